"""Finds the trills that a MIDI file writes out note by note. A player chooses another number of notes."""

from onsetnode.music.score.piece import Piece, ScoreNote, Timeline

_FEWEST, _SLOWEST_S, _SLOWEST_BEATS = 6, 0.21, 0.26


def with_trills(piece: Piece) -> Piece:
    """Each note of a quick run between two neighbouring pitches gets both as its ornament."""
    notes, timeline = sorted(piece.notes), Timeline(piece)
    runs: list[list[int]] = []
    latest: dict[tuple[int, int], int] = {}
    going: dict[tuple[int, int], list[int]] = {}
    """By the part and the two pitches."""

    def follows(before: ScoreNote, note: ScoreNote) -> bool:
        is_quick = timeline.seconds(note.start) - timeline.seconds(before.start) <= _SLOWEST_S
        return before.start < note.start and (is_quick or note.start - before.start <= _SLOWEST_BEATS)

    for index, note in enumerate(notes):
        for other in (note.pitch - 2, note.pitch - 1, note.pitch + 1, note.pitch + 2):
            if (last := latest.get((note.part, other))) is not None and follows(notes[last], note):
                key = note.part, 1 << other | 1 << note.pitch
                if key not in going or going[key][-1] != last:
                    going[key] = [last]
                    runs.append(going[key])
                going[key].append(index)
        latest[note.part, note.pitch] = index
    for run in (run for run in runs if len(run) >= _FEWEST):
        both = 1 << notes[run[0]].pitch | 1 << notes[run[1]].pitch
        for index in run:
            notes[index] = notes[index]._replace(ornament=notes[index].ornament | both)
    return piece._replace(notes=tuple(notes))
