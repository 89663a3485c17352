"""Keeps onsets apart, without letting a faint sound hide a loud stroke just behind it."""

from collections.abc import Mapping
from typing import NamedTuple

from onsetnode.compiler.kernels import peak
from onsetnode.detection.guards.base import Guard
from onsetnode.detection.intake.history import NEVER, Signal
from onsetnode.detection.stroke import Stroke

_STEP_MS, _NEWEST_MS, _LEAST_MS, _LONGEST_MS = 2, 4, 1.5, 64
_RING_MS, _SCAN_END_MS, _APART_MS = 20, 3, 2
"""What rang before a stroke is measured over the first. A second attack must lie the third into the last part of a
scan, which lasts for the second, or it may be the same stroke."""


class JumpRatios(NamedTuple):
    """How many times louder than a sound another must be, to count as a new stroke just after it."""

    over_touch: float
    """Within `touch` samples, which is how long a drum can take from the beater's first touch to its full sound."""
    over_stroke: float
    over_refused: float
    touch: int

    @classmethod
    def of(cls, signal: Signal, percussive: bool) -> "JumpRatios":
        """Notes need larger jumps than drums, since a note can swell after it begins."""
        over_touch, over_stroke, over_refused = (
            10 ** (db / 20) for db in ((22, 14, 8) if percussive else (22, 20, 20))
        )
        return cls(over_touch, over_stroke, over_refused, signal.samples(12))

    def after(self, last: Stroke, position: int) -> float:
        return self.over_touch if position - last.attack < self.touch else self.over_stroke


class Gap(Guard):
    """Refuses a stroke too soon after the last. One that is louder by `ratios` gets through, if they are given."""

    reason = "soon"

    def __init__(self, signal: Signal, gap: int, ratios: JumpRatios | None, sent: Mapping[str | None, Stroke]) -> None:
        """`sent` is kept up to date with the last stroke of each label."""
        self._signal, self._gap, self._ratios, self._sent = signal, gap, ratios, sent

    def refuses(self, stroke: Stroke, now: int) -> bool:
        last = self._sent.get(stroke.label)
        if last is None or (stroke.heard - last.heard >= self._gap and stroke.attack - last.attack >= self._gap // 2):
            return False
        if not self._ratios or not 0 < stroke.attack - last.attack < self._signal.samples(4 * _LONGEST_MS):
            return True
        ring = peak(self._signal.between(last.attack - self._signal.samples(_RING_MS), last.attack))
        sent = 0 if self._was_scanned_into(last, stroke) else last.level
        before = max(sent, peak(self._signal.between(last.attack, stroke.attack)) - ring)
        return stroke.level < self._ratios.after(last, stroke.attack) * before

    def _was_scanned_into(self, last: Stroke, stroke: Stroke) -> bool:
        """Whether the last one's scan ran into the very start of this stroke, and so measured some of it."""
        scan_ending = max(last.attack, last.due - self._signal.samples(_SCAN_END_MS))
        return scan_ending + self._signal.samples(_APART_MS) < stroke.attack < last.due


class JumpDetector:
    """Listens for a jump in level just after a stroke, while the method's function is too high to rise again."""

    def __init__(self, signal: Signal, gap: int, ratios: JumpRatios) -> None:
        self._ratios = ratios
        self._signal, self._span = signal, min(gap, signal.samples(_LONGEST_MS)) + signal.samples(_NEWEST_MS)
        self._step, self._newest, self._least = map(signal.samples, (_STEP_MS, _NEWEST_MS, _LEAST_MS))
        self.stroke = Stroke(0, 0)
        self.refused = False
        self.due = NEVER

    def open(self, stroke: Stroke) -> None:
        self.stroke, self.refused, self.due = stroke, False, max(stroke.heard, stroke.attack + self._least) + self._step

    def find(self, now: int) -> int | None:
        """The earliest that a much louder stroke can have begun, if one has.

        It looks when it is due, and once more as the stroke's scan ends. Afterwards `due` is always later than `now`.
        """
        stroke, signal = self.stroke, self._signal
        if self.due == NEVER or (now < self.due and now != stroke.due):
            return None
        first = max(now - self._newest, stroke.attack + self._least)
        if first >= now:  # Too little of the stroke has been heard, as when its attack was moved past a faint touch.
            self.due = self.due if now < self.due else first + self._step
            return None
        before = peak(signal.between(stroke.attack, first))
        factor = self._ratios.over_refused if self.refused else self._ratios.after(stroke, now)
        is_unbeatable = self._ratios.over_stroke * before > 1.5  # Nothing can be that loud.
        is_over = now >= stroke.heard + self._span or is_unbeatable
        self.due = NEVER if is_over else now + self._step
        return first if peak(signal.between(first, now)) > factor * before else None
