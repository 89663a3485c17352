"""Singing with words, and beatboxing. A note's onset is its vowel, and consonants and breaths are none."""

from itertools import pairwise

import numpy as np
from scipy.signal import butter, istft, lfilter, sosfilt, stft

from onsetnode.compiler.kernels import Doubles, Floats
from onsetnode.detection.transforms.cues import RATE
from training.scenes.melody import MelodyNote, expression, phrases
from training.sounds.library import Instrument, Library
from training.sounds.stem import CLIP_S, CLOCK, CONTROL_HZ, LENGTH, STEP, Dice, Stem, compass, nearest, ramp

_VOWELS = [
    (750, 1200, 2600),
    (550, 1800, 2550),
    (300, 2250, 3000),
    (480, 850, 2600),
    (330, 780, 2400),
    (500, 1450, 2500),
]
_HZ = np.fft.rfftfreq(512, 1 / RATE)
_FRAME_S = 128 / RATE


def _per_sample(curve: Doubles) -> Doubles:
    return np.interp(np.arange(LENGTH) / STEP, np.arange(len(curve)), curve)


def hiss(dice: Dice, seconds: float, low_hz: float, high_hz: float, rise_s: float, fall_s: float) -> Floats:
    """Rough, band-limited noise with an RMS of about 0.1."""
    t = np.arange(round((seconds + 5 * fall_s) * RATE)) / RATE
    band = butter(dice.one_of([1, 2]), [low_hz, min(high_hz, 19_000)], "band", fs=RATE, output="sos")
    noise = sosfilt(band, dice.noise(len(t)))
    points = len(t) // STEP + 2
    rough_db = dice.even(0.3, 2) * dice.wander(dice.ratio(0.006, 0.05), points)
    shape = ramp(t, 0, rise_s) * np.exp(-np.maximum(0, t - seconds) / fall_s)
    return 0.1 * noise / noise.std() * shape * 10 ** (np.interp(t * CONTROL_HZ, np.arange(points), rough_db) / 20)


def _glottis(dice: Dice, pitch: Doubles) -> Doubles:
    """A pulse train with breath in it."""
    hz = _per_sample(440 * 2 ** ((pitch - 69) / 12))
    phase = np.cumsum(hz) / RATE % 1
    step = hz / RATE
    saw = (
        2 * phase
        - 1
        + np.where(phase < step, (1 - phase / step) ** 2, 0)
        - np.where(phase > 1 - step, (1 - (1 - phase) / step) ** 2, 0)
    )
    dark = dice.even(0, 0.93)
    source = lfilter([1 - dark], [1, -dark], saw)
    return 0.1 * (source / source.std() + dice.gain(-52, -22) * dice.noise(LENGTH) * (0.4 + phase))


def _recorded(dice: Dice, singer: Instrument, tune: list[list[MelodyNote]], pitch: Doubles) -> Doubles:
    """Real vowels along the pitch curve, changing sample only at the start of a note."""
    stem = Stem()
    for notes in tune:
        for note in notes:
            start, end = (
                note.start - (0.2 if note is notes[0] else 0.02),
                note.end + (0.2 if note is notes[-1] else -0.02),
            )
            span = slice(max(0, round(start * CONTROL_HZ)), round((end + 0.04) * CONTROL_HZ))
            t, sample = CLOCK[span], nearest(singer, note.pitch, dice)
            level = np.sqrt(ramp(t, t[0], 0.04) * (1 - ramp(t, end, 0.036)))
            stem.play(sample, t[0], pitch[span], level, dice.even(0.1, 0.2) * len(sample.audio) / RATE)
    return stem.audio


def _vowel_db(dice: Dice, size: float) -> Doubles:
    formants = [hz * size * dice.ratio(0.9, 1.1) for hz in (*dice.one_of(_VOWELS), 3600, 4600)]
    gain = sum(
        height / (1 + ((_HZ - hz) / (70 + 0.04 * hz)) ** 2)
        for hz, height in zip(formants, (1, 1, 0.9, 0.7, 0.3), strict=True)
    )
    return 20 * np.log10(gain + 0.04 + 0.3 * (formants[0] > _HZ))


def sing(dice: Dice, library: Library, beat_s: float, loose_s: float) -> Stem:
    singer = dice.one_of(library["voice"]) if dice.chance(0.4) else None
    centre = dice.even(46, 70)
    tune = phrases(dice, beat_s, *(compass(singer) if singer else (centre - 6, centre + 6)), loose_s, 0.15)
    everything = [note for notes in tune for note in notes]
    pitch, swell = expression(dice, everything, dice.ratio(0.6, 2.6))
    pitch += everything[0].pitch
    for before, note in pairwise(everything):
        length = dice.ratio(0.04, 0.14)
        pitch += (note.pitch - before.pitch) * ramp(CLOCK, note.start - 0.45 * length, length)
        scoop = ramp(CLOCK, note.start - 0.06, 0.06) - ramp(CLOCK, note.start, dice.ratio(0.05, 0.2))
        pitch -= dice.chance(0.4) * dice.even(-0.6, 2) * scoop

    frames = np.arange(LENGTH // 128 + 2) * _FRAME_S
    size, words, spit = dice.even(0.9, 1.3), dice.one_of([0.0, 0.6, 0.8, 0.9, 1.0]), dice.gain(-16, 2)
    shapes, weights = [_vowel_db(dice, size)], [np.ones(len(frames))]
    closed, voiced, stem = np.zeros(len(frames)), np.zeros(len(CLOCK)), Stem()

    def turn(at: float, length: float) -> None:
        shapes.append(_vowel_db(dice, size))
        weights.append(ramp(frames, at, length))

    def consonant(ends: float, room: float, gain: float) -> float:
        """Put an unvoiced consonant before `ends`, and return how long the voice stops for."""
        if dice.chance(0.5):
            length, low = min(room, dice.even(0.06, 0.15)), dice.ratio(900, 6000)
            stem.add(
                ends - length, gain * dice.gain(-12, 0) * hiss(dice, length, low, 3 * low, dice.even(0.02, 0.06), 0.008)
            )
            stem.unsure.append(ends - length + 0.01)
            return length
        delay, low = min(room / 2, dice.ratio(0.006, 0.06)), dice.ratio(300, 3500)
        stem.add(ends - delay, gain * dice.gain(-12, 0) * hiss(dice, 0.003, low, 4 * low, 0.001, 0.003 + delay / 2))
        stem.unsure.append(ends - delay)
        return min(room, delay + dice.even(0.03, 0.08))

    for notes in tune:
        first, last = notes[0], notes[-1]
        level, begins, rise = np.full(len(CLOCK), first.gain), first.start, dice.ratio(0.012, 0.1)
        turn(first.start - 0.12, 0.02)
        if dice.chance(0.6 * words):
            consonant(first.start, 0.15, spit * first.gain)
        for before, note in pairwise(notes):
            room = 0.5 * (note.start - before.start)
            level += (note.gain - before.gain) * ramp(CLOCK, note.start - 0.03, 0.06) * 0.7
            if not dice.chance(words):  # A new note on the same vowel. A repeated one needs a pulse of breath.
                dip = dice.even(0.6, 0.95) if abs(note.pitch - before.pitch) < 0.5 else dice.even(0, 0.5)
                swell *= 1 - dip * np.exp(-(((CLOCK - note.start + 0.02) / dice.even(0.02, 0.045)) ** 2))
                continue
            turn(note.start - 0.02, dice.ratio(0.03, 0.08))
            if dice.chance(0.5):  # A nasal or a liquid.
                length = min(room, dice.even(0.04, 0.11))
                shut = ramp(frames, note.start - length - 0.01, 0.03) - ramp(
                    frames, note.start - 0.004, dice.ratio(0.012, 0.06)
                )
                closed += dice.even(0.4, 1) * shut
            else:
                length = consonant(note.start, room, spit * note.gain)
                stopped = ramp(CLOCK, note.start - length - 0.02, 0.035) - ramp(
                    CLOCK, note.start - 0.003, dice.ratio(0.01, 0.05)
                )
                swell *= 1 - dice.one_of([1, 1, 0.8]) * np.clip(stopped, 0, 1)
        for note in notes:
            if note.end - note.start > 0.4 and dice.chance(0.35 * words):  # A diphthong.
                turn(dice.even(note.start + 0.15, note.end - 0.25), dice.even(0.14, 0.25))
        if dice.chance(0.4 * words):
            consonant(last.end + 0.1, 0.12, spit * last.gain * 0.6)
        pitch -= (
            dice.chance(0.4)
            * dice.even(0, 2.5)
            * (ramp(CLOCK, last.end - 0.1, 0.16) - ramp(CLOCK, last.end + 0.1, 0.03))
        )
        fall = dice.ratio(0.04, 0.2)
        voiced += (
            np.abs(level) * ramp(CLOCK, begins - 0.15 * rise, rise) * (1 - ramp(CLOCK, last.end + 0.03 - fall, fall))
        )
        stem.onsets += [note.start for note in notes]

    source = _recorded(dice, singer, tune, pitch) if singer else _glottis(dice, pitch)
    shape_db = np.diff(shapes, axis=0, prepend=0).T @ np.array(weights) * (0.5 if singer else 1)
    shape_db -= np.outer(5 + 20 * ramp(_HZ, 300, dice.even(500, 1500)), np.clip(closed, 0, 1))
    spectra = stft((source * _per_sample(voiced * swell)).astype(np.float32), nperseg=512, noverlap=384)[2]
    spectra *= 10 ** (shape_db[:, : spectra.shape[1]].astype(np.float32) / 20)
    stem.audio += 1.5 * istft(spectra, nperseg=512, noverlap=384)[1][:LENGTH]
    for before, notes in pairwise(tune):
        if (rest := notes[0].start - before[-1].end) > 0.45 and dice.chance(0.7):
            length = min(rest - 0.25, dice.even(0.15, 0.4))
            stem.add(
                notes[0].start - length - 0.12,
                dice.gain(-32, -14) * hiss(dice, length, 700, 4000, dice.even(0.04, 0.15), 0.02),
            )
    return stem


def _mouth_sound(dice: Dice, kind: str, room_s: float, shape: Dice) -> Floats:
    """`shape` is the same for each use of one sound, and `dice` varies it."""
    vary = dice.ratio(0.8, 1.25)
    if kind == "kick":
        t = np.arange(round(0.35 * RATE)) / RATE
        hz = shape.even(45, 110) * (1 + shape.even(0.3, 2) * np.exp(-t / shape.ratio(0.008, 0.05)))
        body = np.tanh(shape.ratio(0.5, 5) * np.sin(2 * np.pi * np.cumsum(hz) / RATE))
        sound = 0.4 * body * ramp(t, 0, shape.ratio(0.001, 0.012)) * np.exp(-t / (vary * shape.ratio(0.015, 0.07)))
        breath = hiss(dice, 0.004, 100, shape.ratio(500, 5000), 0.001, vary * shape.ratio(0.004, 0.05))
        sound[: len(breath)] += shape.gain(-14, 4) * breath[: len(sound)]
        return sound * np.linspace(1, 0, len(t))
    low = shape.ratio(2000, 7000) if kind == "hat" else shape.ratio(200, 2500)
    held_s = min(0.7 * room_s, vary * shape.ratio(0.005, 0.08 if kind == "hat" else 0.25))
    rise_s = shape.ratio(0.001, 0.05)
    sound = np.pad(
        hiss(dice, held_s + rise_s, low, low * shape.ratio(2, 12), rise_s, shape.ratio(0.006, 0.04)), (0, RATE // 10)
    )
    if shape.chance(0.3):  # Flapping lips or tongue.
        flaps = np.sin(2 * np.pi * shape.even(28, 70) * np.arange(len(sound)) / RATE + 1)
        sound *= 1 + shape.even(0.3, 0.9) * flaps
    if shape.chance(0.7):
        burst = hiss(dice, 0.002, shape.ratio(80, 1500), 8000, 0.0005, shape.ratio(0.002, 0.012))
        sound[: len(burst)] += shape.gain(-8, 10) * burst
    return sound * (shape.gain(-22, -2) if kind == "hat" else shape.gain(-8, 0))


def beatbox(dice: Dice, library: Library, beat_s: float) -> Stem:
    stem, at = Stem(percussive=True), dice.even(0.1, 0.5)
    sounds = [(kind, dice.one_of(range(1 << 30))) for kind in ["kick", "hat", "snare"] * 3]
    while at < CLIP_S - 0.1:
        room_s = max(0.08, beat_s * dice.one_of([0.25, 0.25, 0.5, 0.5, 0.5, 1]) + dice.normal(0.012))
        kind, seed = dice.one_of(sounds)
        if room_s > 0.11 and dice.chance(0.12):  # A breath, taken in rhythm.
            breath = hiss(
                dice, 0.65 * room_s, dice.ratio(300, 1500), dice.ratio(2500, 9000), dice.even(0.02, 0.07), 0.012
            )
            stem.add(at - 0.005, dice.gain(-24, -6) * breath)
            stem.onsets.append(at)
        elif dice.chance(0.1):
            stem.strike(dice.one_of(dice.one_of(library["body"])), at, 60, dice.gain(-8, 2))
        else:
            stem.add(at - 0.001, dice.gain(-7, 0) * _mouth_sound(dice, kind, room_s, Dice(seed)))
            stem.onsets.append(at)
        if room_s > 0.2 and dice.chance(0.2):  # A quiet gasp.
            stem.add(at + 0.55 * room_s, dice.gain(-42, -27) * hiss(dice, 0.25 * room_s, 500, 4000, 0.04, 0.015))
        if dice.chance(0.4):  # The click of parting lips.
            stem.add(
                at + dice.even(0.3, 0.9) * room_s, dice.gain(-36, -18) * hiss(dice, 0.001, 800, 8000, 0.0003, 0.002)
            )
        at += room_s
    return stem
