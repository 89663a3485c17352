"""A MusicXML score. music21 reads the notes of each bar, and here the bars are numbered and laid end to end."""

import math
import re
import warnings
from collections.abc import Iterator, Sequence
from dataclasses import dataclass, field
from itertools import accumulate
from typing import Any, NamedTuple
from xml.etree.ElementTree import Element

from music21 import expressions, key, note, spanner, tempo
from music21.musicxml.xmlToM21 import MeasureParser, PartParser

from onsetnode.errors import UserError, quote
from onsetnode.music.score.files import form
from onsetnode.music.score.files.tidying import tidy
from onsetnode.music.score.piece import Fork, Metre, Piece, ScoreNote, distinct, plain

_MOST_NOTES, _LONGEST_BAR = 400_000, 10_000
_UNMARKED_BEAT_S = 0.6
_FRACTION = "beats", "beat-type"


class _Written(NamedTuple):
    note: ScoreNote
    """Timed from the start of its bar."""
    tied_on: bool
    tied_back: bool


@dataclass
class _Bar:
    """What all the parts have in one bar."""

    notes: list[_Written] = field(default_factory=list)
    tempi: list[tuple[float, float]] = field(default_factory=list)
    cues: list[tuple[float, str]] = field(default_factory=list)
    fermatas: list[float] = field(default_factory=list)
    played: float = 0
    resting: float = 0
    """The longest of the parts that play, and of those that rest. A bar's rest may have any length."""


def read(root: Element) -> Piece:
    parts = [part for part in root.findall("part") if part.find("measure") is not None]
    if not parts:
        raise UserError("has no notes; export it again with the parts that are played.")
    measures = [part.findall("measure") for part in parts]
    played, longest = form.route(measures), max(measures, key=len)
    titles = {own.get("id"): plain(own.findtext("part-name") or "") for own in root.iter("score-part")}
    instruments = {own.get("id"): plain(own.findtext("*/instrument-name") or "") for own in root.iter("score-part")}
    names = [titles.get(id := part.get("id")) or instruments.get(id) or f"Part {n}" for n, part in enumerate(parts, 1)]
    bars = [_Bar() for _ in longest]
    for number, own in enumerate(measures):
        try:
            with warnings.catch_warnings(action="ignore"):
                _read_part(own, number, bars)
        except Exception:  # music21 raises many kinds, some of them its own.
            raise UserError(f"has a note in {quote(names[number])} that cannot be read; export it again.") from None
    sizes = [len(bar.notes) + len(bar.tempi) + len(bar.cues) + len(bar.fermatas) for bar in bars]
    if sum(sizes[index] for index in played) > _MOST_NOTES:
        raise UserError(f"has over {_MOST_NOTES} notes and marks with its repeats; split it into shorter pieces.")
    return _lay_out(bars, list(_metres(longest, bars)), played, names)


def _read_part(measures: Sequence[Element], part: int, bars: list[_Bar]) -> None:
    """Bar by bar, since music21's reader of whole parts changes the lengths of rests and fills short bars."""
    reader = PartParser()
    shift, signature, graces = 0, key.KeySignature(0), 0
    for bar, element in zip(bars, measures, strict=False):
        reader.spannerBundle = spanner.SpannerBundle()  # Or each tremolo would search through all before it.
        parser = MeasureParser(tidy(element), reader)
        parser.parse()
        measure = parser.stream
        for own in element.findall("attributes/transpose")[:1]:
            shift = round(float(own.findtext("chromatic") or 0) + 12 * float(own.findtext("octave-change") or 0))
        count = len(bar.notes)
        for own in measure:
            at = max(0.0, float(own.offset))
            if isinstance(own, key.KeySignature):
                signature = own
            elif isinstance(own, expressions.RehearsalMark):
                bar.cues.append((at, str(own.content)))
            elif isinstance(own, tempo.MetronomeMark) and (bpm := own.getQuarterBPM()):
                bar.tempi.append((at, 60 / bpm))
            elif isinstance(own, note.GeneralNote) and own.duration.isGrace:
                graces |= _bits(own.pitches, shift)
            elif isinstance(own, note.GeneralNote):
                end = at + float(own.quarterLength)
                if any(isinstance(mark, expressions.Fermata) for mark in own.expressions):
                    bar.fermatas.append(max(at, end - 1e-3))
                bar.notes += _sounds(own, ScoreNote(at, end, 0, part, _ornament(own, signature, shift), graces), shift)
                graces = graces if own.isRest else 0
        length = max((float(own.offset + own.quarterLength) for own in measure.notesAndRests), default=0)
        if not 0 <= length <= _LONGEST_BAR:
            raise ValueError
        if len(bar.notes) > count:
            bar.played = max(bar.played, length)
        elif element.find("note") is not None or element.find("forward") is not None:
            bar.resting = max(bar.resting, length)


def _sounds(chord: Any, like: ScoreNote, shift: int) -> Iterator[_Written]:
    if any(own.isLast(chord) and len(own) > 1 for own in chord.getSpannerSites("TremoloSpanner")):
        return  # The first half of a tremolo stands for both.
    for own in getattr(chord, "notes", [chord] * chord.isNote):
        tie = own.tie.type if own.tie else ""
        if 0 <= (pitch := round(own.pitch.ps) + shift) < 128:
            end = like.start + float(own.quarterLength) * (1 + len(chord.getSpannerSites("TremoloSpanner")))
            yield _Written(
                like._replace(pitch=pitch, end=end), tie in ("start", "continue"), tie in ("stop", "continue")
            )


def _ornament(chord: Any, signature: Any, shift: int) -> int:
    pitches = [pitch for own in chord.getSpannerSites("TremoloSpanner") for half in own for pitch in half.pitches]
    for mark in chord.expressions:
        if isinstance(mark, expressions.Ornament):
            mark.resolveOrnamentalPitches(chord, keySig=signature)
            pitches += [*chord.pitches, *mark.ornamentalPitches]
        elif isinstance(mark, expressions.ArpeggioMark):
            pitches += chord.pitches
    return _bits(pitches, shift)


def _bits(pitches: Sequence[Any], shift: int) -> int:
    return sum(1 << own for own in {round(pitch.ps) + shift for pitch in pitches} if 0 <= own < 128)


def _metres(measures: Sequence[Element], bars: list[_Bar]) -> Iterator[Metre]:
    """Each written bar, with its true length. One that has no number of its own goes on from the bar before."""
    full, unit, last = 4.0, 1.0, Metre(0, 0, 0, 1)
    numbers = [re.match(r"\s*([0-9]{1,6})", measure.get("number", "")) for measure in measures]
    for index, (measure, bar, digits) in enumerate(zip(measures, bars, numbers, strict=True)):
        for time in measure.findall("attributes/time")[:1]:
            full, unit = _signature(time) or (full, unit)
        length = bar.played or bar.resting or full
        is_counted = measure.get("implicit") != "yes"
        number = int(digits[1]) if digits and is_counted else last.bar + is_counted
        if index == 0 and length < full - 1e-3:
            following = numbers[1] if len(numbers) > 1 else None
            if following and (not is_counted or int(following[1]) == number):
                number = max(0, int(following[1]) - 1)
            missing = full - length if len(bars) > 1 else 0
        else:
            completes = index and last.missing + last.length + length <= full + 1e-3
            missing = last.missing + last.length if completes else 0 if is_counted else max(0.0, full - length)
        yield (last := Metre(0, number, length, unit, missing))


def _signature(time: Element) -> tuple[float, float] | None:
    """The bar's length and the beat's. There may be sums, as in 3+2/8, and several fractions."""
    counts, units = ([re.findall(r"[1-9][0-9]{0,2}", own.text or "") for own in time.findall(tag)] for tag in _FRACTION)
    pairs = [
        (sum(map(int, count)), 4 / int(unit[0])) for count, unit in zip(counts, units, strict=False) if count and unit
    ]
    return (sum(count * unit for count, unit in pairs), min(unit for _, unit in pairs)) if pairs else None


def _lay_out(bars: list[_Bar], metres: list[Metre], played: list[int], names: list[str]) -> Piece:
    starts = [round(own, 9) for own in accumulate((metres[index].length for index in played), initial=0.0)]
    steps = [(start, bars[index]) for start, index in zip(starts, played, strict=False)]
    marked = [_UNMARKED_BEAT_S]  # The tempo at the start of each written bar, which a jump returns to.
    for bar in bars:
        marked.append(max(bar.tempi)[1] if bar.tempi else marked[-1])
    tempi = [
        (start + at, beat_s)
        for start, index in zip(starts, played, strict=False)
        for at, beat_s in [(0, marked[index]), *sorted(bars[index].tempi)]
        if at < metres[index].length
    ]
    notes = _joined(steps)
    if not notes:
        raise UserError("has no notes with pitches; export it again with the parts that are played.")
    heard = {part: n for n, part in enumerate(sorted({own.part for own in notes}))}
    return Piece(
        tuple(own._replace(part=heard[own.part]) for own in notes),
        distinct([names[part] for part in heard]),
        tuple(tempi),
        tuple(
            metres[index]._replace(start=start, length=math.inf) for start, index in zip(starts, played, strict=False)
        ),
        tuple((round(start + at, 9), name) for start, bar in steps for at, name in bar.cues),
        printed=True,
        fermatas=tuple(start + at for start, bar in steps for at in bar.fermatas),
        forks=tuple(Fork(starts[step + 1], starts[following]) for step, following in form.choices(played)),
    )


def _joined(steps: list[tuple[float, _Bar]]) -> list[ScoreNote]:
    """Tied notes become one. A tie into a second ending is often written only at one of its ends."""
    notes: list[ScoreNote] = []
    ties: dict[tuple[int, int], int] = {}
    for start, bar in steps:
        for written, tied_on, tied_back in sorted(bar.notes):
            own = written._replace(start=round(start + written.start, 9), end=start + written.end)
            index = ties.get(voice := (own.part, own.pitch))
            gap = math.inf if index is None else own.start - notes[index].end
            if index is not None and -1e-3 < gap < (4 if tied_back else 1e-3):
                notes[index] = notes[index]._replace(end=own.end, ornament=notes[index].ornament | own.ornament)
                del ties[voice]
            else:
                index = len(notes)
                notes.append(own)
            if tied_on:
                ties[voice] = index
    return notes
