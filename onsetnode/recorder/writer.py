"""Writes one recording: its audio, its outlines, its configs and its log."""

import heapq
import itertools
import json
import os
import shutil
import time
from collections import defaultdict, deque
from collections.abc import Iterable
from pathlib import Path
from typing import Any

import numpy as np

from onsetnode.config.changes import difference
from onsetnode.config.model import Config
from onsetnode.errors import UserError
from onsetnode.events import AnyEvent, Bend, NoteOff, NoteOn, Novelty, Onset, Refused, TransientEnd
from onsetnode.music.notes.hindsight import PlayedNote
from onsetnode.outputs.music_formats import fields
from onsetnode.recorder.configs import ConfigWriter, renumbered
from onsetnode.recorder.doubts import DoubtFinder
from onsetnode.recorder.log import VERSION, Row
from onsetnode.recorder.outline import STEPS, Outliner, outline_path
from onsetnode.recorder.wav import Floats, WavWriter
from onsetnode.text.files import named

AUDIO, LOG = "audio.wav", "events.jsonl"
SPARE_BYTES = 300_000_000
"""What is left free on the disk."""
_HELD_S = 0.4
"""Rows wait this long, to be put in order."""
_LONGEST_GAP_S = 2.0
"""Lost audio is replaced by as much silence, up to this."""
_SAME_SOUND_S, _CONFIG_GAP_S = 0.06, 0.5
_NOT_LOGGED = ("bends", "is_slurred", "pitch_name", "pitch_confidence")


def check_room(folder: Path) -> None:
    if (free := shutil.disk_usage(folder).free) < SPARE_BYTES:
        raise UserError(f"the disk of {named(folder)} has only {free / 1e6:.0f} MB free; make room on it.")


def _new_folder(parent: Path) -> Path:
    parent.mkdir(parents=True, exist_ok=True)
    check_room(parent)
    stem = time.strftime("%Y-%m-%d_%H-%M-%S")
    for number in itertools.count(1):
        try:
            (folder := parent / f"{stem}{f'-{number}' * (number > 1)}").mkdir(0o700)
            break
        except FileExistsError:
            continue
    return folder


class Writer:
    """Its times are the node's. The log's count from the start of the audio."""

    def __init__(self, parent: Path, rate: int, config: Config) -> None:
        self.folder, self.rate, self.numbers = _new_folder(parent), rate, config.numbers
        self._audio, self._configs = WavWriter(self.folder / AUDIO, rate, len(self.numbers)), ConfigWriter(self.folder)
        self._outlines = [
            (Outliner(step, len(self.numbers)), outline_path(self.folder, step).open("xb")) for step in STEPS
        ]
        self._log = (self.folder / LOG).open("x", encoding="utf-8", newline="\n")
        self._offset_s: float | None = None
        """From the node's time to the recording's."""
        self._rows: list[tuple[float, int, Row]] = []
        self._serial = itertools.count()
        self._finders: dict[int, DoubtFinder] = defaultdict(DoubtFinder)
        self._noticed: dict[int, deque[float]] = defaultdict(lambda: deque(maxlen=64))
        self._notes: dict[int, NoteOn] = {}
        self._config: Config | None = None
        self._waiting: tuple[float, Config] | None = None
        began, inputs = time.strftime("%Y-%m-%dT%H:%M:%S%z"), list(self.numbers)
        self._write({"kind": "start", "time": 0, "version": VERSION, "rate": rate, "inputs": inputs, "began": began})
        self.configure(config)
        self._write_config()

    @property
    def seconds(self) -> float:
        return self._audio.frames / self.rate

    def add_audio(self, start_s: float, samples: Floats) -> None:
        if self._offset_s is None:
            self._offset_s = self.seconds - start_s
        if gap := round((start_s + self._offset_s) * self.rate) - self._audio.frames:
            self.note("dropout", lost_ms=round(1000 * max(0, gap) / self.rate, 2))
            self._add_silence(gap / self.rate)
            self._offset_s = self.seconds - start_s
        self._add(samples)

    def begin_again(self) -> None:
        """The node's time has started afresh."""
        if self._offset_s is not None:
            self._add_silence(_LONGEST_GAP_S / 2)
        self._offset_s = None
        self._finders.clear()
        self._notes.clear()

    def add_events(self, events: Iterable[AnyEvent | Refused]) -> None:
        offset_s = self._offset_s or 0.0
        for event in events:
            number = getattr(event, "channel", None)
            if isinstance(event, Novelty):
                for at, closeness in self._finders[event.channel].take(event.time, event.value, event.threshold):
                    row = {"kind": "near" if closeness < 1 else "doubt", "time": at, "channel": number}
                    self._hold(row | {"closeness": round(closeness, 2)}, offset_s)
            elif isinstance(event, NoteOn):
                self._notes[event.channel] = event
            elif isinstance(event, NoteOff) and (on := self._notes.pop(event.channel, None)):
                played = PlayedNote(on.time, on.channel, on.velocity, event.time + offset_s, on.note)
                self._hold(fields(played), offset_s)
            elif not isinstance(event, NoteOff | Bend | TransientEnd):
                if isinstance(event, Onset | Refused):
                    self._noticed[event.channel].append(event.time + offset_s)
                self._hold(fields(event), offset_s)

    def note(self, kind: str, **values: Any) -> None:
        """Of something that has just happened."""
        self._hold({"kind": kind, "time": self.seconds, **values}, 0)

    def configure(self, config: Config) -> None:
        """Of the steps of a slider, only the last gets a file."""
        self._waiting = self.seconds, renumbered(config)

    def secure(self, is_last: bool = False) -> None:
        """Put all that there is so far on the disk."""
        if self._waiting and (is_last or self.seconds - self._waiting[0] > _CONFIG_GAP_S):
            self._write_config()
        while self._rows and (is_last or self._rows[0][0] < self.seconds - _HELD_S):
            self._write(heapq.heappop(self._rows)[2])
        for _, file in self._outlines:
            file.flush()
        self._log.flush()
        self._audio.secure()
        os.fsync(self._log.fileno())

    def close(self) -> None:
        try:
            self.secure(is_last=True)
        finally:
            self._audio.close()
            self._log.close()
            for _, file in self._outlines:
                file.close()

    def _write_config(self) -> None:
        if self._waiting and (not self._config or difference(self._config, self._waiting[1])):
            self._config = self._waiting[1]
            self._hold({"kind": "config", "time": self._waiting[0], "file": self._configs.write(self._config)}, 0)
        self._waiting = None

    def _add_silence(self, seconds: float) -> None:
        frames = round(min(max(seconds, 0), _LONGEST_GAP_S) * self.rate)
        self._add(np.zeros((frames, len(self.numbers)), np.float32))

    def _add(self, samples: Floats) -> None:
        self._audio.add(samples)
        for outliner, file in self._outlines:
            file.write(outliner(samples).tobytes())

    def _hold(self, row: Row, offset_s: float) -> None:
        if row["time"] + offset_s >= 0:
            row = {"kind": row["kind"]} | row | {"time": round(row["time"] + offset_s, 6)}
            heapq.heappush(self._rows, (row.get("end") or row["time"], next(self._serial), row))

    def _write(self, row: Row) -> None:
        if row["kind"] == "near" and any(abs(at - row["time"]) < _SAME_SOUND_S for at in self._noticed[row["channel"]]):
            return
        for key in (key for key in ("channel", "source") if row.get(key)):
            row[key] = self.numbers.index(row[key]) + 1
        unwanted = (*_NOT_LOGGED, *["pitch"] * (row["kind"] == "onset"))
        self._log.write(json.dumps({key: own for key, own in row.items() if key not in unwanted}) + "\n")
