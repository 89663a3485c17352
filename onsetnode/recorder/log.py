"""Reads events.jsonl by time, without reading all of it. docs/recorder.md gives its format."""

import json
from collections.abc import Collection, Iterator
from contextlib import suppress
from pathlib import Path
from typing import Any, BinaryIO

from onsetnode.errors import UserError, quote
from onsetnode.text.files import named

LOG = "events.jsonl"
VERSION = 2
"""Version 1 had one file each for the audio and the log."""
Row = dict[str, Any]
_DISORDER_S = 2.0
"""Rows are in order of time to within this. A note's is written at its end, which therefore stands for its time."""
_LONGEST_LINE, _CHUNK = 1 << 16, 1 << 17


def _parsed(line: bytes) -> Row | None:
    """None for the half line that a power cut leaves."""
    with suppress(ValueError, RecursionError):
        row = json.loads(line)
        if isinstance(row, dict) and isinstance(row.get("time"), int | float) and isinstance(row.get("kind"), str):
            return row
    return None


def _written_at(row: Row) -> float:
    return row.get("end") or row["time"]


class Log:
    def __init__(self, paths: list[Path]) -> None:
        """Each of its files ends with a whole line."""
        self._paths, path = paths, paths[0]
        with path.open("rb") as file:
            start = _parsed(file.readline(_LONGEST_LINE)) or {}
        if isinstance(version := start.get("version"), int) and version > VERSION:
            raise UserError(f"{named(path)} is of version {quote(version)}; update onsetnode, which reads {VERSION}.")
        if start.get("kind") != "start" or not all(isinstance(start.get(key), int) for key in ("version", "rate")):
            raise UserError(f"{named(path)} does not begin as a recording's log does; put the original back.")
        self.start = start

    def of_kinds(self, kinds: Collection[str], first_s: float = 0, end_s: float = float("inf")) -> Iterator[Row]:
        """Only the rows that are wanted are parsed, so a rare kind is found quickly in a long log."""
        words = [f'"kind": "{kind}"'.encode() for kind in kinds]
        for chunk in self._chunks(first_s - _DISORDER_S):
            starts = sorted({chunk.rfind(b"\n", 0, at) + 1 for word in words for at in _places(word, chunk)})
            rows = (_parsed(chunk[start : chunk.find(b"\n", start) + 1]) for start in starts)
            yield from (row for row in rows if row and row["kind"] in kinds and first_s <= row["time"] < end_s)
            last = _parsed(chunk[chunk.rfind(b"\n", 0, -1) + 1 :])
            if last and _written_at(last) > end_s + _DISORDER_S:
                return

    def _chunks(self, time: float) -> Iterator[bytes]:
        """Whole lines, from a little before this time."""
        for path in self._paths:
            with path.open("rb") as file:
                self._seek(file, time)
                while chunk := file.read(_CHUNK) + file.readline(_LONGEST_LINE):
                    yield chunk

    @staticmethod
    def _seek(file: BinaryIO, time: float) -> None:
        """To the start of a line a little before this time."""
        low, high = 0, file.seek(0, 2)
        while high - low > 4096:
            file.seek(middle := (low + high) // 2)
            file.readline(_LONGEST_LINE)
            row = _parsed(file.readline(_LONGEST_LINE))
            low, high = (middle, high) if row and _written_at(row) < time else (low, middle)
        if file.seek(low):
            file.readline(_LONGEST_LINE)


def _places(word: bytes, data: bytes) -> Iterator[int]:
    at = -1
    while (at := data.find(word, at + 1)) >= 0:
        yield at
