"""Writes what the supervisor passes on. It is a process of its own so that a slow disk holds up nothing else."""

import time
from contextlib import suppress
from pathlib import Path

import numpy as np

from onsetnode.config.model import Config
from onsetnode.daemon.between.link import Link
from onsetnode.daemon.between.messages import Report
from onsetnode.daemon.between.recording import Listening, Noted, Recorded
from onsetnode.errors import UserError
from onsetnode.recorder.writer import Writer, check_room
from onsetnode.text.files import named

_SECURE_S, _FOR_EVER_S = 0.4, 1e9


class _Recorder:
    def __init__(self, folder: Path) -> None:
        self._folder = folder
        self.writer: Writer | None = None
        self._notes: list[Noted] = []
        """Those from before there was an input."""
        self._song: Noted | None = None
        self.taken = 0

    def take(self, message: Listening | Config | Noted | Report) -> None:
        writer = self.writer
        if isinstance(message, Listening):
            self._listen(message)
        elif isinstance(message, Noted) and not writer:
            self._notes = [*self._notes[-100:], message]
        elif isinstance(message, Noted) and writer:
            writer.note(message.kind, **message.values)
            self._song = message if message.kind == "song" else self._song
        elif isinstance(message, Config) and writer and message.numbers == writer.numbers:
            writer.configure(message)
        elif isinstance(message, Report) and writer:
            if message.dropouts and len(message.sound) < 2:  # Nobody knows how much was lost.
                writer.note("dropout", lost_ms=None)
            for start_s, data in message.sound:
                writer.add_audio(start_s, np.frombuffer(data, np.float32).reshape(-1, len(writer.numbers)))
                self.taken += len(data)
            writer.add_events([*message.onsets, *message.refused, *message.music, *message.others, *message.points])

    def _listen(self, listening: Listening) -> None:
        rate, config = listening
        if (writer := self.writer) and (writer.rate, writer.numbers) == (rate, config.numbers):
            writer.begin_again()
            writer.configure(config)
            return
        self.close()
        self.writer = Writer(self._folder, rate, config)
        self._notes += [self._song] if self._song else []
        while self._notes:
            self.take(self._notes.pop(0))

    def close(self) -> None:
        writer, self.writer = self.writer, None
        if writer:
            writer.close()


def run(link: Link, folder: Path) -> None:
    recorder, secured = _Recorder(folder), 0.0

    def secure() -> None:
        nonlocal secured
        if (writer := recorder.writer) and time.perf_counter() - secured > _SECURE_S:
            writer.secure()
            check_room(writer.folder)
            link.send(Recorded(writer.folder, writer.seconds, recorder.taken), _FOR_EVER_S)
            secured = time.perf_counter()

    link.send(patience_s=_FOR_EVER_S)
    try:
        while not link.stopping:
            for message in link.receive(_SECURE_S / 2):
                recorder.take(message)
                secure()
            secure()
        recorder.close()
    except OSError as error:
        raise UserError(f"cannot write in {named(folder)} ({error.strerror}); check its disk.") from None
    finally:
        with suppress(OSError):
            recorder.close()
