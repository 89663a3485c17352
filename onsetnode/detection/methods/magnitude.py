"""Methods on spectral magnitudes."""

from onsetnode.detection.kernels import Floats, kernel, single
from onsetnode.detection.methods.base import SpectralMethod
from onsetnode.detection.transforms.fft import MAGNITUDE


class HighFrequencyContent(SpectralMethod):
    """Each bin's power, weighted by its frequency (Bello 2005, eq. 4, with Masri's weights)."""

    suits = "percussion and mixes with drums"
    frames = 1
    live = {"picker": "edge", "window_ms": 23.22}

    @staticmethod
    @kernel
    def compare(now: Floats) -> float:
        x, total = now[MAGNITUDE], single(0)
        for k in range(len(x)):
            total += single(k) * x[k] * x[k]
        return total


class Flux(SpectralMethod):
    """The rise in magnitude, summed over the bins (Dixon 2006, section 2.1)."""

    suits = "piano, guitar and most music"
    live = {"picker": "edge"}

    @staticmethod
    @kernel
    def compare(now: Floats, before: Floats) -> float:
        x, previous, total = now[MAGNITUDE], before[MAGNITUDE], single(0)
        for k in range(len(x)):
            total += max(x[k] - previous[k], single(0))
        return total
