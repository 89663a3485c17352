"""Where a recording has got to, and the folder that it is in."""

import itertools
import shutil
import time
from collections import deque
from dataclasses import dataclass, field
from pathlib import Path

from onsetnode.errors import UserError
from onsetnode.events import NoteOn
from onsetnode.recorder.doubts import DoubtFinder
from onsetnode.recorder.log import LOG, Row
from onsetnode.recorder.series import SeriesReader, files_of
from onsetnode.recorder.wav import AUDIO, frames_in
from onsetnode.text.files import named

SPARE_BYTES = 300_000_000
"""What is left free on the disk."""


@dataclass
class Bookmark:
    """All that a writer knows. From a copy made just after `Writer.secure`, another goes on as that one would have."""

    folder: Path
    device: int
    rate: int
    numbers: tuple[int, ...]
    frames: int = 0
    log_bytes: int = 0
    configs: int = 0
    copies: int = 0
    """How many configs have been written, and how many kits, scores and bases."""
    config_came_s: float | None = 0.0
    """When the config in force came, if it has no file yet."""
    offset_s: float | None = None
    """From the node's time to the recording's."""
    rows: list[tuple[float, int, Row]] = field(default_factory=list)
    """A heap of those that wait to be put in order."""
    rows_held: int = 0
    finders: dict[int, DoubtFinder] = field(default_factory=dict)
    noticed: dict[int, deque[float]] = field(default_factory=dict)
    sounding: dict[int, NoteOn] = field(default_factory=dict)

    @property
    def seconds(self) -> float:
        return self.frames / self.rate

    def is_intact(self) -> bool:
        """Whether its files still hold all that was secured. It raises OSError while their disk is away."""
        nearest = next((own for own in self.folder.parents if own.is_dir()), self.folder)
        if not self.folder.is_dir() and nearest.stat().st_dev == self.device:
            return False
        self.folder.stat()
        log = SeriesReader(files_of(self.folder / LOG))
        return log.size >= self.log_bytes and frames_in(self.folder / AUDIO, len(self.numbers)) >= self.frames


def check_room(folder: Path) -> None:
    if (free := shutil.disk_usage(folder).free) < SPARE_BYTES:
        raise UserError(f"the disk of {named(folder)} has only {free / 1e6:.0f} MB free; make room on it.")


def new_bookmark(parent: Path, rate: int, numbers: tuple[int, ...]) -> Bookmark:
    """The start of a recording, in a new and empty folder."""
    parent.mkdir(parents=True, exist_ok=True)
    check_room(parent)
    stem = time.strftime("%Y-%m-%d_%H-%M-%S")
    for number in itertools.count(1):
        try:
            (folder := parent / f"{stem}{f'-{number}' * (number > 1)}").mkdir(0o700)
            break
        except FileExistsError:
            continue
    return Bookmark(folder, folder.stat().st_dev, rate, numbers)
