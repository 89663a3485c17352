"""The lowest and highest sample of each short stretch, which is all that a picture of a waveform needs."""

from pathlib import Path
from typing import Any

import numpy as np
from numpy.typing import NDArray

from onsetnode.recorder.series import SeriesReader, SeriesWriter, files_of
from onsetnode.recorder.wav import Floats, WavReader

STEPS = (256, 16_384)
"""A recording keeps an outline for each of these numbers of frames."""
Outline = NDArray[np.int8]
"""Shaped (stretches, channels, 2). The values, from -100 to 100, are cube roots, so that soft sound shows."""
_MOST_ROWS = 16_384


def _heights(low: NDArray[Any], high: NDArray[Any]) -> Outline:
    return np.rint(100 * np.cbrt(np.nan_to_num(np.stack([low, high], axis=2)).clip(-1, 1))).astype(np.int8)


class Outliner:
    """Takes audio in pieces of any length."""

    def __init__(self, step: int, channels: int) -> None:
        self.step, self.left_over = step, np.zeros((0, channels), np.float32)

    def __call__(self, audio: Floats) -> Outline:
        audio = np.concatenate([self.left_over, audio])
        whole = len(audio) - len(audio) % self.step
        self.left_over = audio[whole:]
        stretches = np.ascontiguousarray(audio[:whole].T).reshape(audio.shape[1], -1, self.step)
        return _heights(stretches.min(axis=2).T, stretches.max(axis=2).T)


def outline_path(folder: Path, step: int) -> Path:
    return folder / f"outline-{step}.bin"


class OutlineWriter:
    def __init__(self, audio: WavReader, step: int) -> None:
        """It first catches up with `audio`, since a crash can leave an outline longer or shorter than that."""
        path, self._width = outline_path(audio.folder, step), 2 * audio.channels
        rows = min(SeriesReader(files_of(path)).size // self._width, audio.frames // step)
        self._outliner = Outliner(step, audio.channels)
        self._files = SeriesWriter(path, rows * self._width)
        for first in range(rows * step, audio.frames, audio.rate):
            self.add(audio.read(first, first + audio.rate))

    def add(self, samples: Floats) -> None:
        self._files.add(self._outliner(samples).tobytes(), unit=self._width)

    def close(self) -> None:
        self._files.close()


def columns(audio: WavReader, first: int, end: int, count: int) -> Outline:
    """`count` columns of equal length. It reads about as much for any span of a recording of any length."""
    edges = np.linspace(first, end, count + 1).astype(np.int64)
    out = np.zeros((count, audio.channels, 2), np.int8)
    step = max((own for own in STEPS if own <= (end - first) / count), default=1)
    outline, width = SeriesReader(files_of(outline_path(audio.folder, step))), 2 * audio.channels
    kept = outline.size // width
    at_once = max(1, _MOST_ROWS * step * count // max(1, end - first))
    for left in range(0, count, at_once):
        own = edges[left : left + at_once + 1]
        if step == 1:
            samples, starts = audio.read(own[0], own[-1] + 1), own[:-1] - own[0]
            if len(starts := starts[starts < len(samples)]):
                lows, highs = (extreme.reduceat(samples, starts) for extreme in (np.minimum, np.maximum))
                out[left : left + len(starts)] = _heights(lows, highs)
        elif len(starts := own[:-1][own[:-1] // step < kept] // step):
            length = min(kept, max(own[-1] // step, starts[-1] + 1)) - starts[0]
            rows = outline.read(starts[0] * width, (starts[0] + length) * width).view(np.int8).reshape(length, -1, 2)
            for side, extreme in enumerate((np.minimum, np.maximum)):
                out[left : left + len(starts), :, side] = extreme.reduceat(rows[:, :, side], starts - starts[0])
    if step > 1:  # The newest sound has no outline yet, and an outline may have been deleted.
        for column in np.flatnonzero((edges[:-1] // step >= kept) & (edges[:-1] < audio.frames)):
            samples = audio.read(edges[column], edges[column] + STEPS[0])
            out[column] = _heights(samples.min(axis=0)[None], samples.max(axis=0)[None])[0]
    return out
