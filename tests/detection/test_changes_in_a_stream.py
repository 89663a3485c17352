"""Breaks, turns of the knob and late decisions leave the events in order, and the same in any blocks."""

import numpy as np
import pytest

from onsetnode import Novelty, OnsetDetector, TransientEnd
from onsetnode.detection.describe.follow_up import FollowUp
from onsetnode.detection.intake.history import recorded
from onsetnode.detection.settings import Settings
from tests.rig.sounds import RATE, noise, strokes


def events(detector, audio, block):
    return [event for first in range(0, len(audio), block) for event in detector.events(audio[first : first + block])]


@pytest.mark.parametrize("picker", ["edge", "mean"])
def test_novelty_around_a_break_is_small_and_the_same_in_any_blocks(picker):
    audio = strokes([0.2, 0.4, 0.6], seconds=0.8)
    audio[[9000, 17_800, 26_500]] = np.nan
    options = {"method": "flux", "picker": picker, "window_ms": 6, "hop_ms": 2, "novelty_hz": 500}
    short, long = (events(OnsetDetector(RATE, **options), audio, block) for block in (64, 4096))
    assert short == long
    assert 0.5 < max(max(own.value, own.threshold) for own in short if isinstance(own, Novelty)) < 1000


def test_the_slowest_novelty_is_none():
    assert OnsetDetector(RATE, method="flux", novelty_hz=5e-324).events(noise(0.1)) == []


@pytest.mark.parametrize("block", [32, 441])
def test_a_higher_sensitivity_does_not_reach_back_to_a_stroke_that_was_passed_over(block):
    audio, turn = strokes([0.3, 0.6], 0.0004, 0.8, rattle=0) + noise(0.8, 2e-4), round(0.315 * RATE)
    detector = OnsetDetector(RATE, preset="drums", sensitivity=0, floor_db=-90)
    found = events(detector, audio[:turn], block)
    detector.set_sensitivity(1)
    found += events(detector, audio[turn:], block)
    assert not [own for own in found if own.time < turn / RATE - 0.005]
    assert [own for own in found if abs(own.time - 0.6) < 0.005]


def test_a_threshold_that_falls_below_the_function_gives_the_same_events_at_the_same_moments():
    """A channel that sleeps is compared with one that the novelty keeps awake."""
    audio, turn, runs = strokes([0.3], 0.0004, 0.4, rattle=0) + noise(0.4, 2e-4), round(0.304 * RATE), []
    for novelty_hz in (0, 500):
        detector = OnsetDetector(RATE, preset="drums", sensitivity=0, floor_db=-90, novelty_hz=novelty_hz)
        detector.process(audio[:turn])
        detector.set_sensitivity(1)
        runs.append([detector.process(audio[first : first + 4]) for first in range(turn, turn + 1000, 4)])
    assert any(runs[0])
    assert runs[0] == runs[1]


def test_transients_end_in_order_when_a_drum_is_named_after_a_later_one():
    [signal] = recorded(noise(0.1)[:, None], RATE)
    follow_up, findings = FollowUp(1, Settings(), signal, float), []
    for now, attack in ((2000, 1500), (2010, 1000), (2020, 1200)):
        follow_up.close(now, attack, findings)
        follow_up.open(attack, now)
    assert [event for _, event in findings] == [TransientEnd(1500, 1), TransientEnd(1500, 1)]
