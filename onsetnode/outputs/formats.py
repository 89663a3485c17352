"""What `detect` has found, as text and as a MIDI file."""

import csv
import io
import json
from collections.abc import Iterable, Iterator, Sequence
from typing import Any

import mido

from onsetnode.config.model import Config
from onsetnode.events import Beat, Cue, Onset, Position
from onsetnode.music.notes.hindsight import PlayedNote
from onsetnode.outputs import music_formats
from onsetnode.outputs.midi_notes import bend, bend_range, midi_velocity
from onsetnode.outputs.music_formats import Found, PitchedOnset
from onsetnode.outputs.routes import routes

SUFFIXES = {"times": ".txt", "csv": ".csv", "jsonl": ".jsonl", "audacity": ".txt", "midi": ".mid"}
_COLUMNS = ("time", "channel", "velocity", "brightness_hz", "label")
_TICKS_PER_BEAT = 9600
_CLICK = (10, 76, 100)
"""A beat's channel, note and velocity: General MIDI's high wood block."""


def csv_text(rows: Iterable[Iterable[Any]]) -> str:
    """Text that a spreadsheet would run as a formula gets an apostrophe in front."""
    out = io.StringIO()
    csv.writer(out, lineterminator="\n").writerows(
        [f"'{cell}" if isinstance(cell, str) and cell.lstrip().startswith(tuple("=+-@")) else cell for cell in row]
        for row in rows
    )
    return out.getvalue()


def extras(config: Config) -> int:
    """How many of beats, positions and pitched notes were asked for."""
    return config.music.beats + bool(config.music.score) + config.plays_pitches


def _columns(with_file: bool, config: Config, with_pitch: bool) -> tuple[str, ...]:
    added = music_formats.COLUMNS * bool(extras(config)) + music_formats.PITCH_COLUMNS * with_pitch
    return ("file",) * with_file + _COLUMNS + added


def header(name: str, with_file: bool, config: Config, with_pitch: bool = False) -> str:
    return csv_text([_columns(with_file, config, with_pitch)]) if name == "csv" else ""


def as_text(
    name: str, found: Sequence[Found], config: Config, file: str | None = None, with_pitch: bool = False
) -> str:
    """One line an event. `file` is added to each when several files share the output."""
    has_extras, source = bool(extras(config)), {"file": file} if file else {}
    if name in ("csv", "jsonl"):
        columns = _columns(bool(file), config, with_pitch)
        rows = [source | music_formats.fields(event) for event in found]
        if name == "csv":
            return csv_text([row.get(column) for column in columns] for row in rows)
        lines = [json.dumps({column: row[column] for column in columns if column in row}) for row in rows]
    elif name == "audacity":
        lines = [
            f"{e.time:.6f}\t{getattr(e, 'end', e.time):.6f}\t{' '.join(_caption(e, config).split())}" for e in found
        ]
    else:
        suffix = "\t" + " ".join(file.splitlines()) if file else ""
        strokes = {(e.time, e.channel): e for e in found if isinstance(e, Onset)}  # Drums together are one.
        plain = music_formats.plain_lines(found) if has_extras else (_plain(e, with_pitch) for e in strokes.values())
        lines = [line + suffix for line in plain]
    return "".join(line + "\n" for line in lines)


def _plain(onset: Onset, with_pitch: bool) -> str:
    pitch = f"\t{onset.pitch:.2f}\t{onset.pitch_name}" if isinstance(onset, PitchedOnset) else "\t-\t-"
    return f"{onset.time:.6f}{pitch * with_pitch}"


def _caption(onset: Found, config: Config) -> str:
    if not isinstance(onset, Onset):
        return music_formats.caption(onset)
    name = onset.label or config.of(onset.channel).name or f"channel {onset.channel}" * (len(config.numbers) > 1)
    return f"{name} {onset.pitch_name}" if isinstance(onset, PitchedOnset) else name or "onset"


def _notes(found: Sequence[Found], config: Config) -> Iterator[tuple[float, int, int, int, float]]:
    """Time, channel, note, velocity and length in ms."""
    where = routes(config)
    for event in found:
        if isinstance(event, Onset) and config.midi.notes == "fixed":
            channel, note, length_ms, _ = where[event.channel, event.label]
            note = event.note if isinstance(event, PitchedOnset) else note
            yield event.time, channel, note, midi_velocity(event.velocity), length_ms
        elif isinstance(event, PlayedNote):
            channel, length_ms = where[event.channel, None].midi_channel, 1000 * (event.end - event.time)
            yield event.time, channel, event.note, midi_velocity(event.velocity), length_ms
        elif isinstance(event, Beat):
            yield event.time, *_CLICK, config.midi.length_ms


def _markers(found: Sequence[Found]) -> Iterator[tuple[float, str]]:
    bar = 0
    for event in found:
        if isinstance(event, Cue):
            yield event.time, event.name
        elif isinstance(event, Position) and bar != (bar := event.bar):
            yield event.time, f"bar {bar}"


def _bends(found: Sequence[Found], config: Config) -> Iterator[tuple[float, mido.Message]]:
    """Each channel's range, and each note's bends with their undoing."""
    channels = {number: routes(config)[number, None].midi_channel for number in config.numbers if config.bend}
    yield from ((0, message) for channel in channels.values() for message in bend_range(channel, config.bend))
    for note in (event for event in found if isinstance(event, PlayedNote) and event.bends):
        yield from ((own.time, bend(channels[note.channel], own.semitones / config.bend)) for own in note.bends)
        yield note.end, bend(channels[note.channel], 0)


def as_midi(found: Sequence[Found], config: Config, bpm: float = 120) -> bytes:
    """One track at this tempo, with each note on its attack. Cues and the starts of bars are markers."""
    return parts_as_midi([(found, config)], bpm)


def parts_as_midi(parts: Sequence[tuple[Sequence[Found], Config]], bpm: float) -> bytes:
    """Like `as_midi`, where each part has a config of its own."""
    notes = [note for part in parts for note in _notes(*part)]
    tempo = mido.bpm2tempo(bpm)
    ticks_a_second = _TICKS_PER_BEAT * 1e6 / tempo
    events: list[tuple[int, str, int, int, int]] = []
    next_start: dict[tuple[int, int], int] = {}
    for time, channel, note, velocity, length_ms in sorted(notes, key=lambda own: (-own[0], -own[3])):
        start = round(time * ticks_a_second)
        end = start + max(1, round(length_ms / 1000 * ticks_a_second))
        end = min(end, next_start.get((channel, note), end))
        next_start[channel, note] = start
        if end > start:  # Otherwise a louder onset has this note at this moment.
            events += [
                (start, "note_on", channel, note, velocity),
                (end, "note_off", channel, note, 0),
            ]
    track, now = mido.MidiTrack([mido.MetaMessage("set_tempo", tempo=tempo)]), 0
    messages = [
        (round(time * ticks_a_second), mido.MetaMessage("marker", text=text.encode().decode("latin-1")))
        for found, _ in parts
        for time, text in _markers(found)
    ]
    messages += [(round(time * ticks_a_second), message) for part in parts for time, message in _bends(*part)]
    messages += [
        (tick, mido.Message(kind, channel=channel - 1, note=note, velocity=velocity))
        for tick, kind, channel, note, velocity in sorted(events)
    ]
    for tick, message in sorted(messages, key=lambda entry: (entry[0], entry[1].type != "note_off")):
        track.append(message.copy(time=tick - now))
        now = tick
    out = io.BytesIO()
    mido.MidiFile(type=0, ticks_per_beat=_TICKS_PER_BEAT, tracks=[track]).save(file=out)
    return out.getvalue()
