"""Carries out the commands that change the show: its song, Mute all, and its settings."""

from collections.abc import Callable
from functools import partial

from onsetnode.config.commands import TOGGLE, Command
from onsetnode.config.edit import Edit, with_preset
from onsetnode.config.model import Config
from onsetnode.config.setlist import find_song
from onsetnode.config.song import Song
from onsetnode.daemon.supervisor.editor import Editor
from onsetnode.daemon.supervisor.state import State
from onsetnode.errors import UserError, quote

_HEADINGS = {"song": 0, "next": 1, "previous": -1}
"""The commands that change the song, each with its way through the set list."""


class Conductor:
    def __init__(self, state: State, editor: Editor) -> None:
        self._state, self._editor = state, editor

    def obey(self, command: Command) -> None:
        state, config, number, value = self._state, self._state.config, command.channel, command.value
        if number is not None and number not in config.numbers:
            heard = ", ".join(map(str, config.numbers))
            raise UserError(f"/{command.name} names channel {number}; this node hears {heard}.")
        if command.name in _HEADINGS:
            state.begin(self._chosen_song(command), _HEADINGS[command.name])
        elif command.name == "preset":
            self._edit("the preset", partial(with_preset, str(value)))
            if state.listening and value not in state.loaded_presets:
                state.log(f"the preset {quote(value)} is still compiling; switching when it is ready", False)
        elif command.name == "sensitivity" and number is None:
            self._edit("the sensitivity", partial(Config.with_detection, sensitivity=value))
        elif command.name == "sensitivity" and number:
            self._edit(f"channel {number}'s sensitivity", lambda own: own.with_channel(number, sensitivity=value))
        elif number is None:
            state.mute_all(_mutes(command, config.mutes_all))
        else:
            mutes = _mutes(command, config.is_muted(number))
            change = partial(Config.with_channel, number=number, mute=mutes)
            self._edit(f"channel {number}'s mute", change, unmutes=None if mutes else number)

    def _edit(self, title: str, change: Callable[[Config], Config], unmutes: int | None = None) -> None:
        aim = self._editor.aim_at_present_song("where it is")
        self._editor.ask(Edit(title, change, aim, is_undoable=False, is_urgent=True, unmutes=unmutes))

    def _chosen_song(self, command: Command) -> Song:
        state = self._state
        if command.value is not None or not state.song:
            return find_song(state.show, command.value or 1)
        number = state.song_number + _HEADINGS[command.name]
        if not 1 <= number <= len(state.show.songs):
            end = "last" if number else "first"
            raise UserError(f"there is no {command.name} song; {quote(state.song.name)} is the {end}.")
        return find_song(state.show, number)


def _mutes(command: Command, is_muted: bool) -> bool:
    return not is_muted if command.value == TOGGLE else bool(command.value)
