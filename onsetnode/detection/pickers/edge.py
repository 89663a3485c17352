"""A picker with no look-ahead."""

from onsetnode.detection.kernels import Floats, Ints, kernel
from onsetnode.detection.pickers.base import THRESHOLD, VALUE, Picker
from onsetnode.detection.pickers.bello import mean_thresholds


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
        weight = self.weight(self.settings.mean_weight)
        mean_thresholds(track, first, end, self.before, -1, weight, self.strictness * self.settings.threshold)

    def choose(self, track: Floats, first: int, end: int, found: Ints) -> int:
        return crossings(track, first, end, found)
