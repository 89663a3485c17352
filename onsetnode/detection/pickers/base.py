"""What all pickers share: scaling, smoothing, and the search for peaks above a threshold (Bello 2005, section IV)."""

import math
from collections.abc import Sequence
from typing import ClassVar

import numpy as np

from onsetnode.compiler.kernels import Doubles, Floats, Ints, kernel
from onsetnode.detection.intake.history import History
from onsetnode.detection.settings import Options, Settings

VALUE, SCALE, THRESHOLD, HEARD = range(4)
"""The rows of a track, whose columns are frames. Each picker's `threshold` setting is a fraction of SCALE.

A picker rewrites the past of VALUE after a break. All others read HEARD, which is the same but is never rewritten.
"""


def strictness(sensitivity: float) -> float:
    """The factor on a threshold's margin: 1 at 0.5, doubling with each 0.1 less and halving with each 0.1 more."""
    return 2 ** (5 - 10 * sensitivity)


@kernel
def median(values: Floats, work: Floats) -> float:
    for n in range(len(values)):
        place = n
        while place > 0 and work[place - 1] > values[n]:
            work[place] = work[place - 1]
            place -= 1
        work[place] = values[n]
    return (work[len(values) // 2] + work[(len(values) - 1) // 2]) / 2


@kernel
def condition(new: Floats, track: Floats, first: int, state: Doubles) -> None:
    """Low-pass the function, and follow its largest value as that fades."""
    smoothing, fade = state[3], state[4]
    for n in range(len(new)):
        state[0] = new[n] + smoothing * (state[0] - new[n]) + 1e-30
        state[1] = max(state[1] * fade, state[0], state[2]) if fade else state[2]
        track[VALUE, first + n] = track[HEARD, first + n] = state[0]
        track[SCALE, first + n] = state[1]


@kernel
def _peaks(track: Floats, first: int, end: int, back: int, ahead: int, found: Ints) -> int:
    value, count = track[VALUE], 0
    for n in range(first, end):
        if value[n] > track[THRESHOLD, n] and value[n] > value[n - 1]:
            highest = value[n]
            for other in value[n - back : n + ahead + 1]:
                highest = max(highest, other)
            if value[n] == highest:
                found[count] = n
                count += 1
    return count


class Picker:
    """Gives each frame a threshold, and picks the local maxima above it."""

    live: ClassVar[Options] = {}
    offline: ClassVar[Options] = {}

    def __init__(
        self,
        settings: Settings,
        hop_ms: float,
        typical_peak: float | None,
        chunk: int,
        offline: bool,
        ceiling: float | None = None,
    ) -> None:
        """`ceiling` is the value that stands for a probability of 1, if the function is a probability."""
        self.ceiling = ceiling
        self.settings = settings
        self.hop_ms = hop_ms
        self.sees_all = offline
        self.set_strictness(strictness(settings.sensitivity))
        self.before = max(1, round(settings.before_ms / hop_ms))
        self.after = round(settings.after_ms / hop_ms)
        self.peak_back = max(1, round(settings.peak_ms / hop_ms))
        self.peak_ahead = self.peak_back if offline else 1
        self.track = History(self.before + self.after + 2 * self.peak_back + 2, chunk, rows=4)
        self.found = np.zeros(chunk + self.track.keep, np.int64)
        smoothing = math.exp(-hop_ms / settings.smooth_ms) if settings.smooth_ms else 0.0
        fade = 0.0 if typical_peak else math.exp(-hop_ms / settings.memory_ms)
        self.state = np.array([0, 0, typical_peak or 0.0, smoothing, fade])
        self._primed = False

    @property
    def look_ahead(self) -> int:
        """Frames between a peak and the decision on it."""
        return max(self.after, self.peak_ahead)

    def set_strictness(self, factor: float) -> None:
        self.strictness = factor

    def weight(self, setting: float) -> float:
        """A weight on the local average. Sensitivity scales only the part above 1, which is margin."""
        return min(setting, 1) + self.strictness * max(setting - 1, 0)

    def thresholds(self, track: Floats, first: int, end: int) -> None:
        """Fill in THRESHOLD for these columns."""
        raise NotImplementedError

    def whole_scale(self, values: Floats) -> float:
        """SCALE for a whole recording."""
        return float(np.abs(values - values.mean()).max())

    def push(self, values: Floats) -> Sequence[int]:
        """Take the next frames, and return the numbers of any frames now known to be onsets."""
        track = self.track
        first = track.extend(len(values))
        if not self._primed:  # The past is taken to have been like the first frame, so the start is no rise.
            self._primed = True
            track.data[VALUE, :first] = self.state[0] = values[0]
        return self.take(values, first)

    def take(self, values: Floats, first: int) -> Sequence[int]:
        """Write the frames into the track from the column `first`, and decide what can be decided."""
        condition(values, self.track.data, first, self.state)
        return self.decide(first - self.look_ahead, len(values))

    def hold(self, values: Floats) -> None:
        """Pass over frames that span a break. Nothing is picked, but a hit among them still sets the scale."""
        first = self.track.extend(len(values))
        condition(values, self.track.data, first, self.state)
        self.track.data[:, first : first + len(values)] = 0
        self.track.data[THRESHOLD, first - self.look_ahead : first] = 0  # These frames were still waiting for theirs.
        self._primed = False

    def pick_all(self, values: Floats) -> Sequence[int]:
        """Pick from a whole recording at once. The picker must have been made with `chunk` as long as it."""
        track, count = self.track, len(values)
        first = track.extend(count)
        # Forwards and then backwards, so that peaks stay where they are. That would put an edge before its attack.
        for step in ((-1, -1) if self.look_ahead else (1,)) if self.settings.smooth_ms else ():
            self.state[0] = values[0]
            condition(values, track.data, first, self.state)
            values = track.data[VALUE, first : first + count][::step].copy()
        margins = first, track.data.shape[1] - first - count
        track.data[VALUE] = track.data[HEARD] = np.pad(values, margins, "median", stat_length=self.before)
        track.data[SCALE] = 1 if self.ceiling else self.whole_scale(values)
        return self.decide(first, count)

    def decide(self, first: int, count: int) -> Sequence[int]:
        self.thresholds(self.track.data, first, first + count)
        return self.frames(_peaks(self.track.data, first, first + count, self.peak_back, self.peak_ahead, self.found))

    def frames(self, count: int) -> Sequence[int]:
        """The first `count` columns in `found`, as frame numbers."""
        return [column + self.track.start for column in self.found[:count].tolist()] if count else ()
