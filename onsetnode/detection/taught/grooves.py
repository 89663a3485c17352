"""Mixes a kit's lessons into minutes of new playing, in which every sound meets every other."""

import math
from collections import defaultdict
from collections.abc import Iterator, Mapping, Sequence
from dataclasses import dataclass, replace
from typing import NamedTuple

import numpy as np

from onsetnode.compiler.kernels import Floats, floats
from onsetnode.detection.taught.stand_ins import stand_in
from onsetnode.sounds.lessons import Lesson

RATE = 44_100
UNSURE, WRONG = -1, -2
"""In place of a sound's number."""
_BLOCK = 64
_SPEEDS = (1, 64 / 63, 64 / 65)
_TOGETHER_S, _LEAD_S, _FADE_S, _BAR_S = 0.04, 0.03, 0.08, 2.4


class Played(NamedTuple):
    time: float
    sound: int
    level_db: float
    is_new: bool = False
    """It is from a lesson that has been held back, to test on."""


@dataclass(frozen=True, eq=False)
class Passage:
    """Some or all of a lesson."""

    versions: tuple[Floats, ...]
    """The whole lesson at each of _SPEEDS, each with another tone."""
    strokes: tuple[Played, ...]
    first_s: float
    last_s: float

    @property
    def known(self) -> list[Played]:
        return [own for own in self.strokes if own.sound != UNSURE]

    @property
    def is_single(self) -> bool:
        """Whether it has one stroke to teach, or several that fall together."""
        return self.known[-1].time - self.known[0].time < _TOGETHER_S

    def held_back(self) -> "Passage":
        return replace(self, strokes=tuple(own._replace(is_new=True) for own in self.strokes))


def _ramp(length: int) -> Floats:
    return np.arange(length, dtype=np.float32) / np.float32(length)


def _versions(audio: Floats, rate: int, random: np.random.Generator) -> Iterator[Floats]:
    """No drum is struck twice on the same spot, and its tuning drifts."""
    unit = _BLOCK * rate // math.gcd(rate, RATE) if rate % 25 == 0 else 4096
    size = next(n * unit for power in range(30) for n in (2**power, 3 * 2**power // 2) if n * unit > len(audio) + 500)
    spectrum, hz = np.fft.rfft(audio, size), np.fft.rfftfreq(size, 1 / rate)
    for speed in _SPEEDS:
        db = np.interp(hz, (60, 200, 700, 2500, 7000, 16_000), random.normal(0, 0 if speed == 1 else 2, 6))
        length = round(size * RATE / rate / speed)
        tone = np.exp(db.astype(np.float32) * 0.115) * np.float32(length / size)
        yield np.fft.irfft(spectrum * tone, length)[: round(len(audio) * RATE / rate / speed)].astype(np.float32)


def passage_of(lesson: Lesson, numbers: Mapping[str, int], random: np.random.Generator) -> Passage:
    strokes = [Played(own.time, numbers[own.name], own.level_db) for own in lesson.strokes]
    strokes += [Played(at, WRONG, 0) for at in lesson.wrong] + [Played(at, UNSURE, 0) for at in lesson.unsure]
    return Passage(tuple(_versions(*lesson.audio(), random)), tuple(sorted(strokes)), 0, lesson.seconds)


def synthetic(label: str, number: int, level_db: float, random: np.random.Generator) -> Passage:
    audio = np.pad(stand_in(label, RATE, random), (round(_LEAD_S * RATE), 0)) * np.float32(10 ** (level_db / 20))
    return Passage((audio,), (Played(_LEAD_S, number, level_db),), 0, len(audio) / RATE)


def retuned(single: Passage, number: int, semitones: float) -> Passage:
    """As another drum or cymbal of the same kit might sound."""
    audio, speed = single.versions[0][round(single.first_s * RATE) : round(single.last_s * RATE)], 2 ** (semitones / 12)
    size = 1 << len(audio).bit_length()
    length = 512 * round(size / speed / 512)
    moved = np.fft.irfft(np.fft.rfft(audio, size), length)[: len(audio) * length // size] * (length / size)
    stroke = Played((single.strokes[0].time - single.first_s) * length / size, number, single.strokes[0].level_db)
    return Passage((moved.astype(np.float32),), (stroke,), 0, len(moved) / RATE)


def lone_strokes(passages: Sequence[Passage], sound: int) -> list[Passage]:
    singles = (single for own in passages for single in _singles(own))
    return [own for own in singles if [stroke.sound for stroke in own.strokes] == [sound]]


def _singles(passage: Passage) -> Iterator[Passage]:
    """The strokes that can be cut out by themselves, because little was ringing before them."""
    if passage.is_single:
        yield passage
        return
    times, audio, span = [own.time for own in passage.strokes], passage.versions[0], round(_LEAD_S * RATE)
    for n, at in enumerate(times):
        own = tuple(stroke for stroke in passage.strokes[n:] if stroke.time < at + _TOGETHER_S)
        last_s = min([*times[n + len(own) :], passage.last_s]) - 0.005
        if at < 2 * _LEAD_S or (n and at - times[n - 1] < 0.1) or last_s < at + 0.1 or own[0].sound == UNSURE:
            continue
        before, after = (audio[round(first * RATE) :][:span] for first in (at - _LEAD_S - 0.005, at))
        if before.std() < 0.3 * after.std() and np.diff(before).std() < 0.5 * np.diff(after).std():
            yield Passage(passage.versions, own, at - _LEAD_S, last_s)


class Mixer:
    def __init__(self, passages: Sequence[Passage], labels: Sequence[str | None], random: np.random.Generator) -> None:
        """`labels` says which of the usual drums each sound is."""
        self._labels, self._random = dict(enumerate(labels)), random
        self._takes = [own for own in passages if not own.is_single]
        self._singles: dict[int, list[Passage]] = defaultdict(list)
        for single in (single for own in passages for single in _singles(own)):
            for sound in {stroke.sound for stroke in single.known}:
                self._singles[sound].append(single)
        # A take with a rare sound in it is played more often.
        counts = np.bincount([stroke.sound - WRONG for own in self._takes for stroke in own.known])
        rarity = np.array([sum(1 / (counts[s.sound - WRONG] + 8) for s in own.known) for own in self._takes])
        self._take_odds = rarity / rarity.sum()
        in_takes, lone = counts.sum(), sum(own.is_single for own in passages)
        self._take_share = min(in_takes / (in_takes + 2 * lone), 0.85 if len(self._singles) > 1 else 1)
        self._audio, self._played = floats(0), list[Played]()
        self._noise = random.standard_normal(RATE, np.float32)

    def mix(self, seconds: float) -> tuple[Floats, list[Played]]:
        """A take of about this length, which begins in a quiet room."""
        self._audio, self._played, at = floats(round((seconds + 10) * RATE)), [], 0.25
        while at < seconds - 1:  # A take lasts at least 0.1 s, and a groove a bar.
            at += self._take(at) if self._random.random() < self._take_share else self._groove(at)
        audio = self._audio[: round((at + 0.1) * RATE)]
        hiss = np.abs(audio[::7]).max() * np.float32(10 ** self._random.uniform(-5.9, -4.5))
        return audio + hiss * np.resize(self._noise, len(audio)), sorted(self._played)

    def _place(self, passage: Passage, at: float, db: float, mark_s: float, lasting_s: float = 9) -> None:
        """Play it so that its own time `mark_s` falls at `at`."""
        version = self._random.integers(len(passage.versions))
        speed, last_s = _SPEEDS[version], min(passage.last_s, mark_s + lasting_s + 0.02)
        start = round((at - (mark_s - passage.first_s) / speed) * RATE)
        if start < 0:
            return
        sound = passage.versions[version][round(passage.first_s / speed * RATE) : round(last_s / speed * RATE)]
        sound = sound * np.float32(10 ** (db / 20))
        rise = round(RATE * min(max(passage.known[0].time - passage.first_s - 0.005, 0.001), _FADE_S))
        fall = round(RATE * max(0.4 * (last_s - passage.known[-1].time), 0.005)) if last_s == passage.last_s else 800
        sound[:rise] *= _ramp(rise)[: len(sound)]
        sound[-fall:] *= _ramp(fall)[::-1][-len(sound) :]
        self._audio[start : start + len(sound)] += sound
        self._played += [
            Played(at + (own.time - mark_s) / speed, own.sound, own.level_db + db, own.is_new)
            for own in passage.strokes
            if own.time < last_s
        ]

    def _strike(self, sound: int, at: float, db: float, lasting_s: float = 9) -> None:
        single = self._singles[sound][self._random.integers(len(self._singles[sound]))]
        self._place(single, at, db, single.known[0].time, lasting_s)

    def _take(self, at: float) -> float:
        """A lesson as it was played, perhaps with another over it or some strokes added. Returns its length."""
        random = self._random
        take, other = (self._takes[n] for n in random.choice(len(self._takes), 2, p=self._take_odds))
        self._place(take, at, random.uniform(-4, 2), 0)
        style = random.random()
        if style < 0.4:
            self._place(other, at + random.uniform(0, 0.3), random.uniform(-10, 0), 0)
        elif style < 0.7 and self._singles:
            sounds = random.choice(list(self._singles), 2)
            for stroke in take.known:
                if random.random() < 0.4 and (sound := random.choice(sounds)) != stroke.sound:
                    late_s = random.normal(0, 0.006) if random.random() < 0.5 else random.uniform(0.06, 0.2)
                    self._strike(sound, at + stroke.time + late_s, random.uniform(-8, 2))
        return max(take.last_s - _FADE_S, 0.1)

    def _groove(self, at: float) -> float:
        """A bar in which some sounds are common and others rare, and a cymbal or hi-hat may keep time."""
        random, sounds, labels = self._random, list(self._singles), self._labels
        plates = [sound for sound in sounds if labels.get(sound) in ("hat", "cymbal")]
        odds = random.dirichlet(np.full(len(sounds), 0.8)) + 1e-3
        balance = {sound: random.uniform(-12 if sound in plates else -6, 3) for sound in sounds}
        keeper = [random.choice(plates)] if plates and random.random() < 0.4 else []
        strokes = []
        for time in np.arange(at, at + _BAR_S - 0.05, 0.1 * (3 if random.random() < 0.8 else 7) ** random.random()):
            count = min(len(sounds), random.choice([1, 2, 3], p=(0.5, 0.4, 0.1)))
            chosen = dict.fromkeys([*keeper, *random.choice(sounds, count, False, odds / odds.sum())][:count])
            hats = [sound for sound in chosen if labels.get(sound) == "hat"]
            spread_s = 0.012 if random.random() < 0.2 else 0.004
            strokes += [(time + random.normal(0, spread_s), sound) for sound in chosen if sound not in hats[1:]]
        closings = [time for time, sound in strokes if labels.get(sound) == "hat"] * (random.random() < 0.6)
        for time, sound in strokes:
            lasting_s = next((then - time for then in closings if then > time), 9) if labels.get(sound) == "hat" else 9
            self._strike(sound, time, balance[sound] + random.uniform(-6, 3), max(lasting_s, 0.06))
        return _BAR_S
