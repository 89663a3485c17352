"""Answers the Review view. It reads the disk, so it runs in threads of its own. A request names no path."""

import threading
from collections.abc import Iterator
from pathlib import Path
from typing import Annotated, Any, Literal

from pydantic import AfterValidator, Field

from onsetnode.errors import UserError, check_choice
from onsetnode.outputs.routes import sounds
from onsetnode.recorder import marks
from onsetnode.recorder.export import export
from onsetnode.recorder.jumping import KINDS, next_row
from onsetnode.recorder.outline import columns
from onsetnode.recorder.recording import Recording, recordings_in
from onsetnode.text.validation import Model, Number, Whole

_DETAILED_S, _LONGEST_LISTEN_S = 120, 10
_ALWAYS_SHOWN = ("dropout", "fault")
_SHOWN = ("onset", "refused", "near", "doubt", "command", "cue", *_ALWAYS_SHOWN)
_MOST_ROWS, _MOST_POINTS = 20_000, 40_000
_marking = threading.Lock()
Seconds = Annotated[Number, Field(ge=0, le=1e7)]
Answer = dict[str, Any] | bytes | Iterator[bytes]
"""JSON, a file, or the pieces of a file that is too large to hold in memory."""


class Asked(Model):
    do: Literal["list", "open", "view", "find", "mark", "listen", "export"]
    recording: str = ""
    first: Seconds = 0
    end: Seconds = 0
    columns: Whole = Field(1000, ge=1, le=4000)
    kind: Annotated[str, AfterValidator(lambda name: check_choice("kind", name, KINDS))] = "doubtful"
    way: Literal[-1, 1] = 1
    within: tuple[Seconds, Seconds] = (0, 1e7)
    """What is found lies between these times."""
    label: str | None = None
    """With `first` and `channel`, it gives the sound from which to find the next."""
    at: Seconds | None = None
    """The moment for which a view names the `sounds`. With none, it is the view's middle."""
    mark: marks.Mark | None = None
    on: bool = True
    """For a mark, whether it is put on or taken off. For listening, whether there are clicks."""
    channel: Whole | None = Field(None, ge=1)
    form: Literal["midi", "audacity", "csv", "wav"] = "midi"
    bpm: Number | None = Field(None, ge=20, le=400)
    """A MIDI file's tempo. With none, it is the one that the node followed."""


def answer(folder: Path, body: object) -> Answer:
    if not isinstance(body, dict):
        raise UserError('send JSON such as {"do": "list"}.')
    if (asked := Asked.parse(body)).do == "list":
        return {"recordings": recordings_in(folder)}
    try:
        return _about(Recording(folder, asked.recording), asked)
    except OSError as error:
        raise UserError(f"cannot use that recording ({error.strerror}); check its disk.") from None


def _about(recording: Recording, asked: Asked) -> Answer:
    first, end = asked.first, asked.end
    if asked.do == "open":
        return _summary(recording) | _marks(recording, marks.read_marks(recording))
    if asked.do == "find":
        start = first, asked.channel or 0, asked.label or ""
        return {"row": next_row(recording, asked.kind, start, asked.way, asked.within)}
    if asked.do == "mark" and asked.mark:
        with _marking:
            time = marks.placed(recording, asked.mark).time
            return _marks(recording, marks.set_mark(recording, asked.mark, asked.on)) | {"time": time}
    if asked.do == "mark" or end <= first or (asked.channel or 1) > len(recording.inputs):
        raise UserError("that is not a part of the recording; choose one on its waveform.")
    if asked.do == "export" and asked.form == "wav":
        return recording.audio.as_file(round(first * recording.rate), round(end * recording.rate))
    if asked.do == "export":
        return export(recording, first, end, asked.form, asked.bpm)
    if asked.do == "listen":
        end = min(end, first + _LONGEST_LISTEN_S)
        onsets = recording.log.of_kinds(("onset",), first, end) if asked.on else ()
        clicks = [row["time"] for row in onsets if asked.channel in (None, row["channel"])]
        return recording.listen(first, end, asked.channel, clicks)
    return _view(recording, asked)


def _summary(recording: Recording) -> dict[str, Any]:
    config = recording.config_at(0)
    names = [config.of(n).name or f"Channel {number}" for n, number in enumerate(recording.inputs, 1)]
    return {"seconds": recording.seconds, "channels": names, "songs": recording.songs}


def _marks(recording: Recording, own: list[marks.Mark]) -> dict[str, Any]:
    return {
        "marks": [mark.model_dump() for mark in own],
        "stretches": [stretch[:2] for stretch in marks.stretches(recording, own)],
    }


def _view(recording: Recording, asked: Asked) -> dict[str, Any]:
    first, end, count = asked.first, asked.end, min(asked.columns, _MOST_POINTS // len(recording.inputs))
    is_detailed = end - first <= _DETAILED_S
    config = recording.config_at((first + end) / 2 if asked.at is None else asked.at)
    rows = recording.log.of_kinds(_SHOWN if is_detailed else _ALWAYS_SHOWN, first, end)
    outline = columns(recording.audio, round(first * recording.rate), round(end * recording.rate), count)
    return {
        "seconds": recording.seconds,
        "waveforms": outline.swapaxes(0, 1).tolist(),
        "rows": [row for row, _ in zip(rows, range(_MOST_ROWS), strict=False)],
        "is_detailed": is_detailed,
        "sounds": [list(sounds(config.settings(number))) for number in config.numbers],
    }
