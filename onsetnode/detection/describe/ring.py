"""A stroke's own level, without the ring of the strokes before it."""

from onsetnode.detection.kernels import Doubles, Floats, floats, kernel
from onsetnode.detection.transforms.history import Signal
from onsetnode.detection.transforms.prediction import Burg, burg

CELL_MS, CELLS, ORDER = 0.363, 96, 20
"""A ring is low, so it is modelled on the means of short cells."""
_MARGIN_MS, _CLICK_MS, _CLICK_WEIGHT = 0.14, 0.045, 0.7
_REACH = 16
"""Cells for which a prediction is good. It fades out over as many again."""


@kernel
def _level(audio: Floats, cell: int, click: int, a: Doubles, work: Doubles, means: Floats) -> float:
    """`audio` is CELLS cells of ring, and then the stroke."""
    for c in range(CELLS):
        means[c] = 0
        for sample in audio[c * cell : (c + 1) * cell]:
            means[c] += sample / cell
    burg(means[:CELLS], a, work)
    for c in range(CELLS, len(means)):
        means[c] = 0
        for i in range(1, ORDER + 1):
            means[c] -= a[i] * means[c - i]
    own = raw = steepest = 0.0
    for n in range(CELLS * cell, len(audio)):
        place = min((n + 0.5) / cell - 0.5, len(means) - 2)
        c = int(place)
        ring = (means[c] + (place - c) * (means[c + 1] - means[c])) * min(1, (len(means) - 2 - place) / _REACH)
        own, raw = max(own, abs(audio[n] - ring)), max(raw, abs(audio[n]))
        if n > (CELLS + 1) * cell:  # The very first step says more about where the attack was placed.
            steepest = max(steepest, abs(audio[n] - audio[n - click]))
    return min(own, 4 * raw) + _CLICK_WEIGHT * steepest


class RingFree:
    """The peak once the ring's continuation is taken away, plus a share of the stick's click.

    A large drum peaks long after a short scan has ended, and its click tells sooner how hard it was hit.
    """

    def __init__(self, signal: Signal) -> None:
        self._signal = signal
        self._cell, self._click = signal.samples(CELL_MS), max(1, signal.samples(_CLICK_MS))
        self._past = CELLS * self._cell + signal.samples(_MARGIN_MS)
        self._burg, self._means = Burg(ORDER, CELLS), floats(CELLS + 2 * _REACH + 2)

    def level(self, attack: int, now: int) -> float:
        audio = self._signal.between(attack - self._past, now)
        return _level(audio, self._cell, self._click, self._burg.a, self._burg.work, self._means)
