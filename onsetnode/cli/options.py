"""Flags that several commands share, and how they override a config file."""

import re
import tomllib
from collections.abc import Callable, Iterable, Mapping
from pathlib import Path
from typing import Any, TypeVar

import click

from onsetnode.config.load import load
from onsetnode.config.model import Config
from onsetnode.errors import UserError, quote

_Command = TypeVar("_Command", bound=Callable[..., Any])

PATH = click.Path(path_type=Path, readable=False)

_FLAGS = {
    "input": {
        "source": "source",
        "rate": "rate",
        "block": "block",
        "loop": "loop",
        "pcm_format": "pcm_format",
        "pcm_channels": "pcm_channels",
    },
    "osc": {"osc": "targets", "prefix": "prefix"},
    "control": {"control": "listen"},
    "monitor": {"monitor": "enabled", "monitor_listen": "listen"},
    "midi": {
        "midi": "port",
        "note": "note",
        "midi_channel": "channel",
        "note_length": "length_ms",
        "hold": "hold_ms",
        "midi_notes": "notes",
        "midi_clock": "clock",
    },
    "music": {"beats": "beats", "tempo": "tempo", "beat_lead": "beat_lead_ms", "score": "score"},
}
"""For each section of the config, the key that each flag sets."""
_CHANNEL_KEYS = {"note": "note", "midi_channel": "midi_channel", "note_length": "length_ms"}


def complain(message: str) -> None:
    click.echo(f"onsetnode: {message}", err=True)


def together(*decorators: Callable[[_Command], _Command]) -> Callable[[_Command], _Command]:
    def decorate(command: _Command) -> _Command:
        for decorator in reversed(decorators):
            command = decorator(command)
        return command

    return decorate


config_option = click.option("--config", type=PATH, metavar="CONFIG.toml", help="Take settings from this file.")
channels_option = click.option(
    "--channels", metavar="1,2", help="Channels to hear, from 1. Ranges such as 1-8 work too."
)
force_option = click.option("--force", is_flag=True, help="Replace a file that is already there.")
preset_option = click.option("--preset", metavar="NAME", help="general (the default), drums, drumkit or soft.")
set_option = click.option(
    "--set", "settings", multiple=True, metavar="NAME=VALUE", help="Any detection setting, as in gap_ms=50."
)
detection_options = together(
    preset_option,
    click.option("--method", metavar="NAME", help="See `onsetnode methods`. Join several with + to have them vote."),
    click.option("--picker", metavar="NAME", help="Another picker than the method's own."),
    click.option("--sensitivity", metavar="0..1", help="Higher gives more onsets. The default is 0.5."),
    click.option("--kit", metavar="FILE", help="Name each onset with a kit from `onsetnode learn`."),
    set_option,
)
note_options = together(
    click.option(
        "--note",
        metavar="NOTE",
        help="MIDI note of the first channel (36); the others count up from it. Give a number, or a name such as F#2. "
        "As in Live, Logic and Max, C1 is 36 and middle C is C3.",
    ),
    click.option("--midi-channel", metavar="1..16", help="MIDI channel (1)."),
    click.option("--note-length", metavar="MS", help="Length of each MIDI note (50)."),
    click.option("--midi-notes", metavar="fixed|pitch|off", help="pitch plays the note that is heard, while it lasts."),
)
beat_options = together(
    click.option("--beats", is_flag=True, help="Track the beat."),
    click.option("--tempo", metavar="80-160", help="The slowest and fastest tempo for --beats (55-215)."),
)
score_option = click.option("--score", metavar="PIECE.mid", help="Follow this score.")
input_options = together(
    click.option(
        "--input", "source", metavar="NAME|FILE|-", help="Part of a device's name, an audio file, or - for raw PCM."
    ),
    channels_option,
    click.option("--rate", metavar="HZ", help="Sample rate of raw PCM (48000), or of a device (its own)."),
    click.option("--block", metavar="FRAMES", help="Frames in a buffer. By default a device chooses."),
    click.option("--pcm-format", metavar="s16|s24|s32|f32", help="Raw PCM's samples, little-endian (s16)."),
    click.option("--pcm-channels", metavar="N", help="Channels interleaved in raw PCM (the highest of --channels)."),
)


def parse_channels(text: str) -> list[int]:
    numbers: list[int] = []
    for part in text.split(","):
        found = re.fullmatch(r"\s*([0-9]{1,3})(?:-([0-9]{1,3}))?\s*", part)
        if not found or not 1 <= int(found[1]) <= int(found[2] or found[1]):
            raise UserError(f"--channels cannot be {quote(text)}; count from 1, as in 1,2 or 1-4.")
        numbers += range(int(found[1]), int(found[2] or found[1]) + 1)
    return numbers


def _parse_settings(pairs: Iterable[str]) -> dict[str, Any]:
    settings = {}
    for pair in pairs:
        name, equals, text = pair.partition("=")
        if not equals:
            raise UserError(f"--set cannot be {quote(pair)}; give a name and a value, as in gap_ms=50.")
        try:
            value = tomllib.loads(f"value = {text}")["value"]
        except (ValueError, RecursionError):
            value = text
        settings[name.strip().replace("-", "_")] = value
    return settings


def detection_flags(flags: Mapping[str, Any]) -> dict[str, Any]:
    named = {
        name: flags[name]
        for name in ("preset", "method", "picker", "sensitivity", "kit", "pitch", "novelty_hz")
        if flags.get(name) is not None and flags[name] is not False
    }
    return _parse_settings(flags.get("settings", ())) | named


def configure(path: Path | None, flags: Mapping[str, Any]) -> Config:
    """The config file, or the defaults, with the flags that were given on top. A flag beats a channel's own value."""
    given = {name: value for name, value in flags.items() if value not in (None, (), False)}
    config = load(path) if path else Config()
    for section, keys in _FLAGS.items():
        config = config.with_section(section, **{key: given[flag] for flag, key in keys.items() if flag in given})
    for number in config.channel:
        config = config.with_channel(number, **{key: None for flag, key in _CHANNEL_KEYS.items() if flag in given})
    if "channels" in given:
        config = config.with_section("input", channels=parse_channels(given["channels"]))
    config = config.with_detection(**detection_flags(flags))
    if config.midi.clock or given.keys() & {"tempo", "beat_lead"}:
        config = config.with_section("music", beats=True)
    config.music_options()
    for number in config.numbers:
        config.settings(number)
    return config
