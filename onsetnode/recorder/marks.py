"""A player's corrections to a recording, and the labelled excerpts that follow from them."""

import json
import re
from collections.abc import Sequence
from contextlib import closing
from pathlib import Path
from typing import Literal, NamedTuple

import numpy as np
from pydantic import Field

from onsetnode.errors import UserError
from onsetnode.evaluation.formats.label import Label
from onsetnode.recorder.bookmark import check_room
from onsetnode.recorder.log import Row
from onsetnode.recorder.recording import Recording
from onsetnode.recorder.series import files_of
from onsetnode.recorder.wav import WavWriter
from onsetnode.text.files import named, read_text, write_text
from onsetnode.text.validation import Model, Number, Whole

MARKS, EXCERPTS = "marks.json", "marked"
VERSION = 1
MOST_MARKS = 1000
_MARGIN_S, _APART_S, _LONGEST_S = 1.5, 20.0, 120.0
"""A stretch reaches the first beyond its marks. Marks within the second share a stretch, of up to the third."""
SAME_S = 0.003
_REACH_S, _CELL_S, _TAKEN_S = 0.04, 0.002, 0.012
"""A wanted sound is looked for within the first, but not within the last of an onset that is already there."""
_OURS = re.compile(r"from-\d+\.\d-to-\d+\.\d\.(wav|jsonl)")


class Mark(Model):
    kind: Literal["wrong", "wanted", "name"]
    time: Number = Field(ge=0)
    channel: Whole = Field(ge=1)
    label: str | None = None
    """The name that the marked sound has in the log."""
    name: str | None = None
    """The right name."""

    def is_on(self, time: float, channel: int, label: str | None) -> bool:
        return (channel, label) == (self.channel, self.label) and abs(time - self.time) < SAME_S

    def replaces(self, other: "Mark") -> bool:
        """A wanted sound that is not in the log is known by the name that it was given."""
        is_by_name = other.kind == "wanted" and self.is_on(other.time, other.channel, other.name)
        return is_by_name or self.is_on(other.time, other.channel, other.label)


class Stretch(NamedTuple):
    """Within it, all that has no mark counts as right."""

    first_s: float
    end_s: float
    marks: list[Mark]


def read_marks(recording: Recording) -> list[Mark]:
    if not (path := recording.folder / MARKS).exists():
        return []
    try:
        stored = json.loads(read_text(path, 1024))
        if stored["version"] > VERSION:
            raise UserError(f"{named(path)} is from a later onsetnode; update this one.")
        return [Mark.parse(row) for row in stored["marks"]]
    except (json.JSONDecodeError, KeyError, TypeError):
        raise UserError(f"{named(path)} is damaged; put the original back, or remove it.") from None


def placed(recording: Recording, mark: Mark) -> Mark:
    """A finger is not exact, so a wanted sound goes to the attack that was meant. One that has a time stays on it."""
    if mark.channel > len(recording.inputs) or mark.time > recording.seconds:
        raise UserError("that place is not in the recording; choose one on its waveform.")
    if mark.kind != "wanted" or any(own.kind == "wanted" and mark.replaces(own) for own in read_marks(recording)):
        return mark
    rows = recording.log.of_kinds(("onset", "refused"), mark.time - 2 * _REACH_S, mark.time + 2 * _REACH_S)
    near = [row for row in rows if row["channel"] == mark.channel]
    if any(row["kind"] == "refused" and abs(row["time"] - mark.time) < SAME_S for row in near):
        return mark
    taken = [row["time"] for row in near if row["kind"] == "onset" and row.get("label") == mark.name]
    return mark.changed(time=_attack_near(recording, mark.time, mark.channel, taken))


def set_mark(recording: Recording, mark: Mark, is_on: bool) -> list[Mark]:
    """It takes the place of any other mark on the same sound."""
    mark = placed(recording, mark) if is_on else mark
    marks = [own for own in read_marks(recording) if not mark.replaces(own)]
    marks = sorted([*marks, *[mark] * is_on], key=lambda own: own.time)
    if len(marks) > MOST_MARKS:
        raise UserError(f"a recording can have {MOST_MARKS} marks; take some off first.")
    rows = [own.model_dump(exclude_none=True) for own in marks]
    write_text(recording.folder / MARKS, json.dumps({"version": VERSION, "marks": rows}, indent=1))
    _write_excerpts(recording, marks)
    return marks


def _attack_near(recording: Recording, time: float, channel: int, taken: Sequence[float]) -> float:
    """The steepest clear rise in level that is within reach, and is not at one of the `taken` times."""
    rate, cell = recording.rate, round(_CELL_S * recording.rate)
    first = max(0, round((time - _REACH_S) * rate) - 5 * cell)
    audio = np.nan_to_num(recording.audio.read(first, round((time + _REACH_S) * rate) + 3 * cell)[:, channel - 1])
    levels = np.abs(np.diff(audio))[: (len(audio) - 1) // cell * cell].reshape(-1, cell).max(axis=1, initial=1e-6)
    is_free = [all(abs((first + n * cell) / rate - at) > _TAKEN_S for at in taken) for n in range(len(levels))]
    rises = [is_free[n] * levels[n : n + 3].max() / levels[n - 5 : n].max() for n in range(5, len(levels) - 2)]
    if max(rises, default=0) < 3:
        return time
    steepest = 5 + int(np.argmax(rises))
    start = steepest + int(np.argmax(levels[steepest : steepest + 3] > 2 * levels[steepest - 5 : steepest].max()))
    return round((first + start * cell) / rate, 6)


def stretches(recording: Recording, marks: Sequence[Mark]) -> list[Stretch]:
    groups: list[list[Mark]] = []
    starts = [song.first_s for song in recording.songs]
    for mark in marks:
        last = groups[-1] if groups else None
        is_near = last and mark.time - last[-1].time < _APART_S and mark.time - last[0].time < _LONGEST_S
        if last and is_near and not any(last[-1].time < start <= mark.time for start in starts):
            last.append(mark)
        else:
            groups.append([mark])
    edges = ((max(0, own[0].time - _MARGIN_S), min(recording.seconds, own[-1].time + _MARGIN_S)) for own in groups)
    return [Stretch(first, end, own) for (first, end), own in zip(edges, groups, strict=True)]


def corrected(recording: Recording, first_s: float, end_s: float, marks: Sequence[Mark]) -> list[Row]:
    """The log's onsets, as they should have been. A wanted one has no velocity."""
    rows: list[Row] = [
        {"time": own.time, "channel": own.channel, "label": own.name} for own in marks if own.kind == "wanted"
    ]
    rows = [row for row in rows if first_s <= row["time"] < end_s]
    for row in recording.log.of_kinds(("onset",), first_s, end_s):
        mark = next((own for own in marks if own.is_on(row["time"], row["channel"], row.get("label"))), None)
        if not mark or mark.kind == "name":
            rows.append(row | {"label": mark.name} if mark else row)
    return sorted(rows, key=lambda row: row["time"])


def labels(recording: Recording, stretch: Stretch, marks: Sequence[Mark]) -> list[Label]:
    rows = corrected(recording, stretch.first_s, stretch.end_s, marks)
    return [Label(row["time"], row.get("label") or "", row["channel"]) for row in rows]


def _write_audio(recording: Recording, path: Path, first: int, end: int) -> None:
    """Its labels are for one file, so it may not go on in another."""
    check_room(path.parent)
    with closing(WavWriter(path, recording.rate, len(recording.inputs))) as writer:
        for start in range(first, end, recording.rate):
            writer.add(recording.audio.read(start, min(start + recording.rate, end)))
        writer.secure()
    if len(paths := files_of(path)) > 1:
        for own in paths:
            own.unlink()
        raise UserError(f"the mark is kept, but {named(path)} is too large for its disk; move the recording.")


def _write_excerpts(recording: Recording, marks: Sequence[Mark]) -> None:
    """Each stretch becomes a recording with a label file. Only excerpts that this wrote are replaced."""
    folder, rate, wanted = recording.folder / EXCERPTS, recording.rate, set()
    folder.mkdir(exist_ok=True)
    for stretch in stretches(recording, marks):
        first_s, end_s = round(stretch.first_s, 1), round(stretch.end_s, 1)
        wanted.add(stem := f"from-{first_s:06.1f}-to-{end_s:06.1f}")
        if not (path := folder / f"{stem}.wav").exists():
            _write_audio(recording, path, round(first_s * rate), round(end_s * rate))
        own = labels(recording, Stretch(first_s, end_s, []), marks)
        rows = ({"time": round(one.time - first_s, 6), "channel": one.channel, "label": one.name} for one in own)
        write_text(folder / f"{stem}.jsonl", "".join(json.dumps(row) + "\n" for row in rows))
    for path in (path for path in folder.iterdir() if _OURS.fullmatch(path.name) and path.stem not in wanted):
        path.unlink()
