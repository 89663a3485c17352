"""Lets any thread wake the supervisor's loop."""

import socket
from collections.abc import Sequence
from contextlib import suppress

from onsetnode.daemon.between.note_line import new_line
from onsetnode.system.waiting import wait

_button, _bell = new_line()
_button.setblocking(False)
_bell.setblocking(False)


def ring() -> None:
    with suppress(OSError):  # It is full of rings already.
        _button.send(b"!")


def wait_for_ring(others: Sequence[socket.socket], timeout_s: float) -> None:
    """Return at a ring, when one of `others` has something to read, or after `timeout_s`."""
    wait([_bell, *others], [], timeout_s)
    with suppress(OSError):
        _bell.recv(4096)
