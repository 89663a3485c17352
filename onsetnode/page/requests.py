"""Everything that the page can ask for. No request has a field that names a file."""

import re
import unicodedata
from collections.abc import Iterator
from contextlib import contextmanager
from typing import Annotated, Any, Literal, get_args, get_type_hints

from pydantic import AfterValidator, Field

from onsetnode.config.bindings import switch_name
from onsetnode.config.model import Address, ChannelNumber
from onsetnode.errors import UserError, check_choice
from onsetnode.page.aiming import Aimed
from onsetnode.page.check_requests import CheckRequest
from onsetnode.text.validation import Model, Number, Whole

CHANNEL_SETTINGS = {
    "name": "name",
    "drum": "drum",
    "mute": "mute",
    "sensitivity": "sensitivity",
    "note": "note",
    "midi_channel": "MIDI channel",
    "velocity_min_db": "softest level",
    "velocity_max_db": "hardest level",
    "velocity_curve": "curve",
    "floor_db": "floor",
    "gap_ms": "gap",
    "bleed_db": "bleed",
}
"""The settings of a channel that the page may change, each with the page's word for it."""
SETTINGS = {
    "clock": ("midi", "MIDI clock"),
    "notes": ("midi", "MIDI notes"),
    "bend": ("midi", "pitch bend"),
    "tempo": ("music", "tempo range"),
    "metre": ("music", "metre"),
    "beat_lead_ms": ("music", "beat's lead"),
    "song_gap_s": ("music", "gap between songs"),
    "pickup": ("music", "pickup"),
}
"""The other plain settings, each with its section too."""
_WORDS = CHANNEL_SETTINGS | {key: "the " + words for key, (_, words) in SETTINGS.items() if "_" in key}


@contextmanager
def in_page_words() -> Iterator[None]:
    """The config's refusals name a setting by its key, which the page does not show."""
    try:
        yield
    except UserError as error:
        raise UserError(re.sub(r"\w+", lambda word: _WORDS.get(word[0], word[0]), str(error))) from None


def _one_line(value: Any) -> Any:
    if isinstance(value, str) and any(unicodedata.category(letter) in ("Cc", "Cs") for letter in value):
        raise ValueError("use plain text on one line")
    return value


def _some(channels: tuple[int, ...]) -> tuple[int, ...]:
    if not channels:
        raise UserError("the node needs one channel at least; choose another before you take this one off.")
    return channels


Value = Annotated[bool | int | float | str | None, AfterValidator(_one_line)]
"""The config checks it. None goes back to the default."""


class Show(Aimed):
    do: Literal["show"]


class Simple(Model):
    do: Literal["undo", "redo", "save", "copy", "look", "apply", "discard"]


class Choose(Aimed):
    do: Literal["input", "midi", "preset", "score", "pedal"]
    name: str


class Switch(Aimed):
    do: Literal["beats", "phone", "scope", "record"]
    on: bool


class Channels(Model):
    do: Literal["channels"]
    channels: Annotated[tuple[ChannelNumber, ...], AfterValidator(_some)]


class Buffer(Model):
    do: Literal["block"]
    block: Whole | None


class SetTargets(Aimed):
    do: Literal["osc"]
    targets: tuple[Address, ...] = Field(max_length=16)


class SetChannel(Aimed):
    do: Literal["channel"]
    channel: ChannelNumber
    setting: Annotated[str, AfterValidator(lambda name: check_choice("setting on the page", name, CHANNEL_SETTINGS))]
    value: Value


class Set(Aimed):
    do: Literal["set"]
    setting: Annotated[str, AfterValidator(lambda name: check_choice("setting on the page", name, SETTINGS))]
    value: Value


class Parts(Aimed):
    do: Literal["parts"]
    parts: tuple[str, ...]


class SetSong(Model):
    do: Literal["song"]
    what: Literal["add", "copy", "remove", "name", "program", "bank", "bank_lsb", "move", "inherit"]
    key: Whole | None = None
    value: Value = None


class Bind(Model):
    do: Literal["bind"]
    words: Annotated[str | None, Field(max_length=200), AfterValidator(_one_line)]
    """None stops waiting for a switch."""


class SetPedal(Model):
    do: Literal["footswitch"]
    setting: Literal["midi_channel", "programs"]
    value: Value


class Unbind(Model):
    do: Literal["unbind"]
    switch: Annotated[str, AfterValidator(switch_name)]


class Improve(Model):
    do: Literal["improve"]
    recording: str
    """One of those that Review lists."""
    first: Number = Field(0, ge=0)
    end: Number = Field(1e7, gt=0, le=1e7)
    song: str | None = None


class Order(Model):
    """A control command. Unlike one that is sent to /command, it is answered once it has been carried out."""

    do: Literal["command"]
    words: tuple[Value, ...] = Field(min_length=1, max_length=4)
    at: float | None = None
    """When it came. The server sets this."""


class Upload(Aimed):
    """It comes by a route of its own."""

    name: str
    data: bytes


class SetSound(Aimed):
    do: Literal["sound"]
    channel: ChannelNumber
    sound: str
    note: Value


class Try(Aimed):
    do: Literal["test"]
    channel: ChannelNumber
    sound: str | None = None


class Forget(Aimed):
    do: Literal["forget"]
    channel: ChannelNumber
    sound: str | None = None
    """With none, all are forgotten."""


_KINDS: dict[str, Any] = {
    name: kind
    for kind in (
        *(Show, Simple, Choose, Switch, Channels, Buffer, SetTargets, Set, SetChannel, SetSound, Parts),
        *(SetSong, Bind, SetPedal, Unbind, Improve, Order, Try, Forget, *get_args(CheckRequest)),
    )
    for name in get_args(get_type_hints(kind)["do"])
}


def parse_request(body: object) -> Model:
    if not isinstance(body, dict):
        raise UserError('send JSON such as {"do": "undo"}.')
    kind = _KINDS[check_choice("action", str(body.get("do")), _KINDS)]
    return kind.parse({key: value for key, value in body.items() if key != "aim" or issubclass(kind, Aimed)})
