"""What the supervisor and the recorder tell each other."""

from pathlib import Path
from typing import Any, NamedTuple

from onsetnode.config.model import Config


class Listening(NamedTuple):
    """For the recorder: an audio process has begun, and its time with it."""

    rate: int
    config: Config


class Noted(NamedTuple):
    """A row for the recorder's log, of something that has just happened."""

    kind: str
    values: dict[str, Any]


class Recorded(NamedTuple):
    """What is safely on the disk."""

    folder: Path
    seconds: float
    taken: int
    """Bytes of sound, in all of its folders."""
