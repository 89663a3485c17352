"""The public detector: onsets, and after them whatever else was asked for."""

from collections.abc import Sequence
from pathlib import Path
from typing import Any

from numpy.typing import ArrayLike

from onsetnode.detection import detector
from onsetnode.errors import UserError, quote
from onsetnode.events import AnyEvent, Onset
from onsetnode.music.beats.tracker import BeatTracker
from onsetnode.music.listener import Listener
from onsetnode.music.score.model import Score
from onsetnode.music.settings import MusicSettings


class OnsetDetector(detector.OnsetDetector):
    """Finds onsets in a stream, causally. The result does not depend on how the stream is cut into blocks.

    `options` are `method`, `picker`, `sensitivity`, `per_channel` and the other settings in docs/settings.md.
    `beats`, `score` and `notes` add to what `events` gives: see docs/python.md.
    """

    def __init__(
        self,
        sample_rate: int = 48_000,
        channels: int = 1,
        preset: str = "general",
        *,
        beats: bool = False,
        tempo: Sequence[float] | str | None = None,
        beat_lead_ms: float = 0,
        score: Path | str | Score | None = None,
        mix: Sequence[int] = (),
        notes: bool = False,
        **options: Any,
    ) -> None:
        given = {"beats": beats, "beat_lead_ms": beat_lead_ms, "score": score, "mix": mix}
        settings = MusicSettings.parse(given | ({} if tempo is None else {"tempo": tempo}))
        if notes not in (True, False):
            raise UserError(f"notes cannot be {quote(notes)}; use true or false.")
        if notes:
            options["pitch"] = True
        super().__init__(sample_rate, channels, preset, **options)
        is_wanted = settings.beats or settings.score or notes
        self._music = Listener(settings, self.sample_rate, self.channels, notes) if is_wanted else None

    def process(self, block: ArrayLike) -> list[Onset]:
        """Take the next samples, shaped (frames,) or (frames, channels), and return the onsets they reveal."""
        if not self._music:
            return super().process(block)
        return [event for event in self.events(block) if isinstance(event, Onset)]

    def events(self, block: ArrayLike) -> list[AnyEvent]:
        """Like `process`, but with every kind of event, in the order in which they became known."""
        if not self._music:
            return super().events(block)
        events: list[AnyEvent] = []
        for chunk in self.chunks(block):
            found = self.report(chunk)
            both: list[tuple[int, AnyEvent]] = [*found, *self._music.hear(chunk, found)]
            if both:
                events += [event for _, event in sorted(both, key=lambda entry: entry[0])]
        return events

    def dropout(self, frames: int = 0, next_block: ArrayLike | None = None) -> None:
        super().dropout(frames, next_block)
        if self._music:
            self._music.dropout(int(frames))

    def finish(self) -> list[AnyEvent]:
        """End the stream: return any onset still in its scan time, and close the open transients and notes."""
        return [*super().finish(), *(self._music.finish() if self._music else ())]

    def tap(self) -> None:
        """Say that a beat falls now. Three or more taps in a row set the tempo too."""
        self._tracker().tap(self.time)

    def set_tempo(self, bpm: float) -> None:
        """Keep the beat near this tempo. 0 lets it follow any tempo again."""
        self._tracker().set_tempo(bpm)

    def goto(self, bar: int) -> None:
        """Wait for the first notes of this bar of the score."""
        if not (self._music and self._music.follower):
            raise UserError("this detector has no score; make it with score='piece.mid'.")
        self._music.follower.goto(bar)

    def _tracker(self) -> BeatTracker:
        if not (self._music and self._music.tracker):
            raise UserError("this detector has no beat tracker; make it with beats=True.")
        return self._music.tracker
