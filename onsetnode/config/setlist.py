"""A show's config as each of its songs has it, and changes that are made while a song is being played."""

from collections.abc import Callable, Iterator
from contextlib import contextmanager
from dataclasses import replace
from typing import Literal

from onsetnode.config.bindings import bound_command
from onsetnode.config.changes import Changes, applied, difference, merged
from onsetnode.config.model import Config, outweighing
from onsetnode.config.song import TAKEN_AWAY, Song, is_of_the_show
from onsetnode.errors import UserError, quote, suggest
from onsetnode.text.twins import folded

Scope = Literal["song", "where it is"]
"""How a song is changed. The second changes the song's value if it has its own, and otherwise the show's."""


@contextmanager
def naming(song: str | int | None) -> Iterator[None]:
    """Say which song an error is in, if any: by its name, or by its number if it has none."""
    try:
        yield
    except UserError as error:
        if song is None:
            raise
        which = f"the song {quote(song)}" if isinstance(song, str) else f"song {song}"
        raise UserError(f"in {which}, {error}") from None


def in_song(show: Config, song: Song | None) -> Config:
    """A song's [detector] values win over the show's [channel.N] ones, as flags do."""
    if not song:
        return show
    shared, music = song.changes.get("detector", {}), song.changes.get("music", {})
    beaten = dict.fromkeys(shared.keys() | outweighing(shared))
    under = {f"channel.{number}": beaten for number in show.channel if beaten} | {"detector": beaten}
    under |= {"music": {"parts": None, "pickup": None}} if "score" in music else {}
    own = {
        section: {key: None if value == TAKEN_AWAY else value for key, value in values.items()}
        for section, values in song.changes.items()
    }
    with naming(song.name):
        config = applied(replace(show, songs=(), song=song), merged(under, own))
        return config.with_section("music", beats=True) if config.needs_beats and "beats" not in music else config


def each_song(show: Config) -> list[Config]:
    """With no set list, that is the show itself."""
    return [in_song(show, song) for song in show.songs] or [show]


def problems(show: Config) -> list[str]:
    """What is allowed, but is most likely a slip."""
    found = [problem for switch in show.control.bind if (problem := binding_problem(show, switch))]
    for config in each_song(show):
        if not (song := config.song):
            return found + config.cue_problems()
        cues = {name: own for name, own in config.cue.items() if f"cue.{name}" in song.changes}
        own = replace(config, cue=cues).cue_problems()
        tables = [n for n in config.channel if song.changes.get(f"channel.{n}", {}).keys() - {"note"}]
        unheard = [number for number in tables if number not in config.numbers]  # An unticked channel keeps its note.
        own += [f"channel {number} is not listened to; add it to the channels under [input]." for number in unheard]
        found += [f"in the song {quote(song.name)}, {problem}" for problem in own]
    return found


def binding_problem(show: Config, switch: str) -> str | None:
    try:
        bound_song(show, show.control.bind[switch])
    except UserError as error:
        return f"the switch {switch} will do nothing, since {error}"
    return None


def bound_song(show: Config, text: str) -> Song | None:
    """The song that a switch's command chooses, if it is one that does."""
    order = bound_command(text)
    return find_song(show, order.value or 1) if order.name == "song" else None


def find_song(show: Config, wanted: float | str) -> Song:
    """By its number from 1, or by its name."""
    if not show.songs:
        raise UserError("there is no set list; add a [[song]] to the config for each song.")
    if isinstance(wanted, str):
        for plain in (str.casefold, folded):  # An old set list may have twins.
            if alike := [song for song in show.songs if plain(song.name) == plain(wanted.strip())]:
                return alike[0]
        if not (wanted.isdecimal() and len(wanted) < 9):
            raise UserError(f"there is no song {quote(wanted)}; {suggest(wanted, [own.name for own in show.songs])}")
    if 1 <= (number := int(wanted)) <= len(show.songs):
        return show.songs[number - 1]
    if song := next((song for song in show.songs if song.name == str(number)), None):  # Pd sends "1999" as a number.
        return song
    raise UserError(f"there is no song {number}; use 1 to {len(show.songs)}.")


def changed(show: Config, song: Song, change: Callable[[Config], Config], scope: Scope) -> Config:
    """The show, once `change` has been made to the config of this song."""
    wanted = change(before := in_song(show, song))

    def is_shared(section: str, name: str) -> bool:
        return is_of_the_show(section, name) or (scope == "where it is" and not song.decides(section, name))

    shared = _those(difference(before, wanted), lambda section, name, _: is_shared(section, name))
    show = applied(show, shared)
    own = song.changes
    for unset in (None, TAKEN_AWAY):  # Whatever is still missing becomes the song's own.
        missing = difference(in_song(show, replace(song, changes=own)), wanted)
        missing = {part: {k: unset if v is None else v for k, v in values.items()} for part, values in missing.items()}
        own = _those(merged(own, missing), lambda _, __, value: value is not None)
    return replace(show, songs=tuple(replace(song, changes=own) if other is song else other for other in show.songs))


def _those(changes: Changes, is_kept: Callable[[str, str, object], bool]) -> Changes:
    kept = {name: {k: v for k, v in values.items() if is_kept(name, k, v)} for name, values in changes.items()}
    return {name: values for name, values in kept.items() if values}
