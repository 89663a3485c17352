"""Where each channel's and label's onsets go, worked out ahead for the audio path, and what beats and cues play."""

from collections.abc import Iterator, Mapping
from typing import NamedTuple

from onsetnode.config.model import Config, LabelConfig
from onsetnode.config.song import Heading
from onsetnode.detection.settings import Settings
from onsetnode.outputs.midi_notes import Note, Switch
from onsetnode.sounds.drums import DRUMS
from onsetnode.sounds.kit import TaughtKit
from onsetnode.text.note_names import spellings

_BANK, _BANK_LSB = 0, 32
"""The controllers of Bank Select."""

Addresses = tuple[tuple[str, str], ...]
"""OSC addresses besides /onset, each with what it sends."""


class Route(NamedTuple):
    midi_channel: int
    """From 1."""
    note: int
    length_ms: float
    addresses: Addresses


Routes = dict[tuple[int, str | None], Route]


def channel_note(config: Config, number: int) -> int:
    """Without a note of its own, it counts up from that of [midi]."""
    own = config.of(number).note
    return min(127, config.midi.note + config.numbers.index(number)) if own is None else own


def _route(config: Config, number: int, name: str | None, own_note: int | None) -> Route:
    """First comes a [label] table, then the sound's own note, the [channel] table and [midi]."""
    own, midi = config.of(number), config.midi
    others = sounds(config.settings(number)).keys() - {name}
    tables = (config.label.get(own) for own in spellings(name or "", own_note) if own not in others)
    label = next(filter(None, tables), LabelConfig())
    notes = (label.note, own_note, channel_note(config, number))
    return Route(
        label.midi_channel or own.midi_channel or midi.channel,
        next(note for note in notes if note is not None),
        label.length_ms or own.length_ms or midi.length_ms,
        tuple((table.address, table.sends) for table in (own, label) if table.address),
    )


def sounds(settings: Settings) -> Mapping[str, int | None]:
    """The labels that a channel can give, each with its own note."""
    own = {sound.name: sound.note for sound in settings.kit or ()}
    if settings.method_name != "drumkit":
        return own
    return own | (settings.kit.untaught if isinstance(settings.kit, TaughtKit) else DRUMS)


def beat_note(config: Config, due: float) -> Note:
    return Note(due, config.midi.channel, config.midi.beat_note or 0, 100, config.midi.length_ms)


def cue_messages(config: Config, name: str, due: float) -> Iterator[Note | Switch]:
    """The Program Change comes first, so that a note plays the new sound."""
    if not (own := config.cue.get(name)):
        return
    channel = own.midi_channel or config.midi.channel
    if own.program is not None:
        yield Switch(due, channel, own.program)
    if own.controller is not None:
        yield Switch(due + 1e-6, channel, own.controller, own.value)
    if own.note is not None:
        yield Note(due + 2e-6, channel, own.note, max(1, own.value), own.length_ms or config.midi.length_ms)


def song_messages(config: Config, heading: Heading) -> list[Switch]:
    """Bank Select comes first, since it only takes effect at the next Program Change. All are long overdue."""
    channel = heading.program_channel or config.midi.channel
    banks = (_BANK, heading.bank), (_BANK_LSB, heading.bank_lsb)
    messages = [Switch(0, channel, controller, value) for controller, value in banks if value is not None]
    if heading.program is not None:
        messages.append(Switch(1e-6, channel, heading.program))
    return messages


def routes(config: Config) -> Routes:
    return {
        (number, name): _route(config, number, name, note)
        for number in config.numbers
        for name, note in [(None, None), *sounds(config.settings(number)).items()]
    }
