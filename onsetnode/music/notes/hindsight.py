"""Whole notes from their starts and ends, corrected by what a live node learns too late."""

import math
from collections.abc import Iterable
from dataclasses import dataclass, replace

from onsetnode.events import Bend, NoteOff, NoteOn

_SCOOP_S, _SCOOP = 0.2, 2.5
"""A note this short, which slurs into one this near, was only the way into it."""


@dataclass(frozen=True, slots=True)
class PlayedNote:
    time: float
    channel: int
    velocity: float
    end: float
    note: int
    bends: tuple[Bend, ...] = ()


def whole_notes(events: Iterable[NoteOn | Bend | NoteOff], as_sent: bool = False) -> list[PlayedNote]:
    """`as_sent` keeps the notes as they are, as it must if they have bends."""
    starts: dict[int, NoteOn] = {}
    notes: dict[int, list[PlayedNote]] = {}
    bends: dict[int, list[Bend]] = {}
    for event in events:
        if isinstance(event, Bend):
            bends.setdefault(event.channel, []).append(event)
            continue
        if isinstance(event, NoteOn):
            starts[event.channel] = event
            continue
        on, own = starts.pop(event.channel), notes.setdefault(event.channel, [])
        pitch = on.note if as_sent or event.pitch is None else min(max(math.floor(event.pitch + 0.5), 0), 127)
        note = PlayedNote(on.time, on.channel, on.velocity, event.time, pitch, tuple(bends.pop(on.channel, ())))
        if on.is_slurred and not as_sent and _leads_into(own[-1], note):
            note = replace(note, time=own.pop().time)
        own.append(note)
    return [note for own in notes.values() for note in own]


def _leads_into(first: PlayedNote, second: PlayedNote) -> bool:
    is_scoop = first.end - first.time < min(_SCOOP_S, second.end - second.time)
    return first.note == second.note or (is_scoop and abs(first.note - second.note) < _SCOOP)
