"""Keeps the sound of one channel's latest hits, so that the player can say what a wrongly named one really was."""

from collections import deque
from collections.abc import Mapping, Sequence
from typing import NamedTuple

from onsetnode.daemon.between.messages import Report
from onsetnode.errors import UserError
from onsetnode.events import Onset
from onsetnode.soundcheck.steps import Mistake

_BEFORE_S, _AFTER_S, _TOGETHER_S, _KEPT, _SAMPLE = 0.6, 0.25, 0.03, 200, 4


class _Hit(NamedTuple):
    onset: Onset
    first_s: float
    audio: bytes


class Hits:
    def __init__(self, number: int, numbers: Sequence[int], rate: int) -> None:
        self.number, self._column, self._channels, self._rate = number, numbers.index(number), len(numbers), rate
        self._audio, self._end_s = bytearray(), 0.0
        self._waiting: deque[Onset] = deque(maxlen=_KEPT)
        self._hits: deque[_Hit] = deque(maxlen=_KEPT)

    def hear(self, report: Report) -> None:
        self._waiting += (onset for onset in report.onsets if onset.channel == self.number and onset.label)
        for start_s, data in report.sound:
            if abs(start_s - self._end_s) > _TOGETHER_S:
                self._audio.clear()
            samples = memoryview(data).cast("f")[self._column :: self._channels]
            self._audio += samples.tobytes()
            self._end_s = start_s + len(samples) / self._rate
        while self._waiting and self._waiting[0].time + _AFTER_S <= self._end_s:
            self._keep(self._waiting.popleft())
        del self._audio[: -_SAMPLE * round(2 * (_BEFORE_S + _AFTER_S) * self._rate)]

    def _keep(self, onset: Onset) -> None:
        start_s = self._end_s - len(self._audio) / _SAMPLE / self._rate
        if onset.time > start_s:
            first, last = (max(0, round((onset.time + s - start_s) * self._rate)) for s in (-_BEFORE_S, _AFTER_S))
            audio = bytes(self._audio[_SAMPLE * first : _SAMPLE * last])
            self._hits.append(_Hit(onset, start_s + first / self._rate, audio))

    def find(self, time: float, label: str) -> Onset:
        """The hit that the page knows by this time and label."""
        for hit in self._hits:
            if abs(hit.onset.time - time) < 0.002 and hit.onset.label == label:
                return hit.onset
        raise UserError("that hit's sound has not been kept; play it again, and tap the new one.")

    def mistake(self, onset: Onset, called: Mapping[Onset, str | None]) -> Mistake:
        """`called` has what the player says that some hits really were, or None for no hit."""
        hit, time = next(own for own in self._hits if own.onset is onset), onset.time
        onsets = [*(own.onset for own in self._hits), *self._waiting]
        together = [own for own in onsets if abs(own.time - time) < _TOGETHER_S]
        names = dict.fromkeys(said for own in together if (said := called.get(own, own.label)))
        others = (own.time - hit.first_s for own in onsets if own not in together and abs(own.time - time) < _BEFORE_S)
        return Mistake(
            hit.audio, hit.onset.time - hit.first_s, tuple(names), tuple(others), min(own.time for own in together)
        )
