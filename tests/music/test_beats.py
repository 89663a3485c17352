"""The beat tracker, through the public detector."""

import numpy as np
import pytest
import soundfile

from onsetnode import Beat, OnsetDetector, UserError
from tests.music.playing import groove, heard
from tests.rig.needs import recordings
from tests.rig.sounds import RATE, noise, steady

BEATS = 0.3 + np.arange(26) * 60 / 112


def sent(audio, **options):
    return np.array([at for _, at in heard(audio, Beat, 128, beats=True, **options)])


def between(times, first, last):
    return times[(times > first) & (times < last)]


def on_the_beats(found, beats, first, tolerance_s=0.03):
    """From beat number `first` to the last."""
    return between(found, beats[first] - 0.15, beats[-1] + 0.15) == pytest.approx(beats[first:], abs=tolerance_s)


@pytest.mark.parametrize(("bpm", "rate"), [(84, 16_000), (112, 48_000), (140, 44_100)])
def test_it_locks_within_two_bars_and_stops_after_the_music(bpm, rate):
    beats = 0.3 + np.arange(18) * 60 / bpm
    found = heard(groove(beats, beats[-1] + 7, rate), Beat, 128, rate, beats=True)
    assert on_the_beats(np.array([at for _, at in found]), beats, 8)
    assert found[-8][0].bpm == pytest.approx(bpm, rel=0.02)
    assert found[-1][1] < beats[-1] + 6.5 * 60 / bpm
    assert all(-0.03 < beat.time - at <= 0 and 0 <= beat.confidence <= 1 for beat, at in found[2:])


def test_it_keeps_the_beat_through_a_bar_of_rest():
    assert on_the_beats(sent(groove(np.delete(BEATS, range(13, 17)))), BEATS, 8, 0.045)


def test_it_follows_a_drift_and_a_sudden_change():
    drifting = np.cumsum(60 / np.linspace(100, 125, 32))
    assert on_the_beats(sent(groove(drifting)), drifting, 8, 0.04)
    changed = np.cumsum([60 / 100] * 14 + [60 / 135] * 22)
    assert on_the_beats(sent(groove(changed)), changed, 26)


@pytest.mark.parametrize("sound", [np.zeros(8 * RATE), noise(8, 0.05, slope=0.5), *dict(steady(8)).values()])
def test_steady_sound_has_no_beat(sound):
    assert heard(np.float32(sound), Beat, 4096, beats=True) == []


@pytest.mark.parametrize("lead_ms", [40, 500])
def test_a_lead_sends_each_beat_that_much_sooner(lead_ms):
    assert on_the_beats(sent(groove(BEATS), beat_lead_ms=lead_ms) + lead_ms / 1000, BEATS, 10)


@pytest.mark.parametrize(
    "options", [{"tempo": "45-70"}, {"tempo": (45, 70)}, {"orders": [(4, "set_tempo", 57)]}], ids=str
)
def test_bounds_or_a_given_tempo_choose_half_time(options):
    found = between(sent(groove(BEATS), **options), 8, 99)
    assert np.diff(found) == pytest.approx([2 * 60 / 112] * max(3, len(found) - 1), abs=0.04)


def test_taps_move_the_beat_to_the_offbeat_and_it_stays_there():
    offbeats = BEATS[:-1] + 30 / 112
    assert on_the_beats(sent(groove(BEATS), orders=[(at, "tap") for at in offbeats[10:13]]), offbeats, 13, 0.04)


def test_a_count_in_starts_the_beat_before_the_band():
    assert on_the_beats(sent(groove(BEATS[4:]), orders=[(at, "tap") for at in BEATS[:4]]), BEATS, 4, 0.045)


def test_lost_audio_does_not_move_the_beat():
    audio, lost = groove(BEATS), round(0.3 * RATE)
    found = sent(np.delete(audio, slice(128 * 2400, 128 * 2400 + lost)), orders=[(128 * 2400 / RATE, "dropout", lost)])
    assert on_the_beats(found, BEATS, 14)


def test_only_the_chosen_channels_are_heard():
    other = groove(0.1 + np.arange(40) * 0.37)[: len(groove(BEATS))]
    assert on_the_beats(sent(np.column_stack([3 * other, groove(BEATS)]), mix=[2]), BEATS, 8)


@pytest.mark.parametrize(("name", "measured"), [("drums", 0.968), ("beats", 0.856)])
def test_it_holds_the_beat_of_real_recordings(name, measured):
    """The figures are for every fourth clip. benchmarks/beats.py has those for them all."""
    from benchmarks.beats import f_measure

    scores = []
    for path in recordings(name)[::4]:
        audio, rate = soundfile.read(path, dtype="float32")
        found = heard(audio, Beat, 2048, rate, beats=True, preset="drums")
        scores.append(f_measure(np.loadtxt(path.with_suffix(".beats")), [beat.time for beat, _ in found]))
    assert np.mean(scores) > measured - 0.015


@pytest.mark.parametrize(
    ("options", "complaint"),
    [
        ({"tempo": "120"}, "slowest and the fastest"),
        ({"tempo": (160, 80)}, "slower and then a faster"),
        ({"tempo": (80, float("nan"))}, "slower and then a faster"),
        ({"beat_lead_ms": -1}, "0 or more"),
        ({"mix": [2]}, "channel 2"),
    ],
)
def test_bad_options_are_named(options, complaint):
    with pytest.raises(UserError, match=complaint):
        OnsetDetector(beats=True, **options)


def test_steering_what_is_off_says_how_to_turn_it_on():
    with pytest.raises(UserError, match="beats=True"):
        OnsetDetector().tap()
    with pytest.raises(UserError, match="score="):
        OnsetDetector(beats=True).goto(1)
