"""No onset from starting, stopping, dropouts or steady sound, whatever the method."""

import subprocess
import sys

import numpy as np
import pytest

from onsetnode import OnsetDetector, detect
from onsetnode.detection.names import METHODS
from onsetnode.detection.settings import PRESETS
from tests.rig.needs import ROOT
from tests.rig.sounds import RATE, clock, noise, note, place, steady, stream, stroke, strokes, times


@pytest.fixture(scope="module")
def two_seconds():
    return steady(2)


@pytest.mark.parametrize("method", METHODS)
def test_steady_sound_fires_no_method(method, two_seconds):
    fired = {name: times(detect(sound, RATE, method=method)) for name, sound in two_seconds.items()}
    assert fired == {name: [] for name in fired}


@pytest.fixture(scope="module")
def minute():
    return steady(60, seed=1)


@pytest.mark.parametrize("preset", PRESETS)
def test_a_minute_of_steady_sound_fires_no_preset(preset, minute):
    fired = {name: times(detect(sound, RATE, preset=preset)) for name, sound in minute.items()}
    assert fired == {name: [] for name in fired}


@pytest.mark.parametrize("offline", [False, True])
def test_starting_and_ending_in_the_middle_of_a_sound_fires_nothing(offline):
    for seed in range(12):
        sounds = steady(0.3, 48_000, seed) | {
            "tone": note(40 + 3 * seed, 1, 48_000, decay=0)[9000 + 50 * seed : 24_000]
        }
        assert {name for name, sound in sounds.items() if detect(sound, 48_000, offline=offline)} == set()


@pytest.mark.parametrize("preset", PRESETS)
@pytest.mark.parametrize("hiss", [0, 1e-3])
@pytest.mark.parametrize("at", [0, 0.002, 0.01, 0.021, 0.03, 0.05, 0.07, 0.1])
def test_a_hit_at_the_very_start_is_caught_within_50_ms(preset, hiss, at):
    [(onset, sent)] = stream(place(noise(0.4, hiss), [(at, 0.5 * stroke())]), preset=preset)
    assert onset.time == pytest.approx(at, abs=0.002)
    assert sent - at < 0.05


@pytest.mark.parametrize("preset", PRESETS)
@pytest.mark.parametrize("filling", [np.nan, np.inf, -1e30, 0])
@pytest.mark.parametrize("frames", [64, 1000])
def test_a_dropout_fires_nothing_and_poisons_nothing(preset, filling, frames):
    take = place(0.2 * np.sin(2 * np.pi * 330 * clock(1)) + noise(1, 1e-3), [(0.8, 0.6 * stroke())])
    take[20_011 : 20_011 + frames] = filling
    [onset] = detect(take, RATE, preset=preset)
    assert onset.time == pytest.approx(0.8, abs=0.002)
    assert np.isfinite([onset.velocity, onset.brightness_hz]).all()


@pytest.mark.parametrize("preset", PRESETS)
def test_lost_blocks_fire_nothing_and_keep_time_true(preset):
    take = place(
        0.2 * np.sin(2 * np.pi * 330 * clock(1.2)) + noise(1.2, 1e-3), [(0.2, 0.6 * stroke()), (0.9, 0.6 * stroke())]
    )
    detector = OnsetDetector(RATE, preset=preset)
    found = detector.process(take[:25_000])
    detector.dropout(4321)
    found += detector.process(take[29_321:])
    assert times(found) == pytest.approx([0.2, 0.9], abs=0.002)


@pytest.mark.parametrize("preset", ["general", "drums"])
def test_clicks_in_digital_silence_are_not_taken_for_dropouts(preset):
    clicks = [0.2, 0.5, 0.8]
    take = place(np.zeros(RATE), [(at, np.array([0.8])) for at in clicks])
    assert times(detect(take, RATE, preset=preset)) == pytest.approx(clicks, abs=0.001)


def test_sound_below_the_floor_is_ignored():
    assert times(detect(strokes([0.3, 1.3], [0.003, 0.5]), RATE, floor_db=-40)) == pytest.approx([1.3], abs=0.001)


def test_nothing_compiles_once_a_detector_is_made():
    script = """
from numba.core.dispatcher import Dispatcher
from onsetnode import OnsetDetector
from tests.test_detector import CHOICES, awkward_take

def refuse(self, signature):
    raise AssertionError(f"{self.py_func} compiled for {signature}")

take, compile = awkward_take(), Dispatcher.compile
for options in CHOICES:
    Dispatcher.compile = compile
    detector = OnsetDetector(48_000, 2, **options)
    Dispatcher.compile = refuse
    assert detector.process(take[:24_000]) + detector.process(take[24_000:].astype(float))
    detector.finish()
"""
    result = subprocess.run([sys.executable, "-c", script], cwd=ROOT, capture_output=True, text=True)
    assert result.returncode == 0, result.stderr


def test_a_stream_that_is_joined_late_does_not_report_the_stroke_that_was_already_ringing():
    take = strokes([0.1, 0.5], ring_s=0.015)[round(0.11 * RATE) :]
    detector = OnsetDetector(RATE)
    detector.dropout()
    assert times(detector.process(take)) == pytest.approx([0.39], abs=0.002)
    assert len(detect(take, RATE)) == 2


@pytest.mark.parametrize("preset", PRESETS)
def test_a_flagged_dropout_that_lost_nothing_costs_nothing_and_a_real_one_fires_nothing(preset):
    def heard(take, lost):
        detector, found = OnsetDetector(RATE, preset=preset), []
        for first in range(0, len(take) - 1000, 1000 + lost):
            detector.dropout(lost, block := take[first : first + 1000])
            found += detector.process(block)
        return times(found)

    hits = [0.3, 0.5, 0.7, 0.9]
    assert heard(strokes(hits), 0) == pytest.approx(hits, abs=0.001)
    for sound in (*steady(4).values(), note(50, 5, decay=0)[9000:-9000] + noise(5)[9000:-9000]):
        assert heard(sound, 64) == heard(sound, 371) == []
