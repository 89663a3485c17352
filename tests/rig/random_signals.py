"""Seeded cases for the public detector: its options, its sound, and a player's orders. Each is checked in full."""

import warnings
from collections import defaultdict
from dataclasses import dataclass
from itertools import pairwise

import numpy as np

from onsetnode import OnsetDetector, UserError
from onsetnode.detection.names import METHODS
from onsetnode.detection.settings import MAX_CHANNELS, MAX_RATE, MIN_RATE, PRESETS
from onsetnode.music.settings import FASTEST_BPM, SLOWEST_BPM, WIDEST_BEND
from tests.rig import event_rules, random_settings, random_sounds
from tests.rig.random_settings import within
from tests.rig.random_sounds import Track, log_uniform, pick
from tests.rig.watchdog import cpu_limit

KINDS = [{"method": name} for name in METHODS] + [{"preset": name} for name in [*PRESETS, "drums", "drumkit"] * 5]
"""Any run of this many seeds has them all."""
_RATES = [MIN_RATE, MIN_RATE, 11_025, 16_000, 22_050, 32_000, 44_100, 44_100, 48_000, 48_000, 96_000, MAX_RATE]
_BUILDING_S, _STANDING_S = 300, 15
"""The processor time for building, which may have to compile, and for which a stream may then stand still."""
_LAST_BLOCK = 32
"""A dropout is checked against the block before it, so that block is the same however the rest is cut."""


@dataclass
class Case:
    rate: int
    options: dict
    audio: np.ndarray
    orders: dict
    """For each position, a list of the detector's methods to call, each with its arguments."""
    cuts: tuple
    """Two ways to cut the sound into blocks."""

    def __str__(self):
        return f"{self.audio.shape} samples at {self.rate} Hz, with {self.options}"


def case_of(seed):
    random = np.random.default_rng(seed)
    rate = pick(random, [*_RATES, int(random.integers(MIN_RATE, MAX_RATE))])
    kind, channels = KINDS[seed % len(KINDS)], pick(random, [1, 1, 1, 1, 2, 2, 4])
    if random.random() > 0.995 and "preset" in kind:
        channels = MAX_CHANNELS
    options = _options(random, kind, channels)
    seconds = random.uniform(4, 14) if "beats" in options else random.uniform(0.5, 2.5)
    audio = _audio(random, rate, seconds / max(1, channels / 16), channels, options)
    orders = _orders(random, rate, audio, options)
    return Case(rate, options, audio, orders, (_cuts(random, len(audio), orders), _cuts(random, len(audio), orders)))


def _options(random, kind, channels):
    options = kind | random_settings.detection_options(random, channels, pick(random, [0, 0, 0.04, 0.1, 0.3]))
    if "drumkit" in kind.values():
        options.pop("split_hz", None)
        options["kit"] = random_settings.taught_kit(random) if random.random() < 0.4 else None
    elif random.random() < 0.2:
        options["kit"] = pick(random, [random_settings.learned_kit, random_settings.taught_kit])(random)
    if "method" in kind and random.random() < 0.1:
        options |= random_settings.vote_options(random, kind["method"])
    if channels > 1 and random.random() < 0.5:
        own = random_settings.detection_options(random, channels, 0.05)
        options["per_channel"] = {1: own, channels: {"drum": pick(random, ["kick", "snare", "tom", "hat"])}}
    if "preset" in kind and channels < MAX_CHANNELS:
        options |= _music_options(random, channels)
    return options


def _music_options(random, channels):
    options = {}
    if random.random() < 0.2:
        options |= random_settings.beat_options(random)
    if random.random() < 0.25:
        options["score"] = random_settings.score(random)
    if random.random() < 0.25:
        options |= {"notes": True, "bend": pick(random, [0, 2, WIDEST_BEND])}
    if options and random.random() < 0.3:
        options["mix"] = [channels]
    return options


def _audio(random, rate, seconds, channels, options):
    tracks = [Track(random, rate, seconds) for _ in range(channels)]
    for track in tracks:
        if "score" in options and random.random() < 0.8:
            random_sounds.performance(track, options["score"])
        elif "beats" in options and random.random() < 0.7:
            random_sounds.groove(track)
        elif options.get("preset") == "drums" and random.random() < 0.4:
            random_sounds.touches_before_accents(track)
        else:
            for _ in range(pick(random, [1, 1, 2])):
                pick(random, random_sounds.PLAYING)(track)
    for track, neighbour in pairwise(tracks):
        neighbour.add(random.uniform(0, 0.005), pick(random, [0, 0.03, 0.3, 1]) * track.audio)
    with np.errstate(all="ignore"):
        for track in tracks:
            for _ in range(pick(random, [0, 0, 1, 2])):
                pick(random, random_sounds.HARM)(track)
        return np.column_stack([track.audio for track in tracks]).astype(np.float32)


def _orders(random, rate, audio, options):
    orders = defaultdict(list)
    for _ in range(pick(random, [0, 2, 6])):
        at = pick(random, [0, *random.integers(len(audio), size=9).tolist()])
        choices = [
            ("dropout", pick(random, [0, 1, 64, rate // 3, 600 * rate]), pick(random, [None, audio[at:][:16]])),
            ("set_sensitivity", within(random, 0, 1), pick(random, [None, 1])),
        ]
        if "beats" in options:
            bpm = pick(random, [0, SLOWEST_BPM, 120, FASTEST_BPM])
            choices += [("set_tempo", bpm), ("keep_tempo", True), ("keep_tempo", False), ("downbeat",), *[("tap",)] * 3]
        if score := options.get("score"):
            where = pick(random, [*score.bars, *(marker.name for marker in score.markers)])
            choices += [("goto", where), ("next_cue",), ("previous_cue",)]
        order = pick(random, choices)
        step = round(log_uniform(random, 0.02, 2) * rate)
        for position in range(at, len(audio), step)[: pick(random, [1, 3, 4, 9]) if order == ("tap",) else 1]:
            orders[position].append(order)
    return orders


def _cuts(random, length, orders):
    """Blocks of one size or of any, with a few of single samples."""
    size = pick(random, [64, 128, 441, 1024, 4096, 20_000, length])
    is_even = random.random() < 0.5
    cuts = range(0, length, size) if is_even else random.integers(length, size=length // size).tolist()
    first = int(random.integers(length))
    cuts = {*cuts, *range(length)[first : first + 40]}
    cuts -= {at - back for at in orders for back in range(_LAST_BLOCK)}
    return sorted({0, length, *cuts, *orders, *(max(0, at - _LAST_BLOCK) for at in orders)})


def _played(detector, case, cuts):
    events = []
    for first, end in pairwise(cuts):
        for name, *arguments in case.orders.get(first, ()):
            getattr(detector, name)(*arguments)
        events += detector.events(case.audio[first:end])
    return events + detector.finish()


def check(seed):
    """Raise an error if the case breaks a rule. Returns whether the detector took its options."""
    case = case_of(seed)
    with warnings.catch_warnings(action="error", category=RuntimeWarning):
        try:
            with cpu_limit(_BUILDING_S):
                first, second = (OnsetDetector(case.rate, case.audio.shape[1], **case.options) for _ in range(2))
        except UserError:
            return False
        with cpu_limit(_STANDING_S, lambda: first.time + second.time):
            events, again = _played(first, case, case.cuts[0]), _played(second, case, case.cuts[1])
    event_rules.check_stream(events, first)
    event_rules.check_ranges(first.take_refused(), first)
    event_rules.check_same(events, again)
    return True


def check_in(worker, seed):
    """The same in a `Worker`. A failure, a hang or a crash names its seed."""
    try:
        return worker.run(check, seed)
    except Exception as error:
        raise AssertionError(f"seed {seed} failed, on {case_of(seed)}: {error!r}") from error
