"""A change that someone wants made to a show's settings."""

from collections.abc import Callable
from dataclasses import dataclass
from functools import partial
from typing import NamedTuple

from onsetnode.config.changes import Changes, applied
from onsetnode.config.model import Config
from onsetnode.config.setlist import Scope, changed
from onsetnode.config.song import Song
from onsetnode.detection.settings import PICKER_SETTINGS, PRESETS
from onsetnode.errors import UserError


class Aim(NamedTuple):
    """What an edit is for. It is fixed when the edit begins, whichever song is playing by the time that it is made."""

    song: int | None = None
    """The key of the song whose config is changed. With none it is the show's, and songs keep their own values."""
    scope: Scope = "song"

    def song_in(self, show: Config) -> Song | None:
        song = show.song_with(self.song)
        if self.song is not None and not song:
            raise UserError("its song is no longer in the set list.")
        return song


WHOLE_SHOW = Aim()


@dataclass(frozen=True, eq=False)
class Edit:
    title: str
    """What it changes, as in "the input"."""
    change: Callable[[Config], Config]
    aim: Aim = WHOLE_SHOW
    is_undoable: bool = True
    is_dragged: bool = False
    """It comes from a slider, whose steps are undone together."""
    is_urgent: bool = False
    """It does not wait behind other edits. It may be made again after them, so twice must be the same as once."""
    unmutes: int | None = None
    """A channel that it lets through Mute all."""
    when_over: Callable[[str | None], None] | None = None
    """Called once it has been made, or with the reason why it could not be after waiting."""

    def made_to(self, show: Config) -> Config:
        song = self.aim.song_in(show)
        return changed(show, song, self.change, self.aim.scope) if song else self.change(show)

    def supersedes(self, earlier: "Edit") -> bool:
        are_alike = (self.is_undoable and earlier.is_undoable) or (self.is_urgent and earlier.is_urgent)
        return are_alike and (self.title, self.aim) == (earlier.title, earlier.aim)


def edit(
    title: str, changes: Changes, aim: Aim = WHOLE_SHOW, *, is_undoable: bool = True, is_dragged: bool = False
) -> Edit:
    return Edit(title, partial(applied, changes=changes), aim, is_undoable, is_dragged)


def with_preset(name: str, config: Config) -> Config:
    if any(config.settings(number).method_name != PRESETS[name]["method"] for number in config.numbers):
        config = config.without_detection({"method", "picker", "votes", *PICKER_SETTINGS})  # They fit the old one.
    return config.with_detection(preset=name)
