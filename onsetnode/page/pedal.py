"""Binds a command to whichever switch of the pedal is pressed next."""

import time
from functools import partial

from onsetnode.config.changes import applied
from onsetnode.config.edit import Edit
from onsetnode.config.model import Config
from onsetnode.config.setlist import bound_song
from onsetnode.daemon.supervisor.for_page import Editor, State
from onsetnode.errors import UserError

_PATIENCE_S = 30
"""The pedal does nothing else while it waits, so a page that is left open must not keep it waiting."""


class Binder:
    def __init__(self, state: State, editor: Editor) -> None:
        self._state, self._editor = state, editor
        self.waiting: str | None = None
        """The command that is to be bound."""

    def wait_for(self, text: str | None) -> None:
        if text is not None:
            bound_song(self._editor.intended_show(), text)
            if not self._state.has_pedal:
                raise UserError("no foot switch is connected; choose its MIDI input first.")
        self.waiting, self._state.switch = text, None
        self._state.takes_switch_until = time.perf_counter() + _PATIENCE_S if text else 0.0

    def poll(self) -> None:
        state, text = self._state, self.waiting
        if text and (switch := state.switch):
            self.wait_for(None)
            self.bind(switch, text)
            state.tell(f"the switch {switch} now gives {text}")
        elif text and time.perf_counter() > state.takes_switch_until:
            self.wait_for(None)
            state.tell("no note or controller came from the foot switch, so nothing was bound.", warning=True)

    def bind(self, switch: str, text: str | None) -> None:
        self._editor.ask(Edit(f"the command of {switch}", partial(_bound, switch, text)))


def _bound(switch: str, text: str | None, show: Config) -> Config:
    bindings = {name: own for name, own in (show.control.bind | {switch: text}).items() if own}
    return applied(show, {"control": {"bind": bindings or None}})
