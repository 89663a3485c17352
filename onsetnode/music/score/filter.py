"""A forward filter over the place in the score, the time since it began, and the tempo.

It is a semi-Markov model (Cont 2010). Each place keeps a few guesses, and each guess has its own Kalman estimate of
the log of played over written time. Only the places that have some chance are visited, so length costs nothing.
"""

import math

from onsetnode.compiler.kernels import Doubles, Floats, Ints, dot, kernel
from onsetnode.music.score.guesses import (
    AGE,
    ATTACK,
    COUNT,
    FRAMES,
    MATCH,
    ONSET,
    PLACE,
    RESTED,
    RIGHT,
    SLOTS,
    START,
    TEMPO,
    TOTAL,
    TROUBLE,
    USUAL,
    WAITING,
    WIDEST_VARIANCE,
    WRONG,
    arrive,
    normalise,
    shift,
)
from onsetnode.music.score.paths import AGAIN, AHEAD, BEHIND, LENGTH, ORNATE, TRILLING
from onsetnode.music.score.spectrum import HOP_S, ORNAMENT, PEDALLED, RISE, SOUND
from onsetnode.music.score.timing import move_on, overdue
from onsetnode.music.score.weights import ScoreWeights

_SEARCHED, _HALF_AS_LIKELY = 192, 40
"""In places: how far it looks each way for a player who has skipped, and how the chance falls with distance."""
_SKIP_VARIANCE, _STALE, _RESTED_FRAMES = 0.051, 1e-7, 300
_LIKE, _UNLIKE = 0.42, 0.005
"""The match with the next notes that ends a pause, and how much less often anything else does."""


@kernel
def _fit(match: float, least: float) -> float:
    """From 0 to 1."""
    return min(1.0, max(0.0, 5 * (match - least))) ** 2


@kernel
def _begin(
    sound: Floats, templates: Floats, traits: Doubles, m: ScoreWeights, state: Doubles, live: Ints, own: Doubles
) -> float:
    """Let the player start, and return how well the first notes fit. Short ones may go unheard."""
    first, begun, since_s = int(own[START]), 0.0, 0.0
    for row in range(first, min(first + 4, len(state))):
        fits = _fit(dot(sound, templates[row, SOUND]), m.rest)
        begun = max(begun, fits * (row <= first + 1 or since_s < 0.3))
        chance = m.start * m.later_start ** (row - first) / (1 + since_s) ** 2 * fits * own[WAITING]
        since_s += traits[row, LENGTH]
        arrive(state, live, own, row, chance, chance * m.wrong_note, own[TEMPO], WIDEST_VARIANCE)
    return begun


@kernel
def _search(
    rise: Floats, any_rise: float, chance: float, templates: Floats, state: Doubles, live: Ints, own: Doubles
) -> None:
    """If these notes or the last were not expected, try the places around that begin with them."""
    here, expected = int(own[PLACE]), 0.0
    for row in range(max(0, here), min(here + 3, len(state))):
        expected = max(expected, dot(rise, templates[row, RISE]))
    if own[TROUBLE] > 0.3 or expected < 0.6 * any_rise:
        for row in range(max(0, here - _SEARCHED), min(here + _SEARCHED, len(state))):
            if dot(rise, templates[row, RISE]) > 0.6 * any_rise:
                nearness = 1 / (1 + abs(row - here) / _HALF_AS_LIKELY)
                arrive(state, live, own, row, chance * nearness, 0.0, own[TEMPO], _SKIP_VARIANCE)


@kernel
def _compare(frame: Floats, template: Floats, trait: Doubles, m: ScoreWeights, match: Doubles) -> None:
    match[SOUND] = max(dot(frame[SOUND], template[SOUND]), dot(frame[SOUND], template[PEDALLED]) - m.pedal)
    match[RISE] = dot(frame[RISE], template[RISE])
    if trait[ORNATE]:
        match[SOUND] = max(match[SOUND], dot(frame[SOUND], template[ORNAMENT]))
        match[ORNAMENT] = max(match[RISE], dot(frame[RISE], template[ORNAMENT]))


@kernel
def _attack(match: float, usual: float, best: float, least_share: float, m: ScoreWeights) -> float:
    """By how much a rise is an attack of these notes. It pays only `least_share` of what it lacks."""
    attack = min(match - usual, m.rise_cap) - m.rise_bar
    return attack * (least_share if attack < 0 else 1) + m.rival * min(0.0, match - m.rival_share * best)


@kernel
def step(
    frame: Floats,
    templates: Floats,
    notes: Floats,
    traits: Doubles,
    links: Ints,
    leaps: Ints,
    m: ScoreWeights,
    state: Doubles,
    live: Ints,
    own: Doubles,
) -> int:
    """Take in a frame, and return the likeliest place."""
    sound, rise, any_sound, any_rise = frame[SOUND], frame[RISE], 0.0, 0.0
    for note in range(len(notes)):
        any_sound, any_rise = max(any_sound, dot(sound, notes[note])), max(any_rise, dot(rise, notes[note]))
    is_waiting, sounding = own[WAITING] > 0.5, _fit(any_sound, m.pitched)
    usual = m.wobble * own[USUAL] - m.onset * (own[ONSET] > 0 and not is_waiting)
    own[ONSET], own[FRAMES] = max(0, own[ONSET] - 1), own[FRAMES] + 1
    own[USUAL] += 0.019 * (min(any_rise, 0.12) - own[USUAL])

    ending, following = sounding, int(own[PLACE]) + 1
    if own[RESTED] == _RESTED_FRAMES and not is_waiting and following < len(state):  # A knock has only a vague pitch.
        ending *= max(_UNLIKE, _fit(dot(sound, templates[following, SOUND]), _LIKE))
    move_on(ending, traits, links, leaps, m, state, live, own)
    begun = _begin(sound, templates, traits, m, state, live, own) if own[WAITING] else 0.0
    if any_rise > 0.1 and own[FRAMES] % 2:
        skip = 2 * m.skip * sounding * (m.other_start if is_waiting else 1)
        _search(rise, any_rise, skip, templates, state, live, own)
    best_rise = any_rise
    for row in live[: int(own[COUNT])]:
        _compare(frame, templates[row], traits[row], m, state[row, MATCH])
        any_sound, best_rise = max(any_sound, state[row, MATCH, SOUND]), max(best_rise, state[row, MATCH, RISE])

    enough, wrong = max(m.rest, any_sound - m.tolerance), math.exp(-m.wrong_cost * sounding)
    stray = min(m.wrong_rise * any_rise - usual, m.rise_cap) - m.rise_bar - m.wrong_bar
    if is_waiting:  # Tuning and talk must not pass for a wrong first note.
        stray = min(stray, 0.0)
    wrong_attack = wrong * math.exp(m.rise_weight * stray)
    total = own[WAITING] = own[WAITING] * wrong ** (m.waiting + m.waiting_fit * begun)
    best, most, around = int(own[START]), 0.0, links[max(0, int(own[PLACE]))]
    near = trouble = resting = total
    for row in live[: int(own[COUNT])]:
        place, trait, match = state[row], traits[row], state[row, MATCH]
        shift(place)
        right = math.exp(m.sound_weight * min(0.0, max(match[SOUND], m.rest) - enough))
        again = trait[AGAIN] ** 6  # New pitches may creep in, but the same ones again need an attack.
        renewed = again * (own[ONSET] > 0) * _fit(match[SOUND], 0.4)
        rival = best_rise * (1 - renewed)  # A sung note is repeated by a consonant, whose rise has no pitch.
        attack = _attack(match[RISE], usual + m.again_bar * again, rival, max(m.creeping, trait[AGAIN]), m)
        right_attack = right * math.exp(m.rise_weight * max(attack, -m.faint - again))
        if trait[ORNATE]:  # Its notes are struck without the place changing.
            right *= math.exp(m.rise_weight * max(0.0, _attack(match[ORNAMENT], usual, best_rise, 1.0, m)))
            right_attack = max(right, right_attack) if trait[TRILLING] else right_attack
        mass, is_near = 0.0, around[BEHIND] <= row <= around[AHEAD]
        for slot in range(SLOTS):
            guess = place[slot]
            if guess[RIGHT] + guess[WRONG]:
                paused = overdue(guess, trait[LENGTH], m.pause_s) if guess[AGE] > 0.2 else 0.0
                turned = m.turn * (guess[RIGHT] - 5 * guess[WRONG])
                turned += paused * (m.other_begins * guess[RIGHT] - m.other_ends * guess[WRONG])
                guess[RIGHT] = (guess[RIGHT] - turned) * (right_attack if slot < ATTACK else right)
                guess[WRONG] = (guess[WRONG] + turned) * (wrong_attack if slot < ATTACK else wrong)
                if paused and guess[RIGHT] + guess[WRONG] < _STALE * right and row != own[PLACE]:
                    guess[RIGHT] = guess[WRONG] = 0
                elif paused:  # Other sounds do not explain the very notes that come next.
                    next_match = max(dot(sound, templates[row + 1, SOUND]), dot(sound, templates[row + 1, PEDALLED]))
                    guess[WRONG] *= math.exp(-paused * m.other_fit * _fit(next_match, m.other_fit_from))
                mass += guess[RIGHT] + guess[WRONG]
                trouble += guess[WRONG] * is_near
                resting += paused * (guess[RIGHT] + guess[WRONG])
            guess[AGE] += HOP_S
        place[TOTAL, RIGHT] = mass
        total, near = total + mass, near + mass * is_near
        if mass > most:
            best, most = row, mass
    total += 1e-300
    is_pause = resting > 0.3 * total and (sounding < 0.1 or own[RESTED] > 0)  # It begins with silence.
    own[RESTED] = _RESTED_FRAMES if is_pause else max(0, own[RESTED] - 1)
    own[TROUBLE] = max(0.99 * own[TROUBLE], trouble / near if near > 0 else 1.0)
    normalise(state, live, own, total)
    return best
