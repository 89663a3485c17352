"""Hands the stream from one detector to the next, so that no onset is lost, doubled or late.

The new one first catches up on the recent sound, in silence, and then takes over. The old one listens on for a moment,
for the strokes that it had not yet decided on.
"""

import time
from collections import deque
from collections.abc import Iterator
from dataclasses import dataclass

from onsetnode.detection.describe.follow_up import Findings
from onsetnode.detection.pipeline import Pipeline
from onsetnode.events import Event, Onset, Pitch, TransientEnd
from onsetnode.inputs.base import Block
from onsetnode.outputs.routes import Routes

_SETTLE_S, _OVERLAP_S, _SAME_ONSET_S = 0.35, 0.12, 0.04
_PIECE_S, _BUSY_SHARE = 0.01, 0.4
"""It catches up by pieces of this length, for up to this share of each block's time."""


@dataclass(eq=False)
class Runner:
    detector: Pipeline
    routes: Routes
    began_s: float = 0.0
    """The stream's time when the detector's was 0."""
    until_s: float = float("inf")
    """When the next one took over."""

    @property
    def time(self) -> float:
        return self.began_s + self.detector.time


class Relay:
    def __init__(self, detector: Pipeline, routes: Routes) -> None:
        self.current = Runner(detector, routes)
        self.others: list[Runner] = []
        """Those that are about to take over, or have just handed over."""
        self._coming: Runner | None = None
        self._fed = self._broken_at = 0
        """Positions of the current detector: how far the next has caught up, and the latest dropout."""
        self._sent: deque[tuple[int, Onset]] = deque(maxlen=256)
        """Each with the `id` of its runner, which it must not keep in memory."""

    def use(self, detector: Pipeline, routes: Routes) -> None:
        latest = self._coming or self.current
        if detector is latest.detector:
            latest.routes = routes
            return
        self._coming = Runner(detector, routes)
        self._fed = max(0, self.current.detector.position - round(_SETTLE_S * detector.sample_rate))
        self.others = [*(own for own in self.others if own is not latest), self._coming]

    def hear(self, block: Block, lost: int | None) -> Findings:
        detector = self.current.detector
        if lost is not None:
            self._broken_at = detector.position
            detector.dropout(lost, block)
        return detector.report(block)

    def hand_over(self, block: Block, lost: int | None) -> Iterator[tuple[Runner, list[Event]]]:
        """Call after `hear`, while there are `others`. Gives the last events of those that have handed over."""
        for own in [own for own in self.others if own is not self._coming]:
            if lost is not None:
                own.detector.dropout(lost, block)
            events = own.detector.events(block)
            if own.time > own.until_s + _OVERLAP_S:
                events += own.detector.finish()
                self.others.remove(own)
            last = (event for event in events if isinstance(event, Onset | Pitch | TransientEnd))
            yield own, [e for e in last if isinstance(e, TransientEnd) or own.began_s + e.time < own.until_s]
        if (coming := self._coming) and self._catches_up(coming.detector, len(block)):
            coming.detector.take_refused()
            coming.began_s, self.current.until_s = self.current.time - coming.detector.time, self.current.time
            self.others[self.others.index(coming)] = self.current
            self.current, self._coming, self._broken_at = coming, None, 0

    def is_repeat(self, onset: Onset, source: Runner) -> bool:
        """Whether another detector has sent it. Two labels at one instant are two sounds."""
        repeats = bool(self.others) and any(
            sender != id(source)
            and sent.channel == onset.channel
            and abs(sent.time - onset.time) < _SAME_ONSET_S
            and (sent.label == onset.label or None in (sent.label, onset.label))
            for sender, sent in self._sent
        )
        if not repeats:
            self._sent.append((id(source), onset))
        return repeats

    def _catches_up(self, detector: Pipeline, frames: int) -> bool:
        source, rate = self.current.detector, detector.sample_rate
        least, limit = self._fed + 3 * frames, time.perf_counter() + _BUSY_SHARE * frames / rate
        while self._fed < source.position and (self._fed < least or time.perf_counter() < limit):
            if self._fed == self._broken_at > 0:
                detector.dropout()
            end = min(self._fed + round(_PIECE_S * rate), source.position)
            end = self._broken_at if self._fed < self._broken_at < end else end
            detector.report(source.recent(self._fed, end))
            self._fed = end
        return self._fed == source.position
