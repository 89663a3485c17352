"""The supervisor: holds the state, keeps the audio and MIDI processes alive, and does all the talking."""

import os
import signal
import socket
import time
from multiprocessing.connection import wait
from typing import Any

from onsetnode.config.model import Config
from onsetnode.daemon.child import Child
from onsetnode.daemon.display import Display
from onsetnode.daemon.messages import FINISHED, GO, Carried, Log, Ready, Refusal, Report, Waiting
from onsetnode.daemon.state import State
from onsetnode.errors import UserError
from onsetnode.outputs.osc import OscOut

_TICK_S = 0.05
_ONE_THREAD = ("OMP_NUM_THREADS", "OPENBLAS_NUM_THREADS", "MKL_NUM_THREADS", "VECLIB_MAXIMUM_THREADS")


class Supervisor:
    def __init__(self, config: Config, verbose: bool = False) -> None:
        self.state = State(config)
        self._display = Display()
        self._osc = OscOut(config.osc.targets, lambda _: None)  # The audio process warns of the same targets.
        self._audio = Child("onsetnode.daemon.audio_process", verbose)
        self._midi = Child("onsetnode.daemon.midi_process", verbose)
        self._carried = Carried()
        self._note_line = socket.socketpair()
        self._identity: tuple[str, str] | None = None
        self._start_s = self._played_s = 0.0
        self._audio_ready: Ready | None = None
        self._midi_settled = config.midi.port is None
        self._has_run = self._stopping = False
        self._said: dict[Child, str] = {}
        self._status_sent = ("", 0.0)

    def run(self) -> None:
        """Run until the input ends or a signal says to stop. A mistake found while starting raises `UserError`."""
        os.environ.update(dict.fromkeys(_ONE_THREAD, "1"))
        for number in (signal.SIGINT, signal.SIGTERM):
            signal.signal(number, lambda *_: setattr(self, "_stopping", True))
        try:
            while not self._stopping:
                self._start_children()
                wait([child.connection for child in (self._audio, self._midi) if child.connection], _TICK_S)
                self._attend(self._midi, "MIDI")
                self._attend(self._audio, "audio")
                self._begin_listening()
                self._send_status()
                self._display.draw(self.state)
        finally:
            self._stop_audio()
            self._midi.stop()
            self._display.close()

    def _start_children(self) -> None:
        config = self.state.config
        if self._audio.due:
            self._start_s += self._played_s
            self._played_s = 0.0
            self._audio.start(config, self._note_line[0], self._carried, self._identity, self._start_s)
        if config.midi.port and self._midi.due:
            # JACK may start after the node, and brings its MIDI system along with its audio devices.
            excused = ("port", "system") if self._midi_settled else ("system",) * (config.input.kind == "device")
            self._midi.start(config.midi.port, self._note_line[1], self._carried, excused)

    def _attend(self, child: Child, name: str) -> None:
        messages = child.receive()
        if fate := child.fate():
            messages += child.receive()
        for message in messages:
            self._handle(child, message)
        if fate and not self._stopping:
            if fate != "ended" and not any(isinstance(message, Refusal) for message in messages):
                self._display.log(f"the {name} process {fate}; starting another", warning=True)
            child.clear(failed=fate != "ended")
            if child is self._audio:
                self._audio_gone()

    def _handle(self, child: Child, message: Any) -> None:
        if isinstance(message, Report):
            self._played_s = message.time
            self._display.onsets(message.onsets)
            for warning in self.state.update(message):
                self._display.log(warning, warning=True)
        elif isinstance(message, Log):
            self._display.log(message.text, message.warning)
        elif isinstance(message, Refusal) and not (self._has_run and self.state.config.input.kind == "device"):
            raise UserError(message.text)
        elif isinstance(message, Waiting | Refusal):
            self._say(child, message.text, warning=True)
            self._midi_settled |= child is self._midi
        elif isinstance(message, Ready) and child is self._midi:
            self._say(child, message.text)
            self._midi_settled = True
        elif isinstance(message, Ready):
            self._audio_ready = message
        elif message == FINISHED:
            self._stopping = True

    def _say(self, child: Child, text: str, warning: bool = False) -> None:
        """Log a child's situation, once for as long as it lasts."""
        if self._said.get(child) != text:
            self._display.log(text, warning)
        self._said[child] = text
        if child is self._audio:
            self.state.device = text

    def _begin_listening(self) -> None:
        if (ready := self._audio_ready) and self._midi_settled:
            self._audio.send(GO)
            self._audio_ready, self._identity = None, ready.identity
            self.state.listening = self._has_run = True
            self._said.pop(self._audio, None)
            self._say(self._audio, f"{ready.text}; OSC to {', '.join(self.state.config.osc.targets) or 'nobody'}")

    def _stop_audio(self) -> None:
        for message in self._audio.stop():
            if isinstance(message, Report | Log):
                self._handle(self._audio, message)
        self._audio_gone()

    def _audio_gone(self) -> None:
        self.state.stop_listening()
        self._audio_ready = None
        for number, is_open in enumerate(self._carried.open_transients):
            if is_open:
                self._osc.transient(number, False)
                self._carried.open_transients[number] = False

    def _send_status(self) -> None:
        """Once a second, and at once when the state changes."""
        state, now = self.state, time.monotonic()
        name, due = self._status_sent
        if state.name != name or now >= due:
            self._osc.status(state.name, state.load, state.dropouts)
            self._status_sent = state.name, due + 1 if 0 <= now - due < 1 else now + 1
