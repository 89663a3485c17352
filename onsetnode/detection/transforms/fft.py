"""A real FFT that neither allocates nor takes the GIL, which NumPy's and SciPy's both do.

It packs N real samples into N/2 complex ones, and transforms those in Pease's constant-geometry order,
in which every pass is one long loop that vectorises.
"""

from functools import cache

import numpy as np

from onsetnode.detection.kernels import Floats, Indices, floats, kernel, single

RE, IM, MAGNITUDE = 0, 1, 2
"""The rows of a spectrum."""

Plan = tuple[Floats, Floats, Floats, Indices, Floats]
"""The arguments of `transform` between the frame and the spectrum."""


@cache
def _plan(size: int) -> tuple[Floats, Floats, Indices]:
    half = size // 2
    passes = half.bit_length() - 1
    j = np.arange(half // 2)
    angles = np.array([-2 * np.pi * (j >> p << p) / half for p in range(passes)])
    twiddles = np.stack([np.cos(angles), np.sin(angles)], axis=1).astype(np.float32)
    k = np.arange(half + 1)
    unpack = np.array([np.cos(np.pi * k / half), -np.sin(np.pi * k / half)], np.float32)
    reversed_bits = sum(((k % half >> bit) & 1) << (passes - 1 - bit) for bit in range(passes))
    return twiddles, unpack, np.asarray(reversed_bits, np.uint32)


@kernel
def _butterflies(source: Floats, twiddles: Floats, target: Floats) -> None:
    count = twiddles.shape[1]
    a_re, a_im, b_re, b_im = source[RE], source[IM], source[RE, count:], source[IM, count:]
    w_re, w_im, out_re, out_im = twiddles[RE], twiddles[IM], target[RE], target[IM]
    for j in range(count):
        sum_re, sum_im = a_re[j] + b_re[j], a_im[j] + b_im[j]
        re, im = a_re[j] - b_re[j], a_im[j] - b_im[j]
        turned_re, turned_im = re * w_re[j] - im * w_im[j], re * w_im[j] + im * w_re[j]
        out_re[2 * j], out_re[2 * j + 1] = sum_re, turned_re
        out_im[2 * j], out_im[2 * j + 1] = sum_im, turned_im


@kernel
def transform(
    frame: Floats, window: Floats, twiddles: Floats, unpack: Floats, order: Indices, work: Floats, out: Floats
) -> None:
    """Window `frame`, pad it with zeros, and write as many bins as `out` has columns."""
    half, pairs = len(order) - 1, len(window) // 2
    re, im = work[0, RE], work[0, IM]
    for j in range(pairs):
        re[j] = frame[2 * j] * window[2 * j]
        im[j] = frame[2 * j + 1] * window[2 * j + 1]
    for j in range(pairs, half):
        re[j] = im[j] = 0
    passes = len(twiddles)
    for p in range(passes):
        _butterflies(work[p % 2], twiddles[p], work[1 - p % 2])

    re, im, bins = work[passes % 2, RE], work[passes % 2, IM], out.shape[1]
    up_re, up_im = out[RE], out[IM]
    down_re, down_im = work[1 - passes % 2, RE], work[1 - passes % 2, IM]
    for k in range(bins):
        up, down = order[k], order[np.uint32(half - k)]
        up_re[k], up_im[k], down_re[k], down_im[k] = re[up], im[up], re[down], im[down]
    w_re, w_im, magnitude, halve = unpack[RE], unpack[IM], out[MAGNITUDE], single(0.5)
    for k in range(bins):
        odd_re, odd_im = up_im[k] + down_im[k], down_re[k] - up_re[k]
        x_re = halve * (up_re[k] + down_re[k] + odd_re * w_re[k] - odd_im * w_im[k])
        x_im = halve * (up_im[k] - down_im[k] + odd_re * w_im[k] + odd_im * w_re[k])
        up_re[k], up_im[k] = x_re, x_im
        magnitude[k] = np.sqrt(x_re * x_re + x_im * x_im)


def make_window(shape: str, length: int, falling: int | None = None) -> Floats:
    """A window of even length, scaled so that a full-scale sine has magnitude 1.

    An asymmetric window falls over its last `falling` samples (an eighth by default), so it hears an attack sooner.
    """
    length += length % 2
    if shape == "asymmetric":
        falling = falling or max(1, length // 8)
        rise, fall = np.arange(length - falling) / (length - falling), np.arange(falling) / falling
        window = np.concatenate([np.sin(np.pi / 2 * rise) ** 2, np.cos(np.pi / 2 * fall) ** 2])
    else:
        level = {"hann": 0.5, "hamming": 0.54}[shape]
        window = level - (1 - level) * np.cos(2 * np.pi * np.arange(length) / length)
    return (2 * window / window.sum()).astype(np.float32)


class Fourier:
    """Turns frames of `length` samples into spectra: rows RE, IM and MAGNITUDE, for the bins up to `top_hz`."""

    def __init__(self, window: Floats, rate: int, top_hz: float | None = None) -> None:
        self.length = len(window)
        self.size = max(8, 1 << (self.length - 1).bit_length())
        hz = np.arange(self.size // 2 + 1) * rate / self.size
        self.hz = hz[: max(3, np.count_nonzero(hz <= (top_hz or rate)))]
        self.plan: Plan = (window, *_plan(self.size), floats(2, 2, self.size // 2 + 16))

    def new_spectrum(self) -> Floats:
        return floats(3, len(self.hz))

    def __call__(self, frame: Floats, spectrum: Floats) -> None:
        transform(frame, *self.plan, spectrum)
