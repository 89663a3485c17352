"""Passes all that happens to the recorder's process, and gives it up if it falls behind."""

from collections.abc import Callable
from pathlib import Path
from typing import Any

from onsetnode.config.model import Config
from onsetnode.daemon.between.messages import STOP, Log, Refusal, Report
from onsetnode.daemon.between.recording import Listening, Noted, Recorded
from onsetnode.daemon.supervisor.child import Child
from onsetnode.daemon.supervisor.state import State
from onsetnode.system.timeouts import scaled
from onsetnode.text.files import named

MOST_BEHIND_BYTES = 200_000_000
"""Two minutes of eight channels may wait in memory for the disk."""
_LAST_WORDS_S = scaled(10.0)


class Recorder:
    def __init__(self, state: State, log: Callable[[str, bool], None], verbose: bool) -> None:
        self._state, self._log, self._verbose = state, log, verbose
        self._child: Child | None = None
        self._leaving: list[Child] = []
        """Those that have been told to stop, and may still be writing."""
        self._folder: Path | None = None
        self._config: Config | None = None
        self._song: object = None
        self._passed = self._written = 0
        self._is_listening = False

    def poll(self) -> None:
        state = self._state
        if self._child and (not state.records or self._folder != state.recordings):
            self._let_go()
        if state.records and not self._child:
            self._start()
        if self._child and state.listening:
            self._tell_settings()
        self._is_listening &= state.listening
        for child in [*self._leaving, *filter(None, [self._child])]:
            self._hear_from(child)

    def take(self, report: Report) -> None:
        if self._child and report.sound and (self._is_listening or self._state.listening):
            if not self._is_listening:
                self._tell_settings()
            self._child.send(report)
            self._passed += sum(len(data) for _, data in report.sound)
            if self._passed - self._written > MOST_BEHIND_BYTES:
                self._fail(f"the disk of {named(self._state.recordings)} is too slow; record to another.")

    def note(self, kind: str, **values: Any) -> None:
        if self._child:
            self._child.send(Noted(kind, values))

    def close(self) -> None:
        self._let_go()
        for child in self._leaving:
            child.stop(_LAST_WORDS_S)

    def _start(self) -> None:
        self._child, self._folder = Child("onsetnode.daemon.recorder.process", self._verbose), self._state.recordings
        self._child.start(self._folder)
        self._is_listening, self._song, self._passed, self._written = False, None, 0, 0
        self._state.recording, self._state.recorder_problem = None, ""

    def _tell_settings(self) -> None:
        state, config = self._state, self._state.config
        if self._child and not self._is_listening:
            self._child.send(Listening(state.rate, config))
        elif self._child and config is not self._config:
            self._child.send(config)
        self._is_listening, self._config = True, config
        if state.song and (song := (config.turn, state.song.key)) != self._song:
            self._song = song
            self.note("song", number=state.song_number, name=state.song.name)

    def _hear_from(self, child: Child) -> None:
        fate, state = child.fate(), self._state
        for message in child.receive():
            if isinstance(message, Recorded) and child is self._child:
                if not state.recording or state.recording.folder != message.folder:
                    self._log(f"recording to {named(message.folder)}", False)
                state.recording, self._written = message, message.taken
            elif isinstance(message, Refusal) and child is self._child:
                self._fail(message.text)
            elif isinstance(message, Log | Refusal):
                self._log(message.text, True)
        if fate:
            if child is self._child:
                self._fail(f"its process {fate}; start it again.")
            child.clear()
            self._leaving.remove(child)

    def _fail(self, problem: str) -> None:
        self._let_go()
        self._state.records, self._state.recorder_problem = False, f"the recording has stopped: {problem}"
        self._log(self._state.recorder_problem, True)

    def _let_go(self) -> None:
        if self._child:
            self._child.send(STOP)
            self._leaving.append(self._child)
        self._child = self._state.recording = None
