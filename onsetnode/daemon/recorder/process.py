"""Writes what the supervisor passes on. It is a process of its own so that a slow disk holds up nothing else."""

import pickle
import tempfile
import time
import traceback
from pathlib import Path

import numpy as np

from onsetnode.daemon.between.link import Link
from onsetnode.daemon.between.messages import Report
from onsetnode.daemon.between.recording import Blocked, End, Listening, Noted, Opened, Recorded, Resume
from onsetnode.errors import UserError
from onsetnode.recorder.bookmark import Bookmark, check_room, new_bookmark
from onsetnode.recorder.writer import Writer
from onsetnode.text.files import named

_SECURE_S, _SECURE_BYTES = 0.4, 4_000_000
"""What has come is put on the disk after so long, or when there is so much."""
_RETRY_S = 0.5


class _Recorder:
    def __init__(self, link: Link, parent: Path, patience_s: float, resume: Resume) -> None:
        self._link, self._parent, self._patience_s = link, parent, patience_s
        self._resume = resume
        self._writer: Writer | None = None
        self._listening: Listening | None = None
        self._entries = self._bytes = 0
        """What has come since the last `Recorded`."""
        self._secured_at = 0.0
        self._has_skipped = False

    def run(self) -> None:
        while not self._link.stopping and not self._attempt_to_open():
            list(self._link.receive(_RETRY_S))
        try:
            self._record()
        except (OSError, UserError) as error:
            self._tell_blocked(error)

    def _attempt_to_open(self) -> bool:
        try:
            if self._resume.bookmark:
                self._go_on(pickle.loads(self._resume.bookmark), pickle.loads(self._resume.listening))
            else:
                self._parent.mkdir(parents=True, exist_ok=True)
                check_room(self._parent)
                tempfile.TemporaryFile(dir=self._parent).close()
        except (OSError, UserError) as error:
            self._tell_blocked(error)
            return False
        self._send(Opened())
        return True

    def _go_on(self, bookmark: Bookmark, listening: Listening) -> None:
        if bookmark.is_intact():
            check_room(self._parent)
            self._open(bookmark, listening)
        else:
            self._link.warn(f"the recording {named(bookmark.folder)} has lost files, so the rest goes in a new one")
            self._begin(listening)

    def _begin(self, listening: Listening) -> None:
        bookmark = new_bookmark(self._parent, listening.rate, listening.config.numbers)
        self._tell_recorded(bookmark)  # First, so that a failing disk does not collect a folder for each attempt.
        self._open(bookmark, listening)

    def _open(self, bookmark: Bookmark, listening: Listening) -> None:
        is_new = not bookmark.log_bytes
        self._writer = Writer(bookmark, listening.config)
        self._listening = listening
        if is_new:
            _note_song(self._writer, listening)

    def _record(self) -> None:
        while not self._link.stopping:
            for entry in self._link.receive(_SECURE_S / 2):
                self._take(entry)
                self._secure_if_due()
            self._secure_if_due()
            self._send(None)
        self._close()

    def _take(self, pickled: bytes) -> None:
        entry = pickle.loads(pickled)
        self._entries += 1
        self._bytes += len(pickled)
        if isinstance(entry, End):
            self._link.stopping = True
        elif isinstance(entry, Listening):
            self._listen(entry)
        elif self._writer:
            self._add(self._writer, entry)

    def _listen(self, listening: Listening) -> None:
        writer, before, numbers = self._writer, self._listening, listening.config.numbers
        if writer and before and (writer.bookmark.rate, writer.bookmark.numbers) == (listening.rate, numbers):
            if listening.stream != before.stream:
                writer.begin_again()
            writer.configure(listening.config)
            if listening.song_count != before.song_count:
                _note_song(writer, listening)
            self._listening = listening
            return
        if writer:
            writer.close()
        self._begin(listening)

    def _add(self, writer: Writer, entry: Noted | Report) -> None:
        """An entry that cannot be understood would be sent again for ever, so it is passed over."""
        try:
            if isinstance(entry, Noted):
                writer.note(entry.kind, **entry.values)
            else:
                _add_report(writer, entry)
        except OSError:
            raise
        except Exception:
            if not self._has_skipped:
                self._link.warn(f"the recorder has left something out:\n{traceback.format_exc().rstrip()}")
            self._has_skipped = True

    def _secure_if_due(self) -> None:
        is_due = self._bytes > _SECURE_BYTES or time.perf_counter() - self._secured_at > _SECURE_S
        if self._writer and self._entries and is_due and not self._link.stopping:
            self._writer.secure()
            check_room(self._writer.folder)
            self._tell_recorded(self._writer.bookmark)
            self._secured_at = time.perf_counter()

    def _close(self) -> None:
        if self._writer:
            self._writer.close()
            self._writer.folder.stat()  # Writing to files that have been deleted gives no error.
            self._tell_recorded(self._writer.bookmark)

    def _tell_recorded(self, bookmark: Bookmark) -> None:
        self._resume = self._resume._replace(bookmark=pickle.dumps(bookmark))
        self._send(Recorded(bookmark.folder, bookmark.seconds, self._entries, self._resume.bookmark))
        self._entries = self._bytes = 0

    def _tell_blocked(self, error: OSError | UserError) -> None:
        if isinstance(error, OSError):
            error = UserError(f"cannot write in {named(self._parent)} ({error.strerror}); check its disk.")
        self._send(Blocked(str(error)))

    def _send(self, message: object) -> None:
        self._link.send(message, self._patience_s)


def _note_song(writer: Writer, listening: Listening) -> None:
    if listening.song:
        writer.begin_song(*listening.song)


def _add_report(writer: Writer, report: Report) -> None:
    if report.dropouts and len(report.sound) < 2:  # Nobody knows how much was lost.
        writer.note("dropout", lost_ms=None)
    for start_s, data in report.sound:
        writer.add_audio(start_s, np.frombuffer(data, np.float32).reshape(-1, len(writer.bookmark.numbers)))
    writer.add_events([*report.onsets, *report.refused, *report.music, *report.others, *report.points])


def run(link: Link, parent: Path, patience_s: float) -> None:
    """A disk that does not answer within `patience_s` has hung."""
    link.send(patience_s=patience_s)
    if resume := next(link.receive(patience_s), None):
        _Recorder(link, parent, patience_s, resume).run()
