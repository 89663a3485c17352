"""One line on a wind or bowed instrument: tongued, slurred and slid, with vibrato, tremolo and swells."""

from dataclasses import dataclass
from itertools import pairwise

import numpy as np

from onsetnode.compiler.kernels import Doubles
from onsetnode.detection.transforms.cues import RATE
from training.sounds.library import Instrument
from training.sounds.stem import CLIP_S, CLOCK, CONTROL_HZ, Dice, Stem, compass, nearest, ramp


@dataclass
class MelodyNote:
    start: float
    end: float
    pitch: float
    gain: float


def phrases(
    dice: Dice, beat_s: float, low: float, high: float, loose_s: float, shortest_s: float = 0.075
) -> list[list[MelodyNote]]:
    """Runs of notes with rests between them. Within a run, each note ends as the next begins."""
    lengths = dice.one_of(
        [[0.25, 0.25, 0.5, 0.5, 1], [0.5, 0.5, 1, 1, 2], [0.25, 0.5, 1, 2, 3], [1, 2, 3, 4], [1 / 3, 2 / 3, 1]]
    )
    tuning, dynamics_db, repeats = dice.even(-0.5, 0.5), dice.even(1, 4.5), dice.even(0.03, 0.3)
    pitch, grid, result = round(dice.even(low, high)), dice.one_of(range(4)) * beat_s / 2 + 0.1, []
    while grid < CLIP_S:
        notes, gain = [], dice.gain(-7, 0)
        for _ in range(round(dice.ratio(1, 20))):
            if not dice.chance(repeats):
                step = dice.one_of([1, 1, 2, 2, 2, 2, 3, 4, 5, 7, 12]) * dice.one_of([-1, 1])
                pitch += step if low <= pitch + step <= high else -step
            start = max(0.06, grid + dice.normal(loose_s), notes[-1].start + shortest_s if notes else 0)
            grid += min(2.5, max(shortest_s, beat_s * dice.one_of(lengths)))
            if start < CLIP_S - 0.1:
                end = max(grid, start + shortest_s)
                sung = pitch + tuning + dice.normal(0.08)
                notes.append(MelodyNote(start, end, sung, gain * 10 ** (dice.normal(dynamics_db) / 20)))
        for note, following in pairwise(notes):
            note.end = following.start
        result += [notes] if notes else []
        grid += beat_s * dice.one_of([0.5, 1, 1, 2, 3]) + 0.15
    return result


def expression(dice: Dice, notes: list[MelodyNote], unsteady: float) -> tuple[Doubles, Doubles]:
    """Control curves for the whole clip: semitones to add, and a gain."""
    since = np.zeros(len(CLOCK))
    for note in notes:
        first = round(note.start * CONTROL_HZ)
        since[first:] = CLOCK[: len(CLOCK) - first]
    phase = 2 * np.pi * np.cumsum(dice.even(4, 7.5) * (1 + 0.08 * dice.wander(0.4))) / CONTROL_HZ
    growth = np.convolve(ramp(since, dice.even(-0.2, 0.2), 0.35), np.full(25, 0.04), "same")
    depth = growth * np.maximum(0, 1 + 0.4 * dice.wander(0.8))
    bend = dice.chance(0.7) * dice.ratio(0.1, 0.9) * depth * np.sin(phase)
    bend += unsteady * (0.12 * dice.wander(0.25) + 0.05 * dice.wander(0.05) + 0.03 * dice.wander(0.012))
    level_db = dice.chance(0.5) * dice.ratio(0.4, 3.5) * depth * np.sin(phase + dice.even(0, 6.3))
    level_db += dice.even(0.5, 3.5) * dice.wander(0.6) + unsteady * (0.8 * dice.wander(0.1) + 0.4 * dice.wander(0.015))
    return bend, 10 ** (level_db / 20)


def _breaths(dice: Dice, notes: list[MelodyNote], slide: float) -> list[list[MelodyNote]]:
    """Split a phrase into the groups that are played on one sample."""
    groups = [[notes[0]]]
    for before, note in pairwise(notes):
        first = groups[-1][0]
        joined = (
            abs(note.pitch - before.pitch) > 0.5
            and abs(note.pitch - first.pitch) < 5.5
            and note.end - first.start < 1.3
        )
        if joined and dice.chance(slide):
            groups[-1].append(note)
        else:
            groups.append([note])
    return groups


def line(dice: Dice, instrument: Instrument, beat_s: float, loose_s: float) -> Stem:
    low, high = compass(instrument)
    stem, tune = Stem(), phrases(dice, beat_s, low, high + 9 * dice.chance(0.2), loose_s)
    bend, swell = expression(dice, [note for notes in tune for note in notes], dice.ratio(0.15, 1.3))
    slur, slide, glide_s, scoops = (
        dice.even(0.1, 1),
        dice.even(-0.2, 0.8),
        dice.ratio(0.015, 0.07),
        dice.even(-0.3, 0.4),
    )
    for notes in tune:
        groups = _breaths(dice, notes, slide)
        fades = [0.0]
        for before, group in pairwise(groups):
            moved = abs(group[0].pitch - before[-1].pitch) > 0.5
            fades.append(dice.ratio(0.02, 0.09) if moved and dice.chance(slur) else 0.0)
        for group, fade_in, fade_out in zip(groups, fades, [*fades[1:], 0.0], strict=True):
            first, last = group[0], group[-1]
            sample = nearest(instrument, first.pitch, dice)
            speed, length_s = 2 ** ((first.pitch - sample.pitch) / 12), len(sample.audio) / RATE
            if fade_in:
                skip_s, lead_s = dice.even(0.1, 0.3) * min(length_s, 2), 0.3 * fade_in
            elif dice.chance(0.35):  # A quicker or gentler attack than the sample's own.
                skip_s, fade_in = dice.even(0.04, 0.25), dice.ratio(0.012, 0.12)
                lead_s = 0.15 * fade_in
            else:
                skip_s, lead_s = 0.0, sample.attack / RATE / speed
            begin = max(0, round((first.start - lead_s) * CONTROL_HZ))
            span = slice(begin, round((last.end + 0.7) * CONTROL_HZ))
            t = CLOCK[span]
            pitch, level = first.pitch + bend[span], np.full(len(t), first.gain)
            if dice.chance(scoops):
                pitch -= dice.even(0.3, 1.5) * (1 - ramp(t, first.start, dice.ratio(0.04, 0.2)))
            for before, note in pairwise(group):
                length = glide_s * dice.ratio(0.6, 1.6)
                step = ramp(t, note.start - 0.3 * length, length)
                pitch += (note.pitch - before.pitch) * step
                level += (note.gain - before.gain) * ramp(t, note.start - 0.03, 0.12)
                level *= 1 - dice.even(0, 0.7) * np.exp(-(((t - note.start) / dice.even(0.012, 0.035)) ** 2))
            if fade_in:
                level *= ramp(t, t[0], fade_in) ** 0.8
            if fade_out:
                level *= 1 - ramp(t, last.end - dice.even(0.3, 0.9) * fade_out, fade_out * dice.ratio(0.8, 2.5))
            else:
                held = last.end - min(0.6 * (last.end - last.start), dice.ratio(0.015, 0.2))
                level *= np.exp(-np.maximum(0, t - held) / dice.ratio(0.008, 0.07))
                if last is notes[-1] and dice.chance(0.2):
                    pitch -= dice.even(0.5, 3) * ramp(t, held - 0.08, 0.25)
            stem.play(sample, t[0], pitch, level * swell[span], skip_s)
            stem.onsets += [note.start for note in group]
    return stem
