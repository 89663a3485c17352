"""What Improve is asked, what it has found, and the edit that carries it out."""

from collections.abc import Mapping, Sequence
from functools import partial
from typing import Any, NamedTuple

from onsetnode.config.edit import WHOLE_SHOW, Aim, Edit, edit
from onsetnode.config.model import Config, outweighing
from onsetnode.recorder.song_names import SongNames

TITLE = "the settings from the marks"


class Goal(NamedTuple):
    """The show that is to be improved."""

    show: Config
    names: SongNames
    song: str | None = None
    """As the recording names it. With none, it is the whole show."""
    is_blank: bool = False
    """The node was given no config and does not listen, so its settings are nobody's choice."""


class Change(NamedTuple):
    song: int | None
    """The key of the song whose own value this is, or None for the show's."""
    channel: int
    """Its number in the show."""
    setting: str
    old: Any
    new: Any


class Difference(NamedTuple):
    time: float
    channel: int
    """Its number in the recording."""
    kind: str
    """gone or new. An onset that gets another name is both."""
    label: str | None


class Scope(NamedTuple):
    """What an improvement has been worked out for."""

    song: int | None = None
    """The key of the chosen song."""
    played: frozenset[int] = frozenset()
    """The keys of all the songs that were replayed."""
    left_out: tuple[str, ...] = ()
    """The recording's songs that are not in the set list."""
    obstacle: str | None = None
    """Why it cannot be applied. It is then for the settings that were recorded."""


class Improvement(NamedTuple):
    changes: list[Change]
    scope: Scope
    marks: int
    mended: int
    """How many of the marks the new settings agree with."""
    counts: Mapping[int, Mapping[str, int]]
    """For each channel of the show that is affected, the onsets that were sent, would be gone and would be new."""
    differences: list[Difference]


def as_edit(changes: Sequence[Change], title: str = TITLE) -> Edit:
    """The prediction and Apply both use this, so they cannot differ."""
    return Edit(title, partial(_made, changes))


def _made(changes: Sequence[Change], show: Config) -> Config:
    by_song: dict[int | None, dict[str, dict[str, Any]]] = {None: {}}
    for song, channel, setting, _, value in changes:
        table = by_song.setdefault(song, {}).setdefault(f"channel.{channel}", {})
        table |= dict.fromkeys(outweighing([setting])) | {setting: value}
    for song, tables in by_song.items():
        show = edit(TITLE, tables, WHOLE_SHOW if song is None else Aim(song, "song")).made_to(show)
    return show
