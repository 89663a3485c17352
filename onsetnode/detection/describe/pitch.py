"""The fundamental frequency, by YIN (de Cheveigné and Kawahara 2002)."""

import math

from onsetnode.detection.kernels import TINY, Floats, floats, kernel, single
from onsetnode.detection.transforms.history import NEVER, Signal

LOWEST_HZ, HIGHEST_HZ = 55.0, 4200.0
_MARGIN = 0.08
"""The shortest period whose dip is this near the deepest wins. Its multiples dip as deep."""


@kernel
def _period(audio: Floats, step: int, shortest: int, thinned: Floats, dips: Floats) -> tuple[float, float]:
    """The period in units of `step` samples, and the normalised difference there: 0 for a periodic sound."""
    count = len(audio) // step
    for n in range(count):
        thinned[n] = 0
        for sample in audio[n * step : (n + 1) * step]:
            thinned[n] += sample
    longest = min(len(dips) - 1, count // 2)
    width, running = count - longest, 0.0
    now = thinned[longest:]
    for lag in range(1, longest + 1):
        before, total = thinned[longest - lag :], single(0)
        for n in range(width):
            total += (now[n] - before[n]) * (now[n] - before[n])
        running += total
        dips[lag] = (total * lag + TINY) / (running + TINY)
    bar, period, depth = 1.0, 0.0, 1.0
    for _ in range(2):  # First to find the deepest dip, and then the shortest that is nearly as deep.
        for lag in range(longest - 1, shortest - 1, -1):
            left, middle, right = dips[lag - 1], dips[lag], dips[lag + 1]
            if left > middle <= right:
                shift = (left - right) / (2 * (left - 2 * middle + right))
                bottom = max(0.0, middle - shift * (left - right) / 4)
                bar = min(bar, bottom + _MARGIN)
                if bottom <= bar:
                    period, depth = lag + shift, bottom
    return period, depth


class Yin:
    def __init__(self, rate: int, longest: int) -> None:
        """`longest` is the most samples that it will be given."""
        self._step = max(1, rate // 44_100)
        self._rate = rate / self._step
        self._thinned, self._dips = floats(longest), floats(math.ceil(self._rate / LOWEST_HZ) + 2)

    def __call__(self, audio: Floats) -> tuple[float, float]:
        """MIDI pitch, and confidence from 0 to 1. Both are 0 if nothing repeats."""
        shortest = max(2, int(self._rate / HIGHEST_HZ))
        period, depth = _period(audio, self._step, shortest, self._thinned, self._dips)
        return (69 + 12 * math.log2(self._rate / period / 440), 1 - depth) if period else (0.0, 0.0)


class PitchFollower:
    """Measures a note once its attack has passed, in time to be sent within 60 ms."""

    AFTER_MS, WINDOW_MS, SHORTEST_MS, LEAST_CONFIDENCE = 52, 38, 20, 0.4

    def __init__(self, signal: Signal) -> None:
        self._signal, self._window = signal, signal.samples(self.WINDOW_MS)
        self._yin = Yin(signal.rate, self._window)
        self._attack, self.due = 0, NEVER

    def open(self, attack: int, now: int) -> None:
        self._attack, self.due = attack, max(now + 1, attack + self._signal.samples(self.AFTER_MS))

    def measure(self, end: int) -> tuple[float, float] | None:
        """MIDI pitch and confidence, unless the note is unpitched or was cut too short."""
        self.due, first = NEVER, max(self._attack, end - self._window)
        if end - first < self._signal.samples(self.SHORTEST_MS):
            return None
        pitch, confidence = self._yin(self._signal.between(first, end))
        return (pitch, confidence) if confidence >= self.LEAST_CONFIDENCE else None
