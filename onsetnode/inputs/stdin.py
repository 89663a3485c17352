"""Raw little-endian PCM on standard input, taken as fast as it comes."""

import os
from collections.abc import Iterator, Sequence

import numpy as np

from onsetnode.errors import UserError
from onsetnode.inputs.base import Block, PulledSource, check_channels, choose

_WIDTHS = {"s16": 2, "s24": 3, "s32": 4, "f32": 4}
_FILE_MARKS = (b"RIFF", b"FORM", b"fLaC", b"OggS")


def decode(data: bytes, pcm_format: str) -> Block:
    if pcm_format == "f32":
        return np.frombuffer(data, "<f4")
    width = _WIDTHS[pcm_format]
    words = np.zeros((len(data) // width, 4), np.uint8)
    words[:, 4 - width :] = np.frombuffer(data, np.uint8).reshape(-1, width)
    return words.view("<i4").astype(np.float32) / np.float32(2**31)


class StdinSource(PulledSource):
    keeps_pace = False

    def __init__(self, rate: int, pcm_format: str, interleaved: int, channels: Sequence[int], block: int) -> None:
        if os.isatty(0):
            raise UserError("the input '-' is a terminal; pipe raw PCM in, as in: arecord -t raw -f S16_LE -r 48000 |")
        check_channels(channels, interleaved, "standard input")
        self.name, self.rate, self.available = f"standard input ({pcm_format})", rate, interleaved
        self._format, self._chosen, self._block = pcm_format, channels, block

    def blocks(self) -> Iterator[Block]:
        frame, data, first = _WIDTHS[self._format] * self.available, b"", True
        while new := os.read(0, self._block * frame):
            if first and new.startswith(_FILE_MARKS):
                raise UserError(
                    "standard input has a file header; send raw PCM (sox and arecord: -t raw), or name the file."
                )
            data, first = data + new, False
            if whole := len(data) - len(data) % frame:
                yield choose(decode(data[:whole], self._format).reshape(-1, self.available), self._chosen)
                data = data[whole:]
