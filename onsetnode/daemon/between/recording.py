"""What the supervisor and the recorder tell each other.

The supervisor sends `Resume`, and once it has heard `Opened`, each pickled entry that is not yet safe on the disk.
An entry is a `Listening`, a `Noted`, a report from the audio process, or the `End`.
"""

from dataclasses import dataclass
from pathlib import Path
from typing import Any, NamedTuple

from onsetnode.config.model import Config


class Listening(NamedTuple):
    """The settings from here on."""

    stream: int
    """It changes whenever an audio process begins, and its time with it."""
    rate: int
    config: Config
    song: tuple[int, str] | None
    """Its number and name."""
    song_count: int
    """It changes whenever a song begins."""


class Noted(NamedTuple):
    """A row for the recorder's log, of something that has just happened."""

    kind: str
    values: dict[str, Any]


@dataclass(frozen=True)
class End:
    """The last entry."""


class Resume(NamedTuple):
    """Both are empty for the first process."""

    bookmark: bytes
    """From the last `Recorded`."""
    listening: bytes
    """The last such entry that was safe."""


@dataclass(frozen=True)
class Opened:
    """The disk can be written to."""


class Blocked(NamedTuple):
    """It cannot. Before `Opened` the process keeps trying, and after it the process exits."""

    text: str


class Recorded(NamedTuple):
    """What is safely on the disk."""

    folder: Path
    seconds: float
    entries: int
    """How many more are safe than at the last such message."""
    bookmark: bytes
    """What another process needs to go on from here."""
