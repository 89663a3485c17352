"""Recordings of shows, made by the real audio path and the real writer, but faster than a show lasts."""

import errno
import io
import json
import os
from dataclasses import replace
from pathlib import Path
from unittest.mock import Mock

import numpy as np

from onsetnode.cli.options import configure
from onsetnode.config.setlist import in_song
from onsetnode.daemon.audio.node import Node
from onsetnode.daemon.audio.process import build
from onsetnode.daemon.between.link import Link
from onsetnode.daemon.between.messages import Carried
from onsetnode.recorder.bookmark import new_bookmark
from onsetnode.recorder.recording import Recording
from onsetnode.recorder.series import files_of
from onsetnode.recorder.writer import Writer
from tests.rig.sounds import RATE


def record(folder, audio, rate=RATE, songs=(), losses=None, path=None, **flags):
    """`songs` has (seconds, name) pairs, which have their own settings if they are in the config at `path`.

    `losses` has the frames that were lost before some of the blocks.
    """
    audio = np.asarray(audio, np.float32).reshape(len(audio), -1)
    flags = ({} if path else {"channels": f"1-{audio.shape[1]}"}) | {"record": str(folder)} | flags
    show = configure(path, flags).with_section("osc", targets=())
    configs = {song.name: replace(in_song(show, song), turn=song.key) for song in show.songs}
    config, songs = configs.get(songs[0][1], show) if songs else show, list(songs)
    node = Node(build(config, rate, Link(None)), Mock(), Carried())
    node.tap.is_on, writer = True, Writer(new_bookmark(folder, rate, config.numbers), config)
    for number, first in enumerate(range(0, len(audio), 2048)):
        if songs and node.time >= songs[0][0]:
            config = configs.get(name := songs.pop(0)[1], show)
            node.wanted = build(config, rate, Link(None), node.setup)
            writer.configure(config)
            writer.begin_song(1, name)
        node.hear(audio[first : first + 2048], (losses or {}).get(number))
        report = node.report()
        for start_s, data in report.sound:
            writer.add_audio(start_s, np.frombuffer(data, np.float32).reshape(-1, audio.shape[1]))
        writer.add_events([*report.onsets, *report.refused, *report.music, *report.others, *report.points])
    writer.close()
    return Recording(folder, writer.folder.name)


def limited_files(most_bytes, code=errno.EFBIG):
    """Stands in for `FileIO` on a disk that limits a file's size. `most_bytes` has the limit for each suffix.

    Unix writes what fits and then gives EFBIG. Windows refuses the whole write, with another code.
    """

    class Limited(io.FileIO):
        def write(self, data):
            room = most_bytes[Path(self.name).suffix] - self.tell()
            if room < (1 if code == errno.EFBIG else len(data)):
                raise OSError(code, os.strerror(code))
            return super().write(data[:room])

    return Limited


def rows(folder, *kinds):
    lines = [line for path in files_of(folder / "events.jsonl") for line in path.read_text().splitlines(keepends=True)]
    return [row for row in (json.loads(line) for line in lines if line.endswith("\n")) if row["kind"] in kinds]
