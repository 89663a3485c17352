"""Gets one recording onto the disk, through as many recorder processes as that takes."""

import time
from collections.abc import Callable
from pathlib import Path

from onsetnode.daemon.between.messages import Log, Refusal
from onsetnode.daemon.between.recording import Blocked, End, Opened, Recorded
from onsetnode.daemon.supervisor.backlog import Backlog
from onsetnode.daemon.supervisor.child import Child
from onsetnode.system.timeouts import scaled
from onsetnode.text.files import named

PATIENCE_S = scaled(10.0)
"""A recorder that is silent for this long has hung. It doubles each time, since the disk may only be very slow."""
_QUIET_S = 60.0
"""A fault must stay away this long before it is warned of again."""
_LAST_ATTEMPTS = 3


class Delivery:
    def __init__(self, parent: Path, log: Callable[[str, bool], None], verbose: bool) -> None:
        self.parent, self._log = parent, log
        self.backlog = Backlog()
        self.recorded: Recorded | None = None
        self.problem = ""
        """Why nothing is reaching the disk."""
        self._child = Child("onsetnode.daemon.recorder.process", verbose)
        self._patience_s = PATIENCE_S
        self._is_open = self._is_blocked = self._has_warned = False
        self._faults: dict[str, float] = {}
        """When each kind was last seen."""
        self._attempts_left: int | None = None
        """Once it has been told to end."""

    @property
    def is_over(self) -> bool:
        return self._attempts_left is not None and (not self.backlog or self._attempts_left <= 0)

    def poll(self) -> None:
        if self._child.due:
            self._start()
        fate = self._child.fate()
        for message in self._child.receive():
            self._hear(message)
        if fate and not self.is_over:
            self._bury(fate)
        if self._is_open:
            for entry in self.backlog.to_send():
                self._child.send(entry)

    def end(self) -> None:
        """It is over once all is on the disk, or the disk has failed a few more times."""
        self._attempts_left = _LAST_ATTEMPTS
        if self.backlog or self.recorded:
            self.backlog.add(End())

    def close(self) -> None:
        self._child.clear()
        if self.backlog:
            self.problem = f"the end of the recording is lost: {self.problem or self._too_slow}"
            self._log(self.problem, True)
        else:
            self.problem = ""

    def warn_of_loss(self) -> None:
        """The backlog is full. If that is for a reason that has been given, there is nothing to add."""
        if not self.problem:
            self._hold_up("slow", self._too_slow)

    @property
    def _too_slow(self) -> str:
        return f"the disk of {named(self.parent)} is too slow; record to another."

    def _start(self) -> None:
        self._is_blocked = False
        self.backlog.rewind()
        self._child.start(self.parent, self._patience_s)
        self._child.send(self.backlog.resume)

    def _hear(self, message: object) -> None:
        if isinstance(message, Opened):
            self._is_open, self._is_blocked = True, False
        elif isinstance(message, Recorded):
            self._take_in(message)
        elif isinstance(message, Blocked | Refusal):
            self._is_open, self._is_blocked = False, True
            self._fail("disk", message.text)
        elif isinstance(message, Log) and self._is_news(message.text):
            self._log(message.text, True)

    def _take_in(self, recorded: Recorded) -> None:
        self.backlog.release(recorded)
        if not self.recorded or self.recorded.folder != recorded.folder:
            self._log(f"recording to {named(recorded.folder)}", False)
        self.recorded = recorded
        if self.problem and not self.backlog.is_full:
            if self._has_warned:
                self._log("the recording goes on", False)
            self.problem, self._has_warned = "", False

    def _bury(self, fate: str) -> None:
        self._child.clear(failed=True)
        self._is_open = False
        if fate == "hung":
            self._patience_s *= 2
        if not self._is_blocked:
            self._fail("process", f"its process {fate}, and another will take over.")

    def _fail(self, kind: str, text: str) -> None:
        if self._attempts_left is None:
            self._hold_up(kind, text)
        else:
            self._attempts_left -= 1
            self.problem = text

    def _hold_up(self, kind: str, text: str) -> None:
        self.problem = text
        if self._is_news(kind):
            self._has_warned = True
            self._log(held_up(text), True)

    def _is_news(self, kind: str) -> bool:
        now, last = time.perf_counter(), self._faults.get(kind)
        self._faults[kind] = now
        return last is None or now - last > _QUIET_S


def held_up(problem: str) -> str:
    return problem and f"the recording is held up: {problem}"
