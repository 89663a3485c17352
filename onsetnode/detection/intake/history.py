"""The recent past of a stream, addressed by absolute position."""

from typing import Any

import numpy as np
from numpy.typing import NDArray

CHUNK_S = 0.05
"""The most audio that passes through the stages at once. Longer blocks are cut up."""

BACKLOG_S = 0.12
"""The most that a channel may have to catch up on at once."""

KEEP_S = 0.75
"""How far back any stage may look."""

NEVER = 1 << 62
"""A position that no stream reaches."""


class History:
    """A buffer whose newest `keep` items are always contiguous. Everything before position 0 reads as zero.

    Positions are Python integers and never wrap. Kernels get slices, or indices relative to `start`.
    """

    def __init__(self, keep: int, chunk: int, rows: int | None = None) -> None:
        size = 2 * (keep + chunk)
        self.data: NDArray[Any] = np.full(size if rows is None else (rows, size), 0, np.float32)  # Touches every page.
        self.keep = keep
        self.start = -keep
        self.end = 0
        self._size = size

    def extend(self, count: int) -> int:
        """Add `count` new items, and return the index in `data` where the caller must write them."""
        index = self.end - self.start
        if index + count > self._size:
            self.make_room(count)
            index = self.keep
        self.end += count
        return index

    def make_room(self, count: int) -> None:
        """So that nothing is forgotten while that many are added, in however many pieces."""
        index = self.end - self.start
        if index + count > self._size:
            self.data[..., : self.keep] = self.data[..., index - self.keep : index]
            self.start = self.end - self.keep


class AudioHistory(History):
    """A history of audio, which is never changed once written. It can therefore be moved to the front bit by bit.

    Moving 32 channels at once would take longer than a small block lasts.
    """

    def __init__(self, rate: int, rows: int | None = None) -> None:
        chunk = round(CHUNK_S * rate) + 64
        super().__init__(round(KEEP_S * rate), 2 * chunk, rows)
        self._piece = max(256, 16_384 // (rows or 1))
        self._moved = self._back = self._size - self.keep - chunk
        """What lies from `_back` on will be the front."""

    def extend(self, count: int) -> int:
        index, back = self.end - self.start, self._back
        if index >= self._moved + self._piece or index + count > self._size:
            self.data[..., self._moved - back : index - back] = self.data[..., self._moved : index]
            self._moved = index
            if index + count > self._size:
                self.start, self._moved, index = self.start + back, back, index - back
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


def recorded(audio: NDArray[Any], rate: int) -> list[Signal]:
    """Each channel of a whole recording, shaped (frames, channels), without its offset. Nothing can be added to it."""
    history = History(rate, 0)
    history.data = np.zeros((audio.shape[1], rate + len(audio) + rate // 10), np.float32)
    history.end = len(audio)
    for row, samples in zip(history.data, audio.T, strict=True):
        row[rate:][: len(audio)] = samples - np.median(samples)
    return [Signal(history, rate, row) for row in range(audio.shape[1])]


class Stage(Signal):
    """A signal computed from another, sample by sample."""

    def __init__(self, source: Signal, rate: int) -> None:
        super().__init__(AudioHistory(rate), rate)
        self.source = source

    def advance(self) -> None:
        """Catch up with the source."""
        raise NotImplementedError
