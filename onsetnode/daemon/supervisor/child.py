"""The supervisor's side of a child process: starting it, hearing from it, and noticing that it has died or hung.

Only `stop` ever waits, and it is for the node's end. Threads do the sending, the receiving and the reaping.
"""

import multiprocessing
import signal
import threading
import time
from collections import deque
from contextlib import suppress
from queue import SimpleQueue
from typing import Any

from onsetnode.daemon.between.link import LOADING_S, child_main
from onsetnode.daemon.between.messages import STOP
from onsetnode.daemon.supervisor.bell import ring
from onsetnode.system.timeouts import scaled

_CONTEXT = multiprocessing.get_context("spawn")
_HEALTHY_S = scaled(10.0)
_BACK_OFF_S = (0, 0.5, 1, 2, 4, 8)
_STOP_S = scaled(1.5)
_PAUSE_S = 0.5
"""If nobody has looked at a child for this long, the supervisor itself was held up, as when a laptop sleeps."""
_NO_MORE = object()


class _Process:
    def __init__(self, module: str, verbose: bool, inherited: dict[str, Any]) -> None:
        self._connection, theirs = _CONTEXT.Pipe()
        self.handle = _CONTEXT.Process(target=child_main, args=(module, theirs, verbose, inherited))
        handler = signal.signal(signal.SIGINT, signal.SIG_IGN)  # Inherited, so Ctrl-C cannot catch it importing.
        try:
            self.handle.start()
        finally:
            signal.signal(signal.SIGINT, handler)
            theirs.close()
        self.started = time.perf_counter()
        self.deadline = self.started + LOADING_S
        self.inbox: deque[Any] = deque()
        self.outbox: SimpleQueue[object] = SimpleQueue()
        self.is_gone = threading.Event()
        """It has exited, and all that it said is in `inbox`."""
        threading.Thread(target=self._read, name="reader", daemon=True).start()
        threading.Thread(target=self._write, name="writer", daemon=True).start()

    def kill_after(self, seconds: float) -> None:
        def insist() -> None:
            if not self.is_gone.wait(seconds):
                self.handle.kill()

        threading.Thread(target=insist, name="killer", daemon=True).start()

    def _read(self) -> None:
        try:
            while True:
                message, patience_s = self._connection.recv()
                self.deadline = time.perf_counter() + patience_s
                if message is not None:
                    self.inbox.append(message)
                    ring()
        except (EOFError, OSError):
            pass
        finally:
            self.kill_after(_STOP_S)
            self.handle.join()
            self.is_gone.set()
            self.outbox.put(_NO_MORE)
            ring()

    def _write(self) -> None:
        try:
            while (message := self.outbox.get()) is not _NO_MORE:
                self._connection.send(message)
        except OSError:
            pass
        finally:
            self.kill_after(_STOP_S)
            self.is_gone.wait()
            with suppress(OSError):
                self._connection.close()


class Child:
    """A place for one process, which can be filled again and again."""

    def __init__(self, module: str, verbose: bool, **inherited: Any) -> None:
        """`inherited` has the sockets and shared memory for its `run`, which only a starting process can be given."""
        self._module, self._verbose, self._inherited = module, verbose, inherited
        self._process: _Process | None = None
        self._not_before = self._looked_at = 0.0
        self._failures = 0
        self.is_dismissed = False
        """It has been asked to end, and what it still says is out of date."""

    @property
    def due(self) -> bool:
        """Whether it is time to start one."""
        return self._process is None and time.perf_counter() >= self._not_before

    def start(self, *arguments: Any) -> None:
        self._looked_at = time.perf_counter()
        self._not_before = self._looked_at + 1  # In case the system has no room for it.
        self._process = _Process(self._module, self._verbose, self._inherited)
        self.send(arguments)

    def send(self, message: object) -> None:
        """It is pickled later, so it must not be changed afterwards."""
        if self._process and not self._process.is_gone.is_set():
            self._process.outbox.put(message)

    def receive(self) -> list[Any]:
        inbox = self._process.inbox if self._process else deque()
        return [inbox.popleft() for _ in range(len(inbox))]

    def fate(self) -> str | None:
        """How it ended, if it has. `receive` still gives its last words, until `clear`."""
        if not (process := self._process):
            return None
        if process.is_gone.is_set():
            code = 0 if self.is_dismissed else process.handle.exitcode or 0
            return f"was killed by signal {-code}" if code < 0 else "crashed" if code else "ended"
        now = time.perf_counter()
        if now - self._looked_at > _PAUSE_S:
            process.deadline = max(process.deadline, now + _PAUSE_S)
        self._looked_at = now
        return "hung" if now > process.deadline and not self.is_dismissed else None

    def dismiss(self) -> None:
        """Ask it to end, and kill it if it does not. Its `fate` then says that it has ended."""
        self._not_before, self._failures = 0.0, 0
        if self._process and not self.is_dismissed:
            self.is_dismissed = True
            self.send(STOP)
            self._process.kill_after(_STOP_S)

    def abandon(self) -> None:
        """End it by a signal, which lets it tidy up, and make room for the next at once."""
        if self._process:
            self._process.handle.terminate()
            self._process.kill_after(_STOP_S)
        self._process, self.is_dismissed = None, False

    def clear(self, failed: bool = False) -> None:
        """Make sure that it goes. After a failure the next start waits, and longer each time that it repeats."""
        if not (process := self._process):
            return
        process.handle.kill()
        self._process, self.is_dismissed = None, False
        now = time.perf_counter()
        if not failed or now - process.started > _HEALTHY_S:
            self._failures = 0
        self._not_before = now + _BACK_OFF_S[min(self._failures, len(_BACK_OFF_S) - 1)]
        self._failures += failed

    def stop(self) -> list[Any]:
        """Dismiss it, wait until it has gone, and return its last messages."""
        self.dismiss()
        if self._process:
            self._process.is_gone.wait(_STOP_S + 1)
        messages = self.receive()
        self.clear()
        return messages
