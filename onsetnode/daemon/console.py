"""Output that can never hold up the supervisor, even into a pipe that is full or closed."""

import os
import queue
import threading
import time
from contextlib import suppress

_BACKLOG = 20_000


class Stream:
    """A file-like writer on a descriptor. What does not fit in the backlog is dropped."""

    encoding = "utf-8"

    def __init__(self, descriptor: int) -> None:
        self._descriptor = descriptor
        self._queue: queue.Queue[str | None] = queue.Queue(_BACKLOG)
        self._thread = threading.Thread(target=self._drain, name=f"write-{descriptor}", daemon=True)
        self._thread.start()

    @property
    def behind(self) -> bool:
        return self._queue.qsize() > 10

    def write(self, text: str) -> int:
        with suppress(queue.Full):
            self._queue.put_nowait(text)
        return len(text)

    def flush(self) -> None:
        """Everything is on its way already."""

    def fileno(self) -> int:
        return self._descriptor

    def isatty(self) -> bool:
        return os.isatty(self._descriptor)

    def close(self) -> None:
        """Give what is left a second to go out."""
        with suppress(queue.Full):
            self._queue.put_nowait(None)
            self._thread.join(1)

    def _drain(self) -> None:
        while (text := self._queue.get()) is not None:
            data = text.encode(self.encoding, "backslashreplace")
            with suppress(OSError):
                while data:
                    try:
                        data = data[os.write(self._descriptor, data) :]
                    except BlockingIOError:
                        time.sleep(0.05)
