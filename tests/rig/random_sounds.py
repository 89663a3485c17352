"""Seeded sound that is hostile but possible: ways of playing, and the harm that a signal can come to."""

from itertools import pairwise

import numpy as np


def log_uniform(random, low, high):
    return float(np.exp(random.uniform(np.log(low), np.log(high))))


def pick(random, choices):
    """Unlike `random.choice`, it keeps the choice's type."""
    return choices[random.integers(len(choices))]


class Track:
    """One channel, which is played on and then harmed."""

    def __init__(self, random, rate, seconds):
        self.random, self.rate, self.seconds = random, rate, seconds
        self.audio = pick(random, [0, 1e-5, 1e-4, 1e-3]) * random.standard_normal(round(seconds * rate))

    def clock(self, seconds):
        return np.arange(max(1, round(seconds * self.rate))) / self.rate

    def add(self, time, sound):
        room = self.audio[max(0, round(time * self.rate)) :][: len(sound)]
        room += sound[: len(room)]

    def stretch(self, longest_s):
        """A view of a random part."""
        length = max(1, round(log_uniform(self.random, 1e-5, longest_s) * self.rate))
        return self.audio[self.random.integers(len(self.audio)) :][:length]

    def drum(self):
        """With a peak of 1. Half are pads, which give a short pulse and no rattle."""
        is_pad = self.random.random() < 0.5
        decay_s = log_uniform(self.random, 0.001, 0.006 if is_pad else 0.1)
        t = self.clock(8 * decay_s)
        sound = np.sin(2 * np.pi * log_uniform(self.random, 50, 1500) * t)
        if not is_pad:
            sound += self.random.uniform(0, 2) * self.random.standard_normal(len(t))
        sound *= np.exp(-t / decay_s)
        return sound / abs(sound).max()

    def tone(self, pitch, seconds, glide=0.0):
        t = self.clock(seconds)
        hz = 440 * 2 ** ((pitch + glide * t / seconds - 69) / 12)
        phase = 2 * np.pi * np.cumsum(hz) / self.rate
        return (np.sin(phase) + np.sin(2 * phase) / 2 + np.sin(3 * phase) / 3) * np.exp(-2 * t) / 2


# Ways of playing


def touches_before_accents(track):
    """Soft strokes teach the scan to be short. A beater then rests on the drum and presses it, just before a blow."""
    random, drum = track.random, track.drum()
    soft, touch_hz = log_uniform(random, 0.02, 0.1), log_uniform(random, 1000, 3900)
    for count, time in enumerate(np.arange(0.1, track.seconds, random.uniform(0.06, 0.12))):
        is_accent = count > 4 and count % 2
        track.add(time, drum * (random.uniform(0.4, 1) if is_accent else soft))
        for usual_s, usual_level in [(0.0021, 0.0012), (0.0009, 0.02)] * is_accent:
            t = track.clock(usual_s * random.lognormal(0, pick(random, [0.1, 0.1, 0.7])))
            track.add(time - t[-1], usual_level * random.lognormal(0, 0.5) * np.sin(2 * np.pi * touch_hz * t))


def flams(track):
    random, drums = track.random, [track.drum(), track.drum()]
    for time in np.arange(random.uniform(0, 0.2), track.seconds, random.uniform(0.07, 0.4)):
        track.add(time - log_uniform(random, 0.0005, 0.05), log_uniform(random, 0.002, 1) * pick(random, drums))
        track.add(time, log_uniform(random, 0.05, 1) * pick(random, drums))


def roll(track):
    random, drum = track.random, track.drum()
    step_s, first, last = log_uniform(random, 0.004, 0.08), *(log_uniform(random, 0.003, 1) for _ in range(2))
    times = np.arange(random.uniform(0, 0.3), track.seconds, step_s)
    for time, level in zip(times, np.geomspace(first, last, len(times)), strict=True):
        track.add(time + random.normal(0, step_s / 8), level * random.uniform(0.5, 1) * drum)


def groove(track):
    """It may begin with what sounds like a count-in."""
    random, drums = track.random, [track.drum() for _ in range(3)]
    for count, time in enumerate(np.arange(random.uniform(0, 0.5), track.seconds, 30 / log_uniform(random, 40, 260))):
        if count % 2 == 0:
            track.add(time, 0.5 * drums[count // 2 % 2 * (count >= 8)])
        if count >= 8:
            track.add(time, 0.1 * drums[2])


def melody(track):
    random, time = track.random, 0.0
    for seconds in random.uniform(0.03, 0.6, round(4 * track.seconds)):
        tone = track.tone(random.uniform(20, 105), seconds, pick(random, [0, 0, 1, -3, 12]))
        track.add(time, log_uniform(random, 0.01, 1) * tone)
        time += seconds * pick(random, [0.5, 1, 1, 1.5])


def performance(track, score):
    """At another tempo, with wrong notes and skips."""
    random, time, stretch = track.random, 0.1, log_uniform(track.random, 0.3, 2)
    for place, following in pairwise([*score.places, score.places[-1]]):
        seconds = min(stretch * (following.seconds - place.seconds), 1) or 0.5
        if random.random() < 0.9:
            for pitch in (pitch for pitch in range(128) if place.struck >> pitch & 1):
                track.add(time, 0.3 * track.tone(pitch + (random.random() < 0.1), seconds))
            time += seconds


def sweep(track):
    t = track.clock(track.seconds)
    hz = np.geomspace(*track.random.permutation([5, track.rate / 2]), len(t))
    track.add(0, log_uniform(track.random, 0.01, 1) * np.sin(2 * np.pi * np.cumsum(hz) / track.rate))


def clicks(track):
    track.audio[:: round(log_uniform(track.random, 0.001, 0.3) * track.rate)] += track.random.uniform(-1, 1)


def bursts(track):
    """Of noise, of a constant, and of the highest frequency there is."""
    for _ in range(round(6 * track.seconds)):
        part = track.stretch(0.5)
        shapes = [track.random.standard_normal(len(part)), 1, np.resize([1, -1], len(part))]
        part += log_uniform(track.random, 1e-3, 1) * pick(track.random, shapes)


def silence(track):
    track.audio[:] = 0


PLAYING = [touches_before_accents, flams, flams, roll, roll, groove, melody, sweep, clicks, bursts, silence]

# Harm


def offset(track):
    track.audio[pick(track.random, [0, len(track.audio) // 2]) :] += track.random.uniform(-1, 1)


def clipping(track):
    np.clip(track.audio * log_uniform(track.random, 2, 1000), -1, 1, out=track.audio)


def wrong_scale(track):
    """Down to denormals, and up to integers that were taken for floats."""
    track.audio *= pick(track.random, [1e-42, 1e-20, 1e-9, 1e-4, 100, 32_768])


def few_bits(track):
    steps = 2 ** pick(track.random, [1, 7, 15])
    track.audio[:] = np.round(track.audio * steps) / steps


def hum(track):
    wave = np.sin(2 * np.pi * pick(track.random, [50, 60]) * track.clock(track.seconds))
    track.add(0, log_uniform(track.random, 1e-3, 0.3) * pick(track.random, [wave, np.sign(wave)]))


def lost_buffers(track):
    for _ in range(track.random.integers(1, 20)):
        track.stretch(0.2)[:] = 0


def bad_numbers(track):
    for _ in range(track.random.integers(1, 8)):
        track.stretch(0.2)[:] = pick(track.random, [np.nan, np.inf, -np.inf, 3e38, 99_999, 1e-44])


HARM = [offset, clipping, wrong_scale, few_bits, hum, lost_buffers, bad_numbers]
