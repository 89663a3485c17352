"""A running node's recorder, and what it leaves on the disk."""

import json
import os
import signal
import subprocess

import numpy as np
import psutil
import pytest
import soundfile

from onsetnode.recorder import wav as wav_files
from onsetnode.recorder.wav import WavReader, WavWriter
from tests.music.playing import groove
from tests.rig.needs import ROOT, tool
from tests.rig.processes import Daemon, all_gone, cli, first_on_path, wait_for
from tests.rig.recordings import rows
from tests.rig.sounds import RATE, noise, strokes


def only_recording(folder):
    [own] = wait_for(lambda: list(folder.glob("*/events.jsonl")))
    return own.parent


@pytest.mark.parametrize("channels", [(1, 2, 3), (3, 2)])
def test_nothing_is_lost_and_detect_finds_the_logged_onsets_again(tmp_path, wav, osc, channels):
    own = strokes([0.4, 1.3, 2.2], [0.5, 0.02, 0.3], 3)
    audio = np.stack([groove(0.3 + 0.4 * np.arange(6), 3), own, 0.03 * own + np.roll(own, 9000)], axis=1, dtype="f")
    flags = "--preset", "drums", "--kit", ROOT / "config/example.kit", "--channels", ",".join(map(str, channels))
    assert cli("run", wav(audio), *flags, "--osc", osc.address, "--record", tmp_path / "shows").returncode == 0
    folder = only_recording(tmp_path / "shows")
    assert np.array_equal(soundfile.read(folder / "audio.wav", dtype="float32")[0], audio[:, np.subtract(channels, 1)])
    again = cli("detect", folder / "audio.wav", "--config", folder / "config.toml", "--format", "jsonl").stdout
    logged = sorted(rows(folder, "onset"), key=lambda row: (row["time"], row["channel"]))
    assert [{"kind": "onset"} | json.loads(line) for line in again.splitlines()] == logged
    assert sorted(channels[row["channel"] - 1] for row in logged) == sorted(onset[0] for onset in osc["/onset"])
    assert "bleed" in {row["reason"] for row in rows(folder, "refused")}
    assert (rows(folder, "start")[0]["inputs"], folder.stat().st_mode & 0o77) == (list(channels), 0)


def test_the_log_tells_the_show_and_a_power_cut_costs_under_two_seconds(tmp_path, osc, control, beat):
    songs = '[[song]]\nname = "One"\n[[song]]\nname = "=Two"\ndetector.sensitivity = 0.6'
    (path := tmp_path / "show.toml").write_text(f'record.folder = "shows"\nmonitor.token = "keep-secret"\n{songs}')
    with Daemon("run", path, beat, "--loop", "--osc", osc.address, "--control", control.port) as daemon:
        daemon.says("recording to")
        folder = only_recording(tmp_path / "shows")
        control("/next")
        control("/mute", 7, 1)
        wait_for(lambda: len(rows(folder, "config")) == 2)
        daemon.child("llvmlite").kill()
        daemon.says("listening to", 2)
        wait_for(lambda: len(rows(folder, "onset")) + 4 > len(osc["/onset"]) > 20)
        family = [psutil.Process(daemon.process.pid), *daemon.family()]
        for stop in (signal.SIGSTOP, signal.SIGKILL):
            for process in family:
                process.send_signal(stop)
        all_gone(family)
    assert len(osc["/onset"]) - len(rows(folder, "onset")) <= 2 * 4
    audio, rate = soundfile.read(folder / "audio.wav")
    assert all(abs(audio[round(row["time"] * rate) :][:200]).max() > 0.2 for row in rows(folder, "onset"))
    assert cli("detect", folder / "audio.wav").stdout.count("\n") >= len(osc["/onset"]) - 2 * 4
    assert [row["name"] for row in rows(folder, "song")] == ["One", "=Two"]
    assert [row["command"] for row in rows(folder, "command")] == ["/next", "/mute 7 1"]
    faults = " ".join(row["text"] for row in rows(folder, "fault"))
    assert ("names channel 7" in faults, "audio process was killed" in faults) == (True, True)
    assert "sensitivity = 0.6" in (folder / "config-2.toml").read_text()
    assert "keep-secret" not in "".join(path.read_text() for path in folder.glob("*.toml"))


@pytest.mark.parametrize(
    ("fault", "words"),
    [
        ("shutil.disk_usage = lambda _: types.SimpleNamespace(free=10**12 * (not os.path.exists(FLAG)))", "0 MB free"),
        ("os.fsync = lambda _: os.path.exists(FLAG) and os.write(os.open('/dev/full', 1), b'.')", "No space left"),
    ],
)
def test_a_disk_that_is_full_for_a_while_costs_nothing(tmp_path, osc, beat, fault, words):
    (tmp_path / "sitecustomize.py").write_text(f"import os, shutil, types\nFLAG = {str(tmp_path / 'full')!r}\n{fault}")
    flags = "--loop", "--osc", osc.address, "--record", tmp_path / "shows"
    with Daemon("run", beat, *flags, env=first_on_path(tmp_path)) as daemon:
        folder = only_recording(tmp_path / "shows")
        wait_for(lambda: rows(folder, "onset"))
        (tmp_path / "full").touch()
        daemon.says("the recording is held up")
        osc.hears("/onset", 4)
        (tmp_path / "full").unlink()
        daemon.says("the recording goes on")
    assert (words in daemon.text, daemon.text.count("held up")) == (True, 1)
    logged = [row["time"] for row in rows(folder, "onset")]
    assert np.diff(logged) == pytest.approx([0.25] * (len(osc["/onset"]) - 1), abs=0.002)
    assert [onset[3] for onset in osc["/onset"][1:]] == pytest.approx([250] * (len(osc["/onset"]) - 1), abs=2)
    assert abs(soundfile.read(folder / "audio.wav")[0]).max() > 0.2


def test_a_folder_that_cannot_be_written_is_a_mistake(beat):
    result = cli("run", beat, "--record", beat / "shows")
    assert (result.returncode, "cannot record in" in result.stderr) == (2, True)


@pytest.mark.parametrize("channels", [1, 2, 8])
@pytest.mark.parametrize("is_long", [False, True])
def test_other_programs_read_the_audio_while_it_grows(tmp_path, monkeypatch, channels, is_long):
    monkeypatch.setattr(wav_files, "MOST_RIFF_BYTES", 5000 if is_long else 10**9)
    audio, path = np.float32(noise(1, 0.1)[: 2000 * channels].reshape(-1, channels)), tmp_path / "audio.wav"
    writer = WavWriter(path, RATE, channels)
    for piece in np.split(audio, 4):
        writer.add(piece)
        writer.secure()
    assert path.read_bytes()[:4] == (b"RF64" if is_long else b"RIFF")
    assert np.array_equal(soundfile.read(path, dtype="float32", always_2d=True)[0], audio)
    for command in ([tool("ffmpeg"), "-i", path, "-f", "f32le", "-"], [tool("sox"), path, "-t", "f32", "-"]):
        decoded = np.frombuffer(subprocess.run(command, capture_output=True, check=True).stdout, "<f4")
        assert decoded == pytest.approx(audio.ravel(), abs=1e-6)
    writer.close()


def test_a_take_goes_on_past_4_gb(tmp_path):
    """The first five hours are a hole in the file, which takes no room."""
    path, frames, ending = tmp_path / "audio.wav", 5 * 3600 * 48_000, np.full((1000, 2), 0.25, np.float32)
    WavWriter(path, 48_000, 2).close()
    os.truncate(path, path.stat().st_size + 8 * frames)
    writer = WavWriter(path, 48_000, 2, frames)
    writer.add(ending)
    writer.secure()
    writer.close()
    assert np.array_equal(soundfile.read(path, start=frames, dtype="float32")[0], ending)
    assert np.array_equal(WavReader([path], 48_000, 2).read(frames, 10**10), ending)
