"""A learned kit: named sounds, each with its examples, in a TOML file."""

import re
import tomllib
from collections.abc import Iterator
from contextlib import suppress
from dataclasses import dataclass, field
from pathlib import Path
from typing import Annotated, Any

from pydantic import AfterValidator, Field

from onsetnode.errors import UserError, quote
from onsetnode.sounds.drums import DRUMS
from onsetnode.sounds.lessons import SOUND_KEYS, Lesson, Weights, parse_lessons, sound_keys, written
from onsetnode.sounds.names import stands_for
from onsetnode.text.files import named, write_text
from onsetnode.text.note_names import NoteNumber
from onsetnode.text.toml import read_toml
from onsetnode.text.validation import Model, Number, Whole

VERSION = 3
"""Version 2 adds `listen_ms`, and version 3 is a `TaughtKit`. A kit is written in the oldest version that holds it."""
QUICKEST_MS, SLOWEST_MS = 8, 100
LIMIT_KB, MOST_SOUNDS, MOST_TAUGHT, MOST_EXAMPLES = 512, 32, 16, 50
_TAUGHT_LIMIT_KB = 40_000
EDGES_HZ = (0, 90, 180, 300, 480, 750, 1150, 1750, 2600, 3800, 5400, 7500, 10_300, 14_000, 19_000)
SLICES = 2
"""An example is the level in dB of each band between these edges, in each of this many slices of the stroke."""

_HEADING = """\
A kit learned by `onsetnode learn`. You can change each sound's name and MIDI note, or set ignore = true.
An example is one stroke: the level in dB of 14 bands from low to high, {}."""
_QUICK = "early in the stroke and then over all of it"
_SLOW = "in each half of listen_ms.\nTo change listen_ms, learn the kit again with --listen"
_TAUGHT = """\
A stroke is the number of a lesson, the time in it, and the peak in dB. A lesson's audio is FLAC, in base64.
The weights were fitted to the lessons, for the preset drumkit, and can be fitted again from them."""


def check_name(name: str) -> str:
    if not name.isprintable() or name != name.strip() or name in ("", "-") or len(name) > 60:
        raise UserError(f"a sound cannot be called {quote(name)}; use a plain name of up to 60 letters, such as kick.")
    return name


def _example(levels: tuple[float, ...]) -> tuple[float, ...]:
    if len(levels) != SLICES * (len(EDGES_HZ) - 1) or not all(-200 <= level <= 200 for level in levels):
        raise ValueError("remove that example, or learn the sound again")
    return levels


class Sound(Model):
    name: Annotated[str, AfterValidator(check_name)]
    note: NoteNumber | None = None
    ignore: bool = False
    top_hz: Number = Field(ge=4000, le=96_000)
    """Half the sample rate at which it was learned. Bands above this say nothing."""
    listen_ms: Whole = Field(QUICKEST_MS, ge=QUICKEST_MS, le=SLOWEST_MS)
    """How much of each stroke the examples describe. It is the same for every sound of a kit."""
    examples: tuple[Annotated[tuple[Number, ...], AfterValidator(_example)], ...] = Field(
        min_length=1, max_length=MOST_EXAMPLES
    )


@dataclass(frozen=True)
class TaughtKit:
    """Sounds that `drumkit` names even when they are struck together. Other presets use only their examples."""

    sounds: tuple[Sound, ...]
    """None, if it has been told only of sounds that are no hits."""
    lessons: tuple[Lesson, ...] = field(hash=False, repr=False)
    weights: Weights

    def __iter__(self) -> Iterator[Sound]:
        return iter(self.sounds)

    @property
    def untaught(self) -> dict[str, int]:
        """The labels of `drumkit` that no taught sound has taken over, with their notes."""
        taken = {stands_for(sound.name) for sound in self.sounds}
        return {label: note for label, note in DRUMS.items() if label not in taken}


Kit = TaughtKit | tuple[Sound, ...]
"""Either kind gives its sounds to a loop."""


def listening_ms(kit: Kit) -> int:
    times = {sound.listen_ms for sound in kit} or {QUICKEST_MS}
    if len(times) != 1:
        raise UserError(f"a kit's sounds cannot have the listen_ms {sorted(times)}; learn them together.")
    return times.pop()


def parse_kit(table: dict[str, Any]) -> Kit:
    version, rows = table.get("version"), table.get("sound", [] if "lesson" in table else None)
    if rows is None and table.keys() & {"input", "detector", "channel", "midi", "osc"}:
        raise UserError("it is a config, not a kit; make a kit with 'onsetnode learn'.")
    if type(version) is int and version > VERSION:
        raise UserError(f"it is a version {quote(version)} kit; update onsetnode, which reads up to {VERSION}.")
    if (
        type(version) is not int
        or version < 1
        or not isinstance(rows, list)
        or not all(isinstance(r, dict) for r in rows)
    ):
        raise UserError(
            "it is not a kit, with a version and a [[sound]] for each sound; make one with 'onsetnode learn'."
        )
    if version > 1 and "listen_ms" not in table:
        raise UserError("'listen_ms' is missing; put it back below the version, or learn the kit again.")
    shared = {"listen_ms": table["listen_ms"]} if version > 1 else {}
    for key in table.keys() - {"version", "sound", *shared, *(("lesson", "network") if version > 2 else ())}:
        raise UserError(
            f"{quote(key)} is not part of a version {version} kit; remove it, or move it under a [[sound]]."
        )
    if any("listen_ms" in row for row in rows):
        raise UserError("a sound cannot have its own 'listen_ms'; remove it, and learn the kit again with --listen.")
    if version > 2:
        return _parse_taught(table, [{key: row[key] for key in row.keys() - SOUND_KEYS} | shared for row in rows])
    if not 1 <= len(rows) <= MOST_SOUNDS:
        raise UserError(f"a kit cannot have {len(rows)} sounds; use 1 to {MOST_SOUNDS}.")
    return tuple(Sound.parse(row | shared) for row in rows)


def check_taught(count: int) -> None:
    if count > MOST_TAUGHT:
        raise UserError(f"drumkit cannot be taught {count} sounds; use {MOST_TAUGHT} at most.")


def _parse_taught(table: dict[str, Any], rows: list[dict[str, Any]]) -> TaughtKit:
    check_taught(len(rows))
    sounds = tuple(Sound.parse(row) for row in rows)
    names = [sound.name for sound in sounds]
    for name in (name for name in names if names.count(name) > 1):
        raise UserError(f"two sounds cannot both be called {quote(name)}; rename one, and give both the same note.")
    return TaughtKit(sounds, *parse_lessons(table, names))


def _limit_kb(path: Path) -> int:
    """Only a kit that has audio in it may be large."""
    with suppress(OSError, ValueError):
        if path.is_file():
            with path.open("rb") as file:
                head = file.read(8192).replace(b"\0", b"")
            return LIMIT_KB if re.search(rb"version *= *[12]\b", head) else _TAUGHT_LIMIT_KB
    return LIMIT_KB


def load_kit(path: Path) -> Kit:
    table = read_toml(path, _limit_kb(path))
    try:
        return parse_kit(table)
    except UserError as error:
        raise UserError(f"{named(path)}: {error}") from None


def save_kit(kit: Kit, path: Path) -> None:
    import tomlkit

    document, sounds = tomlkit.document(), tomlkit.aot()
    listen_ms = listening_ms(kit)
    is_quick = listen_ms == QUICKEST_MS
    taught = kit if isinstance(kit, TaughtKit) else None
    for line in _HEADING.format(_QUICK if is_quick else _SLOW).splitlines() + _TAUGHT.splitlines() * bool(taught):
        document.add(tomlkit.comment(line))
    for index, sound in enumerate(kit):
        examples = tomlkit.array()
        examples.extend([round(level, 1) for level in example] for example in sound.examples)
        row = sound.model_dump(exclude_none=True, exclude={"listen_ms"}) | {"examples": examples.multiline(True)}
        sounds.append(row | (sound_keys(sound.name, taught.lessons, taught.weights.own[index]) if taught else {}))
    version = 3 if taught else 1 if is_quick else 2
    document.update({"version": version} | ({"listen_ms": listen_ms} if version > 1 else {}) | {"sound": sounds})
    text = tomlkit.dumps(document) + (written(taught.lessons, taught.weights) if taught else "")
    parse_kit(tomllib.loads(text))
    write_text(path, text)
