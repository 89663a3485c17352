"""Hears the next stroke of a roll, which rises too little over the last one for the trigger."""

import math
from typing import NamedTuple

from onsetnode.detection.kernels import TINY, Floats, kernel
from onsetnode.detection.transforms.history import Signal

SPAN_MS = 48
"""How long after a stroke it listens."""


class _Least(NamedTuple):
    """In dB. Levels are against the last stroke's, and rises against the dip. Only one of the rises is needed."""

    click: float
    body: float
    fall: float
    click_rise: float
    body_rise: float


_TO_BEGIN, _TO_GO_ON = _Least(-3, -2, 5, 6, 4), _Least(-5, -4, 3, 3, 3)


@kernel
def _power(audio: Floats, first: int, count: int, whitening: float) -> float:
    now, before, total = audio[first + 1 :], audio[first:], TINY
    for n in range(count):
        total += (now[n] - whitening * before[n]) ** 2
    return total / count


@kernel
def _rebound(audio: Floats, ms: int, size: int, whitening: float) -> tuple[float, float]:
    """The newest `size` samples in dB: over the dip before them, and over the stroke that `audio` starts with."""
    newest = len(audio) - size - 1
    now, dip, crest = _power(audio, newest, size, whitening), 0.0, 0.0
    for back in (5, 8):
        dip = max(dip, _power(audio, newest - back * ms, 4 * ms, whitening))
    for first in range(0, newest - size - 4 * ms, ms):
        crest = max(crest, _power(audio, first, size, whitening))
    return 10 * math.log10(now / dip), 10 * math.log10(now / crest)


class Roll:
    """A ring does not come back up to the level of its own attack, in the stick's click and the drum's body at once."""

    def __init__(self, signal: Signal) -> None:
        self._signal, self._ms = signal, signal.samples(1)
        self.span = signal.samples(SPAN_MS)

    def rebounds(self, attack: int, now: int, rolling: bool) -> bool:
        audio, ms, least = self._signal.between(attack, now), self._ms, _TO_GO_ON if rolling else _TO_BEGIN
        if len(audio) < 16 * ms:
            return False
        click_rise, click = _rebound(audio, ms, 2 * ms, 1.0)
        if click < least.click:
            return False
        body_rise, body = _rebound(audio, ms, 4 * ms, 0.0)
        has_risen = click_rise > least.click_rise or body_rise > least.body_rise
        return has_risen and body > least.body and body_rise - body > least.fall
