"""Makes examples for the pitch network: the start of a note, over whatever is left of the notes before it.

FluidR3 is left out, and so are the programs that benchmarks/pitch.py plays, since MuseScore's soundfont shares samples
with FluidR3.
"""

from collections.abc import Iterator, Sequence
from pathlib import Path
from typing import NamedTuple, TypeVar

import numpy as np
from scipy.fft import irfft, next_fast_len, rfft

from benchmarks.pitch import INSTRUMENTS
from onsetnode.compiler.kernels import Floats
from onsetnode.detection.describe.harmonics import PITCHES, Spectra
from onsetnode.detection.describe.pitch import Yin
from training.sounds.library import PITCHED, RATE, UNPITCHED, play_notes, read_sounds

SOUNDFONT = Path("/usr/share/sounds/sf2/MuseScore_General_Full.sf2")
_RANGES = {
    (33, 100): [*range(1, 8), 46, 80, 81, 84, 87],
    (55, 104): [8, 9, 10, 11, 13, 15, 72, 74, 75, 77, 78, 79, 108, 114],
    (38, 84): [*range(25, 31), 41, 44, 45, 48, 49, 50, 52, 53, 54, 59, 60, 61, 62, 64, 65, 68, 69, 85, 104, 105, 106],
    (45, 92): [20, 21, 22, 23, 107, 110, 111],
    (28, 62): [32, *range(34, 40), 43, 57, 58, 67, 70],
}
"""General MIDI programs, by their lowest and highest notes."""
_KEPT = round(0.9 * RATE)
_Choice = TypeVar("_Choice")


class SampledNote(NamedTuple):
    audio: Floats
    """From its start, with an RMS of 1 in its loudest 20 ms."""
    pitch: float
    """NaN if it has none."""


def _note(audio: Floats, pitch: float) -> SampledNote:
    audio = np.pad(audio[np.argmax(abs(audio) > 0.01 * abs(audio).max()) :], (0, _KEPT))[:_KEPT]
    return SampledNote(audio / np.sqrt((audio.reshape(-1, RATE // 50) ** 2).mean(axis=1).max() + 1e-20), pitch)


def _measured(audio: Floats) -> SampledNote | None:
    """With the pitch of its steady part, if that is beyond doubt."""
    note, yin = _note(audio, np.nan), Yin(RATE, 4096)
    pitches, sure = np.transpose([yin(note.audio[round(at * RATE) :][:4096]) for at in (0.14, 0.22, 0.3)])
    return note._replace(pitch=float(np.median(pitches))) if np.ptp(pitches) < 0.6 and sure.min() > 0.75 else None


def _soundfont(random: np.random.Generator) -> Iterator[list[SampledNote]]:
    checked = {program for program, _, _ in INSTRUMENTS.values()}
    for span, programs in _RANGES.items():
        keys, programs = np.linspace(*span, 14).astype(int).tolist(), sorted(set(programs) - checked)
        rows = play_notes(SOUNDFONT, [(0, p, key, int(random.integers(50, 125))) for p in programs for key in keys])
        for own in rows.reshape(len(programs), len(keys), -1):
            pairs = [(row, key, _measured(row)) for row, key in zip(own, keys, strict=True) if abs(row).max() > 1e-4]
            shifts = np.array([note.pitch - key for _, key, note in pairs if note])
            if len(shifts) > 3 and np.mean(abs(shifts) < 0.5) > 0.7:  # Some programs sound in another octave.
                yield [_note(row, n.pitch if n and abs(n.pitch - key) < 0.5 else key) for row, key, n in pairs]


def _synthesiser(random: np.random.Generator) -> list[SampledNote]:
    """From a sine to a saw, perhaps with weak odd or even harmonics, or no fundamental."""
    t, k = np.arange(_KEPT) / RATE, np.arange(1, 25)
    levels = k ** -random.choice([0.5, 1, 1.5, 2, 3, 8]) * np.exp(random.normal(0, random.uniform(0, 0.9), len(k)))
    levels[1::2] *= random.choice([1, 1, 0.05, 2])
    levels[0] *= random.choice([1, 1, 0.3, 0.03, 0]) if levels[2] > 0.1 * levels[0] else 1
    envelope, notes = np.minimum(1, t / 10 ** random.uniform(-3, -1)) * np.exp(-random.uniform(0, 8) * t), []
    for pitch in np.arange(29 + random.uniform(0, 6), 108, 6):
        turns = (2 * np.pi * 440 * 2 ** ((pitch - 69) / 12) * t).astype(np.float32)
        partials = [
            a * np.sin(int(n) * turns + 7 * random.random())
            for n, a in zip(k, levels, strict=True)
            if n * turns[1] < 2.4
        ]
        notes.append(_note((envelope * sum(partials)).astype(np.float32), pitch))
    return notes


def _noise(random: np.random.Generator) -> Floats:
    """From a hiss to a thump."""
    slope = np.maximum(np.fft.rfftfreq(_KEPT, 1 / RATE), random.uniform(10, 100)) ** -random.uniform(0, 1.2)
    return irfft(rfft(random.standard_normal(_KEPT)) * slope).astype(np.float32)


def instruments(folder: Path, random: np.random.Generator) -> list[list[SampledNote]]:
    """Recordings come twice, since they are more lifelike. The last instruments have no pitch."""
    recorded = [
        [note for audio in read_sounds(folder, pattern, 40, random) if (note := _measured(audio))]
        for patterns in PITCHED.values()
        for pattern in patterns
    ]
    unpitched = [
        [_note(audio, np.nan) for pattern in UNPITCHED[kind] for audio in read_sounds(folder, pattern, 12, random)]
        for kind in ("snare", "hat", "cymbal", "breath", "kick")
    ]
    hiss = [_note(_noise(random), np.nan) for _ in range(60)]
    made = [*_soundfont(random), *(_synthesiser(random) for _ in range(30))]
    return [own for own in [*recorded, *recorded, *made, *unpitched, *unpitched[:3], *[hiss] * 8] if own]


class Examples:
    _ROOM = 2400
    """Samples of early reflections."""

    def __init__(self, library: list[list[SampledNote]], random: np.random.Generator) -> None:
        self._library, self._random, self._spectra = library, random, Spectra(RATE)
        self._t = np.arange(-self._spectra.span - self._ROOM, self._spectra.span)
        self._size = next_fast_len(len(self._t), real=True)
        self._rooms = [self._room() for _ in range(2000)]
        self._hiss = random.standard_normal(1 << 18).astype(np.float32)

    def __call__(self) -> tuple[Floats, float]:
        """The cues, and the pitch or NaN."""
        random, t, span = self._random, self._t, self._spectra.span
        own = self._pick(self._library)
        first = self._pick(own)
        pitch = np.clip(first.pitch + random.uniform(-3, 3), PITCHES[0], PITCHES[-1])
        late = RATE * (random.uniform(-0.003, 0.008) if random.random() < 0.65 else random.uniform(0.008, 0.05))
        new, rest, start, before = self._start(own, pitch, t + late), np.zeros(len(t)), -late, pitch
        if np.isnan(pitch) and random.random() < 0.5:  # A knock or a breath, while a note rings.
            own = self._pick(self._library)
            before = self._pick(own).pitch
        for _ in range(random.choice([0, 1, 2, 3], p=[0.1, 0.35, 0.35, 0.2])):
            length = RATE * random.uniform(0.06, 0.45)
            stop, start = start - length * random.choice([0, 0.1, 0.2, 0.3, -0.1, -9]), start - length
            before = np.clip(before + self._pick([*range(-7, 8), 0, -1, 1, -2, 2, -12, 12, -9, 9]), 24, 110)
            fade = np.exp(-np.maximum(t - stop, 0) / (RATE * 10 ** random.uniform(-1.8, -0.4)))
            rest += 10 ** random.uniform(-0.5, 0.35) * fade * self._play(own, before, t - start)
        if random.random() < 0.12:  # Another player, further off.
            other = self._pick(self._library)
            sound = self._play(other, self._pick(other).pitch, t + RATE * random.uniform(0, 0.5))
            rest += 10 ** random.uniform(-1.5, -0.6) * sound
        if new[-span // 2 :].std() < 0.12 * rest[-span // 2 :].std() + 1e-3:
            return self()
        hiss = new[-span:].std() * 10 ** random.uniform(-4, -1) * self._hiss[random.integers(1 << 17) :][: len(t)]
        mixed = rfft((new + rest + hiss).astype(np.float32), self._size) * self._pick(self._rooms)
        audio = irfft(mixed, self._size)[self._ROOM : len(t)]
        end = 2 * span - (0 if random.random() < 0.88 else random.integers(span * 30 // 55))  # The next note came soon.
        return self._spectra(audio[end - span : end], audio[:span]), float(pitch)

    def _pick(self, choices: Sequence[_Choice]) -> _Choice:
        return choices[self._random.integers(len(choices))]

    def _start(self, own: list[SampledNote], pitch: float, t: np.ndarray) -> np.ndarray:
        """Now and then a player slides into a note, or it speaks in the octave below before it settles."""
        random, settling = self._random, RATE * self._random.uniform(0.015, 0.07)
        unsettled, fault = np.exp(-np.maximum(t, 0) / settling), random.random()
        if fault < 0.15:
            t = t + (2 ** (random.normal(-0.3, 0.5) / 12) - 1) * settling * (1 - unsettled)
        elif fault < 0.21 and 57 < pitch < 90:
            below = random.uniform(0.3, 2) * self._play(own, pitch - 12, t)
            return below * unsettled + self._play(own, pitch, t) * (1 - random.random() * unsettled)
        return self._play(own, pitch, t)

    def _play(self, own: list[SampledNote], pitch: float, t: np.ndarray) -> np.ndarray:
        """From a sample near that pitch, at these times since its start."""
        distances = np.nan_to_num([abs(note.pitch - pitch) for note in own]) + self._random.uniform(0, 2, len(own))
        note = own[distances.argmin()]
        at = np.clip(t * 2 ** (np.nan_to_num(pitch - note.pitch) / 12), 0, _KEPT - 2)
        whole = at.astype(int)
        low = note.audio[whole]
        return (low + (at - whole) * (note.audio[whole + 1] - low)) * ((t > 0) & (whole < _KEPT - 2))

    def _room(self) -> np.ndarray:
        """The frequency response of some reflections, a microphone and a tone control."""
        random, hz = self._random, np.fft.rfftfreq(self._size, 1 / RATE) + 1
        echoes = random.standard_normal(self._ROOM) * np.exp(-np.arange(self._ROOM) / random.uniform(300, 3000))
        echoes *= random.choice([0, 0, 0.15, 0.3, 0.6]) / np.linalg.norm(echoes)
        echoes[0] = 1
        tone = 10 ** (np.interp(np.log2(hz), np.linspace(5, 14, 8), random.normal(0, 3, 8)) / 20)
        low_cut, high_cut = self._pick([10, 10, 30, 80, 160]), self._pick([20_000, 20_000, 20_000, 7000, 3500])
        tone *= 1 / (1 + (low_cut / hz) ** 2) / (1 + (hz / high_cut) ** 12)
        return (rfft(echoes, self._size) * tone).astype(np.complex64)
