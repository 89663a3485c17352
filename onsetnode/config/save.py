"""Writes values into a config file, keeping its comments and layout."""

import tomllib
from collections.abc import Iterator, Mapping, Sequence
from pathlib import Path
from typing import Any

from onsetnode.config.changes import Changes, merged
from onsetnode.config.load import LIMIT_KB, load, located, parse
from onsetnode.config.model import VERSION
from onsetnode.config.song import by_section
from onsetnode.errors import UserError
from onsetnode.text.files import named, read_bytes, read_text, write_text
from onsetnode.text.toml_text import Key, Table, put, read_tables, with_every_comment

_SONG = ("song",)


def save(
    path: Path,
    changes: Changes,
    start_from: Path | None = None,
    heading: str = "",
    songs: Sequence[int] = (),
    checks: bool = True,
) -> None:
    """Write `start_from`, or else a new config under the comment `heading`, to `path` with the changes made.

    `songs` has the key of each song in `start_from`. `checks` reads the result, with the files that it names, first.
    """
    if start_from:
        load(start_from)
    text = read_text(start_from, LIMIT_KB) if start_from else f"# {heading}\nversion = {VERSION}\n"
    tables = read_tables(text)
    if start_from and start_from.parent.resolve() != path.parent.resolve():
        changes = merged(dict(_true_file_names(tomllib.loads(text), songs, start_from.parent)), changes)
    tables = _with_show_changed(tables, changes)
    if any(section.startswith("song") for section in changes):
        tables = _with_songs_changed(tables, songs, changes)
    text = with_every_comment(text, "".join(map(str, tables)))
    if start_from and b"\r\n" in read_bytes(start_from, LIMIT_KB):
        text = text.replace("\n", "\r\n")
    if checks:
        _check(text, path)
    write_text(path, text)


def _check(text: str, path: Path) -> None:
    if len(text.encode(errors="backslashreplace")) > 1024 * LIMIT_KB:
        raise UserError(f"{named(path)} would be larger than {LIMIT_KB} kB; split the set list between two shows.")
    parse(tomllib.loads(text), path.parent).check_bend()


def as_toml(key: str, value: Any) -> Any:
    """A setting that names no file, as it is written. None leaves it out."""
    if value is None or value == ():
        return [] if key == "targets" and value == () else None
    if key == "bleed_from":
        return {str(number): level_db for number, level_db in dict(value).items()}
    return list(value) if isinstance(value, tuple) else value


def _true_file_names(
    file: Mapping[str, Any], keys: Sequence[int], folder: Path
) -> Iterator[tuple[str, dict[str, str]]]:
    """The changes that keep them true when a config is copied out of `folder`."""
    yield from _file_names(file, folder)
    for key, song in zip(keys or range(len(file.get("song", ()))), file.get("song", ()), strict=True):
        if flat := {f"{k}|{section}": name for section, own in _file_names(song, folder) for k, name in own.items()}:
            yield f"song.{key}", flat


def _file_names(part: Mapping[str, Any], folder: Path) -> Iterator[tuple[str, dict[str, str]]]:
    sections = {name: part.get(name, {}) for name in ("input", "detector", "music", "record")}
    sections |= {f"channel.{number}": own for number, own in part.get("channel", {}).items()}
    return ((name, located(values, folder)) for name, values in sections.items())


def _path(section: str, key: str) -> Key:
    return (*section.split(".", 1), key) if section else (key,)


def _is_of_a_song(table: Table) -> bool:
    return table.path[:1] == _SONG


def _with_show_changed(tables: list[Table], changes: Changes) -> list[Table]:
    """New sections go above the first song."""
    own = [table for table in tables if not _is_of_a_song(table)]
    for section, values in changes.items():
        for key, value in values.items() if not section.startswith("song") else ():
            put(own, _path(section, key), value)
    kept = [table for table in tables if _is_of_a_song(table) or table in own]
    first_song = next((index for index, table in enumerate(kept) if table.is_listed), len(kept))
    return [*kept[:first_song], *(table for table in own if table not in kept), *kept[first_song:]]


def _with_songs_changed(tables: list[Table], keys: Sequence[int], changes: Changes) -> list[Table]:
    """The songs come last, each with its comments."""
    listed = _take_songs(tables)
    songs = dict(zip(keys or range(len(listed)), listed, strict=True))
    for key, flat in ((int(name[5:]), own) for name, own in changes.items() if name.startswith("song.")):
        if flat.get("name", "") is None:
            songs.pop(key, None)
            continue
        song = songs.setdefault(key, _new_song())
        for section, values in sorted(by_section(flat).items()):
            for name, value in sorted(values.items(), key=lambda pair: pair[0] != "name"):
                put(song, _SONG + _path(section, name), value, keeps_together=True)
    order = changes.get("songs", {}).get("order") or ()
    in_order = [*(songs.pop(key) for key in order if key in songs), *songs.values()]
    return [*tables, *(table for song in in_order for table in song)]


def _new_song() -> list[Table]:
    return [Table(_SONG, "\n[[song]]\n", is_listed=True)]


def _take_songs(tables: list[Table]) -> list[list[Table]]:
    """Each song's own tables. Songs that were written as one list get headings."""
    songs = []
    for line in (line for line in tables[0].lines if line.key == _SONG):
        for values in line.read():
            songs.append(_new_song())
            for name, value in values.items():
                put(songs[-1], (*_SONG, name), value)
    for table in filter(_is_of_a_song, tables):
        if table.is_listed:
            songs.append([])
        songs[-1].append(table)
    put(tables, _SONG, None)
    return songs
