"""A part of a recording as MIDI or as labels, with the player's marks applied."""

import statistics

from onsetnode.events import Cue, Onset
from onsetnode.music.notes.hindsight import PlayedNote
from onsetnode.outputs import formats
from onsetnode.outputs.music_formats import Found
from onsetnode.outputs.routes import routes
from onsetnode.recorder.marks import corrected, read_marks
from onsetnode.recorder.recording import Recording


def export(recording: Recording, first_s: float, end_s: float, form: str) -> bytes:
    """`form` is midi, audacity or csv. Times count from `first_s`."""
    config, marks = recording.config_at((first_s + end_s) / 2), read_marks(recording)
    rows, known = corrected(recording, first_s, end_s, marks), routes(config)
    usual = statistics.median([row["velocity"] for row in rows if "velocity" in row] or [0.6])
    found: list[Found] = []
    for row in rows:  # A name from another config has no note in this one.
        label = row.get("label") if form != "midi" or (row["channel"], row.get("label")) in known else None
        values = row.get("velocity", usual), row.get("brightness_hz", 0.0), label
        found.append(Onset(row["time"] - first_s, row["channel"], *values))
    for row in recording.log.of_kinds(("cue", "note"), first_s, end_s):
        time = row["time"] - first_s
        if row["kind"] == "cue":
            found.append(Cue(time, row["name"]))
        else:
            found.append(PlayedNote(time, row["channel"], row["velocity"], row["end"] - first_s, row["note"]))
    found.sort(key=lambda event: event.time)
    if form == "midi":
        return formats.as_midi(
            found, config.with_section("midi", bend=0, notes="pitch" if config.plays_pitches else "fixed")
        )
    found = [event for event in found if form != "csv" or isinstance(event, Onset)]
    return (formats.header(form, False, config) + formats.as_text(form, found, config)).encode()
