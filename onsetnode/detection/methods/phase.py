"""Methods that use phase."""

import numpy as np

from onsetnode.detection.kernels import Floats, kernel, single
from onsetnode.detection.methods.base import SpectralMethod
from onsetnode.detection.transforms.fft import IM, MAGNITUDE, RE


@kernel
def _target(before: Floats, earlier: Floats, k: int) -> tuple[float, float]:
    """The steady-state prediction |X(n-1)| exp(j(2ψ(n-1) - ψ(n-2))), by multiplying phasors, not adding angles."""
    re, im, tiny = before[RE, k], before[IM, k], single(1e-30)
    turn_re, turn_im = re * earlier[RE, k] + im * earlier[IM, k], im * earlier[RE, k] - re * earlier[IM, k]
    size = before[MAGNITUDE, k] * earlier[MAGNITUDE, k] + tiny
    turn_re, turn_im = turn_re / size, turn_im / size
    return re * turn_re - im * turn_im, re * turn_im + im * turn_re


@kernel
def _distance(now: Floats, before: Floats, earlier: Floats, k: int) -> float:
    re, im = _target(before, earlier, k)
    re, im = now[RE, k] - re, now[IM, k] - im
    return np.sqrt(re * re + im * im)


class ComplexDomain(SpectralMethod):
    """Distance from each bin's steady-state prediction (Duxbury 2003, eq. 11; Dixon 2006, section 2.3)."""

    suits = "pitched notes, soft or hard"
    frames = 3
    live = {"picker": "edge"}

    @staticmethod
    @kernel
    def compare(now: Floats, before: Floats, earlier: Floats) -> float:
        total = single(0)
        for k in range(now.shape[1]):
            total += _distance(now, before, earlier, k)
        return total
