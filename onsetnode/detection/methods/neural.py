"""The learned detector."""

import math

from onsetnode.detection.kernels import Floats
from onsetnode.detection.methods.base import Method
from onsetnode.detection.settings import Settings
from onsetnode.detection.transforms import cues, network


class Neural(Method):
    """A small causal network's probability that a note has just begun. Its window and hop are fixed by its training."""

    suits = "anything; the most accurate"
    rate = cues.RATE
    typical_peak = 1.0
    above_noise = 0.5
    live = {"picker": "odds", "gap_ms": 40}

    def __init__(self, settings: Settings, rate: int) -> None:
        super().__init__(settings, rate)
        self.hop, self.window, self.memory = cues.HOP, cues.WINDOW, cues.WINDOW
        self.delay = self.samples({"general": 12, "soft": 28}[settings.head])
        self._cues, self._weights, self._state = cues.Cues(), network.load_weights(settings.head), network.new_state()

    def value(self, frame: Floats) -> float:
        return 1 / (1 + math.exp(-network.step(self._cues(frame), self._weights, self._state)))
