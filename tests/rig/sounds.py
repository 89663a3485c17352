"""Seeded test signals, and streaming them through a detector."""

import numpy as np
from scipy.signal import butter, sosfilt

from onsetnode import OnsetDetector

RATE = 44_100


def clock(seconds, rate=RATE):
    return np.arange(round(seconds * rate)) / rate


def noise(seconds, level=1e-5, rate=RATE, seed=0, slope=0.0):
    """`slope` is 0 for white, 0.5 for pink and 1 for brown."""
    white = np.random.default_rng(seed).standard_normal(round(seconds * rate))
    shaped = np.fft.irfft(
        np.fft.rfft(white) / np.maximum(np.fft.rfftfreq(len(white), 1 / rate), 10) ** slope, len(white)
    )
    return level * shaped / shaped.std()


def steady(seconds, rate=RATE, seed=0):
    t = clock(seconds, rate) + seed * 0.0037
    hiss = noise(seconds, 1, rate, seed)
    rumble = sosfilt(butter(4, 150, fs=rate, output="sos"), noise(seconds + 1, 1, rate, seed))[rate:]
    return {
        "silence": 0 * t,
        "white": 0.1 * hiss,
        "pink": noise(seconds, 0.03, rate, seed, 0.5),
        "brown": noise(seconds, 0.1, rate, seed, 1),
        "rumble": rumble + 1e-4 * hiss,
        "hum": 0.3 * np.sin(2 * np.pi * 50 * t),
        "noisy hum": 0.1 * np.sin(2 * np.pi * 60 * t) + 0.03 * np.sin(2 * np.pi * 180 * t) + 1e-3 * hiss,
        "buzz": sum(0.1 / k * np.sin(2 * np.pi * 50 * k * t) for k in range(1, 40)) + 3e-4 * hiss,
        "dc": 0.3 + 0 * t,
    }


def stroke(rate=RATE, hz=190, ring_s=0.04, rattle=0.5, seed=0):
    """A drum stroke with a peak of 1."""
    t = clock(8 * ring_s, rate)
    sound = np.sin(2 * np.pi * hz * t) * np.exp(-t / ring_s)
    sound += rattle * np.random.default_rng(seed).standard_normal(len(t)) * np.exp(-t / min(0.015, ring_s))
    return sound / np.abs(sound).max()


def note(pitch, seconds, rate=RATE, vibrato=0.0, decay=3.0):
    """A harmonic tone with a quick attack and a soft end. `vibrato` is in semitones."""
    t = clock(seconds, rate)
    hz = 440 * 2 ** ((pitch - 69 + vibrato * np.sin(2 * np.pi * 5.5 * t)) / 12)
    phase = 2 * np.pi * np.cumsum(hz) / rate
    tone = sum(np.sin(k * phase + k * k) / k for k in range(1, 16) if k * hz[0] < 0.45 * rate)
    return 0.4 * tone * np.exp(-decay * t) * np.minimum(1, t / 0.002) * np.minimum(1, (seconds - t) / 0.04) ** 2


def place(bed, sounds, rate=RATE):
    """Add (time, sound) pairs to a copy of `bed`."""
    out = np.array(bed, np.float32)
    for time, sound in sounds:
        room = out[round(time * rate) :][: len(sound)]
        room += sound[: len(room)]
    return out


def strokes(times, levels=0.5, seconds=None, rate=RATE, **kind):
    levels = np.broadcast_to(levels, len(times))
    sounds = [
        (time, level * stroke(rate, seed=n, **kind)) for n, (time, level) in enumerate(zip(times, levels, strict=True))
    ]
    return place(noise(seconds or max(times) + 0.4, rate=rate), sounds, rate)


def stream(samples, rate=RATE, block=64, **options):
    """(onset, time of the end of the block that returned it) pairs."""
    detector = OnsetDetector(rate, samples.shape[1] if samples.ndim == 2 else 1, **options)
    return [
        (onset, min(first + block, len(samples)) / rate)
        for first in range(0, len(samples), block)
        for onset in detector.process(samples[first : first + block])
    ]


def times(onsets):
    return [onset.time for onset in onsets]
