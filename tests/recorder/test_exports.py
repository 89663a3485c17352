"""An export is what was sent, with the marks."""

import csv
import io

import mido
import numpy as np
import pytest
import soundfile

from tests.music.playing import groove
from tests.recorder.test_review import asking
from tests.rig.recordings import record, rows
from tests.rig.sounds import RATE, noise, note, place, strokes


def notes_in(data):
    """Each note's start, pitch and end."""
    now, notes = 0, []
    for message in mido.MidiFile(file=io.BytesIO(data)):
        now += message.time
        if message.type == "note_on":
            notes.append([now, message.note, None])
        elif message.type == "note_off":
            next(own for own in notes if own[1:] == [message.note, None])[2] = now
    return np.array(notes)


def bpm_of(data):
    return mido.tempo2bpm(mido.MidiFile(file=io.BytesIO(data)).tracks[0][0].tempo)


def test_each_song_has_its_own_notes_and_each_channel_its_number_in_the_show(tmp_path):
    own = 'name = "A"\nchannel.2.note = 40', 'name = "B"\nmidi.note = 50', 'name = "C"\nchannel.4.name = "=Tom"'
    text = 'input.channels = [2, 4]\ndetector.preset = "drums"' + "".join(f"\n[[song]]\n{song}" for song in own)
    (path := tmp_path / "show.toml").write_text(text)
    audio = np.stack([strokes(np.arange(3) + late, seconds=3) for late in (0.3, 0.6)], axis=1)
    show = record(tmp_path, audio, songs=[(0, "A"), (1, "B"), (2, "C")], path=path)
    ask, (first, end, _) = asking(show), show.songs[1]
    assert list(notes_in(ask("export", end=3))[:, 1]) == [40, 37, 50, 51, 36, 37]
    table = csv.DictReader(io.StringIO(ask("export", end=3, form="csv").decode()))
    assert [row["channel"] for row in table] == ["2", "4"] * 3
    captions = [line.split("\t")[2] for line in ask("export", end=3, form="audacity").decode().splitlines()]
    assert captions == ["channel 2", "channel 4"] * 2 + ["channel 2", "=Tom"]
    sound, rate = soundfile.read(io.BytesIO(b"".join(ask("export", first=first, end=end, form="wav"))), dtype="float32")
    assert np.array_equal(sound, audio[round(first * RATE) : round(end * RATE)])
    midi = ask("export", first=first, end=end, bpm=87)
    assert notes_in(midi)[:, 0] == pytest.approx(np.argmax(abs(sound) > 0.05, axis=0) / rate, abs=0.002)
    assert (bpm_of(midi), bpm_of(ask("export", end=3))) == pytest.approx((87, 120), abs=0.01)


def test_the_tempo_is_the_one_that_was_followed(tmp_path):
    show = record(tmp_path, groove(0.3 + 0.6 * np.arange(14)), preset="drums", beats=True)
    assert bpm_of(asking(show)("export", end=show.seconds)) == pytest.approx(100, abs=2)


def test_pitched_notes_follow_the_marks_and_a_drum_song_keeps_its_own(tmp_path):
    """The third note is struck twice, the fourth is below the floor, and the last is cut short by the next song."""
    own = 'midi.notes = "pitch"\ndetector.floor_db = -30'
    text = f'midi.port = "any"\n[[song]]\nname = "Tune"\n{own}\n[[song]]\nname = "Drum"'
    (path := tmp_path / "show.toml").write_text(text)
    tune = [
        (0.5, 60, 0.4, 1),
        (1.2, 62, 0.4, 1),
        (2, 64, 0.4, 0.5),
        (2.4, 64, 0.4, 1),
        (3.3, 45, 0.5, 0.02),
        (4.3, 67, 1, 1),
    ]
    sounds = [(time, level * note(pitch, seconds, decay=1)) for time, pitch, seconds, level in tune]
    audio = place(noise(6.5), [*sounds, (5.5, strokes([0.5]))])
    show = record(tmp_path, audio, songs=[(0, "Tune"), (4.8, "Drum")], path=path)
    ask, onsets = asking(show), rows(show.folder, "onset")
    assert list(notes_in(ask("export", end=7))[:, 1]) == [60, 62, 64, 64, 67, 36]
    for row in (onsets[1], onsets[3]):
        ask("mark", mark={"kind": "wrong", "time": row["time"], "channel": 1})
    ask("mark", mark={"kind": "wanted", "time": 3.3, "channel": 1})
    expected = [[0.5, 60, 0.9], [2, 64, 2.8], [3.3, 45, 3.8], [4.3, 67, show.songs[1].first_s], [6, 36, 6.05]]
    assert notes_in(ask("export", end=7)) == pytest.approx(np.array(expected), abs=0.05)
    assert ask("export", end=7, form="audacity").decode().count("note ") == 4
