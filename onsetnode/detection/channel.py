"""One channel, and the life of each stroke on it: heard, measured, judged, sent and followed.

Every decision is tied to a position in the stream and reads only the audio before it, which is why blocks don't matter.
"""

from collections.abc import Callable, Sequence

from onsetnode.compiler.kernels import peak
from onsetnode.detection.candidates.runner import Candidate
from onsetnode.detection.candidates.source import CandidateSource
from onsetnode.detection.describe.attack import Attack
from onsetnode.detection.describe.curve import Curve
from onsetnode.detection.describe.describer import Describer
from onsetnode.detection.describe.follow_up import FollowUp, KnownEvents
from onsetnode.detection.describe.playing import PlayingLevel
from onsetnode.detection.describe.scan import scan_for
from onsetnode.detection.describe.velocity import decibels
from onsetnode.detection.guards.base import Refusal
from onsetnode.detection.guards.chain import guards_for, refusal
from onsetnode.detection.guards.gap import JumpDetector
from onsetnode.detection.intake.history import NEVER
from onsetnode.detection.intake.stream import Intake
from onsetnode.detection.own_drum.judge import Verdict, judge_for
from onsetnode.detection.settings import Settings
from onsetnode.detection.stroke import Stroke
from onsetnode.events import Novelty, Onset, Refused

_SAME_STROKE_MS = 15
"""A refused attack this near to the last one is the same sound noticed twice, and is not reported."""
_LEAST_MOVE_MS = 2


class Channel:
    def __init__(
        self,
        number: int,
        given: Settings,
        intake: Intake,
        seconds: Callable[[int], float],
        offline: bool,
        on_refused: Callable[[Refused], None],
        drums: Sequence[str],
    ) -> None:
        """`drums` says which drum each channel of the intake is on."""
        self._on_refused = on_refused
        self.number, self._seconds, self._continuity = number, seconds, intake.continuity[number - 1]
        self.source = source = CandidateSource(number, given, intake, offline)
        self.methods, self.settings = source.methods, source.methods.settings
        self.fallback_span = source.fallback.span
        signal, settings = source.signal, self.settings

        self._waiting: list[Stroke] = []
        """Those whose scans have not ended."""
        self._sent: dict[str | None, Stroke] = {}
        self._refused: dict[str | None, Stroke] = {}
        """The last sent and the last refused of each label."""
        self._playing = PlayingLevel(signal)
        self._attack, self._jumps = Attack(signal), JumpDetector(signal, source.gap, source.ratios)
        self._scan = scan_for(settings, signal, source.drumkit, self._playing, source.adaptive_scan)
        self._guards = guards_for(number, given, source, intake, self._sent, self._playing)
        self.judge = judge_for(number, given, source, intake, drums)
        self._describer = Describer(number, settings, signal, seconds)
        self._follow_up = FollowUp(number, settings, signal, seconds)
        self._curve = Curve(self.methods.drawn, signal.rate, settings.novelty_hz) if settings.novelty_hz else None

        self.sleep = 0
        """How many samples it may go without listening, if a waker will wake it."""
        self.due = self._heard = 0
        """It has nothing to do before this position."""
        self._awake_until = 0
        self._next = NEVER
        """Where a stroke next needs attention."""

    def advance(self, end: int, known: KnownEvents) -> None:
        """Listen up to position `end`."""
        done, self._heard = self._heard, end
        for candidate in self.source.candidates(done, end):
            self._run_until(candidate.decided, known)
            self._hear(candidate)
        if self._next <= end:
            self._run_until(end, known)
        self.due = end if end < self._awake_until else min(end + self.sleep, self._next)
        if self._curve:
            known += [(at, Novelty(self._seconds(at), self.number, *point)) for at, *point in self._curve.points(end)]
            self.due = min(self.due, self._curve.due)

    def set_strictness(self, factor: float, now: int, known: KnownEvents) -> None:
        """From position `now` on. What it has slept through is first heard as things were."""
        if self._heard < now:
            self.advance(now, known)
        for runner in self.methods.runners:
            runner.picker.set_strictness(factor)
        # A threshold that falls below the function is crossed too, and a waker does not see that.
        self.due, self._awake_until = now, now + self.methods.reach

    def _run_until(self, end: int, known: KnownEvents) -> None:
        while (now := self._next) <= end:
            self._follow(now, known)
            for stroke in [stroke for stroke in self._waiting if stroke.due <= now]:
                self._measure(stroke, now, known)
            self._next = max(now + 1, self._soonest_due())  # Time moves on, whatever a stage asks for.

    def _soonest_due(self) -> int:
        due = min(self._jumps.due, self._scan.due, self._follow_up.due, *(own.due for own in self._waiting))
        return min(due, self.judge.due) if self.judge else due

    # Heard

    def _hear(self, candidate: Candidate, earliest: int = 0) -> None:
        """Find the candidate's attack, and start its scan."""
        now, origin = candidate.decided, candidate.decided - self._continuity.run_length(candidate.decided)
        if not earliest and (last := self._sent.get(candidate.label)):
            if last.certain and abs(candidate.attack - last.attack) < self.source.gap // 2:
                self._refuse_repeat(candidate, origin)
                return
            earliest = last.attack + min(self.source.gap, now - last.attack) // 2
        if now <= max(earliest, origin) or candidate.attack < origin:
            return
        attack = candidate.attack
        if not candidate.exact:
            attack = self._attack.locate(attack, max(earliest, origin), now, origin)
        due = max(now, self._scan.end(attack), attack + self._describer.needs)
        self._waiting = [own for own in self._waiting if own.doubted or not own.unsure]
        for own in self._waiting:
            own.due = now if own.doubted else own.due  # No more of it can be heard by itself.
        if self.judge:
            self.judge.learn(attack)
        self._waiting.append(stroke := Stroke(attack, now, candidate.label, candidate.certain, due))
        if not stroke.label:
            self._jumps.open(stroke)
        self._next = self._soonest_due()

    def _refuse_repeat(self, candidate: Candidate, origin: int) -> None:
        """The fallback rules have usually found this stroke already. With a long gap it may be another one."""
        if (now := candidate.decided) > origin:
            attack = self._attack.locate(candidate.attack, origin, now, origin)
            level = peak(self.source.signal.between(attack, now))
            self._refuse(Stroke(attack, now, candidate.label, level=level), Refusal("soon"))

    # Measured

    def _measure(self, stroke: Stroke, now: int, known: KnownEvents) -> None:
        is_unbroken = self._is_unbroken(stroke, now)
        self._scan.measure(stroke, now)
        stroke.due = max(stroke.due, stroke.attack + self._describer.needs)
        if is_unbroken and stroke.due <= now:
            self._judge(stroke, now, self._next_attack(stroke), known)
        if not is_unbroken or stroke.due <= now:
            self._waiting.remove(stroke)

    def _next_attack(self, stroke: Stroke) -> int:
        return min((own.attack for own in self._waiting if own.heard > stroke.heard), default=NEVER)

    def _is_unbroken(self, stroke: Stroke, now: int) -> bool:
        """Whether the stream has run without a break since the stroke's attack."""
        return self._continuity.run_length(now) >= now - stroke.attack

    # Judged

    def _judge(self, stroke: Stroke, now: int, next_attack: int, known: KnownEvents) -> None:
        """Send the stroke, refuse it, or put off its `due`."""
        why = None if stroke.doubted else refusal(self._guards, stroke, now)
        verdict = Verdict.OTHER if why else self.judge.verdict(stroke, now, next_attack) if self.judge else Verdict.OWN
        if verdict is Verdict.OWN and stroke.doubted and (why := refusal(self._guards, stroke, now)):
            verdict = Verdict.OTHER  # Another stroke may have been sent meanwhile.
        if stroke is self._jumps.stroke:
            self._jumps.refused = verdict in (Verdict.UNLIKELY, Verdict.OTHER)
        if verdict is Verdict.OWN and self._moves_on(stroke, now):
            stroke.due = max(now + 1, self._scan.end(stroke.attack))
        elif verdict is Verdict.OWN:
            self._send(stroke, now, known)
        elif verdict is Verdict.OTHER:
            self._refuse(stroke, why or Refusal("bleed", self.judge.source if self.judge else None))
        else:
            stroke.doubted = True
            stroke.bleed_until = now if verdict is Verdict.UNLIKELY else stroke.bleed_until

    def _moves_on(self, stroke: Stroke, now: int) -> bool:
        """If what began as bleed has turned out to be a stroke, the attack is moved to where the stroke began."""
        signal, bleed_until, stroke.bleed_until = self.source.signal, stroke.bleed_until, 0
        earliest = max(stroke.attack + signal.samples(_LEAST_MOVE_MS), bleed_until - signal.samples(_LEAST_MOVE_MS))
        if not bleed_until or earliest >= now or self._next_attack(stroke) <= now:
            return False
        attack = self._attack.locate(earliest, earliest, now, stroke.attack)
        if attack == earliest or peak(signal.between(attack, now)) < 1.5 * peak(signal.between(stroke.attack, attack)):
            return False
        stroke.attack, stroke.heard = attack, max(stroke.heard, attack)
        return True

    def _refuse(self, stroke: Stroke, why: Refusal) -> None:
        near = self.source.signal.samples(_SAME_STROKE_MS)
        lasts = self._sent.get(stroke.label), self._refused.get(stroke.label)
        if any(last and abs(stroke.attack - last.attack) < near for last in lasts):
            return
        self._refused[stroke.label] = stroke
        time, level_db = self._seconds(stroke.attack), decibels(stroke.level)
        self._on_refused(Refused(time, self.number, why.reason, level_db, why.source, stroke.label))

    # Sent

    def _send(self, stroke: Stroke, now: int, known: KnownEvents) -> None:
        self._sent[stroke.label] = stroke
        self._playing.note(stroke, now)
        self._scan.open(stroke, now)
        self._follow_up.close(now, stroke.attack, known)
        if isinstance(event := self._describer.onset(stroke, now), Onset):
            known.append((now, event))
            self._follow_up.open(stroke.attack, now)
        else:
            self._on_refused(event)

    # Followed

    def _follow(self, now: int, known: KnownEvents) -> None:
        self._follow_up.follow(now, known)
        if self._scan.due <= now:
            self._scan.learn(now)
        if self.judge and self.judge.due <= now:
            self.judge.learn(now)
        if (earliest := self._jumps.find(now)) is not None:
            self._waiting.clear()  # A much louder stroke takes the place of one that has not been sent yet.
            self._hear(Candidate(now, now - 1), earliest)

    def finish(self, end: int, known: KnownEvents) -> None:
        for stroke in self._waiting:
            if self._is_unbroken(stroke, end):
                stroke.bleed_until = 0  # There is no time left for another look.
                self._scan.measure(stroke, end)
                self._judge(stroke, end, min(end, self._next_attack(stroke)), known)
        self._waiting.clear()
        self._follow_up.close(end, end, known)

    def warm_up(self, now: int) -> None:
        """Run each stage that otherwise waits for an onset, so that it compiles. The channel is useless afterwards."""
        attack, drumkit = now - self.source.signal.samples(60), self.source.drumkit
        stroke = Stroke(attack, attack, drumkit.labels[0] if drumkit else None)
        self.source.fallback.warm_up(now)
        self._attack.locate(attack, attack, now, 0)
        self._scan.measure(stroke, now)
        self._playing.note(stroke, now)
        for guard in self._guards:
            guard.warm_up(stroke, now)
        if self.judge:
            self.judge.warm_up(attack, now)
        self._describer.onset(stroke, now)
        self._follow_up.warm_up(attack, now)
