"""Reloads and saves the show's file. A thread does that, since scores take seconds to read and the pedal must work."""

import time
from collections.abc import Callable
from concurrent.futures import Future, ThreadPoolExecutor
from functools import partial
from pathlib import Path
from typing import Any, NamedTuple

from onsetnode.config.changes import applied, difference
from onsetnode.config.edit import Edit
from onsetnode.config.model import Config
from onsetnode.config.save_show import Keys, keyed_like, knobs_from_flags, save_show
from onsetnode.config.setlist import problems
from onsetnode.config.survey import survey
from onsetnode.daemon.supervisor.bell import ring
from onsetnode.daemon.supervisor.editor import Editor
from onsetnode.daemon.supervisor.shield import Shield
from onsetnode.daemon.supervisor.state import State
from onsetnode.errors import UserError
from onsetnode.text.files import named

_RELOAD_GAP_S = 1.0
Read = Callable[[Path | None], Config]


class _Reading(NamedTuple):
    show: Config
    from_flags: Keys
    slips: list[str]


def _reading(read: Read, path: Path, running: Config) -> _Reading:
    show = keyed_like(read(path), running)
    survey(show)
    return _Reading(show, knobs_from_flags(show, path), problems(show))


def _with_later_changes(read: Config, old: Config, now: Config) -> Config:
    return applied(read, changes) if (changes := difference(old, now)) else read


class ConfigFile:
    """It does one thing at a time, so a reload never meets half of a save, nor a save half of a reload."""

    def __init__(self, state: State, editor: Editor, read: Read) -> None:
        self._state, self._editor, self._read = state, editor, read
        self.saved = state.show
        """The running show when the file was last read or written."""
        self._from_flags = knobs_from_flags(state.show, state.path)
        self._to_replace: Config | None = None
        """The show as it was when a reload was asked for. What has been changed since then outlasts the reload."""
        self._saves: list[tuple[bool, Future[str]]] = []
        self._thread = ThreadPoolExecutor(1, "config-file")
        self._task: tuple[Future[Any], Callable[[Future[Any]], None]] | None = None
        self._is_on_trial = False
        self._not_before = 0.0
        self._shield = Shield(state.log)

    @property
    def is_busy(self) -> bool:
        return bool(self._to_replace or self._saves or self._task or self._is_on_trial)

    def reload(self) -> None:
        """A signal handler may call it."""
        self._to_replace = self._state.show

    def save(self, as_copy: bool = False) -> Future[str]:
        """Write to the node's file, or to a new one that then becomes its file. Gives what to tell the user."""
        self._saves.append((as_copy, answer := Future[str]()))
        return answer

    def poll(self) -> None:
        if self._task and self._task[0].done():
            self._finish_task()
        if self._task or self._is_on_trial:
            return
        if self._saves:
            self._start_saving()
        elif self._to_replace and time.perf_counter() >= self._not_before:
            self._start_reading(self._to_replace)

    def finish_saving(self) -> None:
        """Wait for the saves that have been asked for."""
        while self._task or self._saves:
            if not self._task:
                self._start_saving()
            self._finish_task()

    def _begin(self, work: Callable[[], object], then: Callable[[Future[Any]], None]) -> None:
        future = self._thread.submit(work)
        future.add_done_callback(lambda _: ring())
        self._task = future, then

    def _finish_task(self) -> None:
        task, self._task = self._task, None
        if task:
            future, then = task
            then(future)

    def _start_saving(self) -> None:
        as_copy, answer = self._saves.pop(0)
        show = self._state.show
        work = partial(save_show, show, self._state.path, self.saved, self._from_flags, as_copy)
        self._begin(work, partial(self._written, show, answer))

    def _written(self, show: Config, answer: Future[str], outcome: Future[tuple[Path, str]]) -> None:
        try:
            self._state.path, text = outcome.result()
        except Exception as error:
            answer.set_exception(UserError(self._shield.explain("saving", error)))
            return
        self.saved, self._from_flags = show, set()
        if self._to_replace:
            self._to_replace = show
        self._state.log(text, False)
        answer.set_result(text)

    def _start_reading(self, old: Config) -> None:
        path = self._state.path
        self._to_replace = None
        self._not_before = time.perf_counter() + _RELOAD_GAP_S * (1 if path else 10)
        if path:
            self._begin(partial(_reading, self._read, path, old), partial(self._propose, old))
        else:
            self._refuse("the node was started without a config file.")

    def _propose(self, old: Config, outcome: Future[_Reading]) -> None:
        try:
            reading = outcome.result()
            change = partial(_with_later_changes, reading.show, old)
            when_over = partial(self._reloaded, reading, self._state.show)
            self._is_on_trial = True
            self._editor.ask(Edit("the config", change, is_undoable=False, when_over=when_over))
        except Exception as error:
            self._refuse(self._shield.explain("reading the config", error))

    def _reloaded(self, reading: _Reading, before: Config, problem: str | None) -> None:
        if problem:
            self._refuse(problem)
            return
        state = self._state
        self._is_on_trial = False
        self.saved, self._from_flags = reading.show.without_mute_all(), reading.from_flags
        self._editor.forget_undo()
        if state.show.record != before.record:
            state.records = state.may_listen and state.show.record.starts_by_itself
        for slip in reading.slips:
            state.log(slip, True)
        state.log(f"reloaded {named(state.path or '')}", False)

    def _refuse(self, problem: str) -> None:
        self._is_on_trial = False
        self._state.log(f"keeping the old settings: {problem}", True)
