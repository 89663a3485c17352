"""Follows a score: reports each place that is reached, and the markers that this passes."""

import math
from bisect import bisect_left

from onsetnode.compiler.kernels import Floats, floats
from onsetnode.events import Cue, MusicEvent, Position
from onsetnode.music.score import filter, guesses, paths, spectrum
from onsetnode.music.score.deciding import decide
from onsetnode.music.score.guesses import AGE, DOUBTS, FROM, ONSET, PLACE, START, TEMPO, TOTAL, WAITING
from onsetnode.music.score.model import Score
from onsetnode.music.score.targets import JumpTable, Target
from onsetnode.music.score.templates import single_notes, templates
from onsetnode.music.score.weights import ScoreWeights

_HEARD_AFTER_S = 0.015
"""A note has sounded about this long when its first frame shows it."""


class ScoreFollower:
    def __init__(self, score: Score, rate: int, tuning_hz: float = 440, model: ScoreWeights | None = None) -> None:
        self.bands, self.hop_s = spectrum.new_bands(rate, tuning_hz), spectrum.HOP_S
        self._score, self._model, self._targets = score, model or ScoreWeights(), JumpTable(score)
        self.identity, self.length = hash(score.places), len(score.places)
        """The same in every process."""
        self._templates, self._notes = templates(score), single_notes()
        self._traits, self._links = paths.traits(score, self._templates), paths.links(score)
        self._leaps = paths.leaps(score)
        self._heard, self._frame, self._frames = spectrum.new_state(), floats(2, spectrum.BANDS), 0
        self._state, self._live, self._own = guesses.new_state(self.length)
        self._cued_s = -math.inf
        self._reached_s = 0.0
        """When the last place began, also if that was before a /goto."""
        self.wait_at(0)
        self.hear(floats(spectrum.BANDS), 0)  # This compiles what is needed.
        self._frames = 0

    @property
    def where(self) -> tuple[int, str | None]:
        """The bar that it is in or waiting for, and the next cue that it will send."""
        markers = self._score.markers
        return self._bar, markers[self._marker].name if self._marker < len(markers) else None

    def goto(self, where: int | str) -> None:
        """Wait for the first notes of this bar, or for those of the cue of this name."""
        self._wait(self._targets.find(where, self.place + self._is_waiting))

    def step_cue(self, by: int) -> None:
        """Wait at the next cue, for +1, or at the one before, for -1. If there is none, nothing changes."""
        if target := self._targets.step(by, self._marker, self.place + 1 if self._is_waiting else None):
            self._wait(target)

    def has_bar(self, bar: int) -> bool:
        return bar in self._score.bars

    def wait_at(self, index: int) -> None:
        self._wait(self._targets.place(index))

    @property
    def _is_waiting(self) -> bool:
        return self._began_s == math.inf

    def _wait(self, target: Target) -> None:
        guesses.forget(self._state, self._live, self._own, -1)
        self.place, self._marker, self._bar, self._began_s = target.place - 1, target.marker, target.bar, math.inf
        self._own[[WAITING, START, PLACE, DOUBTS]] = 1, target.place, self.place, 0

    def onset(self) -> None:
        """The detector has found one. It is what tells a repeated note from a held one."""
        self._own[ONSET] = guesses.ATTACK

    def hear(self, power: Floats, now: float) -> list[MusicEvent]:
        spectrum.measure(power, self._frames, not self._is_waiting, self._heard, self._frame)
        self._frames += 1
        links, leaps, state = self._links, self._leaps, (self._state, self._live, self._own)
        best = filter.step(self._frame, self._templates, self._notes, self._traits, links, leaps, self._model, *state)
        reached = decide(best, links, leaps, *state)
        events: list[MusicEvent] = []
        if reached >= 0:
            self._reach(reached, int(self._own[FROM]), now, events)
        markers = self._score.markers
        if self._marker < len(markers) and markers[self._marker].place == self.place and not self._is_waiting:
            due = self._began_s + markers[self._marker].after_s * math.exp(self._own[TEMPO])
            self._cue(self._marker + (due <= now), now, events)
        return events

    def _reach(self, index: int, first: int, now: float, events: list[MusicEvent]) -> None:
        """Report the places from `first`, which is -1 after a skip, up to `index`."""
        places, markers, stretch = self._score.places, self._score.markers, math.exp(self._own[TEMPO])
        last_s = self._reached_s
        self._began_s = self._reached_s = max(last_s, now - self._state.item(index, TOTAL, AGE) - _HEARD_AFTER_S)
        if first < 0:  # Of the markers that a skip passes, only the last is sent.
            here = bisect_left(markers, index, key=lambda marker: marker.place)
            self._marker, first = here - (here > self._marker), index
        elif first != self.place + 1:  # Those of a repeat that is left out are not sent at all.
            self._marker = self._targets.entry(first).marker
        for passed in range(first, index + 1):
            place = places[passed]
            time = max(last_s, self._began_s - (places[index].seconds - place.seconds) * stretch)
            self._cue(bisect_left(markers, (passed,)), time, events)  # Any that the player has overtaken.
            events.append(Position(time, place.beat, place.bar, place.bpm / stretch, place.beat_in_bar))
            self._cue(bisect_left(markers, (passed, 1e-3)), time, events)
        self.place, self._bar = index, places[index].bar

    def _cue(self, until: int, time: float, events: list[MusicEvent]) -> None:
        """A place can turn out to have begun before a cue that was sent by the clock. Cues stay in order."""
        for marker in self._score.markers[self._marker : until]:
            self._cued_s = max(self._cued_s, time)
            events.append(Cue(self._cued_s, marker.name))
        self._marker = max(self._marker, until)
