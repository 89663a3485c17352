"""Recordings as people bring them: from pipes and phones, cut short, padded, joined, or with one side inverted."""

import io
import os
import subprocess
import tracemalloc
import zlib

import numpy as np
import pytest
import soundfile

from onsetnode import UserError, detect
from onsetnode.inputs.file import AudioFile, FileSource
from tests.cli.invoke import invoke
from tests.inputs.encoders import COMMANDS, HITS, SECONDS, encode, encoded, take
from tests.rig.needs import tool
from tests.rig.sounds import RATE, clock, noise, times

NO_LENGTH = {name for name in COMMANDS if name.startswith("piped")} | {"a.mp2", "a.aac"}
"""A cut in these may leave no trace."""


@pytest.fixture
def read(tmp_path):
    def read(name, data, channels=()):
        """The samples, their rate, and what was said about them."""
        (tmp_path / name).write_bytes(data)
        said = []
        file = AudioFile(tmp_path / name, channels, said.append)
        samples = np.concatenate(list(file.pieces()))
        assert file.frames == len(samples)
        assert all(name in text for text in said)
        return samples, file.rate, " ".join(said)

    return read


def onsets(samples, rate):
    return times(detect(samples, rate, preset="drums", floor_db=-30, gap_ms=100))


def saved(samples, rate=RATE, form="WAV", subtype=None):
    out = io.BytesIO()
    soundfile.write(out, samples, rate, subtype, format=form)
    return out.getvalue()


@pytest.mark.parametrize("name", COMMANDS)
def test_whole_cut_padded_and_joined(read, name):
    data, random = encoded(name), np.random.default_rng(zlib.crc32(name.encode()))
    whole, rate, said = read(name, data)
    assert onsets(whole, rate) == pytest.approx(HITS, abs=0.03 if name in NO_LENGTH else 0.008)
    assert not said or name in ("piped.aiff", "piped-rf64.wav", "piped-sox.w64")  # These give a length of 0.

    for size in (random.integers(1, 200), random.integers(len(data) // 3, len(data) - 3000)):
        try:
            part, _, said = read(name, data[:size])
        except UserError as error:
            assert name in str(error)
            assert size < 200 or "cannot be read without its end" in str(error)
            continue
        assert len(part) / rate > SECONDS * size / len(data) - 1.2  # An Ogg page may hold a second.
        np.testing.assert_allclose(part[:-4096], whole[: len(part)][:-4096], 0, 1e-4, equal_nan=False, strict=True)
        assert ("cut short" in said and f"{len(part) / rate:.1f} s" in said) or name in NO_LENGTH

    padding = [bytes(5000), b"TAG" + bytes(125), random.bytes(5000), b"Some text. " * 300][random.integers(4)]
    padded, _, _ = read(name, data + padding)
    assert np.abs(padded[: len(whole)] - whole).max() < 1e-4
    assert len(padded) == len(whole) or name in NO_LENGTH

    joined, _, said = read(name, data + data)
    assert onsets(joined, rate) == pytest.approx(
        [*onsets(whole, rate), *np.add(onsets(whole, rate), len(whole) / rate)], abs=0.008
    )
    assert "2 recordings" in said or name in NO_LENGTH


@pytest.mark.parametrize("seed", range(25))
def test_any_mangling_gives_all_the_audio_or_a_message(read, seed):
    random = np.random.default_rng(seed)
    first, second = random.choice(sorted(COMMANDS.keys() - NO_LENGTH), 2)
    data, at = encoded(first), random.integers(len(encoded(first)))
    mangled, seconds = [
        (data[:at] + encoded(second), None),
        (data + encoded(second), 2 * SECONDS),
        (data[at:], None),
        (data[:at] + data[at + 3000 :], None),
        (data[: at % 60] + random.bytes(2) + data[at % 60 + 2 :], 0),
    ][seed % 5]
    try:
        samples, rate, said = read(first, mangled)
    except UserError as error:
        assert first in str(error)
        assert seconds != 2 * SECONDS
    else:
        assert said or seconds == 0
        assert not seconds or len(samples) / rate == pytest.approx(seconds, abs=0.1)


@pytest.mark.parametrize("name", ["variable.mp3", "piped.mp3", "piped-ffmpeg.mp3", "constant.mp3"])
def test_an_mp3_is_read_as_another_decoder_reads_it(read, tmp_path, name):
    tone = 0.2 * np.sin(2 * np.pi * 220 * clock(3))
    tone[:4000] += noise(4000 / RATE, 0.1)  # The first frames are the largest, so a guess at the length is short.
    samples, _, said = read(name, encode(name, np.stack([tone, tone], axis=1)), [1])
    subprocess.run([tool("ffmpeg"), "-v", "error", "-i", tmp_path / name, tmp_path / "decoded.wav"], check=True)
    decoded = soundfile.read(tmp_path / "decoded.wav")[0][:, :1]
    assert (len(samples), said) == (len(decoded), "")
    assert np.abs(samples - decoded)[600:].max() < 1e-3


@pytest.mark.parametrize("share", [0, 0.3])
@pytest.mark.parametrize(
    ("form", "subtype", "mark", "offset", "width", "order"),
    [
        ("WAV", "PCM_24", b"data", 4, 4, "little"),
        ("WAVEX", "FLOAT", b"data", 4, 4, "little"),
        ("RF64", "PCM_16", b"ds64", 16, 8, "little"),
        ("W64", "PCM_16", b"data", 16, 8, "little"),
        ("AIFF", "PCM_16", b"SSND", 4, 4, "big"),
        ("CAF", "PCM_16", b"data", 4, 8, "big"),
        ("AU", "PCM_16", b".snd", 8, 4, "big"),
        ("FLAC", "PCM_16", b"fLaC", 22, 4, "big"),
        ("MP3", None, b"Xing", 8, 4, "big"),
    ],
)
def test_a_header_that_gives_too_short_a_length(read, form, subtype, mark, offset, width, order, share):
    data = saved(np.pad(take(), ((5000, 0), (0, 0))), form=form, subtype=subtype)
    at = data.index(mark) + offset
    size = round(share * int.from_bytes(data[at : at + width], order))
    samples, _, said = read("a", data[:at] + size.to_bytes(width, order) + data[at + width :])
    assert np.array_equal(samples, read("b", data)[0])
    assert "longer than its header says; all 4.1 s" in said or (not size and form in ("FLAC", "MP3"))


@pytest.mark.parametrize("form", ["NIST", "VOC"])
def test_a_cut_is_noticed_in_rare_formats(read, form):
    data = saved(take(), form=form)
    assert read("a", data)[2] == ""
    assert "is cut short: 2.0 s" in read("a", data[: len(data) // 2])[2]


def test_times_stay_true_after_damage_in_a_flac(read):
    data = bytearray(encoded("a.flac"))
    data[len(data) // 2 : len(data) // 2 + 50] = bytes(50)
    samples, rate, said = read("a.flac", data)
    assert onsets(samples, rate)[-3:] == pytest.approx(HITS[-3:], abs=0.008)
    assert "is damaged: 3.9 s of 4.0 s" in said


def test_joined_recordings_of_other_rates_and_channels(read):
    samples, rate, said = read("a.ogg", encoded("a.ogg") + encoded("a.opus") + encoded("mono-22k.mp3"), [2])
    assert onsets(samples, rate) == pytest.approx([*HITS, *HITS + 4, *HITS + 8], abs=0.008)
    assert "3 recordings joined end to end; all 12.0 s" in said


@pytest.mark.parametrize("gains", [(1, -1), (-0.7, 1), (1, -1, 1, -1), (0, 1, -1)])
@pytest.mark.parametrize("form", ["WAV", "OGG"])
def test_inverted_channels_do_not_cancel(read, gains, form):
    hiss = np.stack([noise(SECONDS, 1e-4, seed=seed) for seed in range(len(gains))], axis=1)
    samples, rate, said = read("a", saved(take()[:, :1] * gains + hiss + 0.05, form=form))
    assert onsets(samples, rate) == pytest.approx(HITS, abs=0.008)
    assert "opposite polarity" in said


def test_polarity_that_changes_partway_is_named_and_wide_stereo_is_left_alone(read):
    mono = take()[:, :1]
    assert "cancel in" in read("a", saved(np.concatenate([mono * [1, 1], mono * [1, 1], mono * [1, -1]])))[2]
    wide = np.hstack([mono, np.roll(mono, 5000)])
    samples, _, said = read("a", saved(wide, subtype="FLOAT"))
    assert (said, np.abs(samples[:, 0] - wide.mean(axis=1)).max()) == ("", pytest.approx(0, abs=1e-7))


@pytest.mark.parametrize("name", ["16.wav", "piped.flac", "variable.mp3", "a.m4a"])
def test_a_looped_file_resumes_where_it_was(read, tmp_path, name):
    whole, rate, _ = read(name, encoded(name))
    source = FileSource(AudioFile(tmp_path / name), 4096, True, len(whole) / rate + 1.24)
    assert np.array_equal(next(source.blocks()), whole[round(1.24 * rate) :][:4096])


@pytest.mark.parametrize("name", ["piped.wav", "piped.flac", "piped.mp3", "a.ogg", "a.aac"])
def test_memory_does_not_grow_with_the_length(tmp_path, name):
    peaks = []
    for copies in (8, 32):
        (tmp_path / name).write_bytes(encoded(name) * copies)
        tracemalloc.start()
        assert sum(map(len, AudioFile(tmp_path / name, warn=lambda _: None).pieces())) >= copies * SECONDS * RATE
        peaks.append(tracemalloc.get_traced_memory()[1])
        tracemalloc.stop()
    assert peaks[1] - peaks[0] < 600_000


@pytest.mark.parametrize("name", ["-i.m4a", "pipe:0.m4a", "concat:a|b.m4a", "a,b;$(c) 'd' %03d?é.m4a"])
def test_a_name_stays_a_name_for_ffmpeg(tmp_path, monkeypatch, name):
    monkeypatch.chdir(tmp_path)
    (tmp_path / name).write_bytes(encoded("a.m4a") * 2)
    assert len(invoke("detect", "--", name).stdout.split()) == 2 * len(HITS)
    assert os.listdir() == [name]  # noqa: PTH208


@pytest.mark.parametrize(
    "text", ["ffconcat version 1.0\nfile a.aac\n", "#EXTM3U\n#EXT-X-TARGETDURATION:4\n#EXTINF:4,\na.aac\n"]
)
def test_a_playlist_is_not_followed(read, tmp_path, text):
    (tmp_path / "a.aac").write_bytes(encoded("a.aac"))
    with pytest.raises(UserError, match="not audio"):
        read("list.m4a", text.encode())


def test_without_ffmpeg_the_message_asks_for_it(read, monkeypatch):
    files = {name: encoded(name) for name in ("a.m4a", "a.aac", "video.mp4", "a.webm", "piped.flac", "piped.mp3")}
    monkeypatch.setenv("PATH", "")
    for name, data in files.items():
        if name.startswith("piped"):
            assert len(read(name, data)[0]) >= SECONDS * RATE
        else:
            with pytest.raises(UserError, match="install ffmpeg"):
                read(name, data)


def test_a_video_without_sound(read, tmp_path):
    making = [tool("ffmpeg"), "-v", "error", "-f", "lavfi", "-i", "color=s=16x16:d=1", "-c:v", "mpeg4", "a.mp4"]
    subprocess.run(making, cwd=tmp_path, check=True)
    with pytest.raises(UserError, match="no sound track"):
        read("b.mp4", (tmp_path / "a.mp4").read_bytes())
