"""When a live step of learning ends, and doing one again."""

import numpy as np
import pytest

from onsetnode import UserError
from onsetnode.config.model import Config
from onsetnode.soundcheck import capture, guided, outcome
from onsetnode.soundcheck.steps import Again
from tests.rig.sounds import RATE, noise, strokes


class Guide:
    def __init__(self, again=None):
        self.heard, self._again = [], again

    def begin(self, step):
        pass

    def moves_on(self, step):
        if self._again and (step.number, step.heard) == self._again[:2]:
            number, self._again = self._again[2], None
            raise Again(number)
        return False

    def end(self, step):
        self.heard.append(step.heard)


def learned(counts, guide, pace_s=0.4, pause_s=2):
    """How many strokes each of two sounds gets, if the player plays these runs with a pause after each."""
    times, at = [], 1.6
    for count in counts:
        times += list(at + pace_s * np.arange(count))
        at = times[-1] + pause_s
    audio = strokes(times, seconds=at + 6)[:, None]
    blocks = iter(np.array_split(audio, len(audio) // 1024))
    live = capture.Live(blocks, RATE, "test", Config().with_detection(preset="drums"))
    return [len(own) for _, own in guided.learn(live, guide, ["one", "two"], 8)]


@pytest.mark.parametrize(
    ("counts", "pace_s", "pause_s"), [([7, 8], 0.4, 2), ([8, 6], 0.25, 1.5), ([7, 9], 1.2, 4), ([3, 8], 0.4, 7)]
)
def test_a_step_ends_when_the_player_stops_even_if_a_stroke_went_unheard(counts, pace_s, pause_s):
    guide = Guide()
    assert learned(counts, guide, pace_s, pause_s) == guide.heard == counts


def test_a_step_is_done_again():
    assert learned([3, 8, 7], Guide(again=(2, 3, 2))) == [8, 7]
    assert learned([8, 2, 7, 9], Guide(again=(3, 2, 2))) == [7, 9]


def calibrated(first_drum, second_drum):
    """Each drum has its gain in the two channels."""
    take = noise(13, 1e-5)[:, None] * [1, -1]
    for start_s, gains in ((3, first_drum), (7.5, second_drum)):
        take += strokes(start_s + 0.3 * np.arange(6), np.geomspace(0.1, 0.5, 6), 13)[:, None] * gains
    config = Config().with_section("input", channels=[1, 2]).with_detection(preset="drums")
    live = capture.Live(iter(np.array_split(take.astype(np.float32), 600)), RATE, "test", config)
    return outcome.result(config, guided.calibrate(live, Guide()))


def test_swapped_cables_are_named_and_set_nothing():
    with pytest.raises(UserError, match="for channel 1 were 34 dB louder in channel 2, so nothing was set"):
        calibrated([0.02, 1], [1, 0.02])


def test_a_wrong_drum_costs_only_its_own_channel_and_a_low_gain_costs_nothing():
    result = calibrated([1, 0.1], [1, 0.1])
    assert list(result.changes) == ["channel.1"]
    assert "for channel 2 were 20 dB louder in channel 1" in result.warnings[0]
    assert list(calibrated([1, 0.01], [0.5, 0.2]).changes) == ["channel.1", "channel.2"]
