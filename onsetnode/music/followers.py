"""Feeds a stream to the beat tracker, the score follower and the note followers.

It keeps its own copy of the sound, so that it carries on when the detector beside it is replaced.
"""

from collections.abc import Iterable, Sequence

import numpy as np

from onsetnode.compiler.kernels import Floats, Ints, floats, kernel
from onsetnode.detection.intake.history import CHUNK_S, NEVER
from onsetnode.detection.intake.stream import LIMIT, Intake
from onsetnode.errors import UserError
from onsetnode.events import Beat, Event, MusicEvent, Onset, Pitch
from onsetnode.music.beats.tracker import BeatTracker
from onsetnode.music.notes.follower import NoteFollower
from onsetnode.music.score.follower import ScoreFollower
from onsetnode.music.settings import MusicSettings

DueEvents = list[tuple[int, MusicEvent]]
"""Events, each with the position at which it is due."""


@kernel
def _mix(block: Floats, columns: Ints, out: Floats) -> None:
    """Column 0 gets the mix, in which a broken channel is silent. Any others get the channels themselves."""
    for n in range(len(block)):
        total = 0.0
        for column in columns:
            total += block[n, column] if abs(block[n, column]) < LIMIT else 0
        out[n, 0] = total / len(columns)
        for column in range(1, out.shape[1]):
            out[n, column] = block[n, column - 1]


class Followers:
    def __init__(
        self, settings: MusicSettings, rate: int, tunings_hz: Sequence[float], notes: bool = False, bend: float = 0
    ) -> None:
        """There is a tuning for each channel. The score follower takes that of the first which it hears."""
        channels = len(tunings_hz)
        for number in (number for number in settings.mix if number > channels):
            raise UserError(f"mix cannot have channel {number}; use 1 to {channels}.")
        self._rate, self._columns = rate, np.array(settings.mix or range(1, channels + 1), np.int64) - 1
        self._intake = Intake(rate, rows := 1 + notes * channels)
        self._mixed, self._lost = floats(round(CHUNK_S * rate), rows), 0
        self.tracker = BeatTracker(settings, rate) if settings.beats else None
        self.follower = ScoreFollower(settings.score, rate, tunings_hz[self._columns[0]]) if settings.score else None
        self._notes = [NoteFollower(n, self._intake.signals[n], tunings_hz[n - 1], bend) for n in range(1, rows)]
        self._beat_frames = self._score_frames = 0
        self._beat_due, self._score_due = (self._frame_end(own, 0) for own in (self.tracker, self.follower))
        self._coming: list[tuple[int, Beat]] = []
        self._due = 0
        _mix(floats(1, channels), self._columns, self._mixed)  # These compile what is needed.
        Intake(rate, 1).take(floats(1, 1))
        for own in (self.tracker, self.follower):
            if own:
                own.bands(floats(own.bands.length))

    @property
    def position(self) -> int:
        return self._intake.history.end

    @property
    def time(self) -> float:
        return self._seconds(self.position)

    def hear(self, chunk: Floats, found: Sequence[tuple[int, Event]] = ()) -> DueEvents:
        """Take the next sound, and what a detector found in it, in order and at these followers' positions."""
        if len(chunk) > (most := len(self._mixed)):
            reports, start = [], self.position
            for first in range(0, len(chunk), most):
                own = [entry for entry in found if first <= max(entry[0] - start - 1, 0) < first + most]
                reports += self.hear(chunk[first : first + most], own)
            return reports
        if not chunk.flags.carray:  # The one kind of array that the kernel is compiled for.
            chunk = chunk.copy()
        _mix(chunk, self._columns, self._mixed)
        self._intake.take(self._mixed[: len(chunk)])
        report: DueEvents = []
        for at, event in found:
            if not isinstance(event, Onset | Pitch):
                continue
            self._run_until(at - 1, report)
            if self.follower and isinstance(event, Onset) and event.channel - 1 in self._columns:
                self.follower.onset()
            if self._notes:
                report += _at(at, self._notes[event.channel - 1].take(event, at, self._seconds(at)))
            self._due = 0
        if self._due <= (end := self._intake.history.end):
            self._run_until(end, report)
        return report

    def dropout(self, frames: int) -> None:
        self._lost += frames
        self._coming = [(max(self.position, at - frames), beat) for at, beat in self._coming]
        self._due = 0

    def finish(self) -> list[MusicEvent]:
        """End the notes that sound."""
        return [event for own in self._notes for event in own.finish(self.time)]

    def _run_until(self, end: int, report: DueEvents) -> None:
        while (now := self._next_due()) <= end:
            time = self._seconds(now)
            if self.tracker and self._beat_due == now:
                self._beat_frames += 1
                self._beat_due = self._frame_end(self.tracker, self._beat_frames)
                if beat := self.tracker.hear(self._power(self.tracker, now), time):
                    wait_s = max(0.0, beat.time - self.tracker.lead_s - time)
                    self._coming.append((now + round(wait_s * self._rate), beat))
            if self._coming and self._coming[0][0] == now:
                report.append(self._coming.pop(0))
            if self.follower and self._score_due == now:
                self._score_frames += 1
                self._score_due = self._frame_end(self.follower, self._score_frames)
                report += _at(now, self.follower.hear(self._power(self.follower, now), time))
            for own in self._notes:
                if own.due == now:
                    report += _at(now, own.follow(time))
        self._due = now

    def _next_due(self) -> int:
        due = min(self._beat_due, self._score_due, self._coming[0][0] if self._coming else NEVER)
        return min(due, *(own.due for own in self._notes)) if self._notes else due

    def _frame_end(self, part: BeatTracker | ScoreFollower | None, done: int) -> int:
        return round((done + 1) * part.hop_s * self._rate) if part else NEVER

    def _power(self, part: BeatTracker | ScoreFollower, now: int) -> Floats:
        return part.bands(self._intake.signals[0].between(now - part.bands.length, now))

    def _seconds(self, position: int) -> float:
        return (position + self._lost) / self._rate


def _at(position: int, events: Iterable[MusicEvent]) -> DueEvents:
    return [(position, event) for event in events]
