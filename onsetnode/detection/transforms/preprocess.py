"""The two kinds of preprocessing in Bello 2005, section II: frequency bands and transient/steady-state separation."""

import numpy as np

from onsetnode.compiler.kernels import Doubles, Floats, kernel
from onsetnode.detection.intake.history import Signal, Stage
from onsetnode.detection.transforms.prediction import Burg, residual
from onsetnode.errors import UserError


def butterworth(order: int, hz: float, rate: int, *, high_pass: bool) -> Doubles:
    """Rows of b0, b1, b2, a1, a2 for an even order. The same as SciPy's `butter`, which is slow to import."""
    angle = 2 * np.pi * hz / rate
    damping = np.sin(angle) * np.sin(np.pi * (np.arange(order // 2) + 0.5) / order)
    sign = -1 if high_pass else 1
    gain = (1 - sign * np.cos(angle)) / 2
    return np.array([np.array([gain, 2 * sign * gain, gain, -2 * np.cos(angle), 1 - d]) / (1 + d) for d in damping])


@kernel
def filter_sections(x: Floats, sections: Doubles, state: Doubles, out: Floats) -> None:
    for n in range(len(x)):
        y = x[n] + 1e-18  # Keeps the state clear of denormals in digital silence.
        for s in range(len(sections)):
            c, z, given = sections[s], state[s], y
            y = c[0] * given + z[0]
            z[0] = c[1] * given - c[3] * y + z[1]
            z[1] = c[2] * given - c[4] * y
        out[n] = y if abs(y) > 1e-10 else 0


class BandLimited(Stage):
    """Fourth-order Butterworth edges, 24 dB to the octave."""

    def __init__(self, source: Signal, low_hz: float | None, high_hz: float | None) -> None:
        super().__init__(source, source.rate)
        top = 0.475 * source.rate
        if low_hz and low_hz >= top:
            raise UserError(f"a band cannot start at {low_hz:g} Hz in {source.rate} Hz audio; stay below {top:g} Hz.")
        edges = [(hz, is_low) for hz, is_low in ((low_hz, True), (high_hz, False)) if hz and hz < top]
        sections = [butterworth(4, hz, source.rate, high_pass=is_low) for hz, is_low in edges]
        self._sections = np.concatenate([np.zeros((0, 5)), *sections])
        self._state = np.zeros((len(self._sections), 2))

    def advance(self) -> None:
        new = self.source.between(self.history.end, self.source.history.end)
        filter_sections(new, self._sections, self._state, self.data[self.history.extend(len(new)) :])


class Residual(Stage):
    """What is left when the steady state is taken away: the error of a predictor fitted to the sound just before.

    Unlike the paper's sinusoidal and MDCT models, it adds no delay and gives a signal that any method can read.
    """

    ORDER, FIT_MS, REFIT_MS = 32, 46.0, 11.6

    def __init__(self, source: Signal) -> None:
        super().__init__(source, source.rate)
        self.span, self._step = source.samples(self.FIT_MS), source.samples(self.REFIT_MS)
        self._burg = Burg(self.ORDER, self.span)

    def advance(self) -> None:
        while (done := self.history.end) < self.source.history.end:  # `count` is at least 1, and is added to the end.
            if done % self._step == 0:
                self._burg(self.source.between(done - self.span, done))
            count = min(self.source.history.end - done, self._step - done % self._step)
            index = self.history.extend(count)
            residual(self.source.between(done - self.ORDER, done + count), self._burg.a, self.data[index:][:count])
