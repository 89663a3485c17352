"""Seeded options for a detector, out to the limits that its settings allow."""

import math
from dataclasses import replace
from functools import cache
from pathlib import Path
from typing import Literal, get_args, get_origin

import numpy as np

from onsetnode.detection.names import METHODS, PICKERS
from onsetnode.detection.settings import PROFILE_LEVELS, Settings
from onsetnode.detection.taught import heads
from onsetnode.detection.taught.senses import INPUTS
from onsetnode.music.score.arranging import arrange
from onsetnode.music.score.piece import Fork, Metre, Piece, ScoreNote
from onsetnode.music.settings import FASTEST_BPM, METRES, SLOWEST_BPM, MusicSettings
from onsetnode.sounds.drums import DRUMS
from onsetnode.sounds.kit import EDGES_HZ, QUICKEST_MS, SLICES, SLOWEST_MS, Sound, TaughtKit, load_kit
from tests.rig.random_sounds import log_uniform, pick

_LEARNED_KIT = Path(__file__).parents[1] / "config" / "version-1.kit"


def within(random, low, high):
    """Often one of the limits, and often near the lower."""
    near_low = low + (high - low) * log_uniform(random, 1e-4, 1)
    return pick(random, [low, math.nextafter(low, high), high, high, near_low, near_low, random.uniform(low, high)])


@cache
def _choosers(model):
    """A function of the generator for each setting that is a switch, a choice or a number with two limits."""
    return {name: choose for name, field in model.model_fields.items() if (choose := _chooser(field))}


def _chooser(field):
    limits = {kind: getattr(own, kind) for own in field.metadata for kind in ("ge", "gt", "le") if hasattr(own, kind)}
    if field.annotation is bool:
        return lambda random: pick(random, [True, False])
    if get_origin(field.annotation) is Literal:
        return lambda random: pick(random, get_args(field.annotation))
    if "le" not in limits:
        return None
    low = limits["ge"] if "ge" in limits else math.nextafter(limits["gt"], math.inf)
    kind = round if field.annotation is int else float
    return lambda random: kind(within(random, low, limits["le"]))


def _some(random, choosers, share):
    return {name: choose(random) for name, choose in choosers.items() if random.random() < share}


def _profile(random):
    return [within(random, -140, 20) for _ in range(PROFILE_LEVELS)]


def detection_options(random, channels, share):
    """About this share of all the settings, but for the preset, the method and the kit."""
    others = {
        "picker": lambda random: pick(random, list(PICKERS)),
        "bleed_db": lambda random: within(random, -140, 20),
        "bleed_from": lambda random: {int(random.integers(channels)) + 1: within(random, -140, 20)},
        "drum_profile": _profile,
        "bleed_profile": _profile,
        "split_hz": lambda random: sorted({log_uniform(random, 10, 30_000) for _ in range(pick(random, [1, 2, 7]))}),
    }
    return _some(random, _choosers(Settings) | others, share)


def vote_options(random, method):
    return {"method": f"{method}+{pick(random, list(METHODS))}", "votes": pick(random, [None, 1, 2])}


def beat_options(random):
    slowest = within(random, SLOWEST_BPM, FASTEST_BPM / 1.05)
    choosers = {name: _choosers(MusicSettings)[name] for name in ("beat_lead_ms", "song_gap_s")}
    choosers["tempo"] = lambda random: (slowest, within(random, 1.04 * slowest, FASTEST_BPM))
    choosers["metre"] = lambda random: pick(random, METRES)
    return {"beats": True} | _some(random, choosers, 0.4)


def learned_kit(random):
    """A real one, or one whose examples are as alike or as far apart as a file may have them."""
    if random.random() < 0.4:
        return load_kit(_LEARNED_KIT)
    listen_ms, spread = pick(random, [QUICKEST_MS, 30, SLOWEST_MS]), pick(random, [0, 10, 200])
    sounds = []
    for name in pick(random, [["kick"], ["snare", "rim", "hat"], ["a", "b", "c", "d", "e"]]):
        examples = random.uniform(-spread, spread, (pick(random, [1, 2, 12]), SLICES * (len(EDGES_HZ) - 1))).tolist()
        top_hz, ignore = within(random, 4000, 96_000), random.random() < 0.2
        sounds.append(Sound(name=name, top_hz=top_hz, listen_ms=listen_ms, examples=examples, ignore=ignore))
    return tuple(sounds)


def taught_kit(random):
    """Its weights are random, since fitting takes seconds. It then hears strokes where no real kit would."""
    kit = TaughtKit(learned_kit(random), (), None)
    count = len(kit.sounds)
    shapes = (heads.HIDDEN, INPUTS + 1), (count, heads.HEAD), (len(DRUMS), heads.HEAD), (count, heads.HEAD)
    return replace(kit, weights=heads.stored(*(random.normal(0, 0.1, shape).astype(np.float32) for shape in shapes)))


def score(random):
    """From one note to many, with chords, ornaments, cues, fermatas and repeats."""
    lengths = random.choice([0.0625, 0.25, 0.5, 1, 4], pick(random, [1, 2, 12, 40]))
    starts = (np.cumsum(lengths) - lengths[0]).tolist()
    notes = []
    for start in starts:
        for _ in range(pick(random, [1, 1, 4])):
            pitch = pick(random, [0, 127, *[60] * 3, *random.integers(36, 96, 15).tolist()])
            ornament = 1 << min(pitch + 2, 127) if random.random() < 0.1 else 0
            notes.append(ScoreNote(start, start + pick(random, [0.05, 0.5, 6]), pitch, 0, ornament))
    tempi = ((0.0, log_uniform(random, 0.1, 1)), (4.0, log_uniform(random, 0.02, 4)))
    cues = tuple(sorted((pick(random, starts) + pick(random, [0, 0.3]), name) for name in "AABC"))
    forks = tuple(Fork(pick(random, starts), pick(random, starts)) for _ in range(random.integers(3)))
    metres, fermatas = (Metre(0, 1, pick(random, [0.5, 3, 4]), 1),), (pick(random, starts) + 0.01,)
    return arrange(Piece(tuple(notes), ("Solo",), tempi, metres, cues, fermatas=fermatas, forks=forks))
