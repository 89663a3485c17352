"""Keeps the audio process running, and on the present config."""

import time
from collections.abc import Callable
from contextlib import suppress
from typing import Any

from onsetnode.config.survey import survey
from onsetnode.daemon.between.configs import Rehearsal, for_audio
from onsetnode.daemon.between.messages import (
    FINISHED,
    GO,
    PANIC,
    Applied,
    Carried,
    Compiling,
    Log,
    Ready,
    Refusal,
    Report,
    Steer,
    Tapping,
    Unbuildable,
    Waiting,
)
from onsetnode.daemon.supervisor.child import Child
from onsetnode.daemon.supervisor.display import Display
from onsetnode.daemon.supervisor.job import Job
from onsetnode.daemon.supervisor.midi import MidiKeeper
from onsetnode.daemon.supervisor.retreat import Retreat
from onsetnode.daemon.supervisor.state import State
from onsetnode.detection.settings import PRESETS
from onsetnode.errors import UserError

_CHANGE_GAP_S = 0.04


class AudioKeeper:
    def __init__(
        self,
        state: State,
        carried: Carried,
        verbose: bool,
        midi: MidiKeeper,
        display: Display,
        on_report: Callable[[Report], None],
        on_gone: Callable[[], None],
    ) -> None:
        self._state, self._midi, self._display = state, midi, display
        self._on_report, self._on_gone = on_report, on_gone
        self._child = Child("onsetnode.daemon.audio.process", verbose, line=midi.line, carried=carried)
        self._compiler = Job("onsetnode.daemon.background.presets", "compiling the other presets", state.log)
        self._retreat = Retreat(state)
        self.finished = self.has_answered = False
        self.mistake: str | None = None
        """In what the node was started with, which ends it. Once it has listened, nothing does."""
        self._has_listened = False
        self._given, self._given_config = state.moment, state.config
        """What the process was last sent."""
        self._is_building = self._has_refused = False
        self._ready: Ready | None = None
        self._identity: tuple[str, str] | None = None
        self._start_s = self._played_s = self._changed_at = 0.0
        self._tapping = Tapping()
        self._steers: list[tuple[int, Steer]] = []
        """Each with the turn of the song that it is for."""
        self._said = ""
        self._rehearsed: dict[int, str] = {}
        """Why the process that is starting could not build each of these songs."""

    def poll(self) -> None:
        self._hear()
        if self.finished or self.mistake:
            return
        if not self._state.config.input.same_as(self._given_config.input) and not self._child.is_dismissed:
            self._child.dismiss()
            self._stop_listening()
            self._state.change_input()
        if self._child.due:
            self._start()
        if self._ready and self._midi.has_answered:
            self._begin_listening(self._ready)
        if self._state.listening:
            self._follow_config()
        with suppress(UserError):  # A preset that it did not get to is compiled by its trial.
            self._state.loaded_presets += tuple(filter(None, self._compiler.news()))

    def panic(self) -> None:
        if self._state.listening:
            self._child.send(PANIC)

    def steer(self, order: Steer) -> None:
        """A /tempo or /goto that comes while nothing is listening is kept until something is."""
        turn = self._state.config.turn
        if self._state.listening:
            self._steers.append((turn, order))
        elif order.name in ("tempo", "goto"):
            self._steers = [(own_turn, own) for own_turn, own in self._steers if own.name != order.name]
            self._steers.append((turn, order))

    def tap(self, for_page: bool) -> None:
        if self._state.listening and (wanted := Tapping(for_page or self._state.records)) != self._tapping:
            self._child.send(wanted)
            self._tapping = wanted

    def stop(self) -> None:
        self._compiler.cancel()
        for message in self._child.stop():
            if isinstance(message, Report | Log):
                self._handle(message)
        self._stop_listening()
        self._on_gone()

    def _start(self) -> None:
        config = self._state.config
        self._start_s, self._played_s = self._start_s + self._played_s, 0.0
        if config.input.source != self._given_config.input.source:
            self._identity, self._start_s = None, 0.0
        self._given, self._given_config = self._state.moment, config
        self._rehearsed, self._has_refused = {}, False
        self._child.start(for_audio(config), self._rehearsal(), self._identity, self._start_s)

    def _rehearsal(self) -> Rehearsal:
        return Rehearsal([for_audio(song.config) for song in survey(self._state.show) if song.config.song])

    def _follow_config(self) -> None:
        config, given = self._state.config, self._given_config
        is_due = config.turn != given.turn or time.perf_counter() > self._changed_at + _CHANGE_GAP_S
        if config is not given and is_due and not self._is_building:
            self._child.send(for_audio(config))
            if config.read_at != given.read_at and self._state.show.songs:
                self._child.send(self._rehearsal())
            self._given, self._given_config = self._state.moment, config
            self._is_building, self._changed_at = True, time.perf_counter()
        while self._steers and config.turn == self._given.turn:
            turn, order = self._steers.pop(0)
            if turn == config.turn:
                self._child.send(order)

    def _hear(self) -> None:
        child = self._child
        fate, messages = child.fate(), child.receive()
        if child.is_dismissed:
            messages = [message for message in messages if isinstance(message, Report | Log)]
        for message in messages:
            self._handle(message)
        if not fate or self.finished:
            return
        has_failed = fate != "ended" or (self._has_refused and not child.is_dismissed)
        child.clear(failed=has_failed)
        self._stop_listening()
        self._on_gone()
        if fate != "ended" and not self._has_refused:
            self._state.device = f"the audio process {fate}; starting another"
            self._state.log(self._state.device, True)

    def _handle(self, message: Any) -> None:
        state = self._state
        match message:
            case Report():
                self._played_s = message.time
                self._on_report(message)
            case Log():
                state.log(message.text, message.warning)
            case Applied():
                self._is_building = False
                self._settle(message.problem)
            case Unbuildable(song=key, text=text):
                self._rehearsed[key] = text
            case Refusal():
                self._refused_to_start(message)
            case Waiting():
                self._say(message.text, warning=True)
            case Ready():
                self._ready = message
            case Compiling():
                state.device = f"compiling, {message.share:.0%} done"
                self._display.compiling(message.share)
            case _ if message == FINISHED:
                self.finished = True

    def _settle(self, problem: str | None) -> None:
        if not problem:
            self._retreat.taken(self._given)
        elif not self._retreat.detector_refused(self._given, problem):
            self._state.log(f"keeping the old settings: {problem}", True)

    def _note_rehearsal(self) -> None:
        """It is the latest word on every song but the present one."""
        state = self._state
        for key, text in self._rehearsed.items():
            if key not in state.unbuildable:
                state.log(f"a song will be skipped: {text}", True)
        state.unbuildable = self._rehearsed.keys() | state.unbuildable & {self._given.song_key}

    def _refused_to_start(self, refusal: Refusal) -> None:
        self._has_refused = True
        if refusal.is_of_detector:
            self._note_rehearsal()
        retreat = self._retreat.detector_refused if refusal.is_of_detector else self._retreat.input_refused
        if retreat(self._given, refusal.text):
            self._child.dismiss()  # So that the next one starts with no pause.
        elif self._has_listened or self._state.show.input != self._given.show.input:
            self._say(refusal.text, warning=True)
        else:
            self.mistake = refusal.text

    def _say(self, text: str, warning: bool) -> None:
        """Log how things stand, once for as long as that lasts."""
        if text != self._said:
            self._state.log(text, warning)
        self._said = self._state.device = text
        self.has_answered = True

    def _begin_listening(self, ready: Ready) -> None:
        state = self._state
        self._tapping = Tapping(state.records)  # So that a recording has the very first block.
        self._child.send(self._tapping)
        self._child.send(GO)
        self._note_rehearsal()
        self._retreat.taken(self._given)
        self._ready, self._identity = None, ready.identity
        state.rate, state.input_name = ready.rate, ready.name
        state.opened = self._given_config.input.source, ready.channels
        state.loaded_presets = tuple(name for name in PRESETS if name not in ready.uncompiled)
        state.listening = self._has_listened = True
        self._said = ""
        self._say(f"{ready.text}; OSC to {', '.join(self._given_config.osc.targets) or 'nobody'}", warning=False)
        state.device = ready.text  # The targets may change while it listens.
        if ready.uncompiled and not self._compiler.running:
            self._compiler.start(ready.uncompiled)

    def _stop_listening(self) -> None:
        self._state.stop_listening()
        self._ready, self._is_building, self._tapping = None, False, Tapping()
