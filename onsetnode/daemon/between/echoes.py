"""Tells the node's own MIDI, when it comes back by MIDI Thru, from what a foot switch sends."""

import ctypes
import time
from multiprocessing.sharedctypes import RawArray, RawValue
from typing import Any

ECHO_S = 0.3
"""The same message this soon is an echo. A loop through a DAW takes less, and a foot more."""
_KEPT = 256
_ONLY_SENT = ("clock", "pitchwheel")
"""These come in floods, and no foot switch is read for them."""


def _word(message: Any) -> int:
    """A note-off is the same however it is spelled, since a device may pass it on in the other way."""
    data = message.bytes()
    if message.type == "note_off":
        data = [0x90 + message.channel, message.note, 0]
    return int.from_bytes(data[:3])


class SentMidi:
    """The latest messages, in shared memory. The MIDI process adds to them, and the foot switch's process reads."""

    def __init__(self) -> None:
        self._words = RawArray(ctypes.c_uint32, _KEPT)
        self._times = RawArray(ctypes.c_double, _KEPT)
        self._next = RawValue(ctypes.c_uint32)

    def add(self, message: Any) -> None:
        if message.type not in _ONLY_SENT:
            index = self._next.value
            self._words[index], self._times[index] = _word(message), time.perf_counter()
            self._next.value = (index + 1) % _KEPT

    def is_echo(self, message: Any) -> bool:
        word, since = _word(message), time.perf_counter() - ECHO_S
        return any(own == word and at > since for own, at in zip(self._words[:], self._times[:], strict=True))


class NotingPort:
    """A MIDI output that notes each message before it sends it."""

    def __init__(self, port: Any, sent: SentMidi) -> None:
        self._port, self._sent = port, sent

    def send(self, message: Any) -> None:
        self._sent.add(message)
        self._port.send(message)
