"""A WAV file of 32-bit floats that is whole at every moment while it grows. Past 4 GB it is RF64 (EBU Tech 3306)."""

import struct
from collections.abc import Iterator
from pathlib import Path

import numpy as np
from numpy.typing import NDArray

from onsetnode.errors import UserError
from onsetnode.recorder.series import SeriesReader, SeriesWriter, files_of
from onsetnode.text.files import named

Floats = NDArray[np.float32]
"""Not the kernels' own, since reading a recording needs no Numba."""
AUDIO = "audio.wav"
MOST_RIFF_BYTES = 0xFFFF_FFFE
_UNKNOWN = 0xFFFF_FFFF
_FLOAT, _EXTENSIBLE, _FLOAT_GUID = 3, 0xFFFE, bytes.fromhex("0300000000001000800000aa00389b71")


def _header(rate: int, channels: int, frames: int) -> bytes:
    """Always of one length for a number of channels. The JUNK chunk keeps room for RF64's sizes."""
    width = 4 * channels
    form = struct.pack("<HHIIHH", _FLOAT if channels <= 2 else _EXTENSIBLE, channels, rate, rate * width, width, 32)
    form += struct.pack("<H", 0) if channels <= 2 else struct.pack("<HHI", 22, 32, 0) + _FLOAT_GUID
    size = frames * width
    whole = 4 + (8 + 28) + (8 + len(form)) + (8 + 4) + 8 + size
    is_long = whole > MOST_RIFF_BYTES
    chunks = [
        (b"ds64", struct.pack("<QQQI", whole, size, frames, 0)) if is_long else (b"JUNK", bytes(28)),
        (b"fmt ", form),
        (b"fact", struct.pack("<I", _UNKNOWN if is_long else frames)),
    ]
    start = (b"RF64" if is_long else b"RIFF") + struct.pack("<I", _UNKNOWN if is_long else whole) + b"WAVE"
    middle = b"".join(name + struct.pack("<I", len(body)) + body for name, body in chunks)
    return start + middle + b"data" + struct.pack("<I", _UNKNOWN if is_long else size)


def _samples_in(paths: list[Path], channels: int) -> SeriesReader:
    return SeriesReader(paths, len(_header(0, channels, 0)), unit=4 * channels)


def frames_in(path: Path, channels: int) -> int:
    """Those of this file, and of the further ones that go on from it."""
    return _samples_in(files_of(path), channels).size // (4 * channels)


class WavWriter:
    """When a file is full, it goes on in a further one. Each is a WAV file in its own right."""

    def __init__(self, path: Path, rate: int, channels: int, frames: int = 0) -> None:
        """It keeps the first `frames` of what is there."""
        self._width = width = 4 * channels
        self._files = SeriesWriter(path, frames * width, lambda size: _header(rate, channels, size // width))

    def add(self, samples: Floats) -> None:
        self._files.add(samples.astype("<f4", copy=False).tobytes(), unit=self._width)

    def secure(self) -> None:
        self._files.secure()

    def close(self) -> None:
        self._files.close()


class WavReader:
    """Any part of what a `WavWriter` had written when this was made."""

    def __init__(self, paths: list[Path], rate: int, channels: int) -> None:
        self.folder, self.rate, self.channels = paths[0].parent, rate, channels
        self._samples = _samples_in(paths, channels)
        self.frames = self._samples.size // (4 * channels)
        for path, size in zip(paths, self._samples.sizes, strict=True):
            is_last = path == paths[-1]
            is_just_begun = is_last and path != paths[0] and not size
            if not is_just_begun:
                self._check(path, None if is_last else size // (4 * channels))

    def read(self, first: int, end: int) -> Floats:
        width = 4 * self.channels
        return self._samples.read(width * max(0, int(first)), width * int(end)).view("<f4").reshape(-1, self.channels)

    def as_file(self, first: int, end: int) -> Iterator[bytes]:
        """These frames as a WAV file of their own, a second at a time."""
        end = max(first, min(end, self.frames))
        yield _header(self.rate, self.channels, end - first)
        for start in range(first, end, self.rate):
            yield self.read(start, min(start + self.rate, end)).tobytes()

    def _check(self, path: Path, frames: int | None) -> None:
        """A full file must have kept its length, or all that follows would be out of step."""
        expected = _header(self.rate, self.channels, frames or 0)
        known = slice(expected.index(b"fmt "), expected.index(b"fact")) if frames is None else slice(None)
        with path.open("rb") as file:
            if file.read(len(expected))[known] != expected[known]:
                raise UserError(f"{named(path)} is no longer as it was recorded; put the original back.")
