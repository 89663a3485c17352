"""A channel comes to the end of every block, whatever its stages ask for."""

import numpy as np
import pytest

from onsetnode import OnsetDetector
from onsetnode.detection.guards.gap import JumpDetector
from onsetnode.detection.intake.history import NEVER
from tests.rig.sounds import clock, noise, place, strokes, times

HITS = 0.25 * np.arange(1, 10)
ACCENT, SOFT_DB, ACCENT_DB = 6, -26, -3


@pytest.fixture
def looks(monkeypatch):
    """Where a jump has been looked for. A channel that stands still fails, and does not hang."""
    positions, find = [], JumpDetector.find

    def noted(self, now):
        positions.append(now)
        assert positions[-9:] != [now] * 9, f"the channel stands still at {now}"
        return find(self, now)

    monkeypatch.setattr(JumpDetector, "find", noted)
    return positions


def pad(rate, touch_ms):
    """Soft strokes, and an accent before which the beater rests on the pad and then presses it."""
    t = clock(0.03, rate)
    pulse = np.sin(2 * np.pi * 350 * t) * np.exp(-t / 0.0025)
    levels_db = np.where(np.arange(len(HITS)) == ACCENT, ACCENT_DB, SOFT_DB)
    sounds = [(time, 10 ** (db / 20) * pulse / pulse.max()) for time, db in zip(HITS, levels_db, strict=True)]
    for ms, level in ((touch_ms, 0.0015), (0.9, 0.025)):
        sounds.append((HITS[ACCENT] - ms / 1000, level * np.sin(2 * np.pi * 2700 * clock(ms / 1000, rate))))
    return place(noise(HITS[-1] + 0.1, 2e-5, rate), sounds, rate), levels_db


@pytest.mark.parametrize("rate", [44_100, 48_000])
@pytest.mark.parametrize("touch_ms", [2.0, 2.4, 3.0])
def test_a_faint_touch_before_an_accent_on_a_pad_gives_one_true_stroke(looks, rate, touch_ms):
    audio, levels_db = pad(rate, touch_ms)
    onsets = OnsetDetector(rate, preset="drums").process(audio)
    assert times(onsets) == pytest.approx(HITS.tolist(), abs=0.001)
    assert [60 * onset.velocity - 60 for onset in onsets] == pytest.approx(levels_db, abs=2)
    assert len(looks) < 30 * len(HITS)


@pytest.mark.parametrize("rate", [44_100, 48_000])
def test_a_touch_that_is_sent_before_the_accent_begins_does_not_hide_it(looks, rate):
    onsets = OnsetDetector(rate, preset="drums").process(pad(rate, 2.2)[0])
    [accent] = [onset for onset in onsets if 60 * onset.velocity - 60 > SOFT_DB + 2]
    assert accent.time == pytest.approx(HITS[ACCENT], abs=0.001)
    assert 60 * accent.velocity - 60 == pytest.approx(ACCENT_DB, abs=2)


def test_a_stage_that_stays_due_cannot_hold_up_the_stream(looks, monkeypatch):
    at_the_stroke = property(lambda self: self.stroke.heard or NEVER, lambda self, due: None)
    monkeypatch.setattr(JumpDetector, "due", at_the_stroke, raising=False)
    onsets = OnsetDetector(44_100, preset="drums").process(strokes([0.3], seconds=0.35))
    assert times(onsets) == pytest.approx([0.3], abs=0.001)
