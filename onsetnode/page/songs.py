"""Turns the page's requests about the set list into edits of the show."""

import itertools
from contextlib import suppress
from dataclasses import replace
from functools import partial

from onsetnode.config.changes import applied, with_songs
from onsetnode.config.edit import Edit
from onsetnode.config.model import Config
from onsetnode.config.setlist import bound_song
from onsetnode.config.song import Heading, Song, new_key
from onsetnode.errors import UserError, quote
from onsetnode.page.requests import SetSong
from onsetnode.text.twins import folded

_WORDS = {
    "name": "name",
    "program": "Program Change",
    "bank": "bank",
    "bank_lsb": "bank LSB",
    "move": "place",
    "inherit": "own settings",
}


def song_edit(request: SetSong, show: Config) -> Edit:
    if request.what == "add":
        song = Song(new_key(), Heading(name=_free_name(show, "Song", len(show.songs) + 1)))
        return Edit(f"the set list, to add {quote(song.name)}", partial(_inserted, song, None))
    if not (old := show.song_with(request.key)):
        raise UserError("that song is no longer in the set list; choose another.")
    if request.what == "copy":
        heading = old.heading.changed(name=_free_name(show, old.name[:72], 2))
        change = partial(_inserted, replace(old, key=new_key(), heading=heading), old.key)
        return Edit(f"the set list, to add {quote(heading.name)}", change)
    title = f"the {_WORDS[request.what]} of" if request.what in _WORDS else "the set list, to remove"
    return Edit(f"{title} {quote(old.name)}", partial(_changed, request))


def _free_name(show: Config, stem: str, first: int) -> str:
    taken = {folded(song.name) for song in show.songs}
    return next(name for number in itertools.count(first) if folded(name := f"{stem} {number}") not in taken)


def _inserted(song: Song, after: int | None, show: Config) -> Config:
    index = next((index + 1 for index, own in enumerate(show.songs) if own.key == after), len(show.songs))
    return with_songs(show, [*show.songs[:index], song, *show.songs[index:]])


def _changed(request: SetSong, show: Config) -> Config:
    if not (song := show.song_with(request.key)):
        return show
    songs, index = list(show.songs), show.songs.index(song)
    del songs[index]
    if request.what == "move":
        if request.value not in (-1, 1):
            raise UserError(f"a song cannot move by {quote(request.value)}; use -1 or 1.")
        index = max(0, index + int(request.value))
    elif request.what == "inherit":
        song = replace(song, changes={})
    elif request.what != "remove":
        given = song.heading.given() | {request.what: request.value}
        song = replace(song, heading=Heading.parse({key: own for key, own in given.items() if own is not None}))
    if request.what == "remove":
        return with_songs(show, songs)
    if request.what == "name" and (twins := [own for own in songs if folded(own.name) == folded(song.name)]):
        raise UserError(f"two songs are called {quote(twins[0].name)}; give each its own name.")
    new = with_songs(show, [*songs[:index], song, *songs[index:]])
    return _with_bindings_following(show, new) if request.what == "name" else new


def _with_bindings_following(old: Config, new: Config) -> Config:
    """A switch that chose a song still chooses that one."""
    bindings = dict(old.control.bind)
    for switch, text in old.control.bind.items():
        if (key := _key_chosen(old, text)) is None:
            continue
        number, song = next((number, own) for number, own in enumerate(new.songs, 1) if own.key == key)
        spellings = (text, f"/song {song.name}", f"/song {number}")  # A name that is a number may mean another song.
        bindings[switch] = next(own for own in spellings if _key_chosen(new, own) == key)
    return new if bindings == old.control.bind else applied(new, {"control": {"bind": bindings}})


def _key_chosen(show: Config, text: str) -> int | None:
    with suppress(UserError):
        song = bound_song(show, text)
        return song.key if song else None
    return None
