"""The two methods whose printed equations fall short of their papers' results, and what mends them."""

import numpy as np
import pytest

from benchmarks.common import recordings
from benchmarks.papers import results, strict
from onsetnode.detection.candidates.runner import settings_for
from onsetnode.detection.methods.magnitude import HighFrequencyContent
from onsetnode.detection.settings import Settings
from onsetnode.detection.transforms.fft import make_window
from tests.rig import needs
from tests.rig.sounds import RATE, noise


@pytest.mark.parametrize(("offline", "exponent"), [(False, 2), (True, 1)])
def test_hfc_sums_powers_live_and_magnitudes_offline(offline, exponent):
    method = HighFrequencyContent(settings_for(HighFrequencyContent, Settings(), offline), RATE)
    frame = noise(1, 0.1)[:1024].astype(np.float32)
    magnitudes = abs(np.fft.rfft(frame * make_window("hann", 1024)))
    assert method.value(frame) == pytest.approx(np.arange(513) @ magnitudes**exponent, rel=1e-4)


@pytest.mark.parametrize(("method", "measured"), [("hfc", 0.860), ("normalised-phase", 0.886)])
def test_their_offline_defaults_keep_their_scores_on_the_papers_recordings(method, measured):
    """The figures are the column "ours" in docs/measurements/papers.md. The margin is about ten mistakes."""
    needs.recordings("bello")
    found = [results(take, [0.5], offline=True, method=method)[0] for take in recordings("bello")]
    assert strict(found) > measured - 0.005
