import csv
import io
import json
import tracemalloc

import mido
import numpy as np
import pytest
import soundfile
from matplotlib.image import imread

from onsetnode.cli.detect import detect
from onsetnode.config.model import Config
from onsetnode.detection.names import METHODS
from onsetnode.events import Onset
from onsetnode.outputs.formats import as_text
from tests.cli.invoke import invoke
from tests.rig.processes import cli
from tests.rig.sounds import RATE, noise, strokes

HITS = [0.3, 0.6, 1.0]


@pytest.fixture
def stereo(wav):
    return wav(np.stack([strokes(HITS[:2], seconds=1.4), strokes(HITS[2:], seconds=1.4)], axis=1))


def numbers(text):
    return [float(line.split("\t")[0]) for line in text.splitlines()]


def test_every_kind_of_file_and_a_bad_one_does_not_stop_the_batch(wav, tmp_path):
    kinds = {"u8.wav": "PCM_U8", "24.wav": "PCM_24", "64.wav": "DOUBLE", "a.aiff": "PCM_16", "é b.flac": "PCM_16"}
    kinds |= {"a.ogg": "VORBIS", "a.mp3": "MPEG_LAYER_III"}
    good = [wav(strokes(HITS) + noise(1.4, 0.005), name, subtype=subtype) for name, subtype in kinds.items()]
    bad = {"empty.wav": b"", "text.wav": b"hello", "a.raw": b"1234", "short.wav": good[1].read_bytes()[:90_000]}
    bad["short.flac"] = good[4].read_bytes()[:9000]
    for name, data in bad.items():
        (tmp_path / name).write_bytes(data)
    absurd = [wav(np.zeros(9), "slow.wav", 100), wav(np.zeros((9, 300)), "wide.wav"), wav(np.zeros(0), "none.wav")]
    result = cli("detect", *(tmp_path / name for name in bad), *absurd, *good, "--format", "jsonl")
    rows = [json.loads(line) for line in result.stdout.splitlines()]
    for path in good:
        assert [row["time"] for row in rows if row["file"] == str(path)] == pytest.approx(HITS, abs=0.015), path
    assert result.returncode == 2
    assert [row["time"] for row in rows if row["file"].endswith("short.wav")] == pytest.approx(HITS[:2], abs=0.015)
    causes = ["is empty", "not audio", "not audio", "cut short", "cut short", "8000 to 192000", "1 to 256", "no audio"]
    assert all(cause in line for cause, line in zip(causes, result.stderr.splitlines(), strict=True))


def test_channels_are_mixed_unless_chosen(stereo):
    assert numbers(invoke("detect", stereo).stdout) == pytest.approx(HITS, abs=0.001)
    [row] = csv.DictReader(
        io.StringIO(invoke("detect", stereo, "--channels", 2, "--format", "csv", "--offline").stdout)
    )
    assert (float(row["time"]), row["channel"]) == (pytest.approx(1.0, abs=0.001), "2")


def test_audacity_labels_and_a_plot(stereo, tmp_path):
    result = cli("detect", stereo, "--format", "audacity", "--channels", "1,2", "--plot")
    assert [line.split("\t")[2] for line in result.stdout.splitlines()] == ["channel 1", "channel 1", "channel 2"]
    assert numbers(result.stdout) == pytest.approx(HITS, abs=0.001)
    assert imread(tmp_path / "take.onsets.png").std() > 0.05


def test_midi_notes_sit_on_the_attacks_and_nothing_is_overwritten_unasked(stereo, tmp_path):
    arguments = ("detect", stereo, "--format", "midi", "--channels", "1,2", "--note-length", 500)
    assert cli(*arguments).returncode == 0
    messages = list(mido.MidiFile(tmp_path / "take.mid"))
    notes = [
        (at, m.type, m.note)
        for at, m in zip(np.cumsum([m.time for m in messages]), messages, strict=True)
        if not m.is_meta
    ]
    assert [at for at, kind, _ in notes if kind == "note_on"] == pytest.approx(HITS, abs=0.001)
    assert [kind for _, kind, note in notes if note == 36] == ["note_on", "note_off"] * 2
    assert "--force" in invoke(*arguments).stderr
    assert "is one of the recordings" in invoke("detect", stereo, "-o", stereo, "--force").stderr


@pytest.mark.parametrize("bpm", ["75", "128,5", "999"])
def test_a_midi_file_lands_on_the_grid_of_the_tempo_given(wav, tmp_path, bpm):
    beat_s = 60 / float(bpm.replace(",", "."))
    assert invoke("detect", wav(strokes(HITS)), "-o", tmp_path / "a.mid", "--bpm", bpm).returncode == 0
    file = mido.MidiFile(tmp_path / "a.mid")
    ticks = np.cumsum([message.time for message in file.tracks[0]])[[m.type == "note_on" for m in file.tracks[0]]]
    assert ticks / file.ticks_per_beat * beat_s == pytest.approx(HITS, abs=0.001)
    assert file.tracks[0][0].tempo == round(1e6 * beat_s)


@pytest.mark.parametrize("flags", ["--format midi --bpm 00", "--format midi --bpm nan", "--bpm 90"])
def test_a_tempo_that_cannot_be_used(wav, flags):
    result = invoke("detect", wav(strokes(HITS)), *flags.split())
    assert (result.returncode, "--bpm" in result.stderr) == (2, True)


def test_drums_struck_together_are_one_time_and_a_row_each():
    onsets = [Onset(0.5, 1, 0.9, 100, "kick"), Onset(0.5, 1, 0.3, 9000, "hat")]
    assert as_text("times", onsets, Config()) == "0.500000\n"
    assert as_text("csv", onsets, Config()) == "0.5,1,0.9,100,kick\n0.5,1,0.3,9000,hat\n"


def test_a_file_name_stays_text_in_csv(wav, tmp_path):
    for name in ("=1+1.wav", 'a,"b".wav'):
        wav(strokes([0.3]), name)
    assert invoke("detect", "=1+1.wav", 'a,"b".wav', "-o", "out.csv", cwd=tmp_path).returncode == 0
    rows = csv.DictReader(io.StringIO((tmp_path / "out.csv").read_text()))
    assert [row["file"] for row in rows] == ["'=1+1.wav", 'a,"b".wav']


def test_a_long_file_is_streamed(tmp_path, capsys):
    bar = strokes([0.3], seconds=2)
    peaks = []
    for bars in (1, 5, 40):
        soundfile.write(tmp_path / "long.wav", np.tile(bar, bars), RATE)
        tracemalloc.start()
        detect.main([str(tmp_path / "long.wav")], standalone_mode=False)
        peaks.append(tracemalloc.get_traced_memory()[1])
        tracemalloc.stop()
        assert len(capsys.readouterr().out.splitlines()) == bars
    assert peaks[2] - peaks[1] < 500_000


def test_methods_lists_each_with_a_delay():
    rows = {line.split()[0]: line.split()[1:3] for line in cli("methods").stdout.splitlines() if line}
    assert all(0 < int(rows[name][0]) <= 50 and rows[name][1] == "ms" for name in METHODS)
