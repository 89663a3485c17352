"""The stream's one clock, which outlives every detector and every song."""

from dataclasses import replace
from typing import TypeVar

from onsetnode.events import AnyEvent, Refused

_DRIFT = 1e-3
"""How much slower than the computer's clock a sound card's may run."""
_PAUSE_S = 0.1
_Timed = TypeVar("_Timed", bound=AnyEvent | Refused)


class StreamClock:
    """Counts the stream's time, and tells when a moment of it was really heard, however unevenly its blocks arrive."""

    def __init__(self, rate: int) -> None:
        self.time = 0.0
        """Seconds to the end of the latest block, dropouts included."""
        self._rate, self._frames = rate, 0
        self._began = float("inf")

    def advance(self, frames: int, lost: int | None, arrived: float) -> None:
        """A block can arrive late but never early, so the earliest arrivals show where the stream began."""
        self._frames += frames + (lost or 0)
        before, self.time = self.time, self._frames / self._rate
        latest = arrived - self.time
        expected = self._began + _DRIFT * (self.time - before)
        self._began = latest if lost is not None or latest - expected > _PAUSE_S else min(latest, expected)

    def at(self, stream_s: float) -> float:
        """That moment on the `time.perf_counter` clock."""
        return self._began + stream_s


class Stint:
    """A detector or a follower counts from its own first sample. Its times cross to and from the stream's only here."""

    def __init__(self, began_s: float = 0.0) -> None:
        self.began_s = began_s

    def to_stream(self, event: _Timed) -> _Timed:
        return replace(event, time=event.time + self.began_s)

    def from_stream(self, event: _Timed) -> _Timed:
        return replace(event, time=event.time - self.began_s)
