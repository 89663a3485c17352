"""A short synthesised take: two bars of drums, then a plucked tune."""

from collections.abc import Iterator

import numpy as np

from onsetnode.inputs.base import Block, PulledSource, paced
from onsetnode.music.score.model import Marker, Place, Score

RATE = 44_100
STEP_S = 0.25
_STEPS = ["kick", "hat", "snare", "hat", "kick", "kick", "snare", "hat"] * 2 + [57, 60, 64, 69, 67, 64, 62, 57]
TIMES = [STEP_S * (step + 1) for step in range(len(_STEPS))]


def _sound(step: object, random: np.random.Generator) -> Block:
    t = np.arange(RATE // 2) / RATE
    noise = random.standard_normal(len(t))
    if isinstance(step, int):
        hz = 440 * 2 ** ((step - 69) / 12)
        k = np.arange(1, 12)[:, None]
        return (0.25 / k * np.sin(2 * np.pi * k * hz * t) * np.exp(-t * (14 + 4 * k))).sum(axis=0)
    if step == "kick":
        sweep = 52 * t + 0.7 * (1 - np.exp(-t * 110))
        return 0.7 * np.sin(2 * np.pi * sweep) * np.exp(-t * 26) + 0.1 * noise * np.exp(-t * 300)
    if step == "snare":
        return 0.3 * np.sin(2 * np.pi * 190 * t) * np.exp(-t * 30) + 0.12 * noise * np.exp(-t * 28)
    return 0.025 * np.diff(noise, prepend=0) * np.exp(-t * 70)


def take() -> Block:
    random = np.random.default_rng(1)
    audio = 1e-4 * random.standard_normal(round((TIMES[-1] + 0.5) * RATE))
    for time, step in zip(TIMES, _STEPS, strict=True):
        sound = _sound(step, random)
        audio[round(time * RATE) :][: len(sound)] += sound
    return audio.astype(np.float32)[:, None]


def score() -> Score:
    """The tune, which is the third bar, with two markers."""
    places = [
        Place(step / 2, step * STEP_S, 30 / STEP_S, 1 + step // 8, 1 + step % 8 / 2, 1 << pitch, 0)
        for step, pitch in enumerate(_STEPS)
        if isinstance(pitch, int)
    ]
    return Score(tuple(places), (Marker(3, 0, 3, "top"), Marker(7, 0, 3, "end")))


class DemoSource(PulledSource):
    name, rate, available = "the demo take", RATE, 1

    def __init__(self, block: int, loop: bool) -> None:
        self._take, self._block, self._loop = take(), block, loop

    def blocks(self) -> Iterator[Block]:
        yield from paced(iter([self._take]), RATE, self._block)
        while self._loop:
            yield from paced(iter([self._take]), RATE, self._block)
