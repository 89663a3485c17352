"""Detection in whole recordings, which can be read twice: once for the function, and once to describe the onsets."""

from collections.abc import Callable, Iterable
from dataclasses import dataclass
from itertools import chain
from typing import Any

import numpy as np
from numpy.typing import ArrayLike

from onsetnode.compiler.kernels import Floats, floats
from onsetnode.detection.describe.follow_up import KnownEvents
from onsetnode.detection.pickers.base import HEARD, THRESHOLD
from onsetnode.detection.pipeline import Pipeline, in_order
from onsetnode.errors import UserError
from onsetnode.events import Onset

Blocks = Callable[[], Iterable[ArrayLike]]
"""Reads the recording from its start, each time that it is called."""


def detect(samples: ArrayLike, sample_rate: int, *, offline: bool = False, **options: Any) -> list[Onset]:
    """Find the onsets in a recording shaped (frames,) or (frames, channels). Takes `OnsetDetector`'s options.

    By default the result is what a live stream would give, and also a note on the very first sample.
    `offline=True` lets the method look ahead and normalise over the whole recording, as its paper does.
    """
    samples = np.asarray(samples)
    if samples.ndim not in (1, 2):
        raise UserError(f"a recording cannot have shape {samples.shape}; pass (frames,) or (frames, channels).")
    channels = options.pop("channels", samples.shape[1] if samples.ndim == 2 else 1)
    return detect_in(lambda: [samples], sample_rate, channels, offline, options)


def detect_in(blocks: Blocks, rate: int, channels: int, offline: bool, options: dict[str, Any]) -> list[Onset]:
    if offline:
        return Analysis(blocks, rate, channels, offline, options).onsets()
    detector = Pipeline(rate, channels, **options)
    detector.preview(blocks())
    onsets = [onset for block in blocks() for onset in detector.process(block)]
    return onsets + [event for event in detector.finish() if isinstance(event, Onset)]


@dataclass(frozen=True)
class Curve:
    """A detection function and its threshold. Frame n stands for an attack at `start_s + n * hop_s`."""

    channel: int
    method: str
    start_s: float
    hop_s: float
    values: Floats
    thresholds: Floats


class _Reader(Pipeline):
    """A detector whose listening and picking can be run one after the other."""

    _streaming = False

    def functions(self, blocks: Blocks) -> list[list[Floats]]:
        """Each channel's runners' functions."""
        runners = [channel.methods.runners for channel in self._channels]
        stores = [[bytearray() for _ in own] for own in runners]
        silence = floats(max(runner.tail for own in runners for runner in own), self.channels)
        for chunk in (chunk for block in chain(blocks(), [silence]) for chunk in self.chunks(block)):
            self._intake.take(chunk)
            for channel, own in zip(self._channels, stores, strict=True):
                channel.source.prepare()
                for runner, store in zip(channel.methods.runners, own, strict=True):
                    store += runner.measure(self._intake.shortest_run > runner.reach + len(chunk)).tobytes()
        return [[np.frombuffer(store, np.float32) if store else floats(0) for store in own] for own in stores]

    def pick(self, functions: list[list[Floats]], sensitivity: float | None) -> list[Curve]:
        curves = []
        for channel, own in zip(self._channels, functions, strict=True):
            channel.methods.replay(own, channel.settings.sensitivity if sensitivity is None else sensitivity)
            for runner in channel.methods.runners:
                track, method = runner.picker.track, runner.method
                frames = track.data[:, -track.start : track.end - track.start]
                start_s = runner.hop_s * (1 - (method.delay + method.ahead) / method.hop)
                curves.append(
                    Curve(channel.number, runner.name, start_s, runner.hop_s, frames[HEARD], frames[THRESHOLD])
                )
        return curves

    def describe(self, blocks: Blocks) -> list[tuple[Onset, float]]:
        known: KnownEvents = []
        self.preview(blocks())
        for block in blocks():
            self._listen(block, known)
        self._finish(known)
        return [(event, self._seconds(at)) for at, event in in_order(known) if isinstance(event, Onset)]


class _OfflineReader(_Reader):
    _offline = True


class Analysis:
    """A recording's detection functions, measured once and picked from at any sensitivity."""

    def __init__(self, blocks: Blocks, rate: int, channels: int, offline: bool, options: dict[str, Any]) -> None:
        self._blocks = blocks
        self._new_reader = lambda: (_OfflineReader if offline else _Reader)(rate, channels, **options)
        self._functions = self._new_reader().functions(blocks)

    def curves(self) -> list[Curve]:
        return self._new_reader().pick(self._functions, None)

    def decisions(self, sensitivity: float | None = None) -> list[tuple[Onset, float]]:
        """Each onset, with the time in seconds at which it was known."""
        reader = self._new_reader()
        reader.pick(self._functions, sensitivity)
        return reader.describe(self._blocks)

    def onsets(self) -> list[Onset]:
        return [onset for onset, _ in self.decisions()]
