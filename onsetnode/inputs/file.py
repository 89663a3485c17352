"""Audio files: anything that libsndfile reads."""

import os
import re
import sys
from collections.abc import Iterator, Sequence
from pathlib import Path

import soundfile

from onsetnode.detection.settings import check_format
from onsetnode.errors import UserError
from onsetnode.files import check_readable, named
from onsetnode.inputs.base import Block, PulledSource, check_channels, choose, paced

_PIECE = 16_384


class AudioFile:
    """A checked file, read a piece at a time as a mono mix or as chosen channels."""

    def __init__(self, path: Path, channels: Sequence[int] = ()) -> None:
        self.path, self._chosen = path, channels
        check_readable(path)
        with self._open() as sound:
            self.rate, self.frames, self.available = sound.samplerate, sound.frames, sound.channels
            self._check(sound)
        check_channels(channels, self.available, named(path))
        self.channels = len(channels) or 1

    def pieces(self, first: int = 0) -> Iterator[Block]:
        with self._open() as sound:
            try:
                if first:
                    sound.seek(min(first, self.frames))
                while len(piece := sound.read(_PIECE, "float32", always_2d=True)):
                    first += len(piece)
                    yield choose(piece, self._chosen)
            except soundfile.SoundFileError:
                problem = f"is damaged or cut short after {first / self.rate:.1f} s"
                raise UserError(f"{named(self.path)} {problem}; copy or export it again.") from None

    def _open(self) -> soundfile.SoundFile:
        try:
            return soundfile.SoundFile(self.path if sys.platform == "win32" else os.fsencode(self.path))
        except (soundfile.SoundFileError, TypeError):  # TypeError is for headerless .raw files.
            problem = "is not audio that can be read" if self.path.stat().st_size else "is empty"
            raise UserError(f"{named(self.path)} {problem}; use a WAV, AIFF, FLAC, Ogg or MP3 file.") from None

    def _check(self, sound: soundfile.SoundFile) -> None:
        try:
            check_format(self.rate, self.available)
        except UserError as error:
            raise UserError(f"{named(self.path)}: {error}") from None
        if not self.frames:
            raise UserError(f"{named(self.path)} holds no audio; record or export it again.")
        # libsndfile reads a short WAV or AIFF without complaint, and only logs it. Programs that write
        # to a pipe leave a size of 2 GB or more in the header, which is no fault.
        sizes = re.search(r"(?:data|SSND) *: *(\d+) \(should be (\d+)\)", sound.extra_info)
        if sizes and int(sizes[2]) + 1 < int(sizes[1]) < 0x7F000000:
            problem = f"is cut short after {self.frames / self.rate:.1f} s"
            raise UserError(f"{named(self.path)} {problem}; copy it again, or save it anew from an audio editor.")


class FileSource(PulledSource):
    """Plays a file at its natural pace."""

    def __init__(self, file: AudioFile, block: int, loop: bool, start_s: float) -> None:
        self.name, self.rate = str(file.path), file.rate
        self._file, self._block, self._loop = file, block, loop
        self._first = round(start_s * file.rate) % file.frames if loop else round(start_s * file.rate)

    def blocks(self) -> Iterator[Block]:
        return paced(self._pieces(), self.rate, self._block)

    def _pieces(self) -> Iterator[Block]:
        yield from self._file.pieces(self._first)
        while self._loop:
            yield from self._file.pieces()
