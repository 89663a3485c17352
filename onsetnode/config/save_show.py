"""Saves a running show. The node chooses every file's name, and a new file never takes the place of an old one."""

import itertools
import os
from contextlib import ExitStack, suppress
from dataclasses import replace
from pathlib import Path
from typing import Any

from onsetnode.config.changes import difference, tables
from onsetnode.config.load import LIMIT_KB, load
from onsetnode.config.model import Config
from onsetnode.config.song import TAKEN_AWAY, new_key
from onsetnode.errors import UserError
from onsetnode.sounds.kit import save_kit
from onsetnode.text.files import named, new_file
from onsetnode.text.toml import read_toml

_KNOBS = ("sensitivity", "preset", "method")
"""These are saved even when a flag set them. Other flags, such as a test recording as --input, stay out of a file."""
_PASSING = {("control", "muted")}
"""A file may have these, but saving takes them out."""
_HEADING = "Saved from onsetnode's sound-check page."

Keys = set[tuple[str, str]]
"""Each is a section and a key in it."""


def save_show(live: Config, path: Path | None, saved: Config, from_flags: Keys, as_copy: bool) -> tuple[Path, str]:
    """Write to the file at `path`, or to a new one. Returns which, and what to tell the user.

    `saved` is the running show as it was when that file was last read or written.
    """
    from onsetnode.config.save import save  # TOML Kit is slow to import.

    original = path if path and os.path.exists(path) else None  # noqa: PTH110 - never raises.
    stored, before = (keyed_like(load(original), saved), saved) if original else (Config(), Config())
    changes = _changes(stored, before, live, from_flags | _PASSING)
    with ExitStack() as on_failure:
        target = path if path and not as_copy else _new_config(path, on_failure)
        written = {
            section: {key: _as_written(key, value, live, target, on_failure) for key, value in values.items()}
            for section, values in changes.items()
        }
        if written or target != original:
            save(target, written, original, _HEADING, [song.key for song in stored.songs])
        on_failure.pop_all()
    text = f"saved to {named(target.absolute())}"
    if not live.input.channels and live.input.kind in ("file", "stdin") and "channel.1" in written:
        text += ", which hears channel 1 and not a mix of all"
    return target, text if target == path else f"{text}; next time, name that file after 'onsetnode run'"


def knobs_from_flags(show: Config, path: Path | None) -> Keys:
    """Those in which a show differs from the file that it has just been read from."""
    with suppress(UserError, AttributeError):  # The file has changed again already.
        file, given = read_toml(path, LIMIT_KB) if path else {}, tables(show)
        written = {"detector": file.get("detector", {})}
        written |= {f"channel.{number}": own for number, own in file.get("channel", {}).items()}
        pairs = itertools.product(written, _KNOBS)
        return {(name, key) for name, key in pairs if written[name].get(key) != given.get(name, {}).get(key)}
    return set()


def keyed_like(stored: Config, running: Config) -> Config:
    """A file's songs get the keys that they have in the running show. Any that were written in since get new ones."""
    keys = {song.name: song.key for song in running.songs}
    return replace(stored, songs=tuple(replace(own, key=keys.get(own.name, new_key())) for own in stored.songs))


def _changes(stored: Config, before: Config, live: Config, also: Keys) -> dict[str, dict[str, Any]]:
    """What the file lacks of the changes since `before`. Whatever else was edited in it meanwhile stays."""
    touched, changes = difference(_without_table(before), _without_table(live)), {}
    if touched.get("midi", {}).keys() & {"clock", "beat_note"}:  # These turn the beats on, with no word in the file.
        also = also | {("music", "beats")}
    for section, values in difference(stored, _without_table(live)).items():
        keys = {*touched.get(section, ()), *(key for name, key in also if name == section)}
        if keys and section.startswith("song.") and section not in tables(stored):  # It is written whole.
            keys = set(values)
        if own := {key: value for key, value in values.items() if key in keys}:
            changes[section] = own
    # With no list of channels the [channel.N] tables choose them, so a table that comes or goes needs the list.
    edited = {number: changes.get(f"channel.{number}", {}) for number in live.channel.keys() | stored.channel.keys()}
    has_other_tables = any(own and (n not in stored.channel or None in own.values()) for n, own in edited.items())
    is_chosen = "channels" in touched.get("input", ())
    if has_other_tables or (is_chosen and stored.channel):
        changes.setdefault("input", {})["channels"] = (live if is_chosen else stored).input.channels or live.numbers
    return changes


def _without_table(config: Config) -> Config:
    """With no channels chosen, a file is heard as a mix. A [channel.1] table would end that, so avoid one."""
    if config.input.channels or 1 not in config.channel:
        return config
    own = config.of(1).detection()
    rest = config.of(1).without({*own, *(["mute"] if not config.of(1).mute else [])})
    return replace(config.with_section("detector", **own), channel={**config.channel, 1: rest})


def _as_written(key: str, value: Any, live: Config, path: Path, on_failure: ExitStack) -> Any:
    from onsetnode.config.save import as_toml

    key = key.partition("|")[0]
    if value in (None, (), TAKEN_AWAY):
        return as_toml(key, value)
    if key == "kit":
        save_kit(value, kit := new_file(path.parent, path.stem, ".kit", on_failure))
        return kit.name
    if key == "score":
        return value.path and _file_name(value.path, path.parent)
    if key in ("basis", "folder") or (key == "source" and live.input.kind == "file"):
        return _file_name(Path(value), path.parent)
    return as_toml(key, value)


def _file_name(file: Path, folder: Path) -> str:
    """One in the config's own folder is named from there, so that the folder can be moved."""
    file, folder = file.absolute(), folder.absolute()
    return file.relative_to(folder).as_posix() if file.is_relative_to(folder) else str(file)


def _new_config(beside: Path | None, on_failure: ExitStack) -> Path:
    """Beside the present file, or else in the working folder, or else in the home folder."""
    problem = None
    for folder in (*([beside.parent] if beside else []), Path(), Path(os.path.expanduser("~"))):  # noqa: PTH111
        try:
            return new_file(folder, "show", ".toml", on_failure).absolute()
        except UserError as error:
            problem = problem or error
    raise UserError(str(problem))
