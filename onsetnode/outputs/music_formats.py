"""Pitches, beats, positions, cues and pitched notes as text, for `detect`."""

from bisect import bisect_left
from collections.abc import Iterable, Iterator, Sequence
from dataclasses import asdict, astuple, dataclass, replace
from typing import Any

from onsetnode.events import Beat, Bend, Cue, MusicEvent, NoteOff, NoteOn, Onset, Pitch, Position, Refused
from onsetnode.music.notes.hindsight import PlayedNote, whole_notes
from onsetnode.text.note_names import note_name

COLUMNS = ("kind", "end", "note", "bpm", "confidence", "beat", "bar", "beat_in_bar", "name")
"""What a table gains."""
PITCH_COLUMNS = ("pitch", "pitch_name", "pitch_confidence")
_DIGITS = {"velocity": 4, "brightness_hz": 1, "bpm": 2, "confidence": 3, "beat": 4, "beat_in_bar": 4}
_DIGITS |= {"level_db": 1, "pitch": 2, "pitch_confidence": 3}
_SAME_NOTE_S = 0.03


@dataclass(frozen=True, slots=True, kw_only=True)
class PitchedOnset(Onset):
    pitch: float
    pitch_confidence: float

    @property
    def note(self) -> int:
        return min(127, max(0, round(self.pitch)))

    @property
    def pitch_name(self) -> str:
        return note_name(self.note)


Found = Onset | Beat | Position | Cue | PlayedNote


def paired(events: Sequence[MusicEvent], numbers: Sequence[int], as_sent: bool = False) -> list[Found]:
    """With each note's events made into one `PlayedNote`, under the input's own channel number."""
    notes = whole_notes((event for event in events if isinstance(event, NoteOn | Bend | NoteOff)), as_sent)
    others = (event for event in events if isinstance(event, Beat | Position | Cue))
    return [*others, *(replace(note, channel=numbers[note.channel - 1]) for note in notes)]


def with_pitches(onsets: Sequence[Onset], pitches: Iterable[Pitch], numbers: Sequence[int]) -> list[Onset]:
    """Each pitch goes to the nearest onset of its channel. Offline, that onset's time can differ a little."""
    times = {number: sorted(onset.time for onset in onsets if onset.channel == number) for number in numbers}
    owned: dict[tuple[int, float], Pitch] = {}
    for pitch in pitches:
        number = numbers[pitch.channel - 1]
        after = bisect_left(times[number], pitch.time)
        near = [(abs(time - pitch.time), time) for time in times[number][max(0, after - 1) : after + 1]]
        if near and min(near)[0] <= _SAME_NOTE_S:
            owned[number, min(near)[1]] = pitch
    return [
        PitchedOnset(*astuple(onset), pitch=own.pitch, pitch_confidence=own.confidence)
        if (own := owned.get((onset.channel, onset.time)))
        else onset
        for onset in onsets
    ]


def fields(event: Found | Pitch | Refused) -> dict[str, Any]:
    values = asdict(event) | {"kind": type(event).__name__.lower()}
    if isinstance(event, Onset):
        values |= {"kind": "onset"} | {name: getattr(event, name, None) for name in PITCH_COLUMNS}
    elif isinstance(event, PlayedNote):
        values["kind"] = "note"
    return {name: round(own, _DIGITS.get(name, 6)) if isinstance(own, float) else own for name, own in values.items()}


def caption(event: Beat | Position | Cue | PlayedNote) -> str:
    if isinstance(event, Position):
        return f"bar {event.bar} beat {round(event.beat_in_bar, 2):g}"
    if isinstance(event, Cue):
        return f"cue {event.name}"
    if isinstance(event, Beat):
        return f"beat {event.beat_in_bar}" if event.beat_in_bar else "beat"
    return f"note {event.note}"


def plain_lines(events: Iterable[Found]) -> Iterator[str]:
    """A beat's time, a position's time and beat, or a note's start, end and pitch."""
    for event in events:
        if isinstance(event, Beat):
            yield f"{event.time:.6f}"
        elif isinstance(event, Position):
            yield f"{event.time:.6f}\t{round(event.beat, 4):.10g}"
        elif isinstance(event, PlayedNote):
            yield f"{event.time:.6f}\t{event.end:.6f}\t{event.note}"
