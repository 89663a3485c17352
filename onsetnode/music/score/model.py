"""A score as the follower needs it: a list of the places at which notes begin."""

from bisect import bisect_left
from dataclasses import dataclass, field
from pathlib import Path
from typing import NamedTuple

from onsetnode.errors import UserError


class Place(NamedTuple):
    beat: float
    """In quarter notes from 0."""
    seconds: float
    """At the written tempo."""
    bpm: float
    bar: int
    beat_in_bar: float
    struck: int
    held: int
    """The MIDI notes that begin here, and those that sound on from before, each as one bit."""


class Marker(NamedTuple):
    place: int
    """The last place that is not after it."""
    after_s: float
    """How long after that place it comes, at the written tempo."""
    bar: int
    name: str


@dataclass(frozen=True)
class Score:
    places: tuple[Place, ...] = field(repr=False)
    markers: tuple[Marker, ...] = ()
    path: Path | None = field(default=None, compare=False)
    """The file that it was read from, if any, as an absolute path."""

    def place_at(self, bar: int) -> int:
        """The first place in the bar, or after it if the bar is a rest."""
        if not 1 <= bar <= self.places[-1].bar or bar % 1:
            raise UserError(f"the score has no bar {bar!r} to go to; use 1 to {self.places[-1].bar}.")
        return bisect_left(self.places, bar, key=lambda place: place.bar)
