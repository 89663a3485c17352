"""Turns one channel's candidates into onsets and the events that follow them.

Every decision is tied to a position in the stream and reads only the audio before it, which is why blocks don't matter.
"""

from collections.abc import Callable
from typing import NamedTuple

from onsetnode.detection.describe.attack import Attack
from onsetnode.detection.describe.curve import Curve
from onsetnode.detection.describe.pitch import PitchFollower
from onsetnode.detection.describe.ring import RingFree
from onsetnode.detection.describe.stroke import Brightness, decibels, velocity
from onsetnode.detection.describe.timbre import Namer, Timbre
from onsetnode.detection.describe.transient import Transient
from onsetnode.detection.finder import Finder
from onsetnode.detection.guards.bleed import Bleed
from onsetnode.detection.guards.opening import Opening
from onsetnode.detection.guards.roll import ANSWER_MS, Roll
from onsetnode.detection.guards.steady import PAST_MS, Steady, leap
from onsetnode.detection.kernels import peak
from onsetnode.detection.listener import Candidate
from onsetnode.detection.settings import Settings
from onsetnode.detection.transforms.history import NEVER
from onsetnode.detection.transforms.intake import Intake
from onsetnode.detection.transforms.preprocess import BandLimited
from onsetnode.events import Event, Novelty, Onset, Pitch, TransientEnd
from onsetnode.kit import Sound

Report = list[tuple[int, Event]]
"""Events, each with the position at which it became known."""

_WATCH_STEP_MS, _WATCH_LEAP = 1.0, 2.0


class _Pending(NamedTuple):
    """An onset that waits out its scan time."""

    due: int
    decided: int
    attack: int
    certain: bool = False
    """It needs no test against steady sound."""
    settled: bool = False
    """It has been sent or refused. The function is still high, so a stroke on its heels is watched for instead."""
    sent: bool = False


class Channel:
    def __init__(
        self, number: int, settings: Settings, intake: Intake, seconds: Callable[[int], float], offline: bool
    ) -> None:
        self.number = number
        self._seconds, self._intake, self._offline = seconds, intake, offline
        self._ages = intake.ages[number - 1]
        self._signal = signal = intake.signals[number - 1]
        self._band = None
        if settings.low_hz or settings.high_hz:
            self._signal = self._band = signal = BandLimited(signal, settings.low_hz, settings.high_hz)
        self.finder = Finder(settings, signal, self._ages, offline)
        self.settings = settings = self.finder.settings
        self._gap = signal.samples(settings.gap_ms)
        self._opening = Opening(signal, self._ages, self.finder.memory)
        self.opening_span = self._opening.span
        self._settled, self._heard = max(self.opening_span, self.finder.reach), 0
        self._steady, self._learning = Steady(signal), signal.samples(PAST_MS)
        bleeds = len(intake.signals) > 1 and (settings.bleed_from or settings.bleed_db is not None)
        self._bleed = Bleed(number, settings, intake) if bleeds else None
        self._attack = Attack(signal)
        self._ring_free = RingFree(signal) if settings.ring_free else None
        self._brightness = Brightness(signal)
        self._kit = (Namer(settings.kit, signal.rate), Timbre(signal.rate)) if settings.kit else None
        self._wait = max(signal.samples(settings.scan_ms), self._kit[1].after if self._kit else 0)
        self._watch_step = signal.samples(_WATCH_STEP_MS)
        self._watch_span = signal.samples(settings.lag_ms + _WATCH_STEP_MS) if settings.ring_free else 0
        self._transient = Transient(signal, settings.transient_max_ms)
        self._pitch = PitchFollower(signal) if settings.pitch else None
        self._curve = Curve(self.finder.listeners[0], signal.rate, settings.novelty_hz) if settings.novelty_hz else None
        self._roll = Roll(signal) if settings.rolls else None
        self._pending: _Pending | None = None
        self._last = _Pending(0, -self._gap, -self._gap)
        self._busy = False
        """An onset is pending, or is still being followed."""
        self.nap = 0
        """How many samples it may go without listening, if a bank will wake it."""
        self.due = self._listen_at = 0
        """It has nothing to do before this position."""

    def wake(self) -> None:
        self.due = self._listen_at = 0

    def prepare(self) -> None:
        if self._band:
            self._band.advance()

    def advance(self, end: int, report: Report) -> None:
        """Listen up to position `end`."""
        if end >= self._listen_at:
            if self._band:
                self._band.advance()
            done, self._heard = self._heard, end
            settled = self._settled + end - done
            unbroken = self._intake.youngest > settled or self._ages.at(end) > settled
            early, found = () if unbroken else self._opening.find(done, end), self.finder.find(unbroken)
            if early or found:
                for candidate in sorted([*early, *found]):
                    self._run_until(candidate.decided, report)
                    self._consider(candidate, certain=candidate in early)
            self._listen_at = end + self.nap
            if self._curve:
                report += [
                    (at, Novelty(self._seconds(at), self.number, *point)) for at, *point in self._curve.points(end)
                ]
                self._listen_at = min(self._listen_at, self._curve.due)
        self.due = min(self._listen_at, self._run_until(end, report)) if self._busy else self._listen_at

    def finish(self, end: int, report: Report) -> None:
        if self._pending and not self._pending.settled:
            self._emit(self._pending._replace(due=end), report)
        self._pending = None
        self._close(end, end, report)

    def rehearse(self, now: int) -> None:
        """Run each stage that otherwise waits for an onset. This spoils the channel for real use."""
        attack = now - self._signal.samples(60)
        self._steady.rehearse(now)
        self._attack.locate(attack, attack, now, 0)
        self._level(attack, now)
        self._brightness.at(now)
        self._transient.ends(now)
        if self._bleed:
            self._bleed.explains(attack, now, 0.0)
        if self._roll:
            self._roll.struck(now - self._roll.first)
            self._roll.goes_on(now, 1)
            self._roll.is_buzz(now)
        self._sound(attack, now)
        if self._pitch:
            self._pitch.open(attack, now)
            self._pitch.measure(now)

    def _consider(self, candidate: Candidate, certain: bool, earliest: int = 0) -> None:
        now, last = candidate.decided, self._last
        if (self._pending and not self._pending.settled) or now - last.decided < self._gap:
            return
        if self._offline and last.certain and candidate.attack - last.attack < self._gap:
            return  # The opening's own rules have already found this one.
        age = self._ages.at(now)
        earliest = max(earliest, now - age, last.attack + self._gap // 2)
        if now <= earliest or candidate.attack < now - age:
            return
        attack = self._attack.locate(candidate.attack, earliest, now, now - age)
        self._pending, self._busy = _Pending(max(now, attack + self._wait), now, attack, certain), True

    def _run_until(self, end: int, report: Report) -> int:
        """Do what falls due up to `end`, and return the position of the next thing to do."""
        while (pending := self._pending) and pending.due <= end:
            self._follow(pending.due, report)
            self._pending = None
            if pending.sent:
                self._watch_roll(pending)
            elif pending.settled:
                self._watch(pending)
            else:
                self._emit(pending, report)
        self._follow(end, report)
        next_at = min(
            self._pending.due if self._pending else NEVER,
            self._transient.due,
            self._pitch.due if self._pitch else NEVER,
        )
        self._busy = next_at != NEVER
        return next_at

    def _follow(self, end: int, report: Report) -> None:
        while (now := self._transient.due) <= end:
            if self._transient.ends(now):
                report.append((now, TransientEnd(self._seconds(now), self.number)))
        if self._pitch and self._pitch.due <= end:
            self._tell_pitch(self._pitch.due, self._pitch.due, report)

    def _tell_pitch(self, now: int, position: int, report: Report) -> None:
        if self._pitch and self._pitch.due != NEVER and (found := self._pitch.measure(position)):
            report.append((now, Pitch(self._seconds(self._last.attack), self.number, *found)))

    def _close(self, now: int, position: int, report: Report) -> None:
        """The last onset's sound ends at `position`."""
        self._tell_pitch(now, position, report)
        if self._transient.due != NEVER:
            self._transient.due = NEVER
            report.append((now, TransientEnd(self._seconds(position), self.number)))

    def _watch(self, refused: _Pending) -> None:
        now, step = refused.due, self._watch_step
        if leap(self._signal.between(refused.attack, now), step) > _WATCH_LEAP:
            self._consider(Candidate(now, now - step), certain=False, earliest=now - 2 * step)
        elif now < refused.decided + self._watch_span:
            self._pending = refused._replace(due=now + step)

    def _watch_roll(self, last: _Pending) -> None:
        now, step, roll = last.due, self._watch_step, self._roll
        if roll and now - last.attack <= min(roll.span, self._ages.at(now)):
            if roll.goes_on(now, self.finder.listeners[0].picker.strictness):
                self._consider(Candidate(now, now - ANSWER_MS * step), certain=True, earliest=now - 7 * step)
            else:
                self._pending = last._replace(due=now + step)

    def _emit(self, pending: _Pending, report: Report) -> None:
        now, attack, age = pending.due, pending.attack, self._ages.at(pending.due)
        if age < now - attack:
            return
        level = self._level(attack, now)
        if (
            decibels(level) < self.settings.floor_db
            or (self._bleed and self._bleed.explains(attack, now, level))
            or (not pending.certain and self._is_noise(now, age))
        ):
            if self._watch_span:
                self._pending = pending._replace(due=now + self._watch_step, settled=True)
            return
        self._close(now, attack, report)
        if self._roll:
            self._roll.struck(attack)
            due = max(now + 1, pending.decided + self._gap, attack + self._roll.first)
            self._pending = _Pending(due, now, attack, settled=True, sent=True)
        self._last = pending
        sound = self._sound(attack, now)
        if sound and sound.ignore:
            return
        strength, brightness_hz = velocity(decibels(level), self.settings), self._brightness.at(now)
        report.append(
            (now, Onset(self._seconds(attack), self.number, strength, brightness_hz, sound.name if sound else None))
        )
        self._transient.open(attack, now)
        if self._pitch:
            self._pitch.open(attack, now)

    def _is_noise(self, now: int, age: int) -> bool:
        """The test also refuses some notes in a dense mix, so it is left out where the method can do without it."""
        if self._roll and self._roll.is_under_way(now):  # An even roll is steady sound.
            return self._roll.is_buzz(now)
        trusted = age > self._learning and all(listener.ignores_noise for listener in self.finder.listeners)
        return (not trusted or self._steady.is_low(now)) and self._steady.explains(now, age)

    def _level(self, attack: int, now: int) -> float:
        return self._ring_free.level(attack, now) if self._ring_free else peak(self._signal.between(attack, now))

    def _sound(self, attack: int, now: int) -> Sound | None:
        if not self._kit:
            return None
        namer, timbre = self._kit
        attack = min(attack, now - timbre.after)  # The stream may have ended too soon.
        return namer.name(timbre.measure(self._signal.between(attack - timbre.before, now)))
