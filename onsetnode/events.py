"""What a detector reports."""

from dataclasses import dataclass


@dataclass(frozen=True, slots=True)
class Onset:
    """The start of a note or a hit, which also opens a transient."""

    time: float
    """Seconds from the stream's start to the attack itself, not to the decision."""
    channel: int
    """Counted from 1."""
    velocity: float
    """0 to 1, rising with the hit's level in dB."""
    brightness_hz: float
    """The attack's spectral centroid."""
    label: str | None = None
    """The learned class, if a kit is in use."""


@dataclass(frozen=True, slots=True)
class TransientEnd:
    """The sound has become predictable again. Each onset gets one, before the channel's next onset."""

    time: float
    channel: int


@dataclass(frozen=True, slots=True)
class Pitch:
    """Follows a pitched onset, when the setting `pitch` is on."""

    time: float
    """That of its onset."""
    channel: int
    pitch: float
    """In MIDI notes, so 69.0 is 440 Hz."""
    confidence: float


@dataclass(frozen=True, slots=True)
class Novelty:
    """A point of the detection function, `novelty_hz` times a second. A strong onset reaches about 1 or more."""

    time: float
    channel: int
    value: float
    threshold: float


Event = Onset | TransientEnd | Pitch | Novelty
