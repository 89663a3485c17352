"""A writer that takes over from one that was cut off leaves the same files as one that never stopped."""

import errno
import pickle
import random
import shutil

import numpy as np
import pytest

from onsetnode import UserError
from onsetnode.config.model import Config
from onsetnode.events import Novelty, Onset
from onsetnode.recorder import configs, series, writer
from onsetnode.recorder.bookmark import new_bookmark
from onsetnode.recorder.writer import Writer
from tests.rig.recordings import limited_files, rows

RATE, FRAMES, STEPS = 8000, 700, 60
CONFIG = Config().with_section("input", channels=(1, 2))


def config_at(step):
    return CONFIG.with_section("detector", sensitivity=0.5 + step // 20 / 10)


def play(own, step):
    """The audio process restarts at step 30, and loses some sound before step 45."""
    start_s = (step % 30 + (step >= 45)) * FRAMES / RATE
    if step == 30:
        own.begin_again()
    if step % 20 == 0:
        own.configure(config_at(step))
    own.add_audio(start_s, np.random.default_rng(step).uniform(-1, 1, (FRAMES, 2)).astype(np.float32))
    own.add_events([Onset(start_s, 1, 0.5, 100.0, None), Novelty(start_s, 2, 0.5 * (step % 3 == 0), 1.0)])


def cut_off(own, chance):
    """It leaves half a frame and half a line, and may lose an outline."""
    own._files.close()
    for name in ("audio.wav", "events.jsonl", "outline-256.bin"):
        with series.files_of(own.folder / name)[-1].open("ab") as file:
            file.write(b'{"k')
    if chance.random() < 0.3:
        series.files_of(own.folder / "outline-256.bin")[-1].unlink()


def recorded(folder, chance=None):
    own, step = Writer(new_bookmark(folder, RATE, (1, 2)), CONFIG), 0
    safe = pickle.dumps(own.bookmark), 0
    while step < STEPS:
        play(own, step)
        step += 1
        if chance and chance.random() < 0.3:
            own.secure()
            safe = pickle.dumps(own.bookmark), step
        if chance and chance.random() < 0.15:
            cut_off(own, chance)
            bookmark, step = pickle.loads(safe[0]), safe[1]
            own = Writer(bookmark, config_at(max(0, step - 1)))
    own.close()
    return own.folder


@pytest.mark.parametrize("seed", range(4))
def test_the_files_are_the_same_wherever_it_was_cut_off(tmp_path, monkeypatch, seed):
    monkeypatch.setattr(series, "FileIO", limited_files({".wav": 50_001, ".jsonl": 2000, ".bin": 301}))
    monkeypatch.setattr(writer.time, "strftime", lambda _: "now")
    folders = recorded(tmp_path), recorded(tmp_path, random.Random(seed))
    whole, broken = ({path.name: path.read_bytes() for path in folder.iterdir()} for folder in folders)
    assert {"audio-5.wav", "events-3.jsonl", "outline-256-2.bin", "config-3.toml"} <= whole.keys()
    assert rows(folders[0], "near")
    assert broken == whole


def test_a_disk_that_is_really_full_gets_no_further_file(tmp_path, monkeypatch):
    own = Writer(bookmark := new_bookmark(tmp_path, RATE, (1, 2)), CONFIG)
    own.close()
    monkeypatch.setattr(series, "FileIO", limited_files({".wav": 9000, ".jsonl": 9000, ".bin": 9000}, errno.ENOSPC))
    usage = shutil.disk_usage(tmp_path)
    monkeypatch.setattr(shutil, "disk_usage", lambda _: usage._replace(free=0))
    own = Writer(bookmark, CONFIG)
    play(own, 0)
    with pytest.raises(OSError, match="No space"):
        play(own, 1)
    own.close()
    assert [path.name for path in own.folder.glob("*.wav")] == ["audio.wav"]


def test_settings_that_cannot_be_written_do_not_cost_the_sound(tmp_path, monkeypatch):
    def refuse(*_, **__):
        raise UserError("cannot save it")

    monkeypatch.setattr(configs, "save", refuse)
    folder = recorded(tmp_path)
    assert len(rows(folder, "onset")) == STEPS
    assert {row["text"] for row in rows(folder, "fault")} == {"the settings could not be recorded: cannot save it"}


def test_a_disk_that_is_away_is_told_from_a_recording_that_has_lost_files(tmp_path):
    own = Writer(bookmark := new_bookmark(tmp_path, RATE, (1, 2)), CONFIG)
    play(own, 0)
    own.close()
    assert bookmark.is_intact()
    (bookmark.folder / "audio.wav").unlink()
    assert not bookmark.is_intact()
    shutil.rmtree(bookmark.folder)
    assert not bookmark.is_intact()
    shutil.rmtree(tmp_path)
    assert not bookmark.is_intact()
    bookmark.device += 1  # What is left is the empty folder that the disk was mounted on.
    with pytest.raises(FileNotFoundError):
        bookmark.is_intact()
