"""The supervisor's part of the recorder, with real recorder processes and no audio process."""

import multiprocessing
import shutil
import tempfile

import numpy as np
import psutil
import pytest

from onsetnode.config.load import parse
from onsetnode.daemon.between.messages import Report
from onsetnode.daemon.supervisor import backlog
from onsetnode.daemon.supervisor.recorder import Recorder
from onsetnode.daemon.supervisor.state import State
from onsetnode.events import Onset
from onsetnode.recorder.recording import Recording, recordings_in
from tests.rig.needs import needed_folder
from tests.rig.processes import wait_for
from tests.rig.recordings import rows

RATE = 48_000


class Show:
    """Each second that is played has samples of its own, and an onset in its middle."""

    def __init__(self, folder):
        self.folder, self.said, self.played, self.time = folder, [], [], 0
        config = parse({"record": {"folder": str(folder)}, "song": [{"name": "One"}, {"name": "Two"}]}, folder)
        self.state = State(config, listening=True, records=True)
        self.recorder = Recorder(self.state, lambda *line: self.said.append(line), verbose=True)
        self._others = set(multiprocessing.active_children())

    @property
    def process(self):
        [own] = set(multiprocessing.active_children()) - self._others
        return psutil.Process(own.pid)

    @property
    def warnings(self):
        return [text for text, is_warning in self.said if is_warning]

    def play(self, seconds):
        for _ in range(seconds):
            self.recorder.poll()
            self.played.append(np.random.default_rng(len(self.played)).random(RATE, np.float32))
            onsets, sound = [Onset(self.time + 0.5, 1, 0.5, 100.0, None)], [(self.time, self.played[-1].tobytes())]
            self.time += 1
            self.recorder.take(Report(self.time, 0, 0, {}, onsets, [], sound=sound))

    def until(self, condition):
        wait_for(lambda: self.recorder.poll() or condition(), explain=lambda: str(self.said))

    def until_safe(self, seconds):
        self.until(lambda: self.state.recording and self.state.recording.seconds == seconds)

    def recordings(self):
        self.recorder.close()
        return [Recording(self.folder, name) for name in reversed(recordings_in(self.folder))]


@pytest.fixture
def show(tmp_path):
    """Its folder is a link to another disk, so that renaming the link unplugs that disk."""
    with tempfile.TemporaryDirectory(dir=needed_folder("/dev/shm")) as disk:
        (tmp_path / "shows").symlink_to(disk)
        own = Show(tmp_path / "shows")
        own.play(2)
        own.until_safe(2)
        yield own
        own.recorder.close()


def sound_of(recording):
    return recording.audio.read(0, 10**9)[:, 0]


def times_of(recording, kind):
    return [row["time"] for row in rows(recording.folder, kind)]


@pytest.mark.skipif(not hasattr(psutil, "RLIMIT_FSIZE"), reason="it limits the files of another process")
def test_nothing_is_lost_when_a_file_is_full_or_the_recorder_is_killed_or_hangs(show):
    show.process.rlimit(psutil.RLIMIT_FSIZE, (500_001, 500_001))
    show.play(1)
    show.until_safe(3)
    show.process.suspend()
    show.play(1)
    show.state.begin(show.state.show.songs[1])
    show.recorder.poll()
    show.process.kill()
    show.play(1)
    show.until_safe(5)
    show.process.suspend()
    show.state.listening = False
    show.recorder.poll()
    show.state.listening, show.time = True, 0
    show.play(2)
    show.recorder._delivery._child._process.deadline = 0
    show.until_safe(8)
    [recording] = show.recordings()
    assert np.array_equal(sound_of(recording), np.concatenate([*show.played[:5], np.zeros(RATE), *show.played[5:]]))
    assert times_of(recording, "onset") == [0.5, 1.5, 2.5, 3.5, 4.5, 6.5, 7.5]
    assert (times_of(recording, "dropout"), recording.songs) == ([5], [(0, 4, "One"), (4, 8, "Two")])
    assert sorted(path.name for path in recording.folder.glob("*.wav")) == ["audio-2.wav", "audio.wav"]
    assert (len(show.warnings), "killed" in show.warnings[0], show.state.recorder_problem) == (1, True, "")


def test_a_disk_that_is_away_for_too_long_leaves_one_marked_gap(show, tmp_path, monkeypatch):
    monkeypatch.setattr(backlog, "_MOST_SENT_BYTES", 100_000)
    monkeypatch.setattr(backlog, "MOST_BEHIND_BYTES", 1_000_000)
    show.folder.rename(tmp_path / "away")
    show.play(1)
    show.until(lambda: "check its disk" in show.state.recorder_problem)
    show.play(14)
    show.state.begin(show.state.show.songs[1])
    assert (show.state.troubles(), show.folder.exists()) == (show.warnings, False)
    (tmp_path / "away").rename(show.folder)
    show.until_safe(7)
    show.play(1)
    [recording] = show.recordings()
    assert np.array_equal(sound_of(recording), np.concatenate([*show.played[:7], np.zeros(2 * RATE), show.played[-1]]))
    assert [(row["time"], row["lost_ms"]) for row in rows(recording.folder, "dropout")] == [(7, 10_000)]
    assert "10.0 s of the show" in rows(recording.folder, "fault")[0]["text"]
    assert (times_of(recording, "onset")[-2:], recording.songs[1].name) == ([6.5, 9.5], "Two")
    assert len(show.warnings) == 1


def test_a_recording_that_is_deleted_goes_on_in_a_new_one_and_an_end_that_is_lost_is_told(show, tmp_path):
    shutil.rmtree(show.state.recording.folder)
    show.play(1)
    show.until_safe(1)
    recording = Recording(show.folder, show.state.recording.folder.name)
    assert np.array_equal(sound_of(recording), show.played[-1])
    assert (times_of(recording, "onset"), recording.songs) == ([0.5], [(0, 1, "One")])
    assert "has lost files" in show.warnings[-1]
    show.folder.rename(tmp_path / "away")
    show.play(1)
    show.recorder.close()
    assert show.warnings[-1] == show.state.recorder_problem
    assert "the end of the recording is lost: cannot write in" in show.warnings[-1]


def test_an_onset_that_is_reported_after_its_sound_is_kept(show):
    show.recorder.take(Report(2, 0, 0, {}, [Onset(1.99, 1, 0.5, 100.0, None)], []))
    [recording] = show.recordings()
    assert times_of(recording, "onset") == [0.5, 1.5, 1.99]


def test_stopping_does_not_wait_for_a_disk_that_hangs(show, monkeypatch):
    monkeypatch.setattr(backlog, "_MOST_SENT_BYTES", 100_000)
    monkeypatch.setattr(backlog, "MOST_BEHIND_BYTES", 1_000_000)
    (process := show.process).suspend()
    show.play(9)
    show.state.records = False
    show.recorder.poll()
    assert (show.state.recording, ["too slow" in text for text in show.warnings]) == (None, [True])
    process.resume()
    [recording] = show.recordings()
    assert np.array_equal(sound_of(recording), np.concatenate(show.played[:7]))
    assert "4.0 s of the show" in rows(recording.folder, "fault")[0]["text"]
