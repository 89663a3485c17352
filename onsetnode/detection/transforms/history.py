"""The recent past of a stream, addressed by absolute position."""

from typing import Any

import numpy as np
from numpy.typing import DTypeLike, NDArray

CHUNK_S = 0.05
"""The most audio that passes through the stages at once. Longer blocks are cut up."""

KEEP_S = 0.75
"""How far back any stage may look."""


class History:
    """A buffer whose newest `keep` items are always contiguous. Everything before position 0 reads as zero.

    Positions are Python integers and never wrap. Kernels get slices, or indices relative to `start`.
    """

    def __init__(self, keep: int, chunk: int, rows: int | None = None, dtype: DTypeLike = np.float32) -> None:
        size = 2 * (keep + chunk)
        self.data: NDArray[Any] = np.zeros(size if rows is None else (rows, size), dtype)
        self.keep = keep
        self.start = -keep
        self.end = 0
        self._size = size

    @classmethod
    def of_audio(cls, rate: int, rows: int | None = None, dtype: DTypeLike = np.float32) -> "History":
        return cls(round(KEEP_S * rate), round(CHUNK_S * rate) + 64, rows, dtype)

    def extend(self, count: int) -> int:
        """Make room for `count` new items, and return the index in `data` where the caller must write them."""
        index = self.end - self.start
        if index + count > self._size:
            self.data[..., : self.keep] = self.data[..., index - self.keep : index]
            self.start, index = self.end - self.keep, self.keep
        self.end += count
        return index


class Signal:
    """One channel of audio in a history."""

    def __init__(self, history: History, rate: int, row: int | None = None) -> None:
        self.history = history
        self.rate = rate
        self.data: NDArray[Any] = history.data if row is None else history.data[row]

    def between(self, first: int, end: int) -> NDArray[Any]:
        start = self.history.start
        return self.data[first - start : end - start]

    def samples(self, ms: float) -> int:
        return round(ms * self.rate / 1000)


class Stage(Signal):
    """A signal computed from another, sample by sample."""

    def __init__(self, source: Signal, rate: int) -> None:
        super().__init__(History.of_audio(rate), rate)
        self.source = source

    def advance(self) -> None:
        """Catch up with the source."""
        raise NotImplementedError
