"""A sound card, through PortAudio's callback. Its blocking reads corrupt the heap under JACK."""

import os
import threading
import time
from collections.abc import Callable, Sequence
from contextlib import suppress
from typing import Any

from onsetnode.detection.settings import check_format
from onsetnode.errors import UserError, quote
from onsetnode.inputs import pipewire
from onsetnode.inputs.base import Block, Hear, Source, check_channels, choose
from onsetnode.inputs.losses import LossCounter
from onsetnode.inputs.portaudio import WASAPI, Absent, Device, library, own_rate
from onsetnode.system import jack_client
from onsetnode.system.timeouts import scaled

STALL_S = scaled(1.0)
_WAKING_S, _LOOK_S = 0.25, 0.5
_INVALID_SAMPLE_RATE = -9997
_PIPEWIRE_BLOCK = 128
"""PipeWire works in powers of two. The size that PortAudio would choose cuts each of its blocks in two."""


class _JackProgram:
    """When a program that is the input closes, JACK goes on giving zeros, and does not connect it again."""

    def __init__(self, name: str) -> None:
        self.has_gone = False
        with suppress(OSError):
            jack = (own := jack_client.library()) and jack_client.JackClient(own, "onsetnode-input")
            if jack and (identity := jack.identity(name)):
                threading.Thread(target=self._watch, args=(jack, name, identity), name="jack", daemon=True).start()

    def _watch(self, jack: jack_client.JackClient, name: str, identity: bytes) -> None:
        """A frozen server never answers, so this has a thread of its own."""
        while jack.identity(name) == identity:
            time.sleep(_LOOK_S)
        self.has_gone = True


class DeviceSource(Source):
    def __init__(self, device: Device, channels: Sequence[int], rate: int | None, block: int | None) -> None:
        sounddevice = library()
        self.name, self.rate, self.identity = device.name, rate or own_rate(device), device.identity
        self.available = device.channels
        check_channels(channels, device.channels, f"the input {quote(device.name)}")
        check_format(self.rate, 1)
        # WASAPI refuses any number of channels but the card's own, and PipeWire would mix them to fit.
        opened = device.channels if device.system in (WASAPI, pipewire.SYSTEM) else max(channels, default=1)
        order = device.order or range(1, opened + 1)
        self._chosen = () if opened == 1 else [order[number - 1] for number in channels or (1,)]
        self._counts_losses = not os.environ.get("ONSETNODE_IGNORE_DROPOUTS")
        self._hear: Hear | None = None
        self._raise_priority: Callable[[], None] | None = None
        self._waking = round(_WAKING_S * self.rate)
        converts = device.system == WASAPI and self.rate != device.rate
        extra = sounddevice.WasapiSettings(auto_convert=True) if converts else None
        is_jack = device.system.startswith("JACK")
        self._unused_block = block if is_jack else None
        if is_jack:  # PortAudio would only cut up or join the server's periods, which gains no time and hides a loss.
            block = None
        undo = None
        if device.system == pipewire.SYSTEM:
            undo, block = pipewire.aim_at(device.key), block or _PIPEWIRE_BLOCK
        try:
            self._stream = sounddevice.InputStream(
                self.rate, block or 0, device.index, opened, "float32", "low", extra, self._callback
            )
        except sounddevice.PortAudioError as error:
            if undo:
                undo()
            if rate and error.args[1:2] == (_INVALID_SAMPLE_RATE,):
                raise UserError(f"the input {quote(self.name)} cannot run at {rate} Hz; use {device.rate}.") from None
            raise Absent(f"waiting for the input {quote(self.name)}, which will not open: {error.args[0]}") from None
        self._counter = LossCounter(self.rate, None if is_jack else self._stream.latency)
        self._heard_at = time.perf_counter()
        self._program = _JackProgram(device.name) if is_jack else None

    def start(self, hear: Hear, raise_priority: Callable[[], None]) -> None:
        self._hear, self._raise_priority = hear, raise_priority
        try:
            self._stream.start()
        except library().PortAudioError as error:
            raise Absent(f"waiting for the input {quote(self.name)}, which will not start: {error.args[0]}") from None
        self._heard_at = time.perf_counter()

    def stalled(self) -> bool:
        return time.perf_counter() - self._heard_at > STALL_S or bool(self._program and self._program.has_gone)

    def stop(self) -> None:
        """Stop listening. The stream stays open until the process ends, because closing a dead one hangs."""
        self._hear = None

    def _callback(self, block: Block, frames: int, _time: Any, status: Any) -> None:
        self._heard_at = time.perf_counter()
        if (hear := self._hear) is None or not frames:
            return
        try:
            if self._raise_priority:
                self._raise_priority()
                self._raise_priority = None
                if self._unused_block not in (None, frames):
                    self.warn(f"the buffer size is JACK's {frames}, not {self._unused_block}; change it in JACK")
            lost = self._counter.lost(self._heard_at, frames, status.input_overflow) if self._counts_losses else None
            if self._waking > 0:  # Drivers begin with zeros, and the room's noise after them would be an onset.
                self._waking = 0 if block.any() else self._waking - frames
                if not block.any():
                    return
                lost = None
            hear(choose(block, self._chosen), lost)
        except Exception as error:  # PortAudio would end the stream without a word.
            self.failure, self._hear = error, None
