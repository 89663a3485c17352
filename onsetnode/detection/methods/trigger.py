"""A drum trigger that answers within a fraction of a millisecond."""

import math

import numpy as np

from onsetnode.detection.kernels import Floats, Ints, floats, kernel
from onsetnode.detection.lanes import WIDTH, larger, load, root, spread, store, total, where_above
from onsetnode.detection.methods.base import Method
from onsetnode.detection.settings import Settings

BANDS = np.array(
    [  # Corner Hz and order; the peak's hold ms, release ms and weight; the RMS's quick and slow ms and weight; floor.
        (20, 2, 17.9, 24.8, 1.34, 3.2, 3, 0.00, 1.00),
        (110, 4, 10.1, 25.2, 0.43, 1.5, 4.1, 0.20, 0.90),
        (200, 2, 8.71, 15.1, 0.74, 1.5, 4.1, 0.19, 0.84),
        (400, 4, 12, 10.8, 0.46, 1.5, 4.1, 0.09, 0.78),
        (800, 4, 6.74, 11.4, 0.54, 3.2, 3, 0.27, 0.71),
        (3000, 4, 17.2, 4.21, 2.01, 3.2, 3, 1.03, 0.60),
        (8000, 4, 5.54, 6.97, 0.86, 3.2, 3, 0.43, 0.51),
        (20, 2, 8.6, 13.9, 1.42, 1.5, 4.1, 0.67, 0.84),
    ]
)
"""All are high-passes, since a band-pass answers later. Each holds its peak for about as long as its slowest wave.

The last listens only to what a running predictor gets wrong, and so hears a soft stroke under a drum's low ring.
"""
RMS_LAG_MS, QUIETEST, CEILING = 10, 3e-5, 6.1
TAPS, LEARNING_RATE = 2 * WIDTH, 0.25

_GAIN, _DAMPING, _SCALE = 0, 1, 2
_HOLD, _RELEASE, _PEAK_WEIGHT, _RMS_WEIGHT, _FLOOR, _QUICK, _SLOW, _LAST, _FADE = range(6, 15)
"""Rows of the constants, after three for each filter section."""
_ENVELOPE, _HELD, _QUICK_POWER, _SLOW_POWER, _TOP = range(4, 9)
_WEIGHTS, _MEANS, _PAST = 9, 11, 14
"""Rows of the state, after two for each filter section. From _PAST on is a ring of envelopes and slow powers."""


@kernel
def _misprediction(mean: float, weights: Floats, means: Floats) -> float:
    """Normalised least mean squares on the hops' means, two hops ahead. A stroke's large error teaches less."""
    older, newer = load(means, 0), load(means, WIDTH)
    error = mean - total(older * load(weights, 0) + newer * load(weights, WIDTH))
    step = spread(LEARNING_RATE * error / (total(older * older + newer * newer) + 4 * error * error + 1e-10))
    store(weights, 0, load(weights, 0) + step * older)
    store(weights, WIDTH, load(weights, WIDTH) + step * newer)
    store(means, 0, load(means, 1))
    store(means, WIDTH, load(means, WIDTH + 1))
    store(means, TAPS, spread(mean))
    return abs(error)


@kernel
def follow(
    audio: Floats, end: int, hop: int, frame: int, lags: tuple[int, int], c: Floats, state: Floats, out: Floats
) -> None:
    """Fill `out` from the frame numbered `frame`, which ends at index `end`. Each band has a lane."""
    zero, ring = spread(0), (len(state) - _PAST) // 2
    g1, k1, d1 = load(c, _GAIN * WIDTH), load(c, _DAMPING * WIDTH), load(c, _SCALE * WIDTH)
    g2, k2, d2 = load(c, (3 + _GAIN) * WIDTH), load(c, (3 + _DAMPING) * WIDTH), load(c, (3 + _SCALE) * WIDTH)
    band1, low1, band2, low2 = load(state[0], 0), load(state[1], 0), load(state[2], 0), load(state[3], 0)
    envelope, held = load(state[_ENVELOPE], 0), load(state[_HELD], 0)
    quick, slow = load(state[_QUICK_POWER], 0), load(state[_SLOW_POWER], 0)
    for n in range(len(out)):
        samples, peak, power, whole = audio[end + (n - 1) * hop : end + n * hop], zero, zero, zero
        dither = np.float32(1e-12)  # Keeps the filters clear of denormals in digital silence.
        for sample in samples:  # Two state-variable sections, which unlike biquads stay exact in 32 bits at 20 Hz.
            dither = -dither
            y = (spread(sample + dither) - low1 - k1 * band1) * d1
            band1, low1 = band1 + (g1 + g1) * y, low1 + (g1 + g1) * (band1 + g1 * y)
            y = (y - low2 - k2 * band2) * d2
            band2, low2 = band2 + (g2 + g2) * y, low2 + (g2 + g2) * (band2 + g2 * y)
            peak, power, whole = larger(peak, abs(y)), power + y * y, whole + y
        last = load(c[_LAST], 0)
        error = spread(_misprediction(total(last * whole) / hop + 1e-11, state[_WEIGHTS], state[_MEANS]))
        peak, power = (
            where_above(last, zero, error, peak),
            where_above(last, zero, error * error, power * spread(1 / hop)),
        )

        held += spread(1)
        envelope = where_above(held, load(c[_HOLD], 0), envelope * load(c[_RELEASE], 0), envelope)
        held, envelope = where_above(peak, envelope, zero, held), larger(peak, envelope)
        quick, slow = quick + load(c[_QUICK], 0) * (power - quick), slow + load(c[_SLOW], 0) * (power - slow)
        now = _PAST + 2 * ((frame + n) % ring)
        store(state[now], 0, envelope)
        store(state[now + 1], 0, slow)
        state[_TOP, 0] = max(state[_TOP, 0] * c[_FADE, 0], state[now, 0])

        floor = spread(state[_TOP, 0]) * load(c[_FLOOR], 0) + spread(QUIETEST)
        old = load(state[_PAST + 2 * ((frame + n - lags[0]) % ring)], 0)
        rms, old_rms = root(quick), root(load(state[_PAST + 2 * ((frame + n - lags[1]) % ring) + 1], 0))
        rise = load(c[_PEAK_WEIGHT], 0) * larger(envelope - old, zero) / (envelope + old + floor + floor)
        rise += load(c[_RMS_WEIGHT], 0) * larger(rms - old_rms, zero) / (rms + old_rms + floor)
        out[n] = min(total(rise), CEILING)
    for row, lanes in enumerate((band1, low1, band2, low2, envelope, held, quick, slow)):
        store(state[row], 0, lanes)


def _constants(settings: Settings, rate: int, hop_ms: float) -> Floats:
    hz, order, hold_ms, release_ms, peak_weight, quick_ms, slow_ms, rms_weight, floor = BANDS.T
    c, g, is_steep = floats(_FADE + 1, WIDTH), np.tan(np.pi * np.minimum(hz, 0.4 * rate) / rate), order == 4
    butterworth = np.where(is_steep, 2 * math.cos(math.pi / 8), math.sqrt(2)), is_steep * 2 * math.sin(math.pi / 8)
    for first, gain, damping in ((0, g, butterworth[0]), (3, g * is_steep, butterworth[1])):
        c[first : first + 3] = gain, damping + gain, 1 / (1 + gain * (gain + damping))
    c[_HOLD], c[_RELEASE] = hold_ms / hop_ms, np.exp(-hop_ms / release_ms)
    c[_PEAK_WEIGHT], c[_RMS_WEIGHT], c[_FLOOR] = peak_weight, rms_weight, floor * 10 ** (-settings.range_db / 20)
    c[_QUICK], c[_SLOW] = 1 - np.exp(-hop_ms / quick_ms), 1 - np.exp(-hop_ms / slow_ms)
    c[_LAST, -1], c[_FADE] = 1, math.exp(-hop_ms / settings.memory_ms)
    return c


class Trigger(Method):
    """How far each band's peak envelope has risen in `lag_ms`, as (new - old) / (new + old), plus the same for its RMS.

    The envelopes follow the last stroke's level and decay band by band, and so are the retrigger mask: a tom's low
    ring hides nothing of a ghost note's click.
    """

    suits = "drums on close microphones; the soonest"
    rate = None
    typical_peak = 1.0
    live = {
        "picker": "edge",
        "hop_ms": 0.36,
        "lag_ms": 10,
        "range_db": 45.4,
        "threshold": 1.84,
        "mean_weight": 0.47,
        "before_ms": 25,
        "gap_ms": 20,
        "scan_ms": 1.78,
        "ring_free": True,
        "rolls": True,
    }

    def __init__(self, settings: Settings, rate: int) -> None:
        super().__init__(settings, rate)
        self.window = self.delay = self.hop
        self.memory = self.samples(22 + settings.lag_ms)
        self.lags = self.hops(settings.lag_ms), self.hops(RMS_LAG_MS)
        self.constants = _constants(settings, rate, self.hop / self.samples_per_ms)
        self.state = floats(_PAST + 2 * (max(self.lags) + 1), WIDTH)
        self.ready: Floats | None = None
        self.waiting: Ints = np.zeros(1, np.int64)
        """If a bank works out the values, it leaves them in `ready` and counts them here."""
        self._frame = 0

    def measure(self, audio: Floats, end: int, out: Floats) -> None:
        if self.ready is None:
            follow(audio, end, self.hop, self._frame, self.lags, self.constants, self.state, out)
            self._frame += len(out)
        else:
            out[:], self.waiting[0] = self.ready[: len(out)], 0
