"""The order in which the bars of a MusicXML score are played: repeats, endings, D.C., D.S. and codas.

music21 drops the playback marks that say where a jump leads, and cannot tell where a player may choose.
"""

import re
from bisect import bisect_right
from collections import defaultdict
from collections.abc import Iterator, Sequence
from dataclasses import dataclass, field
from itertools import groupby
from xml.etree.ElementTree import Element

from onsetnode.errors import UserError

MOST_BARS = 20_000
_WORDS = {
    "dacapo": r"\bD\. ?C\b|\bda ?capo\b",
    "dalsegno": r"\bD\. ?S\b|\bdal ?segno\b",
    "tocoda": r"^\W*(to|al|alla) (coda\b|\W*$)",
    "fine": r"^\W*fine\W*$",
}
"""For files that print these marks but do not say how to play them."""


@dataclass
class _Bar:
    opens: bool = False
    times: int = 0
    """How often the passage that it closes is played."""
    ending: set[int] = field(default_factory=set)
    last_turn: int = 0
    """Through the endings that it is among."""
    marks: dict[str, str] = field(default_factory=dict)
    """By the names of the attributes of `<sound>`."""


def route(parts: Sequence[Sequence[Element]]) -> list[int]:
    """The index of each bar as it is played. Repeats are taken, but not after a D.C. or D.S."""
    bars = [_Bar() for _ in range(max(map(len, parts)) + 1)]
    for measures in parts:
        _read_barlines(measures, bars)
        _read_marks(measures, bars)
    bars.pop()
    _count_turns(bars)
    played: list[int] = []
    for steps, (index, is_played) in enumerate(_walk(bars)):
        played += [index] * is_played
        if len(played) > MOST_BARS or steps > 10 * MOST_BARS:
            raise UserError(f"has over {MOST_BARS} bars with its repeats written out; split it into shorter pieces.")
    return played


def choices(played: Sequence[int]) -> Iterator[tuple[int, int]]:
    """Where a bar leads on in two ways, a player may take either. Pairs of steps: after the first may come the second.

    Each other way is taken where it next occurs, or else where it last did.
    """
    ways = defaultdict[int, dict[int, list[int]]](lambda: defaultdict(list))
    for step in range(1, len(played)):
        ways[played[step - 1]][played[step]].append(step)
    for step, bar in enumerate(played):
        for following, steps in ways[bar].items():
            if following not in played[step + 1 : step + 2]:
                yield step, steps[min(bisect_right(steps, step), len(steps) - 1)]


def _read_barlines(measures: Sequence[Element], bars: list[_Bar]) -> None:
    ending: set[int] = set()
    for index, measure in enumerate(measures):
        bar, closes = bars[index], False
        for line in measure.findall("barline"):
            is_left = line.get("location") == "left"
            for repeat in line.findall("repeat"):
                if repeat.get("direction") == "forward":
                    bars[index + (line.get("location") == "right")].opens = True
                    ending = set() if is_left else ending
                else:
                    times = _numbers(repeat.get("times", "")) or {2}
                    bars[max(0, index - is_left)].times, closes = max(times), closes or not is_left
            for bracket in line.findall("ending"):
                if bracket.get("type") == "start" and not bar.opens:
                    ending = _numbers(bracket.get("number", "")) or _numbers(bracket.text or "")
                closes |= bracket.get("type") != "start"
        bar.ending = bar.ending or ending
        ending = set() if closes else ending


def _numbers(text: str) -> set[int]:
    """Such as "1, 2" or "1.-3."."""
    spans = re.findall(r"([0-9]{1,9})(?:\.? ?[-\N{EN DASH}] ?([0-9]{1,2}))?", text[:200])
    return {n for first, last in spans for n in range(int(first), int(last or first) + 1)}


def _read_marks(measures: Sequence[Element], bars: list[_Bar]) -> None:
    for index, measure in enumerate(measures):
        marks, is_late = bars[index].marks, False
        for own in measure:
            is_late |= own.tag == "note"
            if own.tag not in ("direction", "sound", "barline"):
                continue
            sounds = {name: value for sound in own.iter("sound") for name, value in sound.items() if value != "no"}
            found = {name: sounds[name] for name in ("segno", "coda", *_WORDS) if name in sounds}
            if not found:
                text = "".join(words.text or "" for words in own.iter("words"))[:200]
                found = {name: "" for name, form in _WORDS.items() if re.search(form, text, re.IGNORECASE)}
            if not found:
                found = {name: "" for name in ("segno", "coda") if own.find(f".//{name}") is not None}
            if "coda" in found and (is_late or "tocoda" in found):
                found = {"tocoda": ""}
            (bars[index + 1].marks if own.tag == "barline" and is_late and "segno" in found else marks).update(found)


def _count_turns(bars: list[_Bar]) -> None:
    for _, group in groupby(bars, lambda bar: bool(bar.ending)):
        run = list(group)
        last = max((turn for bar in run for turn in bar.ending), default=0)
        is_alone = last and all(bar.ending == run[0].ending for bar in run)  # The last ending needs no bracket.
        for bar in run:
            bar.last_turn = max(last + 1, run[-1].times) if is_alone and (run[-1].times or last == 1) else last


def _walk(bars: list[_Bar]) -> Iterator[tuple[int, bool]]:
    """Each bar that is come to, and whether it is played or is another turn's ending.

    It ends, since it goes back only for a jump that it has not yet taken, or for a later turn from the same `start`.
    Between jumps, `turn` begins again only when `start` moves on.
    """
    index, start, turn = 0, 0, 1
    jump: int | None = None
    """The bar whose D.C. or D.S. is being played."""
    taken: set[int] = set()
    while index < len(bars):
        bar, following = bars[index], index + 1
        if index != start and (bar.opens or (bars[index - 1].ending and not bar.ending)):
            start, turn = index, 1
        is_played = not bar.ending or (turn if jump is None else bar.last_turn) in bar.ending
        is_played |= jump is not None and "fine" in bar.marks and not _marked(bars, "fine", following, jump + 1)
        yield index, is_played
        if not is_played:
            jump = None if jump == index else jump
        elif jump is None and bar.times and turn < (bar.last_turn or bar.times):
            following, turn = start, turn + 1
        elif jump is not None and (index == jump or _leaves(bars, index, jump)):
            codas = _marked(bars, "coda", jump + 1, len(bars)) if index != jump and "fine" not in bar.marks else []
            following = start = codas[0] if codas else jump + 1
            jump, turn = None, 1
        elif jump is None and index not in taken and (target := _target(bars, index)) is not None:
            taken.add(jump := index)
            following = target
        elif bar.times and not bar.ending:
            start, turn = following, 1
        index = following


def _marked(bars: list[_Bar], name: str, first: int, end: int) -> list[int]:
    return [index for index in range(first, end) if name in bars[index].marks]


def _leaves(bars: list[_Bar], index: int, jump: int) -> bool:
    """Whether a D.C. or D.S. ends with this bar. A coda sign on the next bar line stands for "To Coda"."""
    marks = bars[index].marks
    if "fine" in marks or "tocoda" in marks:
        return True
    is_sign = index < jump and "coda" in bars[index + 1].marks
    return is_sign and not _marked(bars, "tocoda", index, jump) and bool(_marked(bars, "coda", jump + 1, len(bars)))


def _target(bars: list[_Bar], index: int) -> int | None:
    marks = bars[index].marks
    if "dalsegno" in marks and (signs := _marked(bars, "segno", 0, index + 1)):
        return next((own for own in signs[::-1] if bars[own].marks["segno"] == marks["dalsegno"]), signs[-1])
    return 0 if "dacapo" in marks else None
