"""Hears the next stroke of a roll, which rises too little over the last one for the trigger.

A snare's wires, a tom's beating and a room's echo all swell soon after a stroke too, and simple rules confuse them with
a new one. So a small network judges the envelope since the last stroke. training/roll.py fits it.
"""

import math
from functools import cache
from pathlib import Path

import numpy as np

from onsetnode.detection.kernels import TINY, Floats, dot, floats, kernel, mean, single
from onsetnode.detection.transforms.history import Signal

WEIGHTS = Path(__file__).parents[1] / "models" / "roll.npz"
FIRST_MS, SPAN_MS = 20, 50
"""When it listens, after an attack."""
ANSWER_MS = 4
"""How long after a new stroke it usually knows."""

_ODDS = (7, 12, 2)
"""What it takes for a second stroke, for a third, since two are mostly a flam, and for each after that."""
_LEAD = 8
_NEWEST, _OLDEST = (0, 1, 2, 3, 4, 5, 6, 8, 10, 12, 14, 17, 20), (0, _LEAD, 9, 10, 12, 14, 17, 20, 24)
"""Edges of the stretches whose levels it sees, in ms: back from now, and on from `_LEAD` before the last attack."""
_VIEWS = 3
"""The sound itself, and its differences over 0.2 ms and over 0.023 ms."""
FEATURES = _VIEWS * (len(_NEWEST) + len(_OLDEST) - 1) + 3


@kernel
def _describe(audio: Floats, rate: int, count: int, cells: Floats, out: Floats) -> None:
    """`audio` ends with `count` cells of a millisecond. Levels are log ratios to the view's loudest cell."""
    at, loudest = 0, 0.0
    for view in range(_VIEWS):
        lag, weight = max(1, round(rate / (5000 if view == 1 else 44_100))), single(view > 0)
        top = TINY
        for cell in range(count):
            first, end = len(audio) - (count - cell) * rate // 1000, len(audio) - (count - cell - 1) * rate // 1000
            now, before, power = audio[first:end], audio[first - lag :], single(0)
            for n in range(len(now)):
                power += (now[n] - weight * before[n]) * (now[n] - weight * before[n])
            cells[cell] = power / len(now)
            top = max(top, cells[cell])
        for n in range(len(_NEWEST) - 1):
            out[at + n] = math.log(mean(cells[count - _NEWEST[n + 1] : count - _NEWEST[n]]) / top + 1e-3) / 2
        at += len(_NEWEST) - 1
        for n in range(len(_OLDEST) - 1):
            out[at + n] = math.log(mean(cells[_OLDEST[n] : _OLDEST[n + 1]]) / top + 1e-3) / 2
        at += len(_OLDEST)
        loudest = loudest if view else top
        out[at - 1] = math.log(top / loudest) / 4


@kernel
def _repeats(audio: Floats, count: int, period: int) -> bool:
    """Whether the first difference of the newest `count` samples is much what it was about `period` samples ago."""
    for lag in range(period - period // 200, period + period // 200 + 1):
        now, before, change, power = audio[-count - 1 :], audio[-count - 1 - lag :], 0.0, 0.0
        for n in range(count):
            step = now[n + 1] - now[n]
            change, power = change + (step - before[n + 1] + before[n]) ** 2, power + step * step
        if change < 0.4 * power:
            return True
    return False


@kernel
def _layer(x: Floats, weights: Floats, floor: float, out: Floats) -> None:
    """Each row of weights ends with its bias."""
    for n in range(len(out)):
        out[n] = max(floor, dot(x, weights[n]) + weights[n, len(x)])


@kernel
def _judge(x: Floats, first: Floats, second: Floats, third: Floats, work: Floats) -> float:
    _layer(x, first, 0.0, work[0, : len(first)])
    _layer(work[0, : len(first)], second, 0.0, work[1, : len(second)])
    _layer(work[1, : len(second)], third, -1e9, work[0, :1])
    return work[0, 0]


@cache
def _layers() -> tuple[Floats, Floats, Floats]:
    with np.load(WEIGHTS) as file:
        return file["first"], file["second"], file["third"]


class Roll:
    def __init__(self, signal: Signal) -> None:
        self._signal = signal
        self.first, self.span = signal.samples(FIRST_MS), signal.samples(SPAN_MS)
        self._cells, self._features, self._work = floats(SPAN_MS + _LEAD + 2), floats(FEATURES), floats(2, 128)
        self._before = self._attack = -signal.rate
        self._run = 0

    def struck(self, attack: int) -> None:
        self._run = min(self._run + 1, 2) if attack - self._attack < 1.2 * self.span else 0
        self._before, self._attack = self._attack, attack

    def is_under_way(self, now: int) -> bool:
        return self._run > 0 and now - self._attack < 1.2 * self.span

    def is_buzz(self, now: int) -> bool:
        """Mains buzz is a train of clicks too."""
        signal = self._signal
        audio = signal.between(now - signal.samples(30), now)
        return any(_repeats(audio, signal.samples(8), round(signal.rate / hz)) for hz in (50, 60))

    def features(self, before: int, attack: int, now: int) -> Floats:
        """`before` is the attack before the last one."""
        signal, out = self._signal, self._features
        since_ms, interval_ms = (1000 * (b - a) / signal.rate for a, b in ((attack, now), (before, attack)))
        count = round(since_ms) + _LEAD
        _describe(signal.between(now - signal.samples(count + 1), now), signal.rate, count, self._cells, out)
        rolling = interval_ms < 1.2 * SPAN_MS
        out[-3:] = since_ms / 20 - 1.5, rolling, (since_ms - interval_ms) / 10 if rolling else 0
        return out

    def goes_on(self, now: int, strictness: float) -> bool:
        """Whether there was a new stroke in the last few milliseconds."""
        log_odds = _judge(self.features(self._before, self._attack, now), *_layers(), self._work)
        return log_odds > math.log(_ODDS[self._run] * strictness**2) and not self.is_buzz(now)
