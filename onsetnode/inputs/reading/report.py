"""What was found amiss in one pass over a file, and the sentence that tells the user."""

from dataclasses import dataclass

from onsetnode.inputs.reading.decoder import Decoder
from onsetnode.inputs.reading.stream import Stream

_SLACK_S, _GUESS_SLACK_S = 0.005, 0.1


@dataclass
class ReadReport:
    recordings: int = 0
    read_s: float = 0
    missing_s: float = 0
    """As far as the headers tell."""
    unread_bytes: int = 0
    cut: bool = False
    damaged: bool = False
    shifted: bool = False
    """Audio is missing before the end, and nothing stands in for it."""
    understated: bool = False

    @property
    def is_incomplete(self) -> bool:
        return self.cut or self.damaged or self.unread_bytes > 0

    def add(self, stream: Stream, decoder: Decoder, frames: int) -> None:
        if not frames and stream.kind in ("w64", "caf"):
            return  # Into a pipe, SoX writes the header of these three times.
        seconds = frames / decoder.rate
        short_s = 0 if decoder.expected is None else decoder.expected / decoder.rate - seconds
        is_short = short_s > _SLACK_S and (stream.kind in ("flac", "ogg") or decoder.failed)
        is_short |= not stream.kind and short_s > _GUESS_SLACK_S
        cut = stream.cut or decoder.cut or (stream.kind in ("flac", "") and is_short)
        cut |= stream.kind == "flac" and decoder.failed
        shifted = stream.has_gaps or (not cut and (is_short or decoder.failed))
        self.recordings += 1
        self.read_s += seconds - decoder.silenced / decoder.rate
        self.missing_s += seconds / stream.share - seconds if stream.share else short_s * is_short
        self.missing_s += decoder.silenced / decoder.rate
        self.unread_bytes += decoder.unread
        self.cut |= cut
        self.shifted |= shifted
        self.damaged |= shifted or decoder.silenced > 0
        self.understated |= stream.understated or (stream.kind == "flac" and short_s < -_SLACK_S)

    def sentence(self) -> str | None:
        """The warning, worded to follow the file's name, or None if nothing is amiss."""
        faults = {
            f"is {self.recordings} recordings joined end to end": self.recordings > 1,
            "is cut short": self.cut,
            "is damaged or cut short" if self.shifted and not self.cut else "is damaged": self.damaged,
            f"has {self.unread_bytes} bytes that are not audio that can be read": self.unread_bytes > 0,
            "is longer than its header says": self.understated,
        }
        if not (found := " and ".join(text for text, holds in faults.items() if holds)):
            return None
        if not self.is_incomplete:
            return f"{found}; all {self.read_s:.1f} s were read."
        whole = f" of {self.read_s + self.missing_s:.1f} s" * (self.missing_s >= 0.05)
        caution = ", and times after any damage may be early" * self.shifted
        return f"{found}: {self.read_s:.1f} s{whole} were read{caution}; copy or export it again."
