"""Where each channel's and each label's onsets go, worked out ahead so that the audio path only looks it up."""

from typing import NamedTuple

from onsetnode.config.model import Config, LabelConfig
from onsetnode.kit import Sound

Addresses = tuple[tuple[str, str], ...]
"""OSC addresses besides /onset, each with what it sends."""


class Route(NamedTuple):
    midi_channel: int
    """From 1."""
    note: int
    length_ms: float
    addresses: Addresses


Routes = dict[tuple[int, str | None], Route]


def _route(config: Config, number: int, sound: Sound | None) -> Route:
    """First comes a [label] table, then the kit, the [channel] table and [midi], whose note counts up by channel."""
    own, midi = config.of(number), config.midi
    label = config.label.get(sound.name if sound else "", LabelConfig())
    notes = (label.note, sound.note if sound else None, own.note, min(127, midi.note + config.numbers.index(number)))
    return Route(
        label.midi_channel or own.midi_channel or midi.channel,
        next(note for note in notes if note is not None),
        label.length_ms or own.length_ms or midi.length_ms,
        tuple((table.address, table.sends) for table in (own, label) if table.address),
    )


def routes(config: Config) -> Routes:
    return {
        (number, sound.name if sound else None): _route(config, number, sound)
        for number in config.numbers
        for sound in (None, *(config.settings(number).kit or ()))
    }
