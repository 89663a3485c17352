"""The config that was in force, as a file with which `detect` reads the recording.

A recording holds the channels that were listened to, side by side. So its config and its log number them from 1.
"""

import shutil
import tomllib
from contextlib import suppress
from dataclasses import replace
from pathlib import Path
from typing import Any

from onsetnode.config.changes import applied, tables
from onsetnode.config.load import LIMIT_KB, parse
from onsetnode.config.model import Config, Control, Input, Monitor, Record
from onsetnode.config.save import as_toml, save
from onsetnode.recorder.bookmark import Bookmark
from onsetnode.recorder.series import numbered
from onsetnode.sounds.kit import save_kit
from onsetnode.text.files import read_text

_HEADING = "The settings in force, from onsetnode's recorder. Use them as in: onsetnode detect audio.wav --config "


def renumbered(config: Config) -> Config:
    """It also leaves out what is private or of no use here, such as the page's token."""
    numbers, own = config.numbers, config.detector_options()["per_channel"]
    channels = {}
    for index, number in enumerate(numbers, 1):
        table = config.of(number).changed(**{key: own[index][key] for key in own[index].keys() & {"bleed_from"}})
        channels[index] = table.changed(mute=True) if config.is_muted(number) else table
    plain = replace(
        config,
        input=Input(channels=tuple(channels)),
        channel=channels,
        music=config.music_options(),
        control=Control(),
        monitor=Monitor(),
        record=Record(),
        songs=(),
        song=None,
    )
    return applied(plain, {"detector": {"bleed_from": None}})


class ConfigWriter:
    """It copies each kit, score and basis into the folder once."""

    def __init__(self, bookmark: Bookmark) -> None:
        self._bookmark = bookmark
        self._copies: dict[Any, str | None] = {}

    def write(self, config: Config) -> str:
        """Returns the file's name."""
        path = numbered(self._bookmark.folder / "config.toml", self._bookmark.configs + 1)
        values = {part: {k: self._written(k, v) for k, v in own.items()} for part, own in tables(config).items()}
        save(path, values, heading=_HEADING + path.name, checks=False)
        self._bookmark.configs += 1
        return path.name

    def _written(self, key: str, value: Any) -> Any:
        if key not in ("kit", "score", "basis") or not value:
            return as_toml(key, value)
        source = value if key != "score" else value.path
        if source not in self._copies:
            self._copies[source] = self._copy(key, source)
        return self._copies[source]

    def _copy(self, key: str, source: Any) -> str | None:
        self._bookmark.copies += 1
        stem = self._bookmark.folder / f"{key}-{self._bookmark.copies}"
        if key == "kit":
            save_kit(source, path := stem.with_suffix(".kit"))
            return path.name
        if source:
            with suppress(FileNotFoundError):
                return shutil.copyfile(source, stem.with_suffix(source.suffix)).name
        return None


def read_config(path: Path) -> Config:
    """Without the score, which is slow to read and plays no part in finding onsets."""
    table = tomllib.loads(read_text(path, LIMIT_KB))
    table.get("music", {}).pop("score", None)
    return parse(table, path.parent)
