"""Pickers with no look-ahead."""

from collections.abc import Sequence

from onsetnode.compiler.kernels import Doubles, Floats, Ints, kernel, mean
from onsetnode.detection.pickers.base import SCALE, THRESHOLD, VALUE, Picker, condition


@kernel
def _crossings(track: Floats, first: int, end: int, before: int, weight: float, delta: float, found: Ints) -> int:
    count = 0
    for n in range(first, end):
        track[THRESHOLD, n] = delta * track[SCALE, n] + (weight * mean(track[VALUE, n - before : n]) if weight else 0)
        if track[VALUE, n] > track[THRESHOLD, n] and track[VALUE, n - 1] <= track[THRESHOLD, n - 1]:
            found[count] = n
            count += 1
    return count


@kernel
def _push(
    new: Floats, track: Floats, first: int, state: Doubles, before: int, weight: float, delta: float, found: Ints
) -> int:
    """Both steps in one call, which in small blocks costs more than their arithmetic."""
    condition(new, track, first, state)
    return _crossings(track, first, first + len(new), before, weight, delta, found)


def _at_odds(threshold: float, factor: float, ceiling: float) -> float:
    """Multiply the threshold's odds by `factor`. Multiplying the probability itself could take it past 1."""
    chance = min(threshold / ceiling, 0.999)
    return ceiling * factor * chance / (factor * chance + 1 - chance)


class Edge(Picker):
    """Fires as the function rises through a margin over its recent mean, without waiting for the peak."""

    live = {"threshold": 0.1, "mean_weight": 1.5, "before_ms": 100}

    @property
    def look_ahead(self) -> int:
        return 0

    def set_strictness(self, factor: float) -> None:
        super().set_strictness(factor)
        threshold = self.settings.threshold
        delta = _at_odds(threshold, factor, self.ceiling) if self.ceiling else factor * threshold
        self.margin = float(self.weight(self.settings.mean_weight)), float(delta)
        """The weight on the recent mean, and the share of SCALE that is added."""

    def decide(self, first: int, count: int) -> Sequence[int]:
        return self.frames(_crossings(self.track.data, first, first + count, self.before, *self.margin, self.found))

    def take(self, values: Floats, first: int) -> Sequence[int]:
        weight, delta = self.margin
        found = _push(values, self.track.data, first, self.state, self.before, weight, delta, self.found)
        return self.frames(found) if found else ()


class Odds(Edge):
    """For a function that is a probability: fires as it rises through `threshold`, whose odds sensitivity scales."""

    live = {"threshold": 0.7}

    def set_strictness(self, factor: float) -> None:
        super().set_strictness(factor)
        ceiling = self.ceiling or 1
        self.margin = 0.0, _at_odds(ceiling * self.settings.threshold, factor, ceiling)
