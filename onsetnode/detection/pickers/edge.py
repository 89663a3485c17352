"""A picker with no look-ahead."""

from onsetnode.detection.kernels import Floats, Ints, kernel
from onsetnode.detection.pickers.base import SCALE, THRESHOLD, VALUE, Picker, mean


@kernel
def _thresholds(track: Floats, first: int, end: int, before: int, weight: float, delta: float) -> None:
    for n in range(first, end):
        track[THRESHOLD, n] = weight * mean(track[VALUE, n - before : n]) + delta * track[SCALE, n]


@kernel
def crossings(track: Floats, first: int, end: int, found: Ints) -> int:
    count = 0
    for n in range(first, end):
        if track[VALUE, n] > track[THRESHOLD, n] and track[VALUE, n - 1] <= track[THRESHOLD, n - 1]:
            found[count] = n
            count += 1
    return count


class Edge(Picker):
    """Fires as the function rises through a margin over its recent mean, without waiting for the peak."""

    live = {"threshold": 0.1, "mean_weight": 1.5, "before_ms": 100}

    @property
    def look_ahead(self) -> int:
        return 0

    def thresholds(self, track: Floats, first: int, end: int) -> None:
        weight = self.settings.mean_weight
        weight = min(weight, 1) + self.strictness * max(weight - 1, 0)
        _thresholds(track, first, end, self.before, weight, self.strictness * self.settings.threshold)

    def choose(self, track: Floats, first: int, end: int, found: Ints) -> int:
        return crossings(track, first, end, found)
