"""Turns one channel's candidates into onsets and transients.

Every decision is tied to a position in the stream and reads only the audio before it, which is why blocks don't matter.
"""

from collections.abc import Callable
from typing import NamedTuple

from onsetnode.detection.describe.attack import Attack
from onsetnode.detection.describe.stroke import Brightness, decibels, velocity
from onsetnode.detection.describe.transient import Transient
from onsetnode.detection.finder import Finder
from onsetnode.detection.guards.opening import Opening
from onsetnode.detection.guards.steady import Steady
from onsetnode.detection.kernels import peak
from onsetnode.detection.listener import Candidate
from onsetnode.detection.settings import Settings
from onsetnode.detection.transforms.intake import Intake
from onsetnode.detection.transforms.preprocess import BandLimited
from onsetnode.events import Event, Onset, TransientEnd

Report = list[tuple[int, Event]]
"""Events, each with the position at which it became known."""


class _Pending(NamedTuple):
    """An onset that waits out its scan time."""

    due: int
    decided: int
    attack: int


class Channel:
    def __init__(
        self, number: int, settings: Settings, intake: Intake, seconds: Callable[[int], float], offline: bool
    ) -> None:
        self.number = number
        self._seconds = seconds
        self._ages = intake.ages[number - 1]
        self._signal = signal = intake.signals[number - 1]
        self._band = None
        if settings.low_hz or settings.high_hz:
            self._signal = self._band = signal = BandLimited(signal, settings.low_hz, settings.high_hz)
        self.finder = Finder(settings, signal, self._ages, offline)
        self.settings = settings = self.finder.settings
        self._gap, self._scan = signal.samples(settings.gap_ms), signal.samples(settings.scan_ms)
        self._opening = Opening(signal, self._ages, self.finder.memory)
        self._steady = Steady(signal)
        self._attack = Attack(signal)
        self._brightness = Brightness(signal)
        self._transient = Transient(signal, settings.transient_max_ms)
        self._pending: _Pending | None = None
        self._last = _Pending(0, -self._gap, -self._gap)

    def prepare(self) -> None:
        if self._band:
            self._band.advance()

    def advance(self, end: int, report: Report) -> None:
        """Listen up to position `end`."""
        self.prepare()
        early, found = self._opening.find(), self.finder.find()
        if early or found:
            for candidate in sorted([*early, *found]):
                self._run_until(candidate.decided, report)
                self._consider(candidate, certain=candidate in early)
        self._run_until(end, report)

    def finish(self, end: int, report: Report) -> None:
        if self._pending:
            self._emit(self._pending._replace(due=end), report)
        self._close(end, end, report)

    def rehearse(self, now: int) -> None:
        """Run each stage that otherwise waits for an onset. This spoils the channel for real use."""
        attack = now - self._signal.samples(10)
        self._steady.rehearse(now)
        self._attack.locate(attack, attack, now, 0)
        self._describe(attack, now, self._level_db(attack, now))
        self._transient.ends(now)

    def _consider(self, candidate: Candidate, certain: bool) -> None:
        now, last = candidate.decided, self._last
        if self._pending or now - last.decided < self._gap:
            return
        age = self._ages.at(now)
        earliest = max(now - age, last.attack + self._gap // 2)
        if now <= earliest or candidate.attack < now - age or (not certain and self._steady.explains(now, age)):
            return
        attack = self._attack.locate(candidate.attack, earliest, now, now - age)
        self._pending = _Pending(max(now, attack + self._scan), now, attack)

    def _run_until(self, end: int, report: Report) -> None:
        pending, transient = self._pending, self._transient
        if pending and pending.due <= end:
            self._follow_transient(pending.due, report)
            self._emit(pending, report)
        if transient.due is not None:
            self._follow_transient(end, report)

    def _follow_transient(self, end: int, report: Report) -> None:
        while (now := self._transient.due) is not None and now <= end:
            if self._transient.ends(now):
                report.append((now, TransientEnd(self._seconds(now), self.number)))

    def _close(self, now: int, position: int, report: Report) -> None:
        if self._transient.due is not None:
            self._transient.due = None
            report.append((now, TransientEnd(self._seconds(position), self.number)))

    def _emit(self, pending: _Pending, report: Report) -> None:
        self._pending = None
        now, _, attack = pending
        level_db = self._level_db(attack, now)
        if level_db < self.settings.floor_db or self._ages.at(now) < now - attack:
            return
        self._close(now, attack, report)
        report.append((now, self._describe(attack, now, level_db)))
        self._transient.open(attack, now)
        self._last = pending

    def _level_db(self, attack: int, now: int) -> float:
        return decibels(peak(self._signal.between(attack, now)))

    def _describe(self, attack: int, now: int, level_db: float) -> Onset:
        return Onset(self._seconds(attack), self.number, velocity(level_db, self.settings), self._brightness.at(now))
