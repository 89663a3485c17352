"""Tells whether a dropout left a mark. Drivers flag many that lost nothing, and each break blinds a method briefly."""

from onsetnode.detection.kernels import Floats, floats, peak
from onsetnode.detection.transforms.prediction import Burg, residual

_ORDER, _PAST_S, _NEW, _MARK = 12, 0.01, 8, 1.5


class Join:
    def __init__(self, rate: int) -> None:
        self.past = round(_PAST_S * rate)
        self._burg, self._audio = Burg(_ORDER, self.past), floats(self.past + _NEW)
        self._errors = floats(self.past + _NEW - _ORDER)
        self.is_seamless(floats(self.past), floats(_NEW))  # To compile.

    def is_seamless(self, before: Floats, after: Floats) -> bool:
        """Whether the first samples after the join are as predictable as the `past` ones before it."""
        if len(after) < _NEW:
            return False
        self._audio[:-_NEW], self._audio[-_NEW:] = before, after[:_NEW]
        self._burg(self._audio[:-_NEW])
        residual(self._audio, self._burg.a, self._errors)
        return peak(self._errors[-_NEW:]) <= _MARK * peak(self._errors[:-_NEW])
