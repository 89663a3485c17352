"""A part of a recording as MIDI or as labels, with the player's marks applied."""

import statistics
from collections.abc import Sequence
from dataclasses import replace

from onsetnode.config.model import Config, Input
from onsetnode.events import Cue, Onset
from onsetnode.outputs import formats
from onsetnode.outputs.music_formats import Found
from onsetnode.outputs.routes import routes
from onsetnode.recorder.log import Row
from onsetnode.recorder.marked_notes import corrected_notes
from onsetnode.recorder.marks import corrected, read_marks
from onsetnode.recorder.recording import Recording

_USUAL_BPM, _USUAL_VELOCITY = 120, 0.6


def export(recording: Recording, first_s: float, end_s: float, form: str, bpm: float | None = None) -> bytes:
    """`form` is midi, audacity or csv. Times count from `first_s`, and channels have their numbers in the show."""
    marks = read_marks(recording)
    rows = corrected(recording, first_s, end_s, marks)
    usual = statistics.median([row["velocity"] for row in rows if "velocity" in row] or [_USUAL_VELOCITY])
    events: list[Found] = [_onset(row, usual) for row in rows]
    if form != "csv":
        events += [Cue(row["time"], row["name"]) for row in recording.log.of_kinds(("cue",), first_s, end_s)]
        events += corrected_notes(recording, first_s, end_s, marks, usual)
    events.sort(key=lambda event: event.time)
    parts = [
        ([_moved(own, first_s, recording.inputs) for own in events if start <= own.time < end], config)
        for start, end, recorded in recording.configs(first_s, end_s)
        for config in [_as_in_the_show(recorded, recording.inputs)]
    ]
    if form == "midi":
        parts = [(_with_known_names(found, config), config) for found, config in parts]
        return formats.parts_as_midi(parts, bpm or _played_bpm(recording, first_s, end_s))
    if form == "csv":  # One table has one set of columns.
        parts = [(found, parts[0][1]) for found, _ in parts]
    lines = (formats.as_text(form, found, config) for found, config in parts)
    return (formats.header(form, False, parts[0][1]) + "".join(lines)).encode()


def _played_bpm(recording: Recording, first_s: float, end_s: float) -> float:
    """In quarter notes. A score tells the beat's level, so its tempo comes before the beat tracker's."""
    for kind in ("position", "beat"):
        rows = recording.log.of_kinds((kind,), first_s, end_s)
        if tempos := [row["bpm"] * row.get("quarters", 1) for row in rows if row.get("bpm")]:
            return statistics.median(tempos)
    return _USUAL_BPM


def _onset(row: Row, usual: float) -> Onset:
    values = row.get("velocity", usual), row.get("brightness_hz", 0.0), row.get("label")
    return Onset(row["time"], row["channel"], *values)


def _moved(event: Found, first_s: float, inputs: Sequence[int]) -> Found:
    changes = {name: getattr(event, name) - first_s for name in ("time", "end") if hasattr(event, name)}
    if hasattr(event, "channel"):
        changes["channel"] = inputs[event.channel - 1]
    return replace(event, **changes)


def _as_in_the_show(config: Config, inputs: Sequence[int]) -> Config:
    """A file gets the fixed notes even where the node sent none. Bends are not logged."""
    tables = {number: config.of(index) for index, number in enumerate(inputs, 1)}
    config = replace(config, input=Input(channels=tuple(inputs)), channel=tables)
    return config.with_section("midi", bend=0, notes="pitch" if config.plays_pitches else "fixed")


def _with_known_names(found: Sequence[Found], config: Config) -> list[Found]:
    """A name that a mark has from another kit has no note in this one, so it gets its channel's."""
    known = routes(config)
    return [
        replace(own, label=None) if isinstance(own, Onset) and (own.channel, own.label) not in known else own
        for own in found
    ]
