"""The public detector: onsets, and after them whatever else was asked for."""

from collections.abc import Iterable, Mapping, Sequence
from pathlib import Path
from typing import Any

from numpy.typing import ArrayLike

from onsetnode.compiler.kernels import Floats
from onsetnode.detection.describe.follow_up import KnownEvents
from onsetnode.detection.pipeline import Pipeline
from onsetnode.detection.settings import Options
from onsetnode.errors import UserError, quote
from onsetnode.events import AnyEvent, Onset, Refused
from onsetnode.music.beats.tracker import BeatTracker
from onsetnode.music.followers import Followers
from onsetnode.music.score.follower import ScoreFollower
from onsetnode.music.score.model import Score
from onsetnode.music.settings import WIDEST_BEND, MusicSettings


class OnsetDetector:
    """Finds onsets in a stream, causally. The result does not depend on how the stream is cut into blocks.

    `settings` are any of the others in docs/settings.md. `per_channel` overrides them for single channels, as in
    `{2: {"sensitivity": 0.7}}`. `beats`, `score` and `notes` add to what `events` gives: see docs/python.md.
    Anything slow happens here, and nothing compiles in `process`.
    """

    def __init__(
        self,
        sample_rate: int = 48_000,
        channels: int = 1,
        preset: str = "general",
        *,
        method: str | None = None,
        picker: str | None = None,
        sensitivity: float = 0.5,
        per_channel: Mapping[int, Options] | None = None,
        beats: bool = False,
        tempo: Sequence[float] | str | None = None,
        beat_lead_ms: float = 0,
        metre: str | int = "auto",
        song_gap_s: float = 8,
        score: Path | str | Score | None = None,
        parts: Sequence[str] | str = (),
        pickup: float = 0,
        mix: Sequence[int] = (),
        notes: bool = False,
        bend: int = 0,
        **settings: Any,
    ) -> None:
        given: dict[str, Any] = {"beats": beats, "beat_lead_ms": beat_lead_ms, "score": score, "mix": mix}
        given |= {"metre": metre, "song_gap_s": song_gap_s, "parts": parts, "pickup": pickup}
        music = MusicSettings.parse(given | ({} if tempo is None else {"tempo": tempo}))
        if notes not in (True, False):
            raise UserError(f"notes cannot be {quote(notes)}; use true or false.")
        if bend not in range(WIDEST_BEND + 1) or isinstance(bend, bool) or (bend and not notes):
            raise UserError(f"bend cannot be {quote(bend)}; use 0 to {WIDEST_BEND} whole semitones, with notes=True.")
        settings |= {"method": method, "picker": picker, "sensitivity": sensitivity} | (
            {"pitch": True} if notes else {}
        )
        self._pipeline = Pipeline(sample_rate, channels, preset, per_channel=per_channel, **settings)
        self.sample_rate, self.channels = self._pipeline.sample_rate, self._pipeline.channels
        is_wanted = music.beats or music.score or notes
        self._music = Followers(music, self.sample_rate, self._pipeline.tunings_hz, notes, bend) if is_wanted else None

    @property
    def time(self) -> float:
        """Seconds of the stream so far, dropouts included."""
        return self._pipeline.time

    @property
    def position(self) -> int:
        """How many frames have been taken in."""
        return self._pipeline.position

    def preview(self, recording: Iterable[ArrayLike]) -> None:
        """Look into the blocks of a recording that is about to be processed, for a note on its very first sample.

        It reads only the first few seconds. Without it, a sound that is there from the start counts as background.
        """
        self._pipeline.preview(recording)

    def process(self, block: ArrayLike) -> list[Onset]:
        """Take the next samples, shaped (frames,) or (frames, channels), and return the onsets they reveal."""
        if not self._music:
            return self._pipeline.process(block)
        return [event for event in self.events(block) if isinstance(event, Onset)]

    def events(self, block: ArrayLike) -> list[AnyEvent]:
        """Like `process`, but with every kind of event, in the order in which they became known."""
        if not self._music:
            return self._pipeline.events(block)
        events: list[AnyEvent] = []
        for chunk in self.chunks(block):
            found = self.report(chunk)
            both: list[tuple[int, AnyEvent]] = [*found, *self._music.hear(chunk, found)]
            if both:
                events += [event for _, event in sorted(both, key=lambda entry: entry[0])]
        return events

    def dropout(self, frames: int = 0, next_block: ArrayLike | None = None) -> None:
        """Say that `frames` samples were lost here (0 if unknown). Later times count them, and the gap is no onset.

        Called before the first block, it says that the sound began earlier, so a note that is dying away is no onset.
        Pass the block that follows the gap as `next_block`. Detection then pauses only if the gap is audible.
        """
        self._pipeline.dropout(frames, next_block)
        if self._music:
            self._music.dropout(int(frames))

    def finish(self) -> list[AnyEvent]:
        """End the stream: return any onset still in its scan time, and close the open transients and notes."""
        return [*self._pipeline.finish(), *(self._music.finish() if self._music else ())]

    def report(self, block: ArrayLike) -> KnownEvents:
        """Like `events` without the music, but each comes with the `position` at which it became known."""
        return self._pipeline.report(block)

    def chunks(self, block: ArrayLike) -> Iterable[Floats]:
        """The block, checked and cut into the pieces that pass through the stages at once."""
        return self._pipeline.chunks(block)

    def set_sensitivity(self, sensitivity: float, channel: int | None = None) -> None:
        """Set the sensitivity for one channel or for all, from the next block on."""
        self._pipeline.set_sensitivity(sensitivity, channel)

    def take_peaks(self) -> list[float]:
        """Each channel's highest sample since the last call, for a level meter."""
        return self._pipeline.take_peaks()

    def take_refused(self) -> list[Refused]:
        """The sounds that were noticed but not sent since the last call, in order of time, and why.

        Only the latest 1,024 are kept. Another thread may call this while the audio thread runs.
        """
        return self._pipeline.take_refused()

    def tap(self) -> None:
        """Say that a beat falls now. Three or more taps in a row set the tempo too."""
        self._tracker().tap(self.time)

    def set_tempo(self, bpm: float) -> None:
        """Keep the beat near this tempo. 0 lets it follow any tempo again."""
        self._tracker().set_tempo(bpm)

    def keep_tempo(self, keeps: bool = True) -> None:
        """Keep the present tempo whatever is heard, or follow the music again."""
        self._tracker().hold(keeps)

    def downbeat(self) -> None:
        """Say that the nearest beat is the first of a bar."""
        self._tracker().downbeat(self.time)

    def goto(self, bar: int | str) -> None:
        """Wait for the first notes of this bar of the score, or for the cue of this name."""
        self._follower().goto(bar)

    def next_cue(self) -> None:
        self._follower().step_cue(1)

    def previous_cue(self) -> None:
        self._follower().step_cue(-1)

    def _follower(self) -> ScoreFollower:
        if not (self._music and self._music.follower):
            raise UserError("this detector has no score; make it with score='piece.mid'.")
        return self._music.follower

    def _tracker(self) -> BeatTracker:
        if not (self._music and self._music.tracker):
            raise UserError("this detector has no beat tracker; make it with beats=True.")
        return self._music.tracker
