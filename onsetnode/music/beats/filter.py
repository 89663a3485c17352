"""A forward filter over tempo and phase (Krebs, Böck and Widmer 2015), which weighs all the network's answers.

A row of the state is one beat length, in steps of half a frame, and a column is the number of steps since the beat.
"""

import math
from typing import NamedTuple

import numpy as np

from onsetnode.compiler.kernels import Doubles, Floats, kernel
from onsetnode.music.beats.cues import BEAT, FASTEST_BPM, HOP_S, PHASE, PHASES, SLOWEST_BPM, TEMPI, TEMPO, tempo_class

STEP_S = HOP_S / 2
SHORTEST, LONGEST = round(60 / FASTEST_BPM / STEP_S), round(60 / SLOWEST_BPM / STEP_S)
LENGTHS = np.arange(SHORTEST, LONGEST + 1)
BPM = 60 / (LENGTHS * STEP_S)
BEHIND, AHEAD = 8, 2 * LONGEST
"""The forecast runs from so many steps ago to so many ahead."""
ALLOWED, FAVOUR, CLASS, MASS, PASSING = range(5)
"""The rows of what is kept for each beat length. FAVOUR is added to its log odds in each frame. PASSING is two rows:
what begins a beat in each step of a frame."""
_FINE = 4 * PHASES


class BeatWeights(NamedTuple):
    beat_weight: float = 0.5
    phase_weight: float = 0.1
    tempo_weight: float = 0.02
    """Frames are far from independent, so each answer counts for this share of its log odds."""
    stiffness: float = 80.0
    """The odds of a change of tempo at a beat fall by e for each 1 / stiffness of change."""
    jump: float = 1e-5
    """The chance, in a frame, of a wholly new tempo and phase."""
    inertia: float = 4.0
    """The odds by which each beat that is sent favours itself, so that two even choices do not take turns."""
    settling_s: float = 18.0
    unsettling_s: float = 8.0
    loyalty: float = 0.5
    """Once a tempo has held for `settling_s`, other metrical levels lose `loyalty` in log odds at each frame, until
    another tempo has held for `unsettling_s`."""
    most_credit: float = 60.0
    credit_weight: float = 0.5
    """A phase earns credit while the network agrees with it, in log odds times seconds, and spends it while the network
    does not. At each beat, other phases at this tempo lose `credit_weight` in log odds for each unit of credit."""


def changes(m: BeatWeights) -> Doubles:
    odds = np.exp(-m.stiffness * abs(np.log(LENGTHS[:, None] / LENGTHS)))
    return np.asarray(np.where(odds > 1e-9, odds, 0) / odds.sum(axis=0))


def other_levels(beat_s: float) -> Doubles:
    """1 for the beat lengths that are another way to count this one, and 0 for those far from any."""
    apart = abs(np.log(LENGTHS * STEP_S / beat_s))[:, None] - np.log([4 / 3, 3 / 2, 2, 3])
    return np.asarray((np.exp(-((apart / 0.07) ** 4)) * [0.3, 0.6, 1, 1]).max(axis=1))


def new_rows() -> Doubles:
    rows = np.zeros((PASSING + 2, len(LENGTHS)))
    rows[CLASS] = tempo_class(BPM)
    return rows


@kernel
def _between(values: Floats, at: float) -> float:
    first = int(at)
    return float(values[first % len(values)] * (1 - at % 1) + values[(first + 1) % len(values)] * (at % 1))


@kernel
def _soften(logits: Floats, least: float) -> None:
    """Turn logits into log odds against chance, none of them below `least`."""
    top, total = logits[0], 0.0
    for n in range(len(logits)):
        top = max(top, logits[n])
    for n in range(len(logits)):
        total += math.exp(logits[n] - top)
    for n in range(len(logits)):
        logits[n] = math.log(least + len(logits) * math.exp(logits[n] - top) / total)


@kernel
def step(
    answers: Floats, trust: float, m: BeatWeights, change: Doubles, rows: Doubles, odds: Doubles, state: Doubles
) -> None:
    """Move on by a frame and take in the network's answers. With a `trust` of 0 it only carries on."""
    phases, tempi, count = answers[PHASE : PHASE + PHASES], answers[TEMPO : TEMPO + TEMPI], len(state)
    _soften(phases, 0.05)
    _soften(tempi, 0.05)
    for n in range(_FINE):
        odds[n] = math.exp(trust * m.phase_weight * _between(phases, n * PHASES / _FINE))
    heard = 1 / (1 + math.exp(-answers[BEAT]))
    on_beat = ((heard + 0.004) / (1.01 - heard) * 11) ** (trust * m.beat_weight)
    allowed, total = 0.0, 0.0
    for row in range(count):
        rows[PASSING, row], rows[PASSING + 1, row] = state[row, SHORTEST + row - 2], state[row, SHORTEST + row - 1]
        allowed += rows[ALLOWED, row]
    for row in range(count):
        own, length, mass = state[row], SHORTEST + row, 0.0
        if rows[ALLOWED, row]:
            weight = math.exp(trust * m.tempo_weight * _between(tempi, rows[CLASS, row]) + rows[FAVOUR, row])
            fresh = (trust * m.jump + 1e-30) / allowed / length
            for age in range(length - 1, 1, -1):
                own[age] = own[age - 2]
            for age in range(2):
                arriving = 0.0
                for other in range(count):
                    arriving += change[row, other] * rows[PASSING + age, other]
                own[age] = arriving
            for age in range(length):
                own[age] = (own[age] + fresh) * weight * odds[age * _FINE // length]
            edge = math.sqrt(on_beat)  # These ages are those of BEAT_HEARD_S.
            own[2], own[3], own[4], own[5], own[6] = (
                own[2] * edge,
                own[3] * on_beat,
                own[4] * on_beat,
                own[5] * on_beat,
                own[6] * edge,
            )
            for age in range(length):
                mass += own[age]
        rows[MASS, row] = mass
        total += mass
    for row in range(count):
        own, scale = state[row], rows[ALLOWED, row] / total
        rows[MASS, row] *= scale
        for age in range(SHORTEST + row):
            own[age] *= scale


@kernel
def favour(state: Doubles, mass: Doubles, shift: float, ahead: float, usual: float, steps: float, firm: float) -> None:
    """Raise the odds of the states that have a beat near so many steps ahead. For beats that are about `steps` long,
    they rise by `firm` as well."""
    for row in range(len(state)):
        length = SHORTEST + row
        odds = usual * (firm if abs(length / steps - 1) < 0.15 else 1)
        for age in range(length if mass[row] else 0):
            if 0.2 < ((age + ahead) / length - shift) % 1 < 0.8:
                state[row, age] /= odds


@kernel
def beat_length(mass: Doubles) -> float:
    """In steps: the mean around the likeliest."""
    best, most, total, weighted = 0, 0.0, 1e-300, 0.0
    for row in range(len(mass)):
        near = mass[max(row - 1, 0)] + mass[row] + mass[min(row + 1, len(mass) - 1)]
        if near > most:
            best, most = row, near
    reach = 1 + (SHORTEST + best) // 14
    for row in range(max(0, best - reach), min(len(mass), best + reach + 1)):
        total, weighted = total + mass[row], weighted + mass[row] * (SHORTEST + row)
    return weighted / total


@kernel
def next_beat(
    state: Doubles, mass: Doubles, shift: float, first: int, last: int, chances: Doubles
) -> tuple[float, float]:
    """The likeliest time of a beat from `first` to `last` steps ahead, and the chance of one within 40 ms of it.

    `shift` is how far through the filter's beat the wanted one falls.
    """
    for n in range(len(chances)):
        chances[n] = 0
    for row in range(len(state)):
        if mass[row] > 1e-4:
            length = SHORTEST + row
            for age in range(length):
                for at in range((BEHIND + int(shift * length) - age) % length, len(chances), length):
                    chances[at] += state[row, age]
    best, most, total, weighted = BEHIND + first, 0.0, 1e-300, 0.0
    for at in range(max(4, BEHIND + first), min(BEHIND + last, len(chances) - 4)):
        near = 0.0
        for apart in range(-4, 5):
            near += (6 - abs(apart)) * chances[at + apart]
        if near > most:
            best, most = at, near
    for at in range(max(0, best - 4), min(best + 5, len(chances))):
        total, weighted = total + chances[at], weighted + chances[at] * (at - best)
    return best - BEHIND + weighted / total, min(total, 1.0)
