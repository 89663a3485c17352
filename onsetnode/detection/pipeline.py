"""Takes each block through the intake and the channels."""

from collections import deque
from collections.abc import Iterable, Mapping
from contextlib import suppress
from functools import lru_cache
from typing import Any

import numpy as np
from numpy.typing import ArrayLike

from onsetnode.compiler.kernels import Floats
from onsetnode.detection import wakers
from onsetnode.detection.channel import Channel
from onsetnode.detection.describe.follow_up import KnownEvents
from onsetnode.detection.intake.dropout import DropoutCheck
from onsetnode.detection.intake.first_note import HEAD_S, begins_with_a_note
from onsetnode.detection.intake.history import CHUNK_S
from onsetnode.detection.intake.stream import Intake
from onsetnode.detection.pickers.base import strictness
from onsetnode.detection.settings import Options, Settings, check_format
from onsetnode.errors import UserError
from onsetnode.events import AnyEvent, Onset, Refused

_FLOAT32 = np.dtype(np.float32)
REFUSALS_KEPT = 1024
_LEVELS = {"sensitivity", "floor_db", "velocity_min_db", "velocity_max_db", "drum_profile", "bleed_profile"}
"""These change no kernel."""


class Pipeline:
    """All of `OnsetDetector`, which documents the methods, but for the music.

    The audio process uses it directly, so that it can send a block's onsets before it follows the music.
    """

    _offline = False
    _streaming = True

    def __init__(
        self,
        sample_rate: int = 48_000,
        channels: int = 1,
        preset: str = "general",
        *,
        per_channel: Mapping[int, Options] | None = None,
        **given: Any,
    ) -> None:
        check_format(sample_rate, channels)
        self.sample_rate, self.channels = int(sample_rate), int(channels)
        shared = Settings.parse({"preset": preset} | given)
        own = {self._checked(number): shared.changed(**values) for number, values in (per_channel or {}).items()}
        self._intake = Intake(self.sample_rate, self.channels)
        self._chunk = round(CHUNK_S * sample_rate)
        self._lost, self._dropout_check = 0, DropoutCheck(self._intake.signals[0])
        self._refused: deque[Refused] = deque(maxlen=REFUSALS_KEPT)
        self._new_strictness: dict[int, float] = {}
        """By channel. Another thread may turn the knob, so the change waits here for the next block."""
        each = [own.get(number, shared) for number in range(1, channels + 1)]
        self.tunings_hz = [settings.tuning_hz for settings in each]
        drums = [settings.drum for settings in each]
        self._channels = [
            Channel(number, settings, self._intake, self._seconds, self._offline, self._refused.append, drums)
            for number, settings in enumerate(each, 1)
        ]
        self._wakers = wakers.gather(self._channels, self._intake) if self._streaming else []
        for settings in dict.fromkeys(each):
            _warm_up(settings.without(_LEVELS), self.sample_rate, self._offline)

    @property
    def time(self) -> float:
        return self._seconds(self._intake.history.end)

    @property
    def position(self) -> int:
        """How many frames have been taken in."""
        return self._intake.history.end

    def preview(self, recording: Iterable[ArrayLike]) -> None:
        if self._intake.history.end:
            raise UserError("a recording cannot be previewed after its first block; call preview before process.")
        head, room = [], HEAD_S * self.sample_rate
        for chunk in (chunk for block in recording for chunk in self.chunks(block)):
            head.append(chunk[:room].copy())
            if (room := room - len(chunk)) <= 0:
                break
        for row in range(self.channels if head else 0):
            if begins_with_a_note(np.concatenate([chunk[:, row] for chunk in head]), self.sample_rate):
                self._intake.mark_first_note(row)

    def process(self, block: ArrayLike) -> list[Onset]:
        known = self._listen(block, [])
        return [event for _, event in in_order(known) if isinstance(event, Onset)] if known else []

    def events(self, block: ArrayLike) -> list[AnyEvent]:
        """Like `process`, but with the ends of transients among the onsets, and any `Pitch` and `Novelty`."""
        known = self._listen(block, [])
        return [event for _, event in in_order(known)] if known else []

    def report(self, block: ArrayLike) -> KnownEvents:
        """Like `events`, but each comes with the `position` at which it became known."""
        known = self._listen(block, [])
        return in_order(known) if known else known

    def dropout(self, frames: int = 0, next_block: ArrayLike | None = None) -> None:
        if frames < 0:
            raise UserError(f"a dropout cannot last {frames!r} frames; use 0 or more.")
        self._lost += int(frames)
        intake, end = self._intake, self._intake.history.end
        after = None if next_block is None or not end else next(iter(self.chunks(next_block)), None)
        for row, signal in enumerate(intake.signals):
            # A driver's flag can come a block late, so the start of the last block is checked too.
            if after is None or not (
                self._dropout_check.is_seamless(signal, end, intake.preview(after, row))
                and self._dropout_check.is_seamless(signal, intake.latest, signal.between(intake.latest, end))
            ):
                intake.mark_break(row)

    def finish(self) -> list[AnyEvent]:
        """End the stream: return any onset still in its scan time, and close the open transients."""
        known: KnownEvents = []
        self._finish(known)
        return [event for _, event in in_order(known)]

    def set_sensitivity(self, sensitivity: float, channel: int | None = None) -> None:
        factor = strictness(Settings.parse({"sensitivity": sensitivity}).sensitivity)
        numbers = range(1, self.channels + 1) if channel is None else [self._checked(channel)]
        self._new_strictness.update(dict.fromkeys(numbers, factor))

    def _take_new_strictness(self, known: KnownEvents) -> None:
        for number in list(self._new_strictness):
            self._channels[number - 1].set_strictness(self._new_strictness.pop(number), self.position, known)
        for waker in self._wakers:
            waker.read_thresholds()

    def recent(self, start: int, end: int) -> Floats:
        """A copy of the samples between these positions, which must be less than KEEP_S old, without their DC."""
        history = self._intake.history
        return self._intake.audio[:, max(0, start - history.start) : end - history.start].T.copy()

    def take_peaks(self) -> list[float]:
        return self._intake.take_peaks()

    def take_refused(self) -> list[Refused]:
        taken = []
        with suppress(IndexError):  # Another caller took the rest.
            for _ in range(len(self._refused)):
                taken.append(self._refused.popleft())
        return sorted(taken, key=lambda refused: (refused.time, refused.channel))

    def _listen(self, block: ArrayLike, known: KnownEvents) -> KnownEvents:
        intake = self._intake
        if self._new_strictness:
            self._take_new_strictness(known)
        for chunk in self.chunks(block):
            intake.take(chunk)
            end = intake.history.end
            for waker in self._wakers:
                waker.advance()
            for channel in self._channels:
                if end >= channel.due:
                    channel.advance(end, known)
        return known

    def _finish(self, known: KnownEvents) -> None:
        for channel in self._channels:
            channel.finish(self._intake.history.end, known)

    def _checked(self, channel: int) -> int:
        if channel not in range(1, self.channels + 1):
            raise UserError(f"there is no channel {channel!r}; use 1 to {self.channels}.")
        return channel

    def _seconds(self, position: int) -> float:
        return (position + self._lost) / self.sample_rate

    def chunks(self, block: ArrayLike) -> Iterable[Floats]:
        """The block, checked and cut into the pieces that pass through the stages at once."""
        samples = np.asarray(block)
        if samples.ndim == 1 and (self.channels == 1 or not len(samples)):
            samples = samples[:, None] if self.channels == 1 else samples.reshape(0, self.channels)
        elif samples.ndim != 2 or samples.shape[1] != self.channels:
            raise UserError(f"a block cannot have shape {samples.shape}; pass (frames, {self.channels}).")
        if samples.dtype is _FLOAT32 and 0 < len(samples) <= self._chunk and samples.flags.carray:
            return (samples,)
        if samples.dtype.kind != "f":
            raise UserError(f"samples cannot be {samples.dtype}; pass floats from -1 to 1.")
        return (_plain(samples[first : first + self._chunk]) for first in range(0, len(samples), self._chunk))


@lru_cache(maxsize=1024)
def _warm_up(settings: Settings, rate: int, offline: bool) -> None:
    """Compile or load every kernel that a channel can reach, so that none does during a show.

    Noise is played through a spare channel until its method is trusted, which then describes an onset.
    """
    intake = Intake(rate, 2)  # The second is for bleed to come from.
    channel = Channel(1, settings, intake, float, offline, on_refused=lambda _: None, drums=[settings.drum, "any"])
    noise = np.random.default_rng(0)
    chunk = round(CHUNK_S * rate)
    for _ in range(0, channel.fallback_span + rate // 10, chunk):
        intake.take(noise.uniform(-0.1, 0.1, (chunk, 2)).astype(np.float32))
        channel.advance(intake.history.end, [])
    channel.warm_up(intake.history.end)


def load_preset(name: str) -> None:
    """Compile or load all that the preset needs, for one microphone or several."""
    Pipeline(48_000, 2, name)


def _plain(samples: Any) -> Floats:
    """The one kind of array that the kernels are compiled for."""
    if samples.dtype == np.float32 and samples.flags.carray:
        return samples
    with np.errstate(over="ignore"):
        return np.array(samples, np.float32, order="C")


def in_order(known: KnownEvents) -> KnownEvents:
    return sorted(known, key=lambda entry: (entry[0], entry[1].channel))
