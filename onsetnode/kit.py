"""A learned kit: named sounds, each with its examples, in a small TOML file."""

from pathlib import Path
from typing import Annotated, Any

from pydantic import AfterValidator, Field

from onsetnode.errors import UserError, quote
from onsetnode.files import named, write_text
from onsetnode.toml import read_toml
from onsetnode.validation import Model, Number, Whole

VERSION = 1
LIMIT_KB, MOST_SOUNDS, MOST_EXAMPLES = 512, 32, 50
EDGES_HZ = (0, 90, 180, 300, 480, 750, 1150, 1750, 2600, 3800, 5400, 7500, 10_300, 14_000, 19_000)
SLICES = 2
"""An example is the level in dB of each band between these edges, in each of this many slices of the stroke."""

_HEADING = """\
A kit learned by `onsetnode learn`. You can change each sound's name and MIDI note, or set ignore = true.
An example is one stroke: the level in dB of 14 bands from low to high, early in the stroke and then over all of it."""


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
    note: Whole | None = Field(None, ge=0, le=127)
    ignore: bool = False
    top_hz: Number = Field(ge=4000, le=96_000)
    """Half the sample rate at which it was learned. Bands above this say nothing."""
    examples: tuple[Annotated[tuple[Number, ...], AfterValidator(_example)], ...] = Field(
        min_length=1, max_length=MOST_EXAMPLES
    )


Kit = tuple[Sound, ...]


def parse_kit(table: dict[str, Any]) -> Kit:
    version, rows = table.get("version"), table.get("sound")
    if type(version) is int and version > VERSION:
        raise UserError(f"it is a version {quote(version)} kit; update onsetnode, which reads version {VERSION}.")
    if (
        type(version) is not int
        or version < 1
        or not isinstance(rows, list)
        or not all(isinstance(r, dict) for r in rows)
    ):
        raise UserError(
            "it is not a kit, with a version and a [[sound]] for each sound; make one with 'onsetnode learn'."
        )
    for key in table.keys() - {"version", "sound"}:
        raise UserError(f"{quote(key)} is not part of a kit; remove it, or move it under a [[sound]].")
    if not 1 <= len(rows) <= MOST_SOUNDS:
        raise UserError(f"a kit cannot have {len(rows)} sounds; use 1 to {MOST_SOUNDS}.")
    return tuple(Sound.parse(row) for row in rows)


def load_kit(path: Path) -> Kit:
    table = read_toml(path, LIMIT_KB)
    try:
        return parse_kit(table)
    except UserError as error:
        raise UserError(f"{named(path)}: {error}") from None


def save_kit(kit: Kit, path: Path) -> None:
    import tomlkit

    document, sounds = tomlkit.document(), tomlkit.aot()
    for line in _HEADING.splitlines():
        document.add(tomlkit.comment(line))
    for sound in kit:
        examples = tomlkit.array()
        examples.extend([round(level, 1) for level in example] for example in sound.examples)
        sounds.append(sound.model_dump(exclude_none=True) | {"examples": examples.multiline(True)})
    document.update({"version": VERSION, "sound": sounds})
    parse_kit(document.unwrap())
    write_text(path, tomlkit.dumps(document))
