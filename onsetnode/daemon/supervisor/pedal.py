"""Keeps the foot switch's process running, and turns what is pressed into commands."""

import time
from dataclasses import replace

from onsetnode.config.bindings import bound_command, follows_position
from onsetnode.config.commands import Command
from onsetnode.daemon.between.echoes import SentMidi
from onsetnode.daemon.between.messages import Log, Pressed, Ready, Refusal, Waiting
from onsetnode.daemon.supervisor.child import Child
from onsetnode.daemon.supervisor.state import State

_DOWN, _BOUNCE_S = 64, 0.05


def _without_stale_positions(commands: list[Command]) -> list[Command]:
    """An expression pedal sends many in a sweep, of which only the last matters."""
    kept: list[Command] = []
    for own in commands:
        if kept and own.name == kept[-1].name == "sensitivity" and own.channel == kept[-1].channel:
            kept.pop()
        kept.append(own)
    return kept


class Pedal:
    def __init__(self, state: State, sent_midi: SentMidi, verbose: bool) -> None:
        self._state = state
        self._child = Child("onsetnode.daemon.pedal.process", verbose, sent_midi=sent_midi)
        self._port: str | None = None
        self._values: dict[str, int] = {}
        self._pressed_at: dict[str, float] = {}

    def commands(self) -> list[Command]:
        state, child = self._state, self._child
        if (port := state.config.control.midi) != self._port:
            child.dismiss()
            self._port, state.pedal, state.has_pedal = port, "", False
        fate = child.fate()
        messages = [] if child.is_dismissed else child.receive()
        for message in messages:
            if isinstance(message, Log):
                state.log(message.text, message.warning)
            elif isinstance(message, Ready | Waiting | Refusal):
                self._say(message.text, isinstance(message, Ready))
        if fate:
            child.clear(failed=fate != "ended")
        if fate and fate != "ended":
            self._say(f"the foot switch's process {fate}; starting another", False)
        if port and child.due:
            child.start(port)
        meant = [self.meant_by(message) for message in messages if isinstance(message, Pressed)]
        return _without_stale_positions([command for command in meant if command])

    def meant_by(self, pressed: Pressed) -> Command | None:
        state, control = self._state, self._state.config.control
        if control.midi_channel not in (None, pressed.channel):
            return None
        is_binding = time.perf_counter() < state.takes_switch_until
        if pressed.kind == "program":
            return Command("song", None, pressed.number + 1) if control.programs and not is_binding else None
        name = f"{pressed.kind} {pressed.number}"
        is_press, text = self._is_press(name, pressed), control.bind.get(name)
        if is_binding:
            state.switch = name if is_press else state.switch
            return None
        if text and follows_position(text):
            position = 127 * bool(pressed.value) if pressed.kind == "note" else pressed.value
            return replace(bound_command(text, position), at=pressed.at)
        return replace(bound_command(text), at=pressed.at) if text and is_press else None

    def stop(self) -> None:
        self._child.stop()

    def _say(self, text: str, is_there: bool) -> None:
        if text != self._state.pedal:
            self._state.log(text, not is_there)
        self._state.pedal, self._state.has_pedal = text, is_there

    def _is_press(self, name: str, pressed: Pressed) -> bool:
        """Some switches send 0 when they are let go, and some send only their one value each time."""
        before, self._values[name] = self._values.get(name, 0), pressed.value
        is_down = pressed.value >= (1 if pressed.kind == "note" else _DOWN)
        is_new = pressed.kind == "note" or before < _DOWN or before == pressed.value
        if not (is_down and is_new) or pressed.at - self._pressed_at.get(name, 0) < _BOUNCE_S:
            return False
        self._pressed_at[name] = pressed.at
        return True
