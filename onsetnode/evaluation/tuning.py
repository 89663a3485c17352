"""Chooses a method and a sensitivity, by their measured accuracy and delay."""

import math
from collections.abc import Sequence
from dataclasses import dataclass

from onsetnode.evaluation.scores import Score

SENSITIVITIES = tuple(step / 20 for step in range(2, 19))
COST_A_MS = 0.002
"""What a millisecond of delay costs in live F-measure. So 5 ms more must put about one note in a hundred right."""
PRESET_MARGIN = 0.005
"""A preset is known to hold up on other playing, so a method must beat it by this much."""


@dataclass(frozen=True)
class Trial:
    """A preset, or a method in its place, at one sensitivity."""

    preset: str
    method: str | None
    sensitivity: float
    score: Score

    @property
    def name(self) -> str:
        return self.method or f"preset {self.preset}"

    @property
    def delay_ms(self) -> float:
        """As it is shown, so that a limit copied from the table admits its row. With no match it is infinite."""
        return round(self.score.delay_ms, 1) if self.score.delays else math.inf

    @property
    def worth(self) -> float:
        return self.score.live_f - COST_A_MS * self.delay_ms + (0 if self.method else PRESET_MARGIN)


def best_sensitivity(trials: Sequence[Trial], max_delay_ms: float = math.inf) -> Trial:
    """The most accurate of one method's trials that keep to the limit, or of them all if none does.

    Among equals it is the middle one, which leaves room on both sides for a night when the playing differs.
    """
    allowed = [trial for trial in trials if trial.delay_ms <= max_delay_ms] or trials
    top = max(trial.score.live_f for trial in allowed)
    best = [trial for trial in allowed if trial.score.live_f == top]
    return best[len(best) // 2]


def ranked(trials: Sequence[Trial], max_delay_ms: float = math.inf) -> list[Trial]:
    """The best first, and those over the limit last. Equals keep their order."""
    return sorted(trials, key=lambda trial: (trial.delay_ms > max_delay_ms, -trial.worth))


def alternatives(trials: Sequence[Trial], chosen: Trial) -> list[Trial]:
    """The more accurate trials that no other beats in both accuracy and delay, the quickest first."""
    kept, to_beat = [], round(chosen.score.live_f, 3)
    for trial in sorted(trials, key=lambda trial: (trial.delay_ms, -trial.score.live_f)):
        if (live_f := round(trial.score.live_f, 3)) > to_beat:
            kept.append(trial)
            to_beat = live_f
    return kept
