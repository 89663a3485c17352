"""Runs every channel's trigger in one kernel call, and wakes only the channels where something may be happening.

A channel gives the same events however late it catches up, so letting it sleep changes nothing but the cost:
in small blocks, a channel's Python takes ten times as long as its arithmetic.
"""

from collections import defaultdict
from collections.abc import Sequence
from typing import Any

import numpy as np
from numpy.typing import NDArray

from onsetnode.detection.channel import Channel
from onsetnode.detection.kernels import Floats, Ints, floats, kernel, peak
from onsetnode.detection.methods.trigger import Trigger, follow
from onsetnode.detection.pickers.edge import Edge
from onsetnode.detection.transforms.history import BACKLOG_S, CHUNK_S
from onsetnode.detection.transforms.intake import Intake

_ROW, _WAITING, _YOUNG, _WOKEN = range(4)
"""Rows of the table, which has a column for each channel."""


@kernel
def _follow_all(
    audio: Floats,
    ages: NDArray[np.int32],
    span: tuple[int, int, int, int, int],
    lags: tuple[int, int],
    constants: Floats,
    states: Floats,
    values: Floats,
    bars: Floats,
    table: Ints,
) -> int:
    """Append to each channel's waiting values. Return how many channels must wake, and list them in _WOKEN."""
    end, hop, frame, count, newest = span
    woken = 0
    for n in range(len(states)):
        row, waiting = table[_ROW, n], table[_WAITING, n]
        new = values[n, waiting : waiting + count]
        follow(audio[row], end, hop, frame, lags, constants[n], states[n], new)
        table[_WAITING, n] += count
        if peak(new) >= bars[n] or ages[row, newest] <= table[_YOUNG, n]:
            table[_WOKEN, woken] = n
            woken += 1
    return woken


class Bank:
    def __init__(self, channels: Sequence[Channel], triggers: Sequence[Trigger], intake: Intake) -> None:
        self._channels, self._intake = channels, intake
        self._hop, self._lags, self._frame = triggers[0].hop, triggers[0].lags, 0
        self._table, self._bars = np.zeros((4, len(channels)), np.int64), floats(len(channels))
        self._table[_ROW] = [channel.number - 1 for channel in channels]
        self._table[_YOUNG] = [channel.opening_span + round(CHUNK_S * intake.rate) for channel in channels]
        values = floats(len(channels), round(BACKLOG_S * intake.rate) // self._hop + 8)
        stacked = (np.stack([getattr(trigger, name) for trigger in triggers]) for name in ("constants", "state"))
        self._arrays: tuple[Any, ...] = (self._lags, *stacked, values, self._bars, self._table)
        for n, (channel, trigger) in enumerate(zip(channels, triggers, strict=True)):
            trigger.ready, trigger.waiting = values[n], self._table[_WAITING, n:]
            channel.nap = round((BACKLOG_S - CHUNK_S) * intake.rate)
        self.read_thresholds()
        self.advance()  # To compile.

    def read_thresholds(self) -> None:
        """The lowest that each picker's threshold can be."""
        pickers = (channel.finder.listeners[0].picker for channel in self._channels)
        self._bars[:] = [0.999 * picker.strictness * picker.settings.threshold for picker in pickers]

    def advance(self) -> None:
        intake, hop, done = self._intake, self._hop, self._frame
        history = intake.history
        self._frame = history.end // hop
        span = (done + 1) * hop - history.start, hop, done, self._frame - done, history.end - 1 - history.start
        if woken := _follow_all(intake.audio, intake.all_ages, span, *self._arrays):
            for n in self._table[_WOKEN, :woken].tolist():
                self._channels[n].wake()


def gather(channels: Sequence[Channel], intake: Intake) -> list[Bank]:
    """Banks for the channels that run a plain trigger. Those with a band, a vote or another picker run on their own."""
    groups: dict[object, dict[Channel, Trigger]] = defaultdict(dict)
    for channel in channels:
        listener, *others = channel.finder.listeners
        method, s = listener.method, listener.settings
        is_plain = not (others or s.low_hz or s.high_hz or s.transients_only or s.smooth_ms)
        if is_plain and isinstance(method, Trigger) and isinstance(listener.picker, Edge):
            groups[method.hop, method.lags][channel] = method
    return [Bank(list(group), list(group.values()), intake) for group in groups.values()]
