"""What each head of a taught kit should answer in a frame, and how much that counts."""

from collections.abc import Sequence

import numpy as np

from onsetnode.compiler.kernels import Doubles, Floats, floats
from onsetnode.detection.taught.grooves import UNSURE, WRONG, Played
from onsetnode.detection.taught.heads import HEAD
from onsetnode.detection.taught.perceptron import Frames
from onsetnode.detection.taught.senses import ANSWERS, FIRST_ANSWER, LEVELS
from onsetnode.networks import recurrent
from onsetnode.sounds.drums import DRUMS
from onsetnode.sounds.names import KINDS, kind_of, stands_for

LAST_S = 0.036
"""A head answers until this long after the attack."""
_QUICK_S, _SLOW_S, _VAGUE_S = 0.012, 0.018, 0.003
"""It starts after the first, or the second if it must be told from others like it."""
_TRUST, _OPEN_GATE, _SUSPECTED = 0.5, 3, -2
"""The share of the supplied network's log odds that a sound starts with; and log odds themselves."""
_SELDOM = 0.25
"""Of the frames in which a typical sound is struck."""
_LEVEL_WEIGHT, _KNOWN_WEIGHT, _MISTAKE_WEIGHT = 0.3, 0.3, 4


def since(ends: Doubles, played: Sequence[Played]) -> tuple[Doubles, Doubles]:
    """For each frame, how long ago the last of these strokes was, and its level."""
    times, levels = np.array([(-9, 0), *((own.time, own.level_db) for own in played)]).T
    last = np.searchsorted(times, ends + 0.002) - 1
    return ends - times[last], levels[last]


class HeadGoals:
    """The heads are each sound's odds, each usual drum's gate, and each sound's level.

    A stand-in for one of the usual drums has the number of that drum's gate.
    """

    def __init__(self, names: Sequence[str]) -> None:
        self._names, self._kinds = names, [kind_of(name) for name in names]
        self.labels = [KINDS.get(kind or "") for kind in self._kinds] + list(DRUMS)
        self.chances = len(self.labels)
        self._first_s = [_QUICK_S if label in ("kick", "snare") else _SLOW_S for label in self.labels[: len(names)]]

    def prior(self) -> Floats:
        """Before it is taught, a sound is what the supplied network takes its name for."""
        heads, count = floats(self.chances + len(self._names), HEAD), len(self._names)
        heads[:count, -1], heads[count : self.chances, -1] = -1, _OPEN_GATE
        for sound, label in enumerate(self.labels[:count]):
            heads[sound, list(DRUMS).index(label) if label else ANSWERS - 1] = _TRUST
            if label:
                heads[self.chances + sound, LEVELS + list(DRUMS).index(label)] = 1
        return heads

    def _empty(self, inputs: Floats) -> Frames:
        return Frames(inputs, *(floats(len(inputs), self.chances + len(self._names)) for _ in range(2)))

    def of(self, inputs: Floats, ends: Doubles, tops: Floats, played: Sequence[Played]) -> Frames:
        frames, count = self._empty(inputs), len(self._names)
        is_taught = since(ends, [own for own in played if own.sound == WRONG or 0 <= own.sound < count])[0] < 0.06
        for head in range(self.chances):
            ago, level_db = since(ends, [own for own in played if own.sound == head])
            if head >= count:
                frames.wanted[:, head] = ago < 0.05
                answer = inputs[:, FIRST_ANSWER + head - count]
                mistaken = is_taught * _MISTAKE_WEIGHT * np.clip(answer + 0.5, 0, 1)
                frames.weights[:, head] = (answer > _SUSPECTED) * np.where(ago < 0.05, 1, mistaken)
                continue
            first_s, level = self._first_s[head], self.chances + head
            frames.wanted[:, head] = is_struck = (ago > first_s) & (ago < LAST_S)
            frames.weights[:, head] = is_struck | (ago < first_s - _VAGUE_S) | (ago > LAST_S + 0.008)
            frames.wanted[:, level], frames.weights[:, level] = level_db / 10 - tops, _LEVEL_WEIGHT * is_struck
        frames.weights[since(ends, [own for own in played if own.sound == UNSURE])[0] < 0.06] = 0
        return frames

    def spare(self, frames: Frames) -> None:
        """Leave a gate open if none of the taught sounds is such a drum, and they are seldom taken for one."""
        count = len(self._names)
        for gate in range(count, self.chances):
            is_mistaken = (frames.wanted[:, gate] == 0) & (frames.weights[:, gate] >= _MISTAKE_WEIGHT)
            struck = frames.wanted[:, :count].sum(axis=0)
            if count and self.labels[gate] not in self.labels[:count] and is_mistaken.sum() < _SELDOM * struck.mean():
                frames.weights[:, gate] *= frames.wanted[:, gate]

    def known(self) -> Frames:
        """Frames of many other kits, which keep it from forgetting the drums that it was not taught."""
        stored = recurrent.stored("drumkit_frames")
        frames = self._empty(np.ascontiguousarray(stored["inputs"] * stored["scales"]))
        ago, count = dict(zip(KINDS, stored["since_ms"].T / 1000, strict=True)), len(self._names)
        answers = frames.inputs[:, FIRST_ANSWER:][:, :LEVELS]
        frames.wanted[:, count : self.chances], frames.weights[:, count : self.chances] = 1, answers > _SUSPECTED
        for head, (name, kind) in enumerate(zip(self._names, self._kinds, strict=True)):
            label, others = self.labels[head], set(self._kinds) - {kind}
            alike = [own for own in KINDS if own == kind or (label and KINDS[own] == label and own not in others)]
            is_other = np.min([np.ones(len(answers)), *(ago[own] for own in alike)], axis=0) > 0.05
            frames.weights[:, head] = is_other
            if label and stands_for(name) and self._kinds.count(kind) == 1:
                latest = np.min([ago[own] for own in alike], axis=0)
                is_struck = (latest > self._first_s[head]) & (latest < LAST_S)
                frames.wanted[:, head] = is_struck / (1 + np.exp(-answers[:, list(DRUMS).index(label)]))
                frames.weights[:, head] += _KNOWN_WEIGHT * is_struck
        return frames
