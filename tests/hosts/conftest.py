import numpy as np
import pytest

from tests.rig.sounds import noise, note, place, strokes

SCORE = [57, 60, 64, 69, 67, 64, 62, 57]


@pytest.fixture
def groove(wav):
    """Eight beats at 104 BPM, in crotchets and quavers with one dotted figure, played a little loosely."""
    beats = np.array([0, 1, 1.5, 2, 3, 3.5, 4, 4.75, 5, 6, 6.5, 7]) + np.random.default_rng(0).normal(0, 0.005, 12)
    return wav(strokes(0.2 + beats * 60 / 104, seconds=8 * 60 / 104))


@pytest.fixture
def tune(wav):
    """The followers' score, with its third note left out and a wrong one put in later."""
    played = [*SCORE[:2], *SCORE[3:6], 71, *SCORE[6:]]
    return wav(place(noise(3), [(0.3 + 0.3 * n, note(pitch, 0.28)) for n, pitch in enumerate(played)]))
