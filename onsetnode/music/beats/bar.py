"""Counts the beats in bars. A network hears each beat once it is over, and a filter adds up what it says."""

import math
from collections import deque
from typing import NamedTuple

import numpy as np

from onsetnode.compiler.kernels import Doubles, Ints
from onsetnode.music.beats.cues import HOP_S, IN_THREE
from onsetnode.music.beats.past import KEPT, Listener, Past, chances

METRES = (2, 3, 4, 6)
FIRST = {2: 0, 3: 2, 4: 5, 6: 9}
PLACES = TERNARY = 15
HEADS = TERNARY + 1
"""The network's answers are the odds of each beat of each metre, and then of beats that divide in three."""

_RECOUNTED = 16
"""Up to so many beats are heard again when the beat is found or moves."""
_METRE = np.repeat(METRES, METRES)
_PLACE = np.concatenate([np.arange(metre) for metre in METRES])
_GIVEN = {"2/4": (2,), "3/4": (3,), "4/4": (4,), "6/4": (6,), "6/8": (2, 6), "12/8": (4, 6)}
"""The beats that a bar may have. Compound time is followed in dotted beats, or in sixes of eighth notes."""
_EIGHTHS_ABOVE_BPM = 135
_KNOWN_ABOVE, _KNOWN_AFTER, _FIXED_AFTER = 0.6, 5, 24


class BarWeights(NamedTuple):
    weight: float = 0.5
    frame_weight: float = 0.25
    """The shares of their log odds for which the bar network's answers count, and the beat network's."""
    jump: float = 0.004
    """The chance, at a beat, of an odd bar or a new metre."""
    inertia: float = 6.0
    """The odds that another count needs to replace the one in use."""
    priors: tuple[float, ...] = (0.3, 1, 1, 0.6)
    """The odds of each metre, at each beat."""


class Count(NamedTuple):
    beat_in_bar: int = 0
    beats_in_bar: int = 0
    quarters: float = 1.0


def _support(metres: Ints, places: Ints, allowed: tuple[int, ...]) -> Doubles:
    """What each of a network's answers says for each place. A metre that is not `allowed`, or that the network does not
    know, is heard as one that divides it or that it divides."""
    own, common = _METRE[:, None], np.minimum(_METRE[:, None], metres)
    fits = (np.maximum(own, metres) % common == 0) & (_PLACE[:, None] % common == places % common)
    is_meant = (own == metres) | ~np.isin(metres, allowed) | ~np.isin(own, metres)
    return np.asarray(fits * is_meant * common / own)


class Bar:
    """Beats are numbered as they come. A state is a metre, and the place that beat number 0 has in it."""

    def __init__(self, metre: str, past: Past, model: BarWeights | None = None) -> None:
        self._model, self._is_compound, allowed = model or BarWeights(), metre.endswith("/8"), _GIVEN.get(metre, METRES)
        self.given = allowed[0] if metre in _GIVEN else 0
        self._allowed = np.isin(_METRE, allowed) / _METRE
        self._priors = np.ones(PLACES) if self.given else np.repeat(self._model.priors, METRES)
        self._supports = _support(_METRE, _PLACE, allowed), _support(_METRE[2:9], _PLACE[2:9], allowed)
        self._past, self._listener = past, Listener("bars", past)
        self._waiting: deque[tuple[int, float]] = deque()
        """The number and time of each beat that has not been heard yet."""
        self.forget()

    def forget(self) -> None:
        self._number, self._last, self._beat_s = 0, -math.inf, 1.0
        self._told_s: float | None = None
        self._one: int | None = None
        """The number of a beat that is known to begin a bar."""
        self._state: int | None = None
        self._is_fixed = False
        self._begin()

    def tell(self, time: float, metre: int = 0, is_sure: bool = False) -> None:
        """The beat nearest to `time` begins a bar. A count-in may suggest its `metre`, or settle it."""
        self._told_s, self._is_fixed = time, is_sure
        if metre and not self.given:
            self._state = FIRST[metre]

    def count(self, time: float, beat_s: float, began_s: float) -> Count:
        """The place of the next beat. The music began at `began_s`."""
        passed = (time - self._last) / beat_s
        missed = max(0, round(passed) - 1) if math.isfinite(passed) else 0
        has_moved = abs(passed - missed - 1) > 0.2 or abs(math.log(beat_s / self._beat_s)) > 0.15
        if missed or has_moved:
            self._number += missed
            self._waiting.clear()
            if has_moved:
                self._begin()
            earliest = max(began_s - 3 * beat_s, (self._past.frame - KEPT) * HOP_S + beat_s, -0.05)
            before = range(min(_RECOUNTED, int((time - earliest) / beat_s), KEPT if has_moved else missed + 1), 0, -1)
            self._waiting.extend((self._number + 1 - back, time - back * beat_s) for back in before)
        self._number, self._last, self._beat_s = self._number + 1, time, beat_s
        self._waiting.append((self._number, time))
        while len(self._waiting) > 1 and self._waiting[1][1] < self._past.heard_s(beat_s):
            number, start_s = self._waiting.popleft()
            self._hear(number, start_s, self._waiting[0][1] - start_s, start_s + 0.5 * beat_s > began_s)
        if self._told_s is not None:
            self._one, self._told_s = self._number + round((self._told_s - time) / beat_s), None
        self._choose()
        if self._state is None:
            return Count(0, 0, self._quarters(int(_METRE[self._belief.argmax()])))
        metre = int(_METRE[self._state])
        place = self._number - self._one if self._one is not None else self._number + int(_PLACE[self._state])
        return Count(place % metre + 1, metre, self._quarters(metre))

    @property
    def is_told(self) -> bool:
        return self._one is not None

    @property
    def clarity(self) -> float:
        """How sure the network has lately been of each beat's place. It is seldom sure if the beats are wrong."""
        return self._clarity

    def _quarters(self, metre: int) -> float:
        return (0.5 if metre == 6 else 1.5) if self._is_compound else 1.0

    def _begin(self) -> None:
        self._listener.forget()
        self._belief, self._heard, self._clarity = self._allowed / self._allowed.sum(), 0, 0.4
        self._waiting.clear()

    def _hear(self, number: int, start_s: float, beat_s: float, is_music: bool = True) -> None:
        m, answers = self._model, self._listener.hear([start_s, start_s + beat_s])
        if not is_music:
            return
        places, framed = chances(answers[:PLACES]), self._past.answers_at(start_s + 0.75 * beat_s)[IN_THREE:]
        odds = (self._supports[0] @ places + 0.002) ** m.weight * self._priors
        odds *= (self._supports[1] @ chances(framed) + 0.004) ** m.frame_weight
        if self._is_compound:
            is_dotted = 0.3 * answers.item(TERNARY) + 5 * math.log(_EIGHTHS_ABOVE_BPM * beat_s / 60)
            odds[: FIRST[6]] *= math.exp(min(max(is_dotted, -3), 3))
        belief = (self._belief + m.jump * self._allowed) * odds[np.arange(PLACES) - _PLACE + (_PLACE + number) % _METRE]
        self._belief, self._heard = belief / belief.sum(), self._heard + 1
        self._clarity += 0.2 * (places.max() - self._clarity)

    def _choose(self) -> None:
        belief = self._belief
        if self._one is not None:  # Only the metre is open, and only for the first bars.
            self._is_fixed |= self._number - self._one > _FIXED_AFTER
            if self._state is not None and (self._is_fixed or self._heard < _KNOWN_AFTER):
                return
            belief = (np.bincount(_METRE, belief)[_METRE] + 0.3 * (_METRE == 4)) * (self._allowed > 0)
        best = int(belief.argmax())
        if self._state is None:
            if self._one is not None or belief[best] > _KNOWN_ABOVE or self._heard >= _KNOWN_AFTER:
                self._state = best
        elif belief[best] > self._model.inertia * belief[self._state]:
            self._state = best
