"""A recording that has been made, or is being made, for looking at and listening to."""

import io
import os
import wave
from bisect import bisect_right
from collections.abc import Iterator
from contextlib import suppress
from datetime import datetime
from functools import cached_property
from pathlib import Path
from typing import NamedTuple

import numpy as np

from onsetnode.config.model import Config
from onsetnode.errors import UserError, quote
from onsetnode.recorder.configs import read_config
from onsetnode.recorder.log import LOG, Log, Row
from onsetnode.recorder.series import files_of, numbered
from onsetnode.recorder.wav import AUDIO, WavReader

_CLICK_HZ, _CLICK_S, _CLICK_LEVEL = 2500, 0.012, 0.4


def _is_inside(path: Path, folder: Path) -> bool:
    """A link could lead out of the recording folder."""
    return path.is_file() and path.resolve().parent == folder.resolve()


def recordings_in(folder: Path) -> list[str]:
    """Their names, the newest first."""
    with suppress(OSError):
        own = (path for path in folder.iterdir() if not path.is_symlink() and os.path.isdir(path))  # noqa: PTH112
        return sorted((path.name for path in own if os.path.isfile(path / LOG)), reverse=True)  # noqa: PTH113
    return []


class Part(NamedTuple):
    """A stretch of a recording, under one song or one config."""

    first_s: float
    end_s: float
    name: str


class Recording:
    def __init__(self, parent: Path, name: str) -> None:
        if name not in recordings_in(parent):
            raise UserError(f"there is no recording {quote(name)}; choose one from the list.")
        self.folder = parent / name
        self._version = Log([self._own(LOG)]).start["version"]
        self.log = Log(self._files_of(LOG))
        self.rate, self.inputs = self.log.start["rate"], self.log.start.get("inputs") or [1]
        """`inputs` has the number that each of its channels had in the show."""
        self.audio = WavReader(self._files_of(AUDIO), self.rate, len(self.inputs))
        self._configs: dict[str, Config] = {}

    @property
    def seconds(self) -> float:
        return self.audio.frames / self.rate

    def moment_of(self, time: float) -> float:
        """About when that was recorded, as `time.time` counts. Piped audio can go by faster than the clock."""
        ended = (self.folder / AUDIO).stat().st_mtime
        with suppress(ValueError):
            return min(ended, datetime.fromisoformat(str(self.log.start.get("began"))).timestamp() + time)
        return ended

    @cached_property
    def _changes(self) -> list[Row]:
        return sorted(self.log.of_kinds(("song", "config")), key=lambda row: row["time"])

    def _parts(self, kind: str, key: str) -> list[Part]:
        rows = [row for row in self._changes if row["kind"] == kind]
        ends = [*(row["time"] for row in rows[1:]), self.seconds]
        return [Part(row["time"], end, str(row.get(key))) for row, end in zip(rows, ends, strict=False)]

    @property
    def songs(self) -> list[Part]:
        return self._parts("song", "name")

    @cached_property
    def _config_files(self) -> list[Part]:
        return self._parts("config", "file")

    def config_at(self, time: float) -> Config:
        if not (parts := self._config_files):
            return Config().with_section("input", channels=tuple(range(1, len(self.inputs) + 1)))
        name = parts[max(0, bisect_right(parts, time, key=lambda part: part.first_s) - 1)].name
        if name not in self._configs:
            self._configs[name] = read_config(self._own(name))
        return self._configs[name]

    def configs(self, first_s: float, end_s: float) -> Iterator[tuple[float, float, Config]]:
        """Each stretch between these times, with its config."""
        starts = [first_s, *(own.first_s for own in self._config_files if first_s < own.first_s < end_s)]
        for start, end in zip(starts, [*starts[1:], end_s], strict=True):
            yield start, end, self.config_at(start)

    def listen(self, first_s: float, end_s: float, channel: int | None, clicks: list[float]) -> bytes:
        """A mono WAV file of one channel, or of the mix of all."""
        audio = np.nan_to_num(self.audio.read(round(first_s * self.rate), round(end_s * self.rate)))
        sound = audio[:, channel - 1] if channel else audio.sum(axis=1) / len(self.inputs) ** 0.5
        t = np.arange(round(_CLICK_S * self.rate)) / self.rate
        click = _CLICK_LEVEL * np.sin(2 * np.pi * _CLICK_HZ * t) * (1 - t / _CLICK_S) ** 2
        for at in clicks:
            room = sound[max(0, round((at - first_s) * self.rate)) :][: len(click)]
            room += click[: len(room)]
        with wave.open(out := io.BytesIO(), "wb") as file:
            file.setparams((1, 2, self.rate, 0, "NONE", ""))
            file.writeframes(np.rint(32_767 * sound.clip(-1, 1)).astype("<i2").tobytes())
        return out.getvalue()

    def _files_of(self, name: str) -> list[Path]:
        """That file, and those that went on from it when it was full."""
        first = self._own(name)
        if self._version == 1:
            return [first]
        count = len(files_of(first))
        if numbered(first, count + 2).exists():  # The one before it is missing, and `_own` will say so.
            count += 1
        return [self._own(numbered(first, number).name) for number in range(1, count + 1)]

    def _own(self, name: str) -> Path:
        if not _is_inside(path := self.folder / name, self.folder):
            raise UserError(f"the recording {quote(self.folder.name)} has lost its file {quote(name)}; put it back.")
        return path
