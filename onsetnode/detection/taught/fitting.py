"""Fits a kit's weights to its lessons, and finds out on the way which of its sounds it confuses.

A quarter of the lessons are held back at first, to test on, and then learned from too.
"""

from collections import Counter
from collections.abc import Sequence
from dataclasses import dataclass, field

import numpy as np

from onsetnode.compiler.kernels import Doubles, Floats
from onsetnode.detection.taught import heads, stand_ins
from onsetnode.detection.taught.grooves import RATE, Mixer, Passage, Played, passage_of, synthetic
from onsetnode.detection.taught.perceptron import Frames, Perceptron
from onsetnode.detection.taught.relatives import relatives
from onsetnode.detection.taught.senses import sample
from onsetnode.detection.taught.targets import LAST_S, HeadGoals, since
from onsetnode.detection.transforms import envelopes
from onsetnode.sounds.drums import DRUMS
from onsetnode.sounds.lessons import Lesson, Weights
from onsetnode.sounds.names import stands_for

_LEAST_S, _MOST_S, _S_A_STROKE, _LEAST_STEPS, _STEPS_A_S = 90, 500, 6, 700, 1.1
"""How much playing is mixed, and how long it is trained on. The most sets the time that teaching takes."""
_TAKE_S, _TESTED_SHARE, _FIRST_STAGE = 5, 0.25, 0.55
_NEAR_ODDS, _FAR_ODDS = 0.4, 0.03
"""The share of the frames that are learned from, near a stroke or a false alarm, and elsewhere."""
_STAND_INS, _FEW = 16, 5
_EAGERNESS: dict[str | None, float] = {"kick": -0.3, "snare": -0.3, "hat": 0}
"""Added to a sound's log odds. These three come with many examples, and any other needs a push."""
_BAR = 0.85
"""The log odds of the preset's threshold."""


@dataclass
class Marks:
    """How a sound's held-back strokes fared among the others."""

    tried: int = 0
    found: int = 0
    taken_for: Counter[str] = field(default_factory=Counter)


def _held_back(passages: Sequence[Passage]) -> list[Passage]:
    """About every fourth of each sound's, but never half of its strokes."""
    total = Counter(stroke.sound for own in passages for stroke in own.known)
    seen, held, chosen = Counter[int](), Counter[int](), []
    for passage in passages:
        counts = Counter(stroke.sound for stroke in passage.known)
        seen[rarest := min(counts, key=total.__getitem__)] += 1
        if seen[rarest] % 4 == 3 and all(2 * (held[sound] + counts[sound]) < total[sound] for sound in counts):
            held += counts
            chosen.append(passage)
    return chosen


def _stand_ins(names: Sequence[str], passages: Sequence[Passage], random: np.random.Generator) -> list[Passage]:
    """For each of kick, snare and hi-hat that has not been taught, or only with a stroke or two."""
    strokes = [stroke for own in passages for stroke in own.known if stroke.sound >= 0]
    loud_db, found = np.percentile([stroke.level_db for stroke in strokes] or [-12], 80), []
    for label in stand_ins.LABELS:
        taught = [number for number, name in enumerate(names) if stands_for(name) == label]
        if sum(stroke.sound in taught for stroke in strokes) < _FEW:
            number, level_db = [*taught, len(names) + list(DRUMS).index(label)][0], loud_db - 6 * (label == "hat")
            found += [synthetic(label, number, float(level_db), random) for _ in range(_STAND_INS)]
    return found


def _heard(
    passages: Sequence[Passage], seconds: float, near_odds: float, targets: HeadGoals, random: np.random.Generator
) -> tuple[Frames, Doubles, list[Played]]:
    """Frames of new playing, their end times, and what was played."""
    mixer, hop, start_s = Mixer(passages, targets.labels, random), envelopes.KIT.hop(RATE), 0.0
    parts, all_ends, all_played = [], [], []
    while start_s < seconds:  # Each mix lasts at least _TAKE_S less a second.
        audio, played = mixer.mix(_TAKE_S)
        ago = since(np.arange(1, len(audio) // hop + 1) * hop / RATE, played)[0]
        odds = np.stack([np.where((ago > 0.004) & (ago < LAST_S), near_odds, far) for far in (_FAR_ODDS, _NEAR_ODDS)])
        wanted = (odds - random.random(len(ago))).astype(np.float32)
        inputs, ends, tops = sample(audio, RATE, wanted, int(np.sum(wanted[1] > 0)))
        parts.append(targets.of(inputs, ends, tops, played))
        all_ends.append(start_s + ends)
        all_played += [own._replace(time=start_s + own.time) for own in played]
        start_s += len(audio) / RATE
    return Frames.joined(parts), np.concatenate(all_ends), all_played


def _marks(names: Sequence[str], odds: Floats, ends: Doubles, played: Sequence[Played]) -> dict[str, Marks]:
    """A false name is put down to a stroke that was alone, or that was itself missed."""
    marks, (times, sounds) = {name: Marks() for name in names}, np.array([own[:2] for own in played]).T
    for stroke in (own for own in played if own.is_new and 0 <= own.sound < len(names)):
        first, last = np.searchsorted(ends, [stroke.time, stroke.time + LAST_S])
        heard = set(np.flatnonzero((odds[first:last] > _BAR).any(axis=0)).tolist())
        there = set(sounds[abs(times - stroke.time) < 0.04])
        own = marks[names[stroke.sound]]
        own.tried, own.found = own.tried + 1, own.found + (stroke.sound in heard)
        if stroke.sound not in heard or len(there) == 1:
            own.taken_for.update(names[other] for other in heard - there)
    return marks


def fit(names: Sequence[str], lessons: Sequence[Lesson]) -> tuple[Weights, dict[str, Marks]]:
    """The same lessons always give the same weights."""
    random, targets, count = np.random.default_rng(0), HeadGoals(names), len(names)
    numbers = {name: number for number, name in enumerate(names)}
    passages = [passage_of(own, numbers, random) for own in lessons if own.strokes or own.wrong]
    seconds = min(_LEAST_S + _S_A_STROKE * sum(len(own.known) for own in passages), _MOST_S)
    held, extras = _held_back(passages), _stand_ins(names, passages, random) + relatives(names, passages, random)
    rest = [own for own in passages if own not in held] + extras
    frames = _heard(rest, (1 - _TESTED_SHARE * bool(held)) * seconds, _NEAR_ODDS, targets, random)[0]
    has_wrong = any(own.wrong for own in lessons)
    if not has_wrong:
        targets.spare(frames)
    known, marks = targets.known(), {name: Marks() for name in names}
    steps = _LEAST_STEPS + round(_STEPS_A_S * seconds)
    network = Perceptron(targets.prior(), targets.chances, frames.inputs[::8], steps, random)
    if held:
        network.train(frames, known, _FIRST_STAGE)
        tested = {stroke.sound for own in held for stroke in own.known}
        others = [own for own in rest if any(stroke.sound not in tested for stroke in own.known)]
        passages = [own.held_back() for own in held] + others
        test, ends, played = _heard(passages, _TESTED_SHARE * seconds, 0.7, targets, random)
        marks = _marks(names, network.outputs(test.inputs)[:, :count], ends, played)
        frames = Frames.joined([frames, test])
        if not has_wrong:
            targets.spare(frames)
    network.train(frames, known, 1)
    layer, rows = network.result()
    rows[:count, -1] += [_EAGERNESS.get(stands_for(name), 0.4) for name in names]
    return heads.stored(layer, *np.split(rows, [count, targets.chances])), marks
