"""What the supervisor and its children tell each other."""

import ctypes
from dataclasses import dataclass, field
from multiprocessing.sharedctypes import RawArray, RawValue
from typing import Any, NamedTuple

from onsetnode.daemon.between.echoes import SentMidi
from onsetnode.detection.settings import MAX_CHANNELS
from onsetnode.events import AnyEvent, Beat, Cue, Novelty, Onset, Position, Refused
from onsetnode.outputs.midi_transport import Progress

COUNT_WRAP = 1 << 24
"""Pd holds numbers as 32-bit floats, which count no further."""


@dataclass(frozen=True)
class Log:
    text: str
    warning: bool = False


@dataclass(frozen=True)
class Refusal:
    """A user's mistake. The child exits."""

    text: str
    is_of_detector: bool = False
    """From the audio process: it is not the input that is at fault."""


@dataclass(frozen=True)
class Unbuildable:
    """A song that the audio process could not prepare. It carries on."""

    song: int
    text: str


@dataclass(frozen=True)
class Done:
    """A background job's last message."""

    answer: Any


@dataclass(frozen=True)
class Waiting:
    """A device or port is absent, and the child keeps trying."""

    text: str


@dataclass(frozen=True)
class Ready:
    """The child has what it needs."""

    text: str = ""
    identity: tuple[str, str] | None = None
    rate: int = 0
    uncompiled: tuple[str, ...] = ()
    """The presets that it could not switch to without compiling."""
    name: str = ""
    channels: int = 0
    """How many the input has."""


@dataclass(frozen=True)
class Compiling:
    share: float
    """How much is done, from 0 to 1."""


class Tapping(NamedTuple):
    """Whether each report is to bring the sound itself, for the page or the recorder."""

    is_on: bool = False


class Following(NamedTuple):
    """How things stand with the beat and the score."""

    lock: str = ""
    """What keeps the tempo from following the band."""
    bars: int = 0
    """As /bar counts them."""
    jumps: int = 0
    """How often the score follower has been replaced or sent elsewhere."""
    bar: int | None = None
    next_cue: str | None = None


@dataclass(frozen=True)
class Report:
    """What the audio process has heard since its last report."""

    time: float
    load: float
    dropouts: int
    peaks: dict[int, float]
    """Empty if no audio came."""
    onsets: list[Onset]
    """With the input's own channel numbers."""
    points: list[Novelty]
    """The same, and only for the page and the recorder."""
    music: list[Beat | Position | Cue] = field(default_factory=list)
    refused: list[Refused] = field(default_factory=list)
    sound: list[tuple[float, bytes]] = field(default_factory=list)
    """Each unbroken piece's start, and its samples as interleaved 32-bit floats."""
    following: Following = field(default_factory=Following)
    others: list[AnyEvent] = field(default_factory=list)
    """The pitches and pitched notes that were sent, while the sound is wanted."""

    @property
    def audio(self) -> bytes:
        return b"".join(data for _, data in self.sound)


class Steer(NamedTuple):
    """A command for the beat tracker or the score follower."""

    name: str
    value: float | str
    at: float
    """When it came, on the `time.perf_counter` clock."""


class Pressed(NamedTuple):
    """What a foot switch has sent."""

    kind: str
    """note, cc or program."""
    number: int
    value: int
    at: float
    channel: int = 1


@dataclass(frozen=True)
class Applied:
    """The answer to a new config."""

    problem: str | None = None


FINISHED = "finished"
GO, PANIC, RELEASE, STOP = "go", "panic", "release", "stop"


@dataclass(frozen=True)
class Carried:
    """Shared memory that outlives a child, so that the next one can carry on where it stopped."""

    count: Any = field(default_factory=lambda: RawValue(ctypes.c_int32))
    beats: Any = field(default_factory=lambda: RawValue(ctypes.c_int32))
    turn: Any = field(default_factory=lambda: RawValue(ctypes.c_int64))
    """That of the song which the counts and places are for."""
    bars: Any = field(default_factory=lambda: RawValue(ctypes.c_int32))
    progress: Any = field(default_factory=lambda: RawValue(Progress))
    score: Any = field(default_factory=lambda: RawValue(ctypes.c_int64))
    next_place: Any = field(default_factory=lambda: RawValue(ctypes.c_int32))
    """The hash of the score that is being followed, and the first place in it that has not been reached."""
    last_attack: Any = field(default_factory=lambda: RawArray(ctypes.c_double, MAX_CHANNELS + 1))
    """By channel number, on the `time.perf_counter` clock, or 0."""
    open_transients: Any = field(default_factory=lambda: RawArray(ctypes.c_bool, MAX_CHANNELS + 1))
    sounding: Any = field(default_factory=lambda: RawArray(ctypes.c_uint8, 16 * 128))
    sent_midi: SentMidi = field(default_factory=SentMidi)
