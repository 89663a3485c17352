"""The line that carries notes from the audio process straight to the MIDI process."""

import socket
import struct
from contextlib import suppress

_RECORD = struct.Struct("<BBBxf")


def send_note(line: socket.socket, channel: int, note: int, velocity: int, length_ms: float) -> None:
    """Never waits. If the MIDI process has stopped reading, the note is dropped."""
    with suppress(OSError):
        line.send(_RECORD.pack(channel, note, velocity, length_ms))


def receive_notes(line: socket.socket) -> list[tuple[int, int, int, float]]:
    try:
        return list(_RECORD.iter_unpack(line.recv(_RECORD.size * 512)))
    except BlockingIOError:
        return []
