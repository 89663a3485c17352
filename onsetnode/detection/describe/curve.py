"""The detection function and its threshold at a steady rate, whatever the method's hop."""

from collections.abc import Iterator, Sequence

import numpy as np

from onsetnode.compiler.kernels import TINY, Doubles, Floats, kernel
from onsetnode.detection.candidates.runner import MethodRunner
from onsetnode.detection.intake.history import NEVER
from onsetnode.detection.pickers.base import HEARD, SCALE, THRESHOLD


@kernel
def _highest(track: Floats, first: int, end: int, best: Doubles) -> None:
    for n in range(first, end):
        scale = track[SCALE, n] + TINY if track[SCALE, n] else np.inf  # A frame that spans a break has none.
        if track[HEARD, n] / scale >= best[0] or best[2]:
            best[0], best[1], best[2] = track[HEARD, n] / scale, track[THRESHOLD, n] / scale, 0


class Curve:
    """Each point is the highest frame since the last point, or that point again if no frame has come."""

    def __init__(self, runners: Sequence[MethodRunner], rate: int, hz: float) -> None:
        self._runners, self._step = runners, min(rate / hz, NEVER)
        self._best = np.zeros(3)
        """Value, threshold, and whether they belong to a point that has been given out."""
        self._points = self._frames = 0
        self.due = round(self._step)

    def points(self, end: int) -> Iterator[tuple[int, float, float]]:
        """Position, value and threshold. Call it each time that the runners have listened."""
        while (now := self.due) <= end:
            self._take(now)
            yield now, self._best.item(0), self._best.item(1)
            self._best[2] = 1
            self._points += 1
            self.due = round((self._points + 1) * self._step)  # The settings allow no step under 16 samples.
        self._take(end)

    def _take(self, position: int) -> None:
        first = self._runners[0]
        done, self._frames = self._frames, max(0, first.frames_by(position) - first.picker.look_ahead)
        for runner in self._runners:
            track = runner.picker.track
            _highest(track.data, done - track.start, self._frames - track.start, self._best)
