"""One run of bytes that goes on in a further file whenever one is full: audio.wav, audio-2.wav and so on."""

import errno
import itertools
import shutil
from collections.abc import Callable
from io import FileIO
from pathlib import Path

import numpy as np
from numpy.typing import NDArray

from onsetnode.system.disk import sync

Header = Callable[[int], bytes]
"""Gives the start of a file in which so many bytes follow. It is always of one length."""
_SOME_ROOM_BYTES = 10_000_000


def _no_header(_: int) -> bytes:
    return b""


def numbered(first: Path, number: int) -> Path:
    return first if number == 1 else first.with_stem(f"{first.stem}-{number}")


def files_of(first: Path) -> list[Path]:
    """In order, up to the first that is missing."""
    return list(itertools.takewhile(Path.is_file, (numbered(first, number) for number in itertools.count(1))))


def _is_full(path: Path, error: OSError) -> bool:
    """At FAT32's limit, Windows says that the disk is full, or gives a code that Python turns into EINVAL."""
    if error.errno in (errno.ENOSPC, errno.EINVAL):
        return shutil.disk_usage(path.parent).free > _SOME_ROOM_BYTES
    return error.errno == errno.EFBIG


class SeriesReader:
    """What the files held when this was made, without their headers and without half a unit at the end."""

    def __init__(self, paths: list[Path], header_bytes: int = 0, unit: int = 1) -> None:
        self.paths, self._header_bytes = paths, header_bytes
        self.sizes = [max(0, path.stat().st_size - header_bytes) // unit * unit for path in paths]
        self.size = sum(self.sizes)

    def read(self, first: int, end: int) -> NDArray[np.uint8]:
        data = np.zeros(max(0, min(end, self.size) - first), np.uint8)
        start = 0
        for path, size in zip(self.paths, self.sizes, strict=True):
            low, high = max(first, start), min(end, start + size)
            if low < high:
                with path.open("rb") as file:
                    file.seek(self._header_bytes + low - start)
                    file.readinto(data[low - first : high - first].data)
            start += size
        return data


class SeriesWriter:
    def __init__(self, first: Path, size: int = 0, header: Header = _no_header) -> None:
        """It goes on after the first `size` bytes of what is there, and removes the rest."""
        self._first, self._header, self.size = first, header, size
        self._header_bytes = len(header(0))
        found = SeriesReader(files_of(first), self._header_bytes)
        self._number, self._size_in_file = 1, size
        for held in found.sizes[:-1]:
            if self._size_in_file <= held:
                break
            self._number += 1
            self._size_in_file -= held
        for path in reversed(found.paths[self._number :]):
            path.unlink()
        self._open()

    def add(self, data: bytes, unit: int) -> None:
        """A file always ends after a whole `unit` of bytes."""
        while data:
            kept = self._fit(data, unit)
            self.size += kept
            self._size_in_file += kept
            data = data[kept:]
            if data:
                self._next_file()

    def secure(self) -> None:
        """The bytes reach the disk before the header that counts them."""
        sync(self._file.fileno())
        if self._header_bytes:
            self._write_header()
            sync(self._file.fileno())

    def close(self) -> None:
        self._file.close()

    def _fit(self, data: bytes, unit: int) -> int:
        """Write as much as this file will take."""
        written = 0
        try:
            while written < len(data):
                written += self._file.write(data[written:])
        except OSError as error:
            written -= written % unit
            if not self._size_in_file + written or not _is_full(self._first, error):
                raise
        return written

    def _next_file(self) -> None:
        self._file.truncate(self._header_bytes + self._size_in_file)
        self.secure()
        self.close()
        self._number += 1
        self._size_in_file = 0
        self._open()

    def _open(self) -> None:
        self._file = FileIO(numbered(self._first, self._number), "r+" if self._size_in_file else "w")
        try:
            self._write_header()
            self._file.truncate()
        except OSError:
            self.close()
            raise

    def _write_header(self) -> None:
        self._file.seek(0)
        self._file.write(self._header(self._size_in_file))
        self._file.seek(self._header_bytes + self._size_in_file)
