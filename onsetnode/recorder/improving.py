"""Finds the settings that fit a player's marks, and what they would change in the rest of the recording."""

from collections import Counter
from collections.abc import Callable, Iterable, Mapping, Sequence
from contextlib import suppress
from functools import partial
from typing import Any

import numpy as np

from onsetnode.config.model import Config
from onsetnode.detection.settings import Settings
from onsetnode.errors import UserError
from onsetnode.evaluation.formats.label import Label
from onsetnode.events import Onset
from onsetnode.recorder.improvement import Difference, Goal, Improvement
from onsetnode.recorder.marks import Stretch, labels, stretches
from onsetnode.recorder.programme import Programme, Values, programme_for
from onsetnode.recorder.recording import Recording
from onsetnode.recorder.replay import config_of, replayed
from onsetnode.soundcheck import capture
from onsetnode.soundcheck.playing import drums_heard
from onsetnode.soundcheck.teaching import improved

_WITHIN_S, _SURVEY_S = 0.05, 40.0
_LEAD_INS_S = (4, 16, 64)
"""The search replays each stretch many times, so it starts only as far back as is needed to give the same onsets."""
_MARKED, _BETWEEN, _BEYOND = 1.0, 0.7, 0.25
"""What a mistake costs. A player may have passed over a fault between the marks, and even more so beyond them."""
_CHANGE_COSTS = {"preset": 2.5, "drum": 0, "sensitivity": 1.0, "gap_ms": 1.2, "floor_db": 3.5, "kit": 0.5}
"""A change must put right more than this. A few marks are easily fitted by a setting that harms all other playing, so
it is highest for those that can do most harm. The further that a setting moves, the more it costs."""
_SENSITIVITY_COST, _GAP_COST_A_MS, _NAMING_COST = 8.0, 0.01, 0.5
_CHOICES: dict[str, Sequence[Any]] = {
    "preset": ("general", "soft", "drums"),
    "sensitivity": [step / 10 for step in range(1, 10)],
    "gap_ms": (20, 30, 45, 60, 80, 100, 130),
    "floor_db": (-76, -60, -54, -48, -42, -36),
}
MOST_LISTED = 5000


def _cost(values: Mapping[str, Any], old: Settings) -> float:
    moved = _SENSITIVITY_COST * abs(values.get("sensitivity", old.sensitivity) - old.sensitivity)
    return sum(_CHANGE_COSTS[key] for key in values) + moved + _GAP_COST_A_MS * values.get("gap_ms", 0)


def _unmatched(wanted: Sequence[Label], found: Sequence[Label]) -> tuple[list[Label], list[Label]]:
    """Those of each that the other lacks. Both are in order of time."""
    missed, extra = [], []
    for key in {(own.channel, own.name) for own in (*wanted, *found)}:
        waiting = [own for own in reversed(found) if (own.channel, own.name) == key]
        for label in (own for own in wanted if (own.channel, own.name) == key):
            while waiting and waiting[-1].time < label.time - _WITHIN_S:
                extra.append(waiting.pop())
            if waiting and waiting[-1].time <= label.time + _WITHIN_S:
                waiting.pop()
            else:
                missed.append(label)
        extra += waiting
    return missed, extra


def _as_labels(onsets: Iterable[Onset]) -> list[Label]:
    return sorted((Label(own.time, own.label or "", own.channel) for own in onsets), key=lambda own: own.time)


def _within(stretch: Stretch, found: Sequence[Label]) -> list[Label]:
    return [own for own in found if stretch.first_s <= own.time < stretch.end_s]


class _Search:
    """The channels are tried side by side, since none reads another's decisions."""

    def __init__(self, programme: Programme, tell: Callable[[float], None]) -> None:
        self._programme, self._recording = programme, programme.recording
        self._marked = marked = stretches(self._recording, programme.marks)
        self._wanted = [labels(self._recording, stretch, programme.marks) for stretch in marked]
        self.values: dict[int, dict[str, Any]] = {mark.channel: {} for mark in programme.marks}
        self.config = self._config_with({})
        self.first_s, self.end_s = marked[0].first_s, marked[-1].end_s
        replay = partial(replayed, self._recording, programme.turns({}))
        self.at_present = _as_labels(replay(self.first_s, self.end_s, tell=tell))
        self._lead_ins_s = [self._lead_in_s(replay, stretch) for stretch in marked]
        self.costs = self.tried(self.values)

    def best(self, tell: Callable[[float], None]) -> Values:
        keys = ("preset", "sensitivity", "gap_ms", "floor_db", "sensitivity")
        tell(0)
        self.teach()
        self.name_drums()
        for done, key in enumerate(keys, 1):
            if done < len(keys) or any(own.keys() & {"gap_ms", "floor_db"} for own in self.values.values()):
                self.vary(key, self.options(key))
            tell(done / len(keys))
        return {number: own for number, own in self.values.items() if own}

    def _config_with(self, values: Values) -> Config:
        """That of the last marked stretch."""
        return config_of(self._programme.turns(values), self._marked[-1].marks[0].time)

    def _lead_in_s(self, replay: Callable[[float, float, float], Iterable[Onset]], stretch: Stretch) -> float:
        faults = {}
        for seconds in _LEAD_INS_S:
            found = _as_labels(replay(stretch.first_s, stretch.end_s, seconds))
            sides = _unmatched(_within(stretch, self.at_present), found)
            faults[seconds] = sum(own.channel in self.values for side in sides for own in side)
            if not faults[seconds]:
                break
        return min(faults, key=faults.__getitem__)

    def tried(self, values: Values) -> Counter[int]:
        turns, found = self._programme.turns(values), []
        for stretch, lead_in_s in zip(self._marked, self._lead_ins_s, strict=True):
            found.append(_as_labels(replayed(self._recording, turns, stretch.first_s, stretch.end_s, lead_in_s)))
        return self._judged(values, found)[0]

    def judged(self, values: Values, found: Sequence[Label]) -> tuple[float, int]:
        """The whole cost of a replay that covers every stretch, and the number of marks that are still wrong."""
        costs, unmended = self._judged(values, [_within(stretch, found) for stretch in self._marked])
        return costs.total(), unmended

    def _judged(self, values: Values, in_each: Sequence[Sequence[Label]]) -> tuple[Counter[int], int]:
        costs: Any = Counter({n: _cost(own, self.config.settings(n)) for n, own in values.items()})
        unmended = set()
        for stretch, wanted, found in zip(self._marked, self._wanted, in_each, strict=True):
            for mistake in (own for side in _unmatched(wanted, found) for own in side):
                near = (own for own in stretch.marks if abs(own.time - mistake.time) <= _WITHIN_S)
                marks = {own for own in near if own.channel == mistake.channel}
                is_between = stretch.marks[0].time < mistake.time < stretch.marks[-1].time
                costs[mistake.channel] += _MARKED if marks else _BETWEEN if is_between else _BEYOND
                unmended |= marks
        return costs, len(unmended)

    def vary(self, key: str, options: Sequence[Mapping[int, Any]]) -> None:
        """Among equally good values the middle one is taken, which leaves room on both sides."""
        results: dict[int, list[tuple[float, Any]]] = {number: [] for number in self.values}
        for option in filter(None, options):
            with suppress(UserError):
                costs = self.tried(
                    {n: own | ({key: option[n]} if n in option else {}) for n, own in self.values.items()}
                )
                for number, value in option.items():
                    results[number].append((round(costs[number], 3), value))
        for number, own in results.items():
            if (least := min((cost for cost, _ in own), default=float("inf"))) < self.costs[number] - 1e-3:
                best = [value for cost, value in own if cost == least]
                self.values[number][key], self.costs[number] = best[len(best) // 2], least  # type: ignore[assignment]

    def options(self, key: str) -> list[dict[int, Any]]:
        config = self._config_with(self.values)

        def has_plain_preset(number: int) -> bool:
            """Otherwise its sounds' names, its drum or its method would be lost."""
            settings = config.settings(number)
            return not (settings.method or settings.kit or settings.preset == "drumkit" or settings.drum != "any")

        def is_sound(number: int, value: Any) -> bool:
            if key == "sensitivity":  # A few marks are too little to go far from both the default and the old value.
                return min(abs(value - own) for own in (0.5, self.config.settings(number).sensitivity)) < 0.25
            return key != "preset" or has_plain_preset(number)

        return [{number: value for number in self.values if is_sound(number, value)} for value in _CHOICES[key]]

    def name_drums(self) -> None:
        """A wrong drum can fit a few marks well, and then lose a whole fill. So only those that are heard are tried.

        Each channel's judge is told the others' drums, so they are all named or none is.
        """
        config = self._config_with(self.values)
        unnamed = [n for n in config.numbers if config.is_on_drums(n) and not config.has_drum(n)]
        if not self.values.keys() & unnamed:
            return
        rate, first_s = self._recording.rate, max(0, self._marked[-1].end_s - _SURVEY_S)
        audio = self._recording.audio.read(round(first_s * rate), round((first_s + _SURVEY_S) * rate))
        heard = drums_heard(capture.Recording(np.nan_to_num(audio), rate), config)
        named = {n: self.values.get(n, {}) | {"drum": heard[n]} for n in unnamed if heard[n] != config.drum(n)}
        if (costs := self.tried(self.values | named)).total() < self.costs.total() - _NAMING_COST:
            self.values, self.costs = self.values | named, costs

    def teach(self) -> None:
        rate, kits = self._recording.rate, {}
        for number in self.values:
            settings = self.config.settings(number)
            if not (settings.kit or settings.method_name == "drumkit"):
                continue
            for stretch, wanted in zip(self._marked, self._wanted, strict=True):
                if marks := [own for own in stretch.marks if own.channel == number]:
                    audio = self._recording.audio.read(round(stretch.first_s * rate), round(stretch.end_s * rate))
                    strokes = [(own.time - stretch.first_s, own.name) for own in wanted if own.channel == number]
                    wrong = [own.time - stretch.first_s for own in marks if own.kind == "wrong"]
                    with suppress(UserError):
                        kits[number] = improved(settings, audio[:, number - 1].copy(), rate, strokes, wrong)
                        settings = settings.changed(kit=kits[number])
        self.vary("kit", [kits])


def improve(
    recording: Recording, first_s: float, end_s: float, tell: Callable[[str, float], None], goal: Goal | None = None
) -> Improvement:
    """From the marks between these times. `tell` is given what is being done, and how far that has got.

    With no `goal`, it improves the settings that were recorded.
    """
    programme = programme_for(recording, first_s, end_s, goal)
    if not (marks := programme.marks):
        raise UserError("there are no marks here; mark a few onsets as wrong or wanted first.")
    search = _Search(programme, partial(tell, "replaying the show"))
    cost, unmended = search.judged({}, search.at_present)
    if values := search.best(partial(tell, "trying settings")):
        reach = min(first_s, search.first_s), max(programme.spans[-1][1], search.end_s)
        found = _as_labels(replayed(recording, programme.turns(values), *reach, tell=partial(tell, "comparing")))
        new_cost, still_unmended = search.judged(values, found)
        if new_cost < cost:
            changes, mended = programme.changes(values), len(marks) - still_unmended
            return Improvement(changes, programme.scope, len(marks), mended, *_compare(programme, values, found))
    if not unmended:
        raise UserError("the present settings already agree with these marks.")
    raise UserError("no setting fits the marks better; mark every fault in a stretch of ten seconds or so.")


def _compare(
    programme: Programme, values: Values, found: Sequence[Label]
) -> tuple[dict[int, Counter[str]], list[Difference]]:
    """With what the log says was sent."""
    recording = programme.recording
    rows = (row for span in programme.spans for row in recording.log.of_kinds(("onset",), *span))
    sent = sorted(
        (Label(row["time"], row.get("label") or "", row["channel"]) for row in rows), key=lambda own: own.time
    )
    gone, new = _unmatched(sent, [own for own in found if programme.counts(own.time)])
    differences = [
        Difference(own.time, own.channel or 1, kind, own.name or None)
        for kind, side in (("gone", gone), ("new", new))
        for own in side
    ]
    counts = {
        recording.inputs[number - 1]: Counter(
            [*("sent" for own in sent if own.channel == number), *(d.kind for d in differences if d.channel == number)]
        )
        for number in sorted({*values, *(own.channel for own in differences)})
    }
    return counts, sorted(differences, key=lambda own: own.time)[:MOST_LISTED]
