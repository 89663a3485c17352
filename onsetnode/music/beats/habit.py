"""The longer a song has kept a tempo, the more it takes to count the same music at another level or phase."""

import math

from onsetnode.compiler.kernels import Doubles
from onsetnode.music.beats import filter

_FIRMEST = 16.0


class Habit:
    def __init__(self, model: filter.BeatWeights, favours: Doubles) -> None:
        """It keeps `favours`, the filter's row of that name, up to date."""
        self._model, self._favours = model, favours
        self.begin(1.0, 0.0)

    @property
    def firmness(self) -> float:
        """The odds of the present phase against any other at this tempo."""
        return math.exp(min(self._model.credit_weight * self._credit, _FIRMEST))

    def begin(self, beat_s: float, strength: float) -> None:
        """`strength` is from 0 to 1."""
        self.beat_s, self.strength, self._credit, self._favours[:] = beat_s, strength, 0.0, 0

    def forget_phase(self) -> None:
        self._credit = 0.0

    def is_near(self, beat_s: float) -> bool:
        return abs(math.log(beat_s / self.beat_s)) < 0.12

    def add(self, beat_s: float, confidence: float, phase_fit: float) -> None:
        """A beat has been sent. A stumble does not undo the habit, but a new tempo wears it away."""
        m = self._model
        if not self.is_near(beat_s):
            self.strength, self._credit = max(0, self.strength - confidence * beat_s / m.unsettling_s), 0.0
        if self.is_near(beat_s) or not self.strength:
            self._credit = min(max(self._credit + phase_fit * self.strength * beat_s, 0), m.most_credit)
            gain = min(1, 2 * confidence) * beat_s / m.settling_s
            self.beat_s, self.strength = beat_s, min(1, self.strength + gain)
        self._favours[:] = -m.loyalty * self.strength**2 * filter.other_levels(self.beat_s)
