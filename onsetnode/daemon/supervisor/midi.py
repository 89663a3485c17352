"""Keeps the MIDI process running, on the port that the config names."""

from typing import Any

from onsetnode.daemon.between.messages import PANIC, RELEASE, Carried, Log, Ready, Refusal, Waiting
from onsetnode.daemon.between.note_line import Record, new_line, send_note
from onsetnode.daemon.supervisor.child import Child
from onsetnode.daemon.supervisor.state import State


class MidiKeeper:
    def __init__(self, state: State, carried: Carried, verbose: bool, waits_for_port: bool) -> None:
        """`waits_for_port` says that a port which is not there at the start is no mistake."""
        self._state, self._waits_for_port = state, waits_for_port
        self.line, receiving_end = new_line()
        self.line.setblocking(False)
        self._child = Child("onsetnode.daemon.midi.process", verbose, line=receiving_end, carried=carried)
        self._port = state.config.midi.port
        self.has_answered = not self._port
        self.mistake: str | None = None
        """In what the node was started with, which ends it."""

    def send(self, record: Record) -> None:
        send_note(self.line, record)

    def panic(self) -> None:
        self._child.send(PANIC)

    def release(self) -> None:
        self._child.send(RELEASE)

    def poll(self) -> None:
        state, child = self._state, self._child
        if state.config.midi.port != self._port:
            child.dismiss()
            self._port, self.has_answered = state.config.midi.port, True
            state.midi, state.sends_midi = "", False
        fate = child.fate()
        messages = [] if child.is_dismissed else child.receive()
        if fate:
            child.clear(failed=fate != "ended")
        for message in messages:
            self._handle(message)
        if fate:
            state.sends_midi = False
            if fate != "ended" and not any(isinstance(message, Refusal) for message in messages):
                state.midi = f"the MIDI process {fate}; starting another"
                state.log(state.midi, True)
        if self._port and child.due and not self.mistake:
            child.start(self._port, self._excused())

    def stop(self) -> None:
        self._child.stop()

    def _excused(self) -> tuple[str, ...]:
        if self.has_answered or self._waits_for_port:
            return "port", "system"
        # JACK may start after the node, and brings its MIDI system along with its audio devices.
        return ("system",) if self._state.config.input.kind == "device" else ()

    def _handle(self, message: Any) -> None:
        state = self._state
        if isinstance(message, Log):
            state.log(message.text, message.warning)
        elif isinstance(message, Refusal) and not self.has_answered:
            self.mistake = message.text
        elif isinstance(message, Ready | Waiting | Refusal):
            is_ready = isinstance(message, Ready)
            if message.text != state.midi:
                state.log(message.text, not is_ready)
            state.midi, state.sends_midi = message.text, is_ready
            state.midi_connections += is_ready
            self.has_answered = True
