"""Work that is done in a process of low priority, while the supervisor carries on. Nothing here waits."""

from collections.abc import Callable, Iterator
from typing import Any

from onsetnode.daemon.between.messages import Done, Log, Refusal
from onsetnode.daemon.supervisor.child import Child
from onsetnode.errors import UserError


class Job:
    def __init__(self, module: str, title: str, log: Callable[[str, bool], None]) -> None:
        """The module's `run(link, *arguments)` returns the answer, and may send news on the way."""
        self._module, self._title, self._log = module, title, log
        self._child = Child("onsetnode.daemon.background.job", verbose=False)
        self.running = False

    def start(self, *arguments: Any) -> None:
        self.cancel()
        self._child.start(self._module, *arguments)
        self.running = True

    def send(self, message: object) -> None:
        self._child.send(message)

    def news(self) -> Iterator[Any]:
        """What it has sent, and last its answer, when it is no longer `running`. Any failure raises a `UserError`."""
        fate = self._child.fate()
        for message in self._child.receive():
            if isinstance(message, Log):
                self._log(message.text, message.warning)
            elif isinstance(message, Refusal):
                self.cancel()
                raise UserError(message.text)
            elif isinstance(message, Done):
                self._child.abandon()
                self.running = False
                yield message.answer
                return
            else:
                yield message
        if fate:
            self.cancel()
            raise UserError(f"{self._title} {fate}, so nothing was changed; try again.")

    def cancel(self) -> None:
        self._child.abandon()
        self.running = False
