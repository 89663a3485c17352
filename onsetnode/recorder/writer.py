"""Writes one recording: its audio, its outlines, its configs and its log."""

import heapq
import json
import time
from collections import deque
from collections.abc import Iterable
from contextlib import ExitStack, closing
from typing import Any

import numpy as np

from onsetnode.config.changes import difference
from onsetnode.config.model import Config
from onsetnode.errors import UserError
from onsetnode.events import AnyEvent, Bend, NoteOff, NoteOn, Novelty, Onset, Refused, TransientEnd
from onsetnode.music.notes.hindsight import PlayedNote
from onsetnode.outputs.music_formats import fields
from onsetnode.recorder.bookmark import Bookmark
from onsetnode.recorder.configs import ConfigWriter, renumbered
from onsetnode.recorder.doubts import DoubtFinder
from onsetnode.recorder.log import LOG, VERSION, Row
from onsetnode.recorder.outline import STEPS, OutlineWriter
from onsetnode.recorder.series import SeriesWriter, files_of
from onsetnode.recorder.wav import AUDIO, Floats, WavReader, WavWriter

_HELD_S = 0.4
"""Rows wait this long, to be put in order."""
LONGEST_GAP_S, RESTART_GAP_S = 2.0, 1.0
"""Lost audio is replaced by as much silence, up to the first. A new audio process leaves the second."""
_SAME_SOUND_S, _CONFIG_GAP_S = 0.06, 0.5
_NOT_LOGGED = ("bends", "is_slurred", "pitch_name", "pitch_confidence")


class Writer:
    """Its times are the node's. The log's count from the start of the audio."""

    def __init__(self, bookmark: Bookmark, config: Config) -> None:
        """It goes on from `bookmark`, where `config` was in force, and removes whatever was written after that."""
        self.bookmark, self.folder = bookmark, bookmark.folder
        self._config = renumbered(config)
        self._config_on_disk = self._config if bookmark.config_came_s is None else None
        self._configs = ConfigWriter(bookmark)
        path, channels = self.folder / AUDIO, len(bookmark.numbers)
        with ExitStack() as files:
            self._audio = files.enter_context(closing(WavWriter(path, bookmark.rate, channels, bookmark.frames)))
            so_far = WavReader(files_of(path), bookmark.rate, channels)
            self._outlines = [files.enter_context(closing(OutlineWriter(so_far, step))) for step in STEPS]
            self._log = files.enter_context(closing(SeriesWriter(self.folder / LOG, bookmark.log_bytes)))
            if not bookmark.log_bytes:
                self._write_start()
            self._files = files.pop_all()

    def add_audio(self, start_s: float, samples: Floats) -> None:
        bookmark = self.bookmark
        if bookmark.offset_s is None:
            bookmark.offset_s = bookmark.seconds - start_s
        if gap := round((start_s + bookmark.offset_s) * bookmark.rate) - bookmark.frames:
            if gap > LONGEST_GAP_S * bookmark.rate:
                self._end_open_sounds()
            self.note("dropout", lost_ms=round(1000 * max(0, gap) / bookmark.rate, 2))
            self._add_silence(gap / bookmark.rate)
            bookmark.offset_s = bookmark.seconds - start_s
        self._add(samples)

    def begin_again(self) -> None:
        """The node's time has started afresh."""
        self._end_open_sounds()
        if self.bookmark.offset_s is not None:
            self.note("dropout", lost_ms=None)
            self._add_silence(RESTART_GAP_S)
        self.bookmark.offset_s = None

    def add_events(self, events: Iterable[AnyEvent | Refused]) -> None:
        bookmark, offset_s = self.bookmark, self.bookmark.offset_s or 0.0
        for event in events:
            if isinstance(event, Novelty):
                finder = bookmark.finders.setdefault(event.channel, DoubtFinder())
                for at, closeness in finder.take(event.time, event.value, event.threshold):
                    row = {"kind": "near" if closeness < 1 else "doubt", "time": at, "channel": event.channel}
                    self._hold(row | {"closeness": round(closeness, 2)}, offset_s)
            elif isinstance(event, NoteOn):
                bookmark.sounding[event.channel] = event
            elif isinstance(event, NoteOff):
                self._end_note(event.channel, event.time + offset_s)
            elif not isinstance(event, Bend | TransientEnd):
                if isinstance(event, Onset | Refused):
                    bookmark.noticed.setdefault(event.channel, deque(maxlen=64)).append(event.time + offset_s)
                self._hold(fields(event), offset_s)
        self._write_due()

    def note(self, kind: str, **values: Any) -> None:
        """Of something that has just happened."""
        self._hold({"kind": kind, "time": self.bookmark.seconds, **values}, 0)

    def configure(self, config: Config) -> None:
        """Of the steps of a slider, only the last gets a file."""
        self._config = renumbered(config)
        self.bookmark.config_came_s = self.bookmark.seconds

    def begin_song(self, number: int, name: str) -> None:
        """Its config is written at once, or a change soon after would make the last song's count until then."""
        self.note("song", number=number, name=name)
        if self.bookmark.config_came_s is not None:
            self._write_config(self.bookmark.config_came_s)

    def secure(self) -> None:
        """Put all that has been written on the disk. The outlines can be made again, so they are left to the system."""
        self._audio.secure()
        self._log.secure()

    def close(self) -> None:
        with self._files:
            self._end_open_sounds()
            self._write_due(is_last=True)
            self.secure()

    def _end_note(self, channel: int, end_s: float) -> None:
        if on := self.bookmark.sounding.pop(channel, None):
            self._hold(fields(PlayedNote(on.time, channel, on.velocity, end_s, on.note)), self.bookmark.offset_s or 0.0)

    def _end_open_sounds(self) -> None:
        self.bookmark.finders.clear()
        for channel in list(self.bookmark.sounding):
            self._end_note(channel, self.bookmark.seconds)

    def _write_start(self) -> None:
        start = {"kind": "start", "time": 0, "version": VERSION, "rate": self.bookmark.rate}
        self._write(start | {"inputs": list(self.bookmark.numbers), "began": time.strftime("%Y-%m-%dT%H:%M:%S%z")})
        self._write_config(0.0)

    def _write_due(self, is_last: bool = False) -> None:
        bookmark = self.bookmark
        if bookmark.config_came_s is not None and (
            is_last or bookmark.seconds - bookmark.config_came_s > _CONFIG_GAP_S
        ):
            self._write_config(bookmark.config_came_s)
        while bookmark.rows and (is_last or bookmark.rows[0][0] < bookmark.seconds - _HELD_S):
            self._write(heapq.heappop(bookmark.rows)[2])

    def _write_config(self, came_s: float) -> None:
        """One that cannot be written, as when its score cannot be read, must not cost the sound."""
        self.bookmark.config_came_s = None
        if self._config_on_disk and not difference(self._config_on_disk, self._config):
            return
        try:
            self._hold({"kind": "config", "time": came_s, "file": self._configs.write(self._config)}, 0)
            self._config_on_disk = self._config
        except (OSError, UserError) as error:
            self.note("fault", text=f"the settings could not be recorded: {error}")

    def _add_silence(self, seconds: float) -> None:
        frames = round(min(max(seconds, 0), LONGEST_GAP_S) * self.bookmark.rate)
        self._add(np.zeros((frames, len(self.bookmark.numbers)), np.float32))

    def _add(self, samples: Floats) -> None:
        self._audio.add(samples)
        for outline in self._outlines:
            outline.add(samples)
        self.bookmark.frames += len(samples)

    def _hold(self, row: Row, offset_s: float) -> None:
        if row["time"] + offset_s >= 0:
            row = {"kind": row["kind"]} | row | {"time": round(row["time"] + offset_s, 6)}
            self.bookmark.rows_held += 1
            heapq.heappush(self.bookmark.rows, (row.get("end") or row["time"], self.bookmark.rows_held, row))

    def _write(self, row: Row) -> None:
        noticed = self.bookmark.noticed.get(row["channel"], ()) if row["kind"] == "near" else ()
        if any(abs(at - row["time"]) < _SAME_SOUND_S for at in noticed):
            return
        for key in (key for key in ("channel", "source") if row.get(key)):
            row[key] = self.bookmark.numbers.index(row[key]) + 1
        unwanted = (*_NOT_LOGGED, *["pitch"] * (row["kind"] == "onset"))
        line = (json.dumps({key: own for key, own in row.items() if key not in unwanted}) + "\n").encode()
        self._log.add(line, unit=len(line))
        self.bookmark.log_bytes += len(line)
