"""The events that follow an onset: its pitch, and the end of its transient."""

from collections.abc import Callable

from onsetnode.detection.describe.pitch import PitchFollower
from onsetnode.detection.describe.transient import Transient
from onsetnode.detection.intake.history import NEVER, Signal
from onsetnode.detection.settings import Settings
from onsetnode.events import Event, Pitch, TransientEnd

KnownEvents = list[tuple[int, Event]]
"""Events, each with the position at which it became known."""


class FollowUp:
    def __init__(self, number: int, settings: Settings, signal: Signal, seconds: Callable[[int], float]) -> None:
        self._number, self._seconds = number, seconds
        self._transient = Transient(signal, settings.transient_max_ms)
        self._pitch = PitchFollower(signal, settings.tuning_hz) if settings.pitch else None
        self._attack = self._ended = 0

    @property
    def due(self) -> int:
        return min(self._transient.due, self._pitch.due) if self._pitch else self._transient.due

    def open(self, attack: int, now: int) -> None:
        self._attack = attack
        self._transient.open(attack, now)
        if self._pitch:
            self._pitch.open(attack, now)

    def follow(self, now: int, known: KnownEvents) -> None:
        if self._transient.due <= now and self._transient.ends(now):
            self._tell_end(now, now, known)
        if self._pitch and self._pitch.due <= now:
            self._tell_pitch(now, now, known)

    def close(self, now: int, position: int, known: KnownEvents) -> None:
        """The sound ends at `position`."""
        position = max(position, self._attack)
        self._tell_pitch(now, position, known)
        if self._transient.due != NEVER:
            self._transient.due = NEVER
            self._tell_end(now, position, known)

    def warm_up(self, attack: int, now: int) -> None:
        self.open(attack, now)
        self._transient.ends(now)
        self.close(now, now, [])

    def _tell_end(self, now: int, position: int, known: KnownEvents) -> None:
        """Ends are in order, though a drum that is slow to be named can follow one that was struck after it."""
        self._ended = max(self._ended, position)
        known.append((now, TransientEnd(self._seconds(self._ended), self._number)))

    def _tell_pitch(self, now: int, position: int, known: KnownEvents) -> None:
        if self._pitch and self._pitch.due != NEVER and (found := self._pitch.measure(position)):
            known.append((now, Pitch(self._seconds(self._attack), self._number, *found)))
