"""Makes the places and markers of a score from the chosen parts of a piece."""

import re
from bisect import bisect_left, bisect_right
from collections.abc import Sequence

from onsetnode.errors import UserError, quote
from onsetnode.music.score.model import MOST_PLACES, Leap, Marker, Place, Score, listed
from onsetnode.music.score.piece import Piece, ScoreNote, Timeline, plain

_TOGETHER_S, _TOGETHER_BEATS = 0.03, 0.06
"""Notes that begin this close, by both measures, are one chord."""


def arrange(piece: Piece, parts: Sequence[str] = (), pickup: float = 0) -> Score:
    chosen = {number for name in parts for number in _parts_named(name, piece.part_names)}
    timeline = Timeline(piece, pickup)
    places = _places(sorted(note for note in piece.notes if not parts or note.part in chosen), timeline)
    beats = [place.beat for place in places]
    for beat in piece.fermatas:
        if index := bisect_right(beats, beat):
            places[index - 1] = places[index - 1]._replace(fermata=True)
    last = max(place.bar for place in places)
    bars: Sequence[int] = range(0 if pickup else 1, last + 1)
    if piece.printed:
        bars = tuple(sorted({metre.bar for metre in piece.metres if metre.bar <= last}))
    markers, leaps = _markers(piece, places, timeline), _leaps(piece, beats)
    return Score(tuple(places), markers, leaps=leaps, piece=piece, bars=bars, choice=(tuple(parts), pickup))


def _parts_named(given: str, names: Sequence[str]) -> list[int]:
    """Whatever its case. A name without its number, such as Violin, stands for all of them."""
    wanted, folded = plain(given).casefold(), [name.casefold() for name in names]
    exact = [n for n, name in enumerate(folded) if name == wanted]
    if found := exact or [n for n, name in enumerate(folded) if re.sub(r" [0-9]+$", "", name) == wanted]:
        return found
    raise UserError(f"the score has no part {quote(given)}; choose from {listed(names)}.")


def _places(notes: list[ScoreNote], timeline: Timeline) -> list[Place]:
    places: list[Place] = []
    sounding: dict[int, ScoreNote] = {}
    for note in notes:
        start, bit = note.start, 1 << note.pitch
        last, seconds = places[-1] if places else None, timeline.seconds(start)
        if not (last and start - last.beat < _TOGETHER_BEATS and seconds - last.seconds < _TOGETHER_S):
            if len(places) == MOST_PLACES:
                raise UserError(f"has notes beginning at over {MOST_PLACES} places; split it into shorter pieces.")
            sounding = {pitch: own for pitch, own in sounding.items() if own.end > start + _TOGETHER_BEATS}
            held, ornament = sum(1 << pitch for pitch in sounding), 0
            for own in sounding.values():
                ornament |= own.ornament
            last = Place(start, seconds, timeline.bpm(start), *timeline.bar(start), 0, held, ornament)
            places.append(last)
        ornament = last.ornament | note.ornament | (note.graces and note.graces | bit)
        places[-1] = last._replace(struck=last.struck | bit, held=last.held & ~bit, ornament=ornament)
        if note.graces and len(places) > 1:  # They may come before the beat, or on it.
            places[-2] = places[-2]._replace(ornament=places[-2].ornament | note.graces)
        if note.pitch not in sounding or sounding[note.pitch].end < note.end:
            sounding[note.pitch] = note
    return places


def _markers(piece: Piece, places: list[Place], timeline: Timeline) -> tuple[Marker, ...]:
    """Some programs write each marker into every part. One before the first note comes with that note."""
    markers = []
    for beat, name in sorted(dict.fromkeys(piece.cues), key=lambda cue: cue[0]):
        index = max(0, bisect_right(places, beat + 1e-3, key=lambda place: place.beat) - 1)
        if name:
            after_s = max(0.0, timeline.seconds(beat) - places[index].seconds)
            markers.append(Marker(index, after_s, timeline.bar(beat)[0], name))
    return tuple(markers)


def _leaps(piece: Piece, beats: list[float]) -> tuple[Leap, ...]:
    leaps = (Leap(bisect_left(beats, end - 1e-6) - 1, bisect_left(beats, start - 1e-6)) for end, start in piece.forks)
    return tuple(sorted({own for own in leaps if own.source >= 0 and own.source + 1 != own.target < len(beats)}))
