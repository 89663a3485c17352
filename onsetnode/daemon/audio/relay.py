"""Hands the stream from one detector to the next, so that no onset is lost, doubled or late.

The new one first catches up on the recent sound, in silence, and then takes over. The old one listens on for a moment,
for the strokes that it had not yet decided on.
"""

import time
from collections import deque
from dataclasses import dataclass, field
from typing import NamedTuple

from onsetnode.config.hand_over import SETTLE_S
from onsetnode.daemon.audio.stream_clock import Stint, StreamClock
from onsetnode.detection.describe.follow_up import KnownEvents
from onsetnode.detection.pipeline import Pipeline
from onsetnode.events import Event, Onset, Pitch, Refused, TransientEnd
from onsetnode.inputs.base import Block
from onsetnode.outputs.routes import Routes

_OVERLAP_S, _SAME_ONSET_S = 0.12, 0.04
_PIECE_S, _BUSY_SHARE = 0.01, 0.4
"""It catches up by pieces of this length, for up to this share of each block's time."""


class RoutedEvent(NamedTuple):
    frame: int
    """How far into the block it became known."""
    event: Event
    """With the stream's time."""
    routes: Routes


@dataclass(eq=False)
class Runner:
    detector: Pipeline
    routes: Routes
    stint: Stint = field(default_factory=Stint)
    until_s: float = float("inf")
    """When the next one took over."""


class Relay:
    def __init__(self, detector: Pipeline, routes: Routes, clock: StreamClock) -> None:
        self._clock = clock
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
        self._fed = max(0, self.current.detector.position - round(SETTLE_S * detector.sample_rate))
        self.others = [*(own for own in self.others if own is not latest), self._coming]

    def hear(self, block: Block, lost: int | None) -> list[RoutedEvent]:
        if lost is not None:
            self._broken_at = self.current.detector.position
        return self._listen(self.current, block, lost)

    def hand_over(self, block: Block, lost: int | None) -> list[RoutedEvent]:
        """Call after `hear`, while there are `others`. Gives the last events of those that have handed over."""
        found = []
        for own in [own for own in self.others if own is not self._coming]:
            last = self._listen(own, block, lost)
            if self._clock.time > own.until_s + _OVERLAP_S:
                last += self._finish(own, len(block))
                self.others.remove(own)
            found += last
        if (coming := self._coming) and self._catches_up(coming.detector, len(block)):
            coming.detector.take_refused()
            coming.stint = Stint(self._clock.time - coming.detector.time)
            self.current.until_s = self._clock.time
            self.others[self.others.index(coming)] = self.current
            self.current, self._coming, self._broken_at = coming, None, 0
        return found

    def finish(self) -> list[RoutedEvent]:
        return self._finish(self.current, 0)

    def take_refused(self) -> list[Refused]:
        runner = self.current
        return [runner.stint.to_stream(own) for own in runner.detector.take_refused()]

    def _listen(self, runner: Runner, block: Block, lost: int | None) -> list[RoutedEvent]:
        detector = runner.detector
        if lost is not None:
            detector.dropout(lost, block)
        findings = detector.report(block)
        return self._news(runner, findings, detector.position - len(block)) if findings else []

    def _finish(self, runner: Runner, frame: int) -> list[RoutedEvent]:
        return self._news(runner, [(frame, event) for event in runner.detector.finish() if isinstance(event, Event)], 0)

    def _news(self, runner: Runner, findings: KnownEvents, block_start: int) -> list[RoutedEvent]:
        found = [RoutedEvent(at - block_start, runner.stint.to_stream(event), runner.routes) for at, event in findings]
        return [own for own in found if self._is_news(own.event, runner)]

    def _is_news(self, event: Event, source: Runner) -> bool:
        if source is not self.current and not isinstance(event, TransientEnd):
            is_from_its_time = isinstance(event, Onset | Pitch) and event.time < source.until_s
            if not is_from_its_time:
                return False
        return not (isinstance(event, Onset) and self._is_repeat(event, source))

    def _is_repeat(self, onset: Onset, source: Runner) -> bool:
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
