"""Background work that ends in an edit, such as reading a score. Save waits for it, and Undo cancels it."""

from collections.abc import Callable
from dataclasses import dataclass, field
from typing import Any

from onsetnode.config.changes import Changes
from onsetnode.config.edit import Aim, edit
from onsetnode.daemon.supervisor.for_page import Editor, HistoryEntry, Job, State
from onsetnode.errors import UserError


@dataclass(eq=False)
class _Errand:
    title: str
    aim: Aim
    job: Job
    changes_for: Callable[[Any], Changes]
    entry: HistoryEntry = field(init=False)


class Errands:
    def __init__(self, state: State, editor: Editor) -> None:
        self._state, self._editor = state, editor
        self._running: list[_Errand] = []

    def start(self, module: str, title: str, aim: Aim, changes_for: Callable[[Any], Changes], *arguments: Any) -> None:
        """`changes_for` is given the job's answer. It takes the place of an errand with the same title and aim."""
        self.cancel(title, aim)
        job = Job(module, f"the work on {title}", self._state.log)
        job.start(*arguments)
        errand = _Errand(title, aim, job, changes_for)
        errand.entry = self._editor.promise(title, lambda: self._end(errand))
        self._running.append(errand)

    def __bool__(self) -> bool:
        return bool(self._running)

    def has(self, title: str, aim: Aim) -> bool:
        return any((own.title, own.aim) == (title, aim) for own in self._running)

    def cancel(self, title: str, aim: Aim) -> None:
        for errand in [own for own in self._running if (own.title, own.aim) == (title, aim)]:
            self._end(errand)

    def poll(self) -> None:
        for errand in list(self._running):
            try:
                for answer in errand.job.news():
                    self._editor.ask(edit(errand.title, errand.changes_for(answer), errand.aim), errand.entry)
            except UserError as error:
                self._state.tell(str(error), warning=True)
            finally:
                if not errand.job.running:
                    self._end(errand)

    def close(self) -> None:
        for errand in list(self._running):
            self._end(errand)

    def _end(self, errand: _Errand) -> None:
        errand.job.cancel()
        self._editor.withdraw(errand.entry)
        self._running.remove(errand)
