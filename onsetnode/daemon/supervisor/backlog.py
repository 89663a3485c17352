"""What the supervisor keeps of a recording until it is safe on the disk, so that it can be sent again."""

import pickle
from collections import deque
from collections.abc import Iterator
from typing import NamedTuple

from onsetnode.daemon.between.recording import Listening, Recorded, Resume

MOST_BEHIND_BYTES = 200_000_000
"""Nearly two minutes of eight channels may wait in memory for the disk."""
_MOST_SENT_BYTES, _MOST_AT_ONCE = 12_000_000, 100
"""The first is how far sending runs ahead of the disk. What is sent is a copy, and counts towards the limit."""


class _Entry(NamedTuple):
    pickled: bytes
    is_listening: bool


class Backlog:
    def __init__(self) -> None:
        self.resume = Resume(bookmark=b"", listening=b"")
        self.is_full = False
        """It stays so until half of the room is free, so that a slow disk leaves long stretches and not scraps."""
        self._sent: deque[_Entry] = deque()
        self._unsent: deque[_Entry] = deque()
        self._bytes = self._sent_bytes = 0

    def __bool__(self) -> bool:
        return bool(self._sent or self._unsent)

    def add(self, entry: object) -> None:
        pickled = pickle.dumps(entry)
        self._unsent.append(_Entry(pickled, isinstance(entry, Listening)))
        self._bytes += len(pickled)
        if self._bytes > MOST_BEHIND_BYTES - _MOST_SENT_BYTES:
            self.is_full = True

    def to_send(self) -> Iterator[bytes]:
        for _ in range(min(len(self._unsent), _MOST_AT_ONCE)):
            if self._sent_bytes >= _MOST_SENT_BYTES:
                return
            self._sent.append(entry := self._unsent.popleft())
            self._sent_bytes += len(entry.pickled)
            yield entry.pickled

    def release(self, recorded: Recorded) -> None:
        listening = self.resume.listening
        for _ in range(recorded.entries):
            entry = self._sent.popleft()
            self._bytes -= len(entry.pickled)
            self._sent_bytes -= len(entry.pickled)
            if entry.is_listening:
                listening = entry.pickled
        self.resume = Resume(recorded.bookmark, listening)
        if self._bytes <= (MOST_BEHIND_BYTES - _MOST_SENT_BYTES) / 2:
            self.is_full = False

    def rewind(self) -> None:
        """What was sent and is not yet safe will be sent again."""
        self._unsent.extendleft(reversed(self._sent))
        self._sent.clear()
        self._sent_bytes = 0
