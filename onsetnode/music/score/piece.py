"""All that a score's file says about how it is played, with repeats written out. Times are in quarter notes."""

import math
from bisect import bisect_right
from collections import Counter
from collections.abc import Sequence
from typing import NamedTuple

LONGEST_NAME = 200


class ScoreNote(NamedTuple):
    start: float
    end: float
    pitch: int
    part: int
    ornament: int = 0
    """The notes that may be struck while it lasts, as in a trill, each as one bit."""
    graces: int = 0
    """Those that lead into it."""


class Metre(NamedTuple):
    """Bars of one length, from here to the next `Metre`."""

    start: float
    bar: int
    length: float
    unit: float
    """The length of the time signature's own beat."""
    missing: float = 0
    """How much of the first bar lies before `start`, as in a pickup."""


class Fork(NamedTuple):
    """A repeat may be taken or skipped, so whoever reaches `end` may go on from `start`."""

    end: float
    start: float


class Piece(NamedTuple):
    notes: tuple[ScoreNote, ...]
    part_names: tuple[str, ...]
    tempi: tuple[tuple[float, float], ...]
    """When each begins, and its quarter note in seconds. The first is at 0."""
    metres: tuple[Metre, ...]
    cues: tuple[tuple[float, str], ...]
    printed: bool = False
    """Each bar has a `Metre` with its printed number. Otherwise there is one for each time signature, not numbered."""
    fermatas: tuple[float, ...] = ()
    """A moment within each note or rest that has one."""
    forks: tuple[Fork, ...] = ()


class Timeline:
    """Turns quarter notes into written seconds and into bars."""

    def __init__(self, piece: Piece, pickup: float = 0) -> None:
        self._tempi = [(0.0, 0.0, piece.tempi[0][1])]
        for beat, beat_s in piece.tempi[1:]:
            self._tempi.append((beat, self.seconds(beat), beat_s))
        self._metres = list(piece.metres)
        if not piece.printed:
            self._number(piece.metres, pickup)

    def _number(self, metres: Sequence[Metre], pickup: float) -> None:
        first = [metre for metre in metres if metre.start <= pickup + 1e-3][-1]
        self._metres = [first._replace(start=pickup, bar=1)]
        if pickup:
            self._metres.insert(0, Metre(0, 0, math.inf, first.unit, max(0.0, first.length - pickup)))
        for metre in metres:
            if metre.start > first.start and metre[2:] != self._metres[-1][2:]:  # A new one begins a new bar.
                bar, within = self.bar(metre.start)
                self._metres.append(metre._replace(bar=bar + (within > 1.001)))

    def _tempo(self, beat: float) -> tuple[float, float, float]:
        return self._tempi[bisect_right(self._tempi, beat, key=lambda change: change[0]) - 1]

    def seconds(self, beat: float) -> float:
        since, start_s, beat_s = self._tempo(beat)
        return start_s + (beat - since) * beat_s

    def bpm(self, beat: float) -> float:
        return 60 / self._tempo(beat)[2]

    def bar(self, beat: float) -> tuple[int, float]:
        """The bar's number, and the beat in it."""
        metre = self._metres[bisect_right(self._metres, beat + 1e-6, key=lambda metre: metre.start) - 1]
        since = beat - metre.start + metre.missing
        bars = math.floor(since / metre.length + 1e-6)
        return metre.bar + bars, 1 + max(0.0, since - (bars and bars * metre.length)) / metre.unit


def plain(text: str) -> str:
    """A name on one line, in which control characters have become spaces."""
    return " ".join("".join(sign if sign.isprintable() else " " for sign in text).split())[:LONGEST_NAME].rstrip()


def distinct(names: Sequence[str]) -> tuple[str, ...]:
    """Parts of the same name are numbered: Violin 1 and Violin 2."""
    counts, seen, out = Counter(name.casefold() for name in names), Counter[str](), []
    for name in names:
        key = own = name.casefold()
        while counts[key] > 1 and own in counts:  # Each turn tries a new number, and only so many are taken.
            seen[key] += 1
            own = f"{key} {seen[key]}"
        out.append(name if own == key else f"{name} {seen[key]}")
    return tuple(out)
