"""Finds the notes that choose a sampler's playing technique. They lie outside the part's range, and are never heard."""

from bisect import bisect_left
from itertools import pairwise

from onsetnode.music.score.piece import ScoreNote

_PIANO = 21, 108
_RANGES = {
    **dict.fromkeys(range(24, 32), (35, 96)),  # Guitars, with a seventh string.
    **dict.fromkeys(range(32, 40), (23, 79)),  # Basses.
    40: (55, 108),  # Violin, viola, cello and double bass.
    41: (48, 96),
    42: (36, 88),
    43: (23, 79),
    **dict.fromkeys((52, 53, 54), (36, 89)),  # Voices.
    **dict.fromkeys((56, 59), (52, 91)),  # Trumpet, trombone, tuba and horn.
    57: (28, 79),
    58: (22, 70),
    60: (34, 79),
    64: (56, 96),  # Saxophones.
    65: (49, 91),
    66: (44, 86),
    67: (36, 79),
    68: (58, 93),  # Oboe, cor anglais, bassoon, clarinets, piccolo, flutes and recorders.
    69: (52, 84),
    70: (22, 79),
    71: (34, 98),
    72: (62, 108),
    73: (48, 101),
    74: (41, 101),
}
"""The lowest and highest notes, by General MIDI program from 0."""
_APART, _FAR_APART, _FEW = 3, 12, 0.25


def without_keyswitches(notes: list[ScoreNote], programs: set[int]) -> list[ScoreNote]:
    """`notes` are those of one channel. A gap in pitch must part the switches from the music.

    If the instrument is not known, the gap must be an octave, the switches few, and the music one note at a time.
    """
    pitches = sorted(note.pitch for note in notes)
    ranges = [_RANGES.get(program, _PIANO) for program in programs] or [_PIANO]
    low, high = min(own[0] for own in ranges), max(own[1] for own in ranges)
    if not any(low <= pitch <= high for pitch in pitches):
        return notes if any(_PIANO[0] <= pitch <= _PIANO[1] for pitch in pitches) or len(set(pitches)) > 12 else []
    lowest, highest = 0, 127
    for below, above in pairwise(sorted(set(pitches))):
        share = bisect_left(pitches, above) / len(pitches)
        if above - below >= _APART and below < low and (share <= 0.5 or below <= low - _FAR_APART):
            lowest = above
        elif above - below >= _APART and above > high and share >= 0.5:
            highest = min(highest, below)
        elif above - below >= _FAR_APART and (low, high) == _PIANO:
            if share <= _FEW and below < 48 and _is_melody([note for note in notes if note.pitch >= above]):
                lowest = above
            elif share >= 1 - _FEW and above >= 84 and _is_melody([note for note in notes if note.pitch <= below]):
                highest = min(highest, below)
    return [note for note in notes if lowest <= note.pitch <= highest] or notes


def _is_melody(notes: list[ScoreNote]) -> bool:
    return len({note.start for note in notes}) > 0.9 * len(notes)
