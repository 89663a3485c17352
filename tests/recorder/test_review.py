"""Looking into a recording, marking it, and improving from the marks."""

import csv
import errno
import io
import json
import os
import shutil
from contextlib import closing
from pathlib import Path

import mido
import numpy as np
import pytest
import soundfile
from hypothesis import given, settings
from hypothesis import strategies as st

from onsetnode import UserError
from onsetnode.page.server.review import answer
from onsetnode.recorder import series
from onsetnode.recorder.improving import improve
from onsetnode.recorder.marks import Mark, read_marks, set_mark
from onsetnode.recorder.outline import columns
from onsetnode.recorder.recording import Recording
from onsetnode.recorder.wav import WavWriter
from tests.cli.invoke import invoke
from tests.music.playing import groove
from tests.rig.recordings import limited_files, record, rows
from tests.rig.sounds import RATE, noise, place, stroke, strokes

BEATS = 0.5 + 0.5 * np.arange(40)


def rattling():
    """A loose snare, whose every stroke has a second one 60 ms later, and a kick that is as it should be."""
    return np.stack([strokes(np.r_[BEATS, BEATS + 0.06], 0.4, 21, ring_s=0.01), strokes(BEATS + 0.25, 0.5, 21)], axis=1)


@pytest.fixture(scope="module")
def original(tmp_path_factory):
    songs = (0, "One"), (10.2, "Two")
    return record(tmp_path_factory.mktemp("shows"), rattling(), songs=songs, preset="drums", channels="3,5")


@pytest.fixture
def show(original, tmp_path):
    shutil.copytree(original.folder, tmp_path / "shows" / original.folder.name)
    return Recording(tmp_path / "shows", original.folder.name)


def asking(show):
    return lambda do, **values: answer(show.folder.parent, {"do": do, "recording": show.folder.name, **values})


@settings(max_examples=60)
@given(st.integers(0, 21 * RATE), st.integers(1, 22 * RATE), st.integers(1, 300))
def test_any_span_is_drawn_as_its_samples_are(original, first, length, count):
    drawn, audio = columns(original.audio, first, first + length, count), original.audio.read(0, 10**9)
    slack = max(step for step in (1, 256, 16_384) if step <= max(1, length / count))
    edges = np.linspace(first, first + length, count + 1).astype(int)
    for column in range(0, count, 7):
        wide = audio[max(0, edges[column] - slack) : edges[column + 1] + slack, 0]
        narrow = audio[edges[column] : min(edges[column + 1] - slack, len(audio) - 2 * slack), 0]
        highest = [round(100 * np.cbrt(own.max(initial=0))) for own in (narrow, wide)]
        assert highest[0] <= max(0, drawn[column, 0, 1]) <= highest[1]


@given(st.floats(0, 22), st.floats(0, 22))
def test_any_span_of_the_log_is_found(original, first, end):
    expected = [row for row in rows(original.folder, "onset", "song") if first <= row["time"] < end]
    assert list(original.log.of_kinds(("onset", "song"), first, end)) == expected


def test_lost_audio_keeps_the_log_and_the_sound_together(tmp_path):
    show = record(tmp_path, strokes([0.5, 1.5, 2.5]), losses={20: 441, 40: 10 * RATE}, preset="drums")
    assert [row["lost_ms"] for row in rows(show.folder, "dropout")] == [10, 10_000]
    assert [row["time"] for row in rows(show.folder, "onset")] == pytest.approx([0.5, 1.51, 4.51], abs=0.002)
    assert abs(show.audio.read(round(4.51 * RATE), round(4.52 * RATE))).max() > 0.3


def test_a_sound_that_came_close_leaves_a_mark_to_jump_to(tmp_path):
    levels = np.geomspace(0.002, 0.3, 16)
    audio = place(noise(9, 0.003), [(0.5 + n / 2, level * stroke(seed=n)) for n, level in enumerate(levels)])
    show = record(tmp_path, audio, sensitivity="0.2")
    sent, near = ([row["time"] for row in rows(show.folder, kind)] for kind in ("onset", "near"))
    assert near
    assert all(abs(2 * at - round(2 * at)) < 0.12 and abs(np.subtract(sent, at)).min() > 0.3 for at in near)
    found = asking(show)("find", first=near[0] - 0.01)["row"]
    assert (found["kind"], found["time"]) == ("near", near[0])
    assert asking(show)("find", first=9, way=-1, kind="sent")["row"]["time"] == sent[-1]


def test_marks_improve_the_rest_and_are_labels_for_the_other_commands(show, tmp_path):
    doubles = [row for row in rows(show.folder, "onset") if row["channel"] == 1 and row["time"] % 0.5 > 0.03]
    assert len(doubles) == 40
    with pytest.raises(UserError, match="no marks"):
        improve(show, 0, 21, print)
    for row in doubles[:5]:
        set_mark(show, Mark(kind="wrong", time=row["time"], channel=1), True)
    found = improve(show, 0, 21, lambda *_: None)
    assert ({own.channel for own in found.changes}, found.mended) == ({3}, 5)
    assert found.counts == {3: {"sent": 80, "gone": 40}}
    assert [own.time for own in found.differences] == pytest.approx(BEATS + 0.06, abs=0.01)
    scored = invoke("evaluate", show.folder / "marked", "--config", show.folder / "config.toml", "--format", "csv")
    total = list(csv.DictReader(io.StringIO(scored.stdout)))[-1]
    assert (float(total["recall"]), int(total["found"]) - int(total["labels"])) == (1, 5)
    assert len(list((show.folder / "marked").iterdir())) == 2
    assert invoke("tune", show.folder / "marked", "--preset", "drums", "-o", tmp_path / "tuned.toml").returncode == 0


@pytest.mark.training
def test_names_that_are_put_right_teach_the_kit(tmp_path):
    """A sound that the supplied network takes for some drum is marked as a cowbell."""
    bell = sum(stroke(hz=hz, ring_s=0.05, rattle=0.02) for hz in (560, 845))
    show = record(tmp_path, place(groove(BEATS[::2]), [(at, 0.2 * bell) for at in BEATS[::2] + 0.25]), preset="drumkit")
    for at in BEATS[:16:2] + 0.25:
        for row in (row for row in rows(show.folder, "onset") if abs(row["time"] - at) < 0.03):
            set_mark(show, Mark(kind="wrong", time=row["time"], channel=1, label=row["label"]), True)
        set_mark(show, Mark(kind="wanted", time=at, channel=1, name="cowbell"), True)
    found = improve(show, 0, 21, lambda *_: None)
    named = [own.time for own in found.differences if (own.kind, own.label) == ("new", "cowbell")]
    assert named == pytest.approx(BEATS[::2] + 0.25, abs=0.03)
    learned = invoke("learn", show.folder / "marked", "--preset", "drumkit", "-o", tmp_path / "own.kit")
    assert (learned.returncode, "cowbell" in learned.stdout) == (0, True)


def test_a_wanted_sound_is_put_on_its_attack_and_a_mark_can_be_taken_off(tmp_path):
    show = record(tmp_path, strokes([1, 2, 3], [0.5, 0.004, 0.5]), preset="drums", settings=["floor_db=-30"])
    [mark] = set_mark(show, Mark(kind="wanted", time=2.03, channel=1), True)
    assert mark.time == pytest.approx(2, abs=0.003)
    [labels] = (show.folder / "marked").glob("*.jsonl")
    assert [json.loads(line)["time"] for line in labels.read_text().splitlines()] == pytest.approx(
        [0.5, 1.5, 2.5], abs=0.003
    )
    (show.folder / "marked/notes.txt").write_text("mine")
    assert set_mark(show, mark, False) == read_marks(show) == []
    assert [path.name for path in (show.folder / "marked").iterdir()] == ["notes.txt"]


def test_a_song_is_exported_and_heard_with_its_marks_and_clicks(show):
    ask, (first, end, _) = asking(show), show.songs[1]
    wrong = next(row for row in rows(show.folder, "onset") if row["time"] > 10.55)
    ask("mark", mark={"kind": "wrong", "time": wrong["time"], "channel": 1})
    sent = [row for row in rows(show.folder, "onset") if row["time"] >= first and row != wrong]
    now, notes = 0, []
    for message in mido.MidiFile(file=io.BytesIO(ask("export", first=first, end=end))):
        now += message.time
        notes += [now + first, message.note] if message.type == "note_on" else []
    assert notes == pytest.approx([own for row in sent for own in (row["time"], 35 + row["channel"])], abs=0.001)
    assert len(ask("export", first=first, end=end, form="audacity").splitlines()) == len(sent)
    plain, clicked = (soundfile.read(io.BytesIO(ask("listen", first=1, end=2, channel=2, on=on)))[0] for on in (0, 1))
    assert plain == pytest.approx(rattling()[RATE : 2 * RATE, 1], abs=1e-4)
    assert set(np.round(np.flatnonzero(abs(clicked - plain) > 0.1) / RATE, 1)) <= {0.2, 0.3, 0.7, 0.8} != set()
    assert abs(clicked - plain).max() > 0.3


@pytest.mark.parametrize("code", [errno.EFBIG, errno.ENOSPC, errno.EINVAL])
def test_a_recording_in_several_files_reads_as_one(show, tmp_path, monkeypatch, code):
    """Each file of a whole recording is written again, to a disk that limits their sizes."""
    monkeypatch.setattr(series, "FileIO", limited_files({".wav": 1_200_003, ".jsonl": 3000, ".bin": 5001}, code))
    shutil.copytree(show.folder, folder := tmp_path / "small" / show.folder.name)
    with closing(WavWriter(folder / "audio.wav", RATE, 2)) as audio:
        for piece in np.array_split(show.audio.read(0, 10**9), 100):
            audio.add(piece)
        audio.secure()
    for name in ("events.jsonl", "outline-256.bin"):
        whole = (folder / name).read_bytes()
        units = whole.splitlines(keepends=True) if name == "events.jsonl" else np.frombuffer(whole, "V4").tolist()
        with closing(series.SeriesWriter(folder / name)) as files:
            for unit in units:
                files.add(unit, len(unit))
    split = Recording(folder.parent, folder.name)
    assert all((folder / name).exists() for name in ("audio-3.wav", "events-3.jsonl", "outline-256-3.bin"))
    pieces = [soundfile.read(path, dtype="float32")[0] for path in series.files_of(folder / "audio.wav")]
    assert np.array_equal(np.concatenate(pieces), show.audio.read(0, 10**9))
    join_s = len(pieces[0]) / RATE
    mark = {"kind": "wanted", "time": join_s, "channel": 2}
    for do in ("open", "view", "listen", "export", "find", "mark"):
        for first, end in ((0, 21), (join_s - 0.01, join_s + 0.01), (9, 20)):
            asked = {"first": first, "end": end, "mark": mark}
            assert asking(split)(do, **asked) == asking(show)(do, **asked)


@pytest.mark.parametrize(
    ("harm", "words"),
    [(Path.unlink, "has lost its file 'audio-2.wav'"), (lambda path: os.truncate(path, 500), "no longer as it was")],
)
def test_a_middle_file_that_is_lost_or_cut_short_is_named(tmp_path, harm, words):
    shutil.copytree(Path(__file__).with_name("version-2"), tmp_path / "show")
    harm(tmp_path / "show/audio-2.wav")
    with pytest.raises(UserError, match=words):
        Recording(tmp_path, "show")


@pytest.mark.parametrize(("version", "name"), [(1, "audio-2.wav"), (2, "audio-4.wav")])
def test_a_users_own_file_or_one_that_was_only_just_begun_adds_nothing(tmp_path, version, name):
    shutil.copytree(Path(__file__).with_name(f"version-{version}"), tmp_path / "show")
    (tmp_path / "show" / name).write_bytes(bytes(1000) if version == 1 else b"RIFF")
    assert Recording(tmp_path, "show").seconds == 0.8


def test_an_excerpt_that_no_file_can_hold_is_refused_and_its_mark_is_kept(show, monkeypatch):
    monkeypatch.setattr(series, "FileIO", limited_files({".wav": 500_000}))
    with pytest.raises(UserError, match="too large for its disk"):
        set_mark(show, mark := Mark(kind="wrong", time=5, channel=1), True)
    assert (read_marks(show), list((show.folder / "marked").iterdir())) == ([mark], [])


def test_nothing_outside_the_folder_is_served(show, tmp_path):
    shutil.copytree(show.folder, outside := tmp_path / "private")
    (show.folder.parent / "link").symlink_to(outside)
    assert asking(show)("list") == {"recordings": [show.folder.name]}
    for name in ("link", "../private", str(outside), "", "."):
        with pytest.raises(UserError, match="there is no recording"):
            asking(show)("open", recording=name)
    (show.folder / "audio.wav").unlink()
    (show.folder / "audio.wav").symlink_to(outside / "audio.wav")
    with pytest.raises(UserError, match="has lost its file"):
        asking(show)("listen", end=1)


def test_a_torn_last_line_and_lost_outlines_do_no_harm(show):
    before = asking(show)("view", end=21, columns=20)
    with (show.folder / "events.jsonl").open("a") as file:
        file.write('{"kind": "onset", "time": 20.9, "cha')
    for path in show.folder.glob("outline-*"):
        path.unlink()
    after = asking(show)("view", end=21, columns=20)
    assert (after["rows"], np.shape(after["waveforms"])) == (before["rows"], (2, 20, 2))


@pytest.mark.parametrize("version", [1, 2])
def test_a_recording_of_each_version_opens_and_a_later_one_says_so(tmp_path, version):
    shutil.copytree(Path(__file__).with_name(f"version-{version}"), tmp_path / "show")
    show = Recording(tmp_path, "show")
    summary, view = asking(show)("open"), asking(show)("view", end=1)
    assert (summary["channels"], [song.name for song in summary["songs"]]) == (["Channel 2"], ["Ballad"])
    assert [mark["kind"] for mark in summary["marks"]] == ["wrong"]
    assert [row["time"] for row in view["rows"] if row["kind"] == "onset"] == pytest.approx([0.3, 0.6], abs=0.002)
    assert (show.config_at(0).settings(1).preset, show.seconds) == ("drums", 0.8)
    (show.folder / "events.jsonl").write_text(json.dumps({"kind": "start", "time": 0, "version": 3}))
    with pytest.raises(UserError, match="update onsetnode"):
        Recording(tmp_path, "show")
