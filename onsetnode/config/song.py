"""One song of a set list."""

import itertools
import unicodedata
from collections.abc import Mapping
from dataclasses import dataclass, field
from typing import Annotated, Any

from pydantic import AfterValidator, BeforeValidator, Field

from onsetnode.text.validation import Model, Whole

MOST_SONGS = 200
TAKEN_AWAY = ""
"""As a song's value for a setting, this puts it back to its default, whatever the show has."""
_OF_THE_SHOW = ("input", "control", "monitor", "record")
_KEYS = itertools.count(1_000_000)
"""Those of a file that has just been read are counted from 0."""


def new_key() -> int:
    """One that no song has had."""
    return next(_KEYS)


def _name(text: str) -> str:
    if not text.strip() or any(unicodedata.category(letter) in ("Cc", "Cs") for letter in text):
        raise ValueError("give the song a name, in plain text on one line")
    return text.strip()


class Heading(Model):
    """What a [[song]] table says of the song itself."""

    name: Annotated[
        str,
        BeforeValidator(lambda own: str(own) if type(own) is int else own),
        Field(max_length=80),
        AfterValidator(_name),
    ]
    program: Whole | None = Field(None, ge=0, le=127)
    bank: Whole | None = Field(None, ge=0, le=127)
    bank_lsb: Whole | None = Field(None, ge=0, le=127)
    """The two halves of a Bank Select."""
    program_channel: Whole | None = Field(None, ge=1, le=16)


@dataclass(frozen=True)
class Song:
    key: int
    """Tells it from the others, however it is renamed or moved."""
    heading: Heading
    changes: Mapping[str, Mapping[str, Any]] = field(default_factory=dict)
    """Its own values by section, as in {"channel.2": {"mute": True}}."""

    @property
    def name(self) -> str:
        return self.heading.name

    def has(self, section: str, key: str) -> bool:
        """Whether the show's value of this setting has no effect in the song."""
        if section.startswith("channel.") and key in self.changes.get("detector", ()):
            return True
        own = self.changes.get(section, ())
        return key in own or (key in ("parts", "pickup") and "score" in own)

    def decides(self, section: str, key: str) -> bool:
        """Whether a value that is found for this song belongs in the song. A kit goes with its preset."""
        keys = (key, "preset", "method") if key == "kit" else (key,)
        return any(self.has(section, own) for own in keys)

    def flat(self) -> dict[str, Any]:
        """As one table, with keys such as "mute|channel.2"."""
        own = {f"{key}|{section}": value for section, values in self.changes.items() for key, value in values.items()}
        return self.heading.given() | own

    @classmethod
    def from_flat(cls, key: int, table: Mapping[str, Any]) -> "Song":
        sections = by_section(table)
        return cls(key, Heading.parse(sections.pop("", {})), sections)


def by_section(flat: Mapping[str, Any]) -> dict[str, dict[str, Any]]:
    """The heading's section is ""."""
    sections: dict[str, dict[str, Any]] = {}
    for name, value in flat.items():
        key, _, section = name.partition("|")
        sections.setdefault(section, {})[key] = value
    return sections


def is_of_the_show(section: str, key: str) -> bool:
    """These could not change in an instant, or would cut the player off from the node."""
    return section in _OF_THE_SHOW or (section, key) == ("midi", "port")
