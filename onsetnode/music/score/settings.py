"""The options that choose a score. docs/config.md explains them."""

from dataclasses import dataclass, replace
from functools import lru_cache
from pathlib import Path

from pydantic import Field, ValidationInfo, field_validator

from onsetnode.music.score.arranging import arrange
from onsetnode.music.score.model import Score
from onsetnode.music.score.piece import Piece
from onsetnode.text.validation import Model, Number


@dataclass(frozen=True, eq=False)
class _Same:
    """A piece as a cache's key. Comparing its notes would take nearly as long as arranging them."""

    piece: Piece

    def __hash__(self) -> int:
        return id(self.piece)

    def __eq__(self, other: object) -> bool:
        return isinstance(other, _Same) and other.piece is self.piece


@lru_cache(maxsize=64)  # A song's config is worked out again at each edit.
def _arranged(same: _Same, path: Path | None, parts: tuple[str, ...], pickup: float) -> Score:
    return replace(arrange(same.piece, parts, pickup), path=path)


class ScoreSettings(Model):
    parts: tuple[str, ...] = ()
    """Those that the microphone hears. None means all."""
    pickup: Number = Field(0, ge=0, le=32)
    """The quarter notes before bar 1 of a MIDI score. MusicXML has its own."""
    score: Score | None = None
    """Given as a file name, and read at once: a restart in a show must not depend on the file.

    It is checked last, because the two above decide its places.
    """

    @field_validator("parts", mode="before")
    @classmethod
    def _one_name_or_many(cls, value: object) -> object:
        names = ([value] if value else []) if isinstance(value, str | None) else value
        if not isinstance(names, list | tuple) or not all(isinstance(name, str) for name in names):
            raise ValueError('give a name in quotes, or a list such as ["Flute", "Piano"]')
        return names

    @field_validator("score", mode="plain")
    @classmethod
    def _read_score(cls, value: object, info: ValidationInfo) -> Score | None:
        parts, pickup = info.data.get("parts", ()), info.data.get("pickup", 0)
        if isinstance(value, str | Path):
            from onsetnode.music.score.reading import read_score  # The audio process never needs it.

            value = read_score(Path(value))
        if not isinstance(value, Score | None):
            raise ValueError("use a file name in quotes")
        if value is None or value.choice == (parts, pickup):
            return value
        if not value.piece:
            raise ValueError("it has no parts or pickup to choose, so leave those out")
        return _arranged(_Same(value.piece), value.path, parts, pickup)
