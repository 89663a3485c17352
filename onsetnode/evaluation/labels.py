"""Reads onset labels as people save them: plain times, Audacity, Sonic Visualiser and spreadsheet CSV."""

import csv
import re
import unicodedata
from collections.abc import Iterator
from dataclasses import dataclass
from pathlib import Path

from onsetnode.errors import UserError, quote
from onsetnode.files import named, read_text

SUFFIXES = (".onsets", ".txt", ".csv", ".tsv", ".lab")
LIMIT_KB = 8192

_NUMBER = r"\+?(?:\d+[.,]?\d*|[.,]\d+)(?:[eE][-+]?\d{1,2})?"
_TIME = re.compile(rf"(?:(?:(\d{{1,3}}):)?(\d{{1,4}}):)?({_NUMBER})\s*(ms|s|sec)?", re.ASCII)
_REMARK = re.compile(r"\s*(\\|#(?![A-Z/0]+[!?]|N/A))")
"""Audacity's frequency range starts with a backslash. A spreadsheet's #VALUE! is no comment."""
_TIME_HEADING = re.compile(r"\b(time|times|timestamp|onset|onsets|start|seconds|sec|position|zeit|temps|tiempo)\b")
_BROKEN_TIME = re.compile(r"#|[-−]?[\d.,]*$|[-−]\d|\D*\d+[.,]\d+$|-?(nan|inf|infinity|n/?a)$", re.IGNORECASE)


@dataclass(frozen=True)
class Label:
    time: float
    name: str = ""
    channel: int | None = None


@dataclass(frozen=True)
class _Columns:
    time: int = 0
    scale: float = 1.0
    name: int | None = None
    channel: int | None = None


def find_labels(audio: Path) -> Path | None:
    """NAME.onsets, NAME.txt and so on, in either case, with or without the recording's own suffix."""
    names = (
        stem + form for suffix in SUFFIXES for form in (suffix, suffix.upper()) for stem in (audio.stem, audio.name)
    )
    return next((path for name in names if (path := audio.with_name(name)).is_file()), None)


def read_labels(path: Path) -> list[Label]:
    """The labels in order of time. Lines above the first time are titles or headings, and the rest must have one."""
    lines = [
        (number, unicodedata.normalize("NFKC", line).strip(" \ufeff\u200b\x1a"))
        for number, line in enumerate(read_text(path, LIMIT_KB, legacy="latin-1").split("\n"), 1)
    ]
    lines = [(number, line) for number, line in lines if line.strip('\t,;" ') and not _REMARK.match(line)]
    labels: list[Label] = []
    columns, titles, headed = _Columns(), 0, False
    for (number, line), cells in zip(lines, _cells([line for _, line in lines]), strict=True):
        cell = cells[columns.time] if columns.time < len(cells) else ""
        if (time := _seconds(cell, columns.scale)) is not None:
            labels.append(_label(time, cells, columns))
        elif (found := _headings(cells)) and (not labels or found == columns):
            columns, headed = found, True
        elif labels or headed or _BROKEN_TIME.match(cell) or (titles := titles + 1) > 5:
            raise UserError(
                f"{named(path)} line {number}, {quote(line)}, has no time; give seconds from 0 up, or put # in front."
            )
    if titles and not labels:
        raise UserError(f"{named(path)} has no times in {quote(lines[-1][1])}; put seconds first on each line.")
    return sorted(labels, key=lambda label: label.time)


def _cells(lines: list[str]) -> Iterator[list[str]]:
    rows = [line for line in lines if re.search(r"\d", line)][-50:] or lines
    headed = any("," in line and not re.search(r"\d", line) and _headings(line.split(",")) for line in lines[:6])
    delimiter = next((mark for mark in "\t;|" if 2 * sum(mark in row for row in rows) > len(rows)), None)
    # With no heading to say otherwise, "1,25" alone or before a space is one number and not two columns.
    decimal_commas = not headed and 2 * sum(bool(re.match(r"[\d:]+(,\d+)?(\s|$)", row)) for row in rows) > len(rows)
    if not delimiter and not decimal_commas and (headed or any(re.match(r'"[^"]*"|[^\s,]*\s*,', row) for row in rows)):
        delimiter = ","
    for line in lines:
        try:
            cells = next(csv.reader([line], delimiter=delimiter, skipinitialspace=True)) if delimiter else line.split()
        except csv.Error:
            cells = [line]
        yield [cell.strip() for cell in cells]


def _seconds(cell: str, scale: float) -> float | None:
    if len(cell) > 40 or not (found := _TIME.fullmatch(cell)):
        return None
    hours, minutes, number, unit = found.groups()
    scale = 0.001 if unit == "ms" else 1.0 if unit or minutes else scale
    return 3600 * int(hours or 0) + 60 * int(minutes or 0) + scale * float(number.replace(",", "."))


def _headings(cells: list[str]) -> _Columns | None:
    names = [re.sub(r"[\W_]+", " ", cell.casefold()).strip() for cell in cells]
    timed = [index for index, name in enumerate(names) if _TIME_HEADING.search(name) and len(name.split()) < 4]
    if not timed:
        return None

    def column(*words: str) -> int | None:
        return next((index for index, name in enumerate(names) if name in words), None)

    unit = " ".join(names[timed[0] :][: 1 + (names[timed[0] + 1 :][:1] == ["ms"])])
    scale = 0.001 if re.search(r"\b(ms|msec|milliseconds)\b", unit) else 1.0
    return _Columns(timed[0], scale, column("label", "class", "name"), column("channel"))


def _label(time: float, cells: list[str], columns: _Columns) -> Label:
    def cell(index: int | None) -> str:
        return cells[index] if index is not None and index < len(cells) else ""

    if columns.name is not None or columns.channel is not None:
        name, channel = cell(columns.name), cell(columns.channel)
    elif _seconds(cell(columns.time + 1), 1) is not None:  # Audacity: start, end, name.
        name, channel = cell(columns.time + 2), ""
    else:  # Time, class, channel.
        name, channel = cell(columns.time + 1), cell(columns.time + 2)
    return Label(time, name, int(channel) if re.fullmatch("[1-9][0-9]{0,2}", channel) else None)
