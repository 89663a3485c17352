"""When a place ends, where the player goes from there, and what that says of the tempo."""

import math

from onsetnode.compiler.kernels import Doubles, Ints, kernel
from onsetnode.music.score.guesses import (
    AGE,
    ATTACK,
    COUNT,
    MEAN,
    NOTHING,
    RIGHT,
    SLOTS,
    TOTAL,
    VARIANCE,
    WIDEST_VARIANCE,
    WRONG,
    arrive,
    merge,
)
from onsetnode.music.score.paths import ENDLESS, FIRST_LEAP, FREE, LENGTH, TARGET, TRILL_END, TRILLING
from onsetnode.music.score.spectrum import HOP_S
from onsetnode.music.score.weights import ScoreWeights


@kernel
def overdue(guess: Doubles, written_s: float, pause_s: float) -> float:
    """From 0 to 1, as the player is seen to have paused."""
    due_s = written_s * math.exp(guess[MEAN] + math.sqrt(guess[VARIANCE]))
    return min(1.0, max(0.0, (guess[AGE] - 1.3 * due_s - 0.1) / pause_s))


@kernel
def _leave(guess: Doubles, trait: Doubles, sounding: float, m: ScoreWeights, leaving: Doubles) -> None:
    """Move the share of a guess that ends in this frame to `leaving`. Lengths are log-logistic."""
    age, loose = guess[AGE], m.fermata if trait[FREE] else m.free
    error = math.log(age / trait[LENGTH]) - guess[MEAN]
    noise = m.spread**2 + (m.jitter_s / age) ** 2
    scale = m.scale * math.sqrt(guess[VARIANCE] + min(noise, 0.25))
    strict, free = 1 / (1 + math.exp(min(error / scale, 60))), 1 / (1 + math.exp(m.free_slope * error - m.free_shift))
    strict_ends, free_ends = (1 - loose) * strict * (1 - strict) / scale, loose * free * (1 - free) * m.free_slope
    rate = max((strict_ends + free_ends) / ((1 - loose) * strict + loose * free) / age, m.resume * (error > 0))
    rate *= math.exp(m.hasty * min(0.0, error + m.hasty_from + math.sqrt(guess[VARIANCE])))
    gain = guess[VARIANCE] / (guess[VARIANCE] + noise) * strict_ends / (strict_ends + free_ends)
    gain *= not trait[TRILLING]
    mean = min(max(guess[MEAN] + gain * error, -1.6), 1.6)
    variance = min(guess[VARIANCE] * (1 - gain) + m.drift * min(age, 3), WIDEST_VARIANCE)
    paused = overdue(guess, trait[LENGTH], m.pause_s) if error > 0 else 0.0
    share = min(0.5, HOP_S * rate) * sounding
    other = share * (1 - paused * (1 - m.resume_other))
    ending = share * guess[RIGHT] + other * guess[WRONG]
    merge(leaving, ending, ending * m.wrong_note * (1 - paused * (1 - m.resume_wrong)), 0.0, mean, variance)
    guess[RIGHT] *= 1 - share
    guess[WRONG] *= 1 - other


@kernel
def move_on(
    sounding: float,
    traits: Doubles,
    links: Ints,
    leaps: Ints,
    m: ScoreWeights,
    state: Doubles,
    live: Ints,
    own: Doubles,
) -> None:
    """A short place may end within its own attack, so that fast notes are kept up with."""
    for n in range(int(own[COUNT])):
        row = live[n]
        trait, leaving = traits[row], state[row, TOTAL]
        leaving[RIGHT] = leaving[WRONG] = 0
        if trait[LENGTH] > ENDLESS:
            continue
        for slot in range(SLOTS):
            guess = state[row, slot]
            if guess[RIGHT] + guess[WRONG] > NOTHING and (slot >= ATTACK or trait[LENGTH] < 4 * guess[AGE]):
                _leave(guess, trait, sounding, m, leaving)
        right, wrong, mean, variance = leaving[RIGHT], leaving[WRONG], leaving[MEAN], leaving[VARIANCE]
        arrive(state, live, own, row + 1, right, wrong, mean, variance)
        arrive(state, live, own, row + 2, m.missed_note * right, m.missed_note * wrong, mean, variance)
        if links[row, TRILL_END] > row + 2:
            arrive(state, live, own, links[row, TRILL_END], m.missed_note * right, 0.0, mean, variance)
        for leap in range(links[row, FIRST_LEAP], links[row + 1, FIRST_LEAP]):
            odds = m.leap if leaps[leap, TARGET] > row else m.back_leap
            arrive(state, live, own, leaps[leap, TARGET], odds * right, odds * wrong, mean, variance)
