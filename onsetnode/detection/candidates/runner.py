"""One method and its picker, listening to one signal."""

import copy
from collections.abc import Sequence
from itertools import groupby
from typing import NamedTuple

import numpy as np

from onsetnode.compiler.kernels import Floats, floats
from onsetnode.detection.intake.history import BACKLOG_S, Signal, Stage
from onsetnode.detection.intake.stream import Continuity
from onsetnode.detection.methods.base import EDGE_SHARE, Method
from onsetnode.detection.pickers.base import HEARD, Picker
from onsetnode.detection.pickers.edge import Edge
from onsetnode.detection.registry import name_of, offline_class, picker_class
from onsetnode.detection.settings import PICKER_SETTINGS, Settings
from onsetnode.detection.transforms.preprocess import BandLimited, Residual
from onsetnode.detection.transforms.resample import Resampled


class Candidate(NamedTuple):
    """A possible onset, in samples of the input."""

    decided: int
    """How much of the stream it took to find."""
    attack: int
    """Roughly where it began."""
    label: str | None = None
    certain: bool = False
    """It has already been told from steady sound."""
    exact: bool = False
    """`attack` is already exact, and need not be located."""


def settings_for(method: type[Method], settings: Settings, offline: bool) -> Settings:
    """Complete the settings with the defaults of the method and its picker."""
    layers = [method.live, method.offline] if offline else [method.live]
    name = settings.tuned(*layers).picker or "edge"
    picker = picker_class(name)
    # A method's picker settings are meant for the picker that it names beside them.
    own = [
        {key: value for key, value in layer.items() if layer.get("picker") == name or key not in PICKER_SETTINGS}
        for layer in layers
    ]
    return settings.tuned(picker.live, picker.offline if offline else {}, *own, {"picker": name})


class MethodRunner:
    """Preprocesses and resamples a signal, measures the detection function, and picks candidates from it."""

    def __init__(
        self,
        method: type[Method],
        settings: Settings,
        signal: Signal,
        continuity: Continuity,
        *,
        own_band: bool,
        offline: bool,
    ) -> None:
        self.settings = settings = settings_for(method, settings, offline)
        self.name = name_of(method)
        self.label: str | None = None
        self._continuity = continuity
        self._offline = offline
        self._stages: list[Stage] = []
        rate, extra = signal.rate, 0
        if own_band:
            self._stages.append(signal := BandLimited(signal, settings.low_hz, settings.high_hz))
        self._resampled = None
        if method.rate and method.rate != rate:
            self._stages.append(signal := Resampled(signal, method.rate))
            self._resampled = signal
        if settings.transients_only:
            self._stages.append(signal := Residual(signal))
            extra = signal.span
        self._signal = signal
        self.method = (offline_class(method) if offline else method)(settings, signal.rate)
        self._to_input = rate / signal.rate
        self.hop_s = self.method.hop / signal.rate
        self.memory = self._position(self.method.memory + extra) + self._position(1)
        """Samples of the input that must be unbroken before a frame is trusted."""
        self.reach = self.memory + self._position(self.method.ahead + self.method.hop)
        """The same, for every frame that is still to come."""
        self.tail = round(self.method.tail * self._to_input)
        self._values = floats(round(BACKLOG_S / self.hop_s) + 64)
        self._frames = 0
        self.picker = self._new_picker(settings, len(self._values))

    def _new_picker(self, settings: Settings, chunk: int) -> Picker:
        kind = picker_class(settings.picker or "edge")
        return kind(settings, 1000 * self.hop_s, self.method.typical_peak, chunk, self._offline, self.method.ceiling)

    def for_label(self, label: str) -> "MethodRunner":
        """A runner for one of the method's labels, which shares this one's stages."""
        twin = copy.copy(self)
        twin.name, twin.label, twin.method = f"{self.name} {label}", label, self.method.for_label(label)
        twin._values, twin.picker = floats(len(self._values)), twin._new_picker(self.settings, len(self._values))
        return twin

    def _position(self, end: int) -> int:
        """How far the input must reach for the method's signal to reach `end`."""
        return self._resampled.needs(end) if self._resampled else end

    def frames_by(self, position: int) -> int:
        """How many frames are complete when the input reaches `position`."""
        return (self._resampled.reaches(position) if self._resampled else position) // self.method.hop

    @property
    def delay_s(self) -> float:
        """From an attack to the decision, at the latest, for a clear onset."""
        return (self.method.delay + self.method.ahead) / self._signal.rate + self.picker.look_ahead * self.hop_s

    @property
    def fixed_threshold(self) -> float | None:
        """The probability at which it fires, if the function is one and nothing else moves the threshold."""
        picker, ceiling = self.picker, self.method.ceiling
        if ceiling and isinstance(picker, Edge) and not picker.margin[0]:
            return picker.margin[1] / ceiling
        return None

    def highest(self, first: int, end: int) -> float:
        """The function's peak between two recent positions. A probability is given from 0 to 1."""
        track, last = self.picker.track, self.frames_by(end)
        first = max(min(self.frames_by(first), last - 1), last - self.picker.before)
        values = track.data[HEARD, first - track.start : last - track.start]
        return float(values.max(initial=0)) / (self.method.ceiling or 1)

    def prepared(self) -> Signal:
        """The signal that the method hears, brought up to date."""
        for stage in self._stages:
            stage.advance()
        return self._signal

    def measure(self, unbroken: bool = False) -> Floats:
        """The function's values for the frames completed since the last call. `unbroken` says that none spans a break.

        No function is negative, so a set sign bit marks the frames that span a break.
        """
        history, hop, done = self.prepared().history, self.method.hop, self._frames
        self._frames = history.end // hop
        values = self._values[: self._frames - done]
        if self._frames > done:
            self.method.measure(self._signal.data, (done + 1) * hop - history.start, values)
            if not unbroken:
                continuity, ahead = self._continuity, self.method.ahead
                ends = range((done + 1) * hop - ahead, (self._frames + 1) * hop - ahead, hop)
                values[[continuity.run_length(self._position(end)) < self.memory for end in ends]] *= -1
        return values

    def find(self, unbroken: bool) -> Sequence[Candidate]:
        """Listen to what has arrived."""
        values = self.measure(unbroken)
        if not len(values):
            return ()
        frames = self.picker.push(values) if unbroken else _push_runs(self.picker, values)
        return [self._candidate(frame) for frame in frames] if frames else ()

    def replay(self, values: Floats, sensitivity: float) -> list[Candidate]:
        """Pick from a whole recording's function, with a new picker."""
        self.picker = self._new_picker(self.settings.changed(sensitivity=sensitivity), len(values))
        trusted = ~np.signbit(values)
        if not trusted.any():
            return []
        if not self._offline:
            return [self._candidate(frame) for frame in _push_runs(self.picker, values)]
        frames = np.arange(len(values))
        bridged = np.interp(frames, frames[trusted], values[trusted]).astype(np.float32)
        return [self._candidate(frame) for frame in self.picker.pick_all(bridged) if trusted[frame]]

    def _candidate(self, frame: int) -> Candidate:
        method, ahead = self.method, self.picker.look_ahead
        end = (frame + 1) * method.hop
        delay = method.ahead + (method.delay if ahead else EDGE_SHARE * method.delay)
        decided = self._position(end - method.ahead if self._offline else end + ahead * method.hop)
        return Candidate(decided, round((end - delay) * self._to_input), self.label)


def _push_runs(picker: Picker, values: Floats) -> list[int]:
    frames: list[int] = []
    first = 0
    picker.track.make_room(len(values))
    for broken, run in groupby(np.signbit(values).tolist()):
        count = len(list(run))
        if broken:
            picker.hold(-values[first : first + count])
        else:
            frames += picker.push(values[first : first + count])
        first += count
    return frames
