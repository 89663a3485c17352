"""What a config holds. docs/config.md explains it to users."""

import re
from collections.abc import Container, Mapping
from dataclasses import dataclass, field, replace
from functools import cached_property
from pathlib import Path
from typing import Annotated, Any, Literal

from pydantic import AfterValidator, BeforeValidator, Field

from onsetnode.config.bindings import check_bindings
from onsetnode.config.microphone_names import drum_in
from onsetnode.config.song import Song
from onsetnode.detection.settings import MAX_CHANNELS, MAX_RATE, MIN_RATE, PRESETS, Settings
from onsetnode.errors import UserError, quote, suggest
from onsetnode.music.settings import WIDEST_BEND, MusicSettings
from onsetnode.text.note_names import NoteNumber
from onsetnode.text.validation import Model, Number, Whole

VERSION = 1
DEMO = "demo:"
"""The `source` that stands for the built-in take."""

AUDIO_SUFFIXES = {
    *(".aif", ".aifc", ".aiff", ".au", ".bwf", ".caf", ".rf64", ".w64", ".wav", ".wave"),
    *(".aac", ".amr", ".flac", ".m4a", ".m4b", ".mka", ".mp2", ".mp3", ".oga", ".ogg", ".opus", ".wma", ".wv"),
    *(".3gp", ".m4v", ".mkv", ".mov", ".mp4", ".webm"),
}


def split_address(text: str) -> tuple[str, int]:
    """Host and port from HOST:PORT, [IPv6]:PORT or a bare PORT on this computer."""
    found = re.fullmatch(r"(?:(?:\[([0-9A-Fa-f:.]+)\]|([\w.-]{1,253})):)?([0-9]{1,5})", text.strip())
    if not found or not 1 <= int(found[3]) <= 65_535:
        raise UserError(
            f"{quote(text)} is not an address; use HOST:PORT with a port up to 65535, as in 127.0.0.1:9000."
        )
    return found[1] or found[2] or "127.0.0.1", int(found[3])


def _address(value: object) -> str:
    split_address(str(value))
    return str(value)


def _osc_path(text: str) -> str:
    if text and not re.fullmatch(r"(/[\w.:+=~@!$%&-]+)+", text, re.ASCII):
        raise ValueError("use an OSC address such as /stage/left, with a slash first and no spaces")
    return text


def _token(text: str) -> str:
    if not re.fullmatch(r"[\w.~-]{8,100}", text, re.ASCII):
        raise ValueError("use 8 to 100 plain letters and digits")
    return text


def _distinct(channels: tuple[int, ...]) -> tuple[int, ...]:
    if len(set(channels)) < len(channels):
        raise ValueError("list each channel once")
    return channels


def _listed(value: object) -> object:
    return [value] if isinstance(value, str | int) else value


Address = Annotated[str, BeforeValidator(_address)]
AddressOrOff = Annotated[str, BeforeValidator(lambda value: "off" if value in ("off", False) else _address(value))]
OscPath = Annotated[str, Field(max_length=200), AfterValidator(_osc_path)]
ChannelNumber = Annotated[Whole, Field(ge=1, le=MAX_CHANNELS)]
MidiChannel = Annotated[Whole, Field(ge=1, le=16)]
Program = Annotated[Whole, Field(ge=0, le=127)]
NoteLength = Annotated[Number, Field(ge=1, le=60_000)]


class Input(Model):
    source: str | None = Field(None, min_length=1, max_length=4096)
    channels: Annotated[tuple[ChannelNumber, ...], BeforeValidator(_listed), AfterValidator(_distinct)] = ()
    rate: Whole | None = Field(None, ge=MIN_RATE, le=MAX_RATE)
    block: Whole | None = Field(None, ge=16, le=8192)
    loop: bool = False
    pcm_format: Literal["s16", "s24", "s32", "f32"] = "s16"
    pcm_channels: ChannelNumber | None = None

    @property
    def kind(self) -> Literal["device", "file", "stdin", "demo"]:
        if self.source is None:
            return "device"
        if self.source in ("-", DEMO):
            return "stdin" if self.source == "-" else "demo"
        return "file" if looks_like_file(Path(self.source)) else "device"

    def same_as(self, other: "Input") -> bool:
        """With no channels chosen a device gives its first, so naming that one changes nothing."""
        if self.kind in ("device", "demo"):
            return self.changed(channels=self.channels or 1) == other.changed(channels=other.channels or 1)
        return self == other


def looks_like_file(path: Path) -> bool:
    try:
        return path.suffix.lower() in AUDIO_SUFFIXES or path.is_absolute() or path.is_file()
    except (OSError, ValueError):
        return False


class Osc(Model):
    targets: Annotated[tuple[Address, ...], BeforeValidator(_listed)] = ("127.0.0.1:9000",)
    prefix: OscPath = ""


class Midi(Model):
    port: str | None = Field(None, max_length=200)
    """An empty name says that there is none on purpose, so the settings that need one may stay."""
    note: NoteNumber = 36
    channel: MidiChannel = 1
    length_ms: NoteLength = 50
    hold_ms: Number = Field(0, ge=0, le=1000)
    notes: Literal["fixed", "pitch", "off"] = "fixed"
    bend: Whole = Field(0, ge=0, le=WIDEST_BEND)
    clock: bool = False
    beat_note: NoteNumber | None = None


class Control(Model):
    listen: AddressOrOff = "127.0.0.1:9001"
    midi: str | None = Field(None, min_length=1, max_length=200)
    midi_channel: MidiChannel | None = None
    """The foot switch's. With none, it may send on any."""
    programs: bool = True
    """Whether its Program Changes choose the song."""
    bind: Annotated[dict[str, str], BeforeValidator(check_bindings)] = Field(default_factory=dict)
    muted: tuple[ChannelNumber, ...] = ()
    """The channels that "mute all" has muted. That is apart from each channel's own mute."""


class Monitor(Model):
    enabled: bool = False
    listen: Address = "127.0.0.1:9002"
    token: Annotated[str, AfterValidator(_token)] | None = None


class Record(Model):
    folder: str | None = Field(None, min_length=1, max_length=4096)
    at_start: bool = True
    """With a folder, whether to record from the start. The page's button records at any time."""

    @property
    def starts_by_itself(self) -> bool:
        return bool(self.folder) and self.at_start


class LabelConfig(Model):
    """A [label.NAME] table: where the onsets of one learned sound go."""

    note: NoteNumber | None = None
    midi_channel: MidiChannel | None = None
    length_ms: NoteLength | None = None
    address: OscPath = ""
    sends: Literal["velocity", "one", "nothing", "onset"] = "velocity"


class CueConfig(Model):
    """A [cue.NAME] table: the MIDI that a cue in the score sends."""

    note: NoteNumber | None = None
    controller: Whole | None = Field(None, ge=0, le=119)
    value: Whole = Field(127, ge=0, le=127)
    """The controller's value, and the note's velocity."""
    program: Program | None = None
    midi_channel: MidiChannel | None = None
    length_ms: NoteLength | None = None


class ChannelConfig(Settings, LabelConfig):
    """A [channel.N] table: any detection setting, and where the channel's onsets go."""

    name: str = Field("", max_length=60)
    mute: bool = False

    def detection(self) -> dict[str, Any]:
        return {name: value for name, value in self.given().items() if name in Settings.model_fields}


_PLAIN_CHANNEL = ChannelConfig()
_OUTWEIGHED_BY = {"bleed_db": ("bleed_from",), "drum": ("drum_profile", "bleed_profile")}


def outweighing(names: Container[str]) -> set[str]:
    """The settings that must go if these are to have an effect."""
    return {old for name, olds in _OUTWEIGHED_BY.items() if name in names for old in olds}


@dataclass(frozen=True)
class Config:
    input: Input = field(default_factory=Input)
    detector: Settings = field(default_factory=Settings)
    music: MusicSettings = field(default_factory=MusicSettings)
    osc: Osc = field(default_factory=Osc)
    midi: Midi = field(default_factory=Midi)
    control: Control = field(default_factory=Control)
    monitor: Monitor = field(default_factory=Monitor)
    record: Record = field(default_factory=Record)
    label: Mapping[str, LabelConfig] = field(default_factory=dict)
    channel: Mapping[int, ChannelConfig] = field(default_factory=dict)
    cue: Mapping[str, CueConfig] = field(default_factory=dict)
    songs: tuple[Song, ...] = ()
    song: Song | None = field(default=None, compare=False)
    """A show has `songs`. The config that `setlist.in_song` makes of it has this one's values, and no others."""
    turn: int = 0
    """It counts the changes of song, each of which starts the music afresh."""
    read_at: float = field(default=0, compare=False)
    """When it was loaded. Files that it names may have changed between two loads."""

    @property
    def numbers(self) -> tuple[int, ...]:
        """The number under which each of the detector's channels is reported.

        With no channels chosen there is one: a file mixed to mono, or a device's first.
        """
        return self.input.channels or (1,)

    def of(self, number: int) -> ChannelConfig:
        return self.channel.get(number, _PLAIN_CHANNEL)

    @property
    def is_watched(self) -> bool:
        """Whether the page or the recorder may want the detection function and the refused sounds."""
        return self.monitor.enabled or self.record.folder is not None

    @property
    def song_name(self) -> str | None:
        return self.song.name if self.song else None

    def song_with(self, key: int | None) -> Song | None:
        return next((song for song in self.songs if song.key == key), None)

    def is_muted(self, number: int) -> bool:
        return self.of(number).mute or number in self.control.muted

    @property
    def mutes_all(self) -> bool:
        """Whether Mute all is on, and no channel has been let through it."""
        return bool(self.control.muted) and all(map(self.is_muted, self.numbers))

    @cached_property
    def mutes_music(self) -> bool:
        """Whether all the channels in which the beat and the score are followed are muted."""
        return all(map(self.is_muted, self.music.mix or self.numbers))

    @property
    def sends_clock(self) -> bool:
        return self.midi.clock and bool(self.midi.port)

    @property
    def needs_beats(self) -> bool:
        return self.midi.clock or self.midi.beat_note is not None

    def called(self, number: int) -> str:
        """The channel in a message: by its name, unless that would not tell it from another."""
        name = self.of(number).name
        is_telling = name and [self.of(other).name for other in self.numbers].count(name) <= 1
        return quote(name) if is_telling else f"channel {number}"

    @property
    def plays_pitches(self) -> bool:
        return self.midi.notes == "pitch"

    @property
    def bend(self) -> int:
        """How many semitones a pitched note may bend."""
        return self.midi.bend if self.plays_pitches else 0

    def check_bend(self) -> None:
        used = [self.of(number).midi_channel or self.midi.channel for number in self.numbers]
        for shared in {channel for channel in used if self.bend and used.count(channel) > 1}:
            raise UserError(
                f"two inputs would bend each other's notes on MIDI channel {shared}; give each its own midi_channel."
            )

    def check_outputs(self) -> None:
        """For a running node. A MIDI file needs no port."""
        self.check_bend()
        if self.midi.port is None and self.port_uses:
            raise UserError(f"{self.port_uses[0]} needs a MIDI port; name one, as in --midi virtual.")

    @property
    def port_uses(self) -> list[str]:
        uses = {"MIDI clock": self.midi.clock, "pitched MIDI": self.plays_pitches}
        uses |= {"a note on each beat": self.midi.beat_note is not None}
        return [what for what, is_on in uses.items() if is_on]

    def cue_problems(self) -> list[str]:
        """A [cue] table that can never be used is most likely mistyped."""
        names = {marker.name for marker in self.music.score.markers} if self.music.score else self.cue.keys()
        return [
            f"the score has no cue {quote(own)}; {suggest(own, names)}"
            for own in self.cue
            if names and own not in names
        ]

    def settings(self, number: int) -> Settings:
        return self.detector.changed(**self._own_detection(number))

    def _own_detection(self, number: int) -> dict[str, Any]:
        values = self.of(number).detection() | ({"pitch": True} if self.plays_pitches else {})
        return values | ({"drum": drum} if (drum := self.drum(number)) != "any" else {})

    def _chosen(self, number: int, name: str) -> Any:
        own = self.of(number)
        return getattr(own if name in own.model_fields_set else self.detector, name)

    def is_on_drums(self, number: int) -> bool:
        """Whether the channel is triggered as a close microphone on one drum."""
        method = self._chosen(number, "method") or PRESETS[self._chosen(number, "preset")]["method"]
        return method == "trigger" and not self._chosen(number, "kit")

    def has_drum(self, number: int) -> bool:
        """Whether `drum` was given, even as "any"."""
        return any("drum" in table.model_fields_set for table in (self.of(number), self.detector))

    def drum(self, number: int) -> str:
        """The setting, or else what the channel's name says."""
        if self.has_drum(number) or not self.is_on_drums(number):
            return self._chosen(number, "drum")
        return drum_in(self.of(number).name)

    def music_options(self) -> MusicSettings:
        """With `mix` counted as the detector counts its channels."""
        for number in set(self.music.mix) - set(self.numbers):
            raise UserError(f"mix cannot have channel {number}; this node hears {', '.join(map(str, self.numbers))}.")
        return self.music.changed(mix=[self.numbers.index(number) + 1 for number in self.music.mix])

    def detector_options(self) -> dict[str, Any]:
        """Keyword arguments for an `OnsetDetector` whose channels are `numbers`."""
        indices = {number: index for index, number in enumerate(self.numbers, 1)}
        own = {index: self._own_detection(number) for number, index in indices.items()}
        for number, index in indices.items():
            if sources := self.settings(number).bleed_from:
                own[index]["bleed_from"] = {indices[other]: db for other, db in sources if other in indices}
        return self.detector.given() | {"per_channel": own}

    def with_section(self, name: str, **values: Any) -> "Config":
        return replace(self, **{name: getattr(self, name).changed(**values)})

    def with_channel(self, number: int, **values: Any) -> "Config":
        return replace(self, channel={**self.channel, number: self.of(number).changed(**values)})

    def with_detection(self, **values: Any) -> "Config":
        """Set these for every channel, over the channels' own values. What would outweigh them is dropped."""
        return self.without_detection(values.keys() | outweighing(values)).with_section("detector", **values)

    def without_mute_all(self) -> "Config":
        return replace(self, control=self.control.without({"muted"})) if self.control.muted else self

    def without_detection(self, names: Container[str]) -> "Config":
        channel = {number: own.without(names) for number, own in self.channel.items()}
        return replace(self, detector=self.detector.without(names), channel=channel)
