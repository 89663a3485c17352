"""Every detection option, with its unit and range. docs/settings.md explains them to users."""

from collections.abc import Mapping
from numbers import Integral, Real
from pathlib import Path
from typing import Annotated, Any, Literal, Self

from pydantic import AfterValidator, Field, InstanceOf, field_validator, model_validator

from onsetnode.detection.names import METHODS, PICKERS
from onsetnode.errors import UserError, check_choice
from onsetnode.sounds.kit import Sound, TaughtKit, load_kit
from onsetnode.text.validation import Model, Number, Whole

Options = Mapping[str, Any]

USUAL_BLEED_DB = -20
PRESETS: dict[str, Options] = {
    "general": {"method": "neural"},
    "drums": {"method": "trigger", "bleed_db": USUAL_BLEED_DB},
    "drumkit": {"method": "drumkit"},
    "soft": {"method": "neural", "head": "soft", "gap_ms": 60},
}
_FOR_ANY_METHOD = {"gap_ms", "bleed_db"}
"""The part of a preset that still applies when another method is chosen."""

PICKER_SETTINGS = {
    "threshold",
    "mean_weight",
    "median_weight",
    "before_ms",
    "after_ms",
    "peak_ms",
    "smooth_ms",
    "mask_ms",
}

MAX_CHANNELS = 256
MIN_RATE, MAX_RATE = 8_000, 192_000
Decibels = Annotated[Number, Field(ge=-140, le=20)]
PROFILE_LEVELS = 24


def _whole_profile(levels: tuple[float, ...]) -> tuple[float, ...]:
    if len(levels) not in (0, PROFILE_LEVELS):
        raise ValueError(f"give all {PROFILE_LEVELS} levels as `onsetnode calibrate` wrote them, or remove it")
    return levels


Profile = Annotated[tuple[Decibels, ...], AfterValidator(_whole_profile)]


class Settings(Model):
    """One channel's options. Presets, methods and pickers replace the defaults here: see `tuned`."""

    preset: str = "general"
    method: str | None = None
    picker: str | None = None
    sensitivity: Number = Field(0.5, ge=0, le=1)
    gap_ms: Number = Field(30, ge=1, le=10_000)
    floor_db: Number = Field(-76, ge=-140, le=0)
    drum: Literal["kick", "snare", "tom", "hat", "cymbal", "any"] = "any"
    drum_profile: Profile = ()
    bleed_profile: Profile = ()
    bleed_db: Decibels | None = None
    bleed_from: tuple[tuple[Annotated[Whole, Field(ge=1, le=MAX_CHANNELS)], Decibels], ...] = ()

    # Description
    scan_ms: Number = Field(3, ge=0, le=50)
    adaptive_scan: bool = False
    scan_start_ms: Number | None = Field(None, ge=0, le=50)
    scan_start_db: Number = Field(0, ge=-20, le=40)
    velocity_min_db: Decibels = -60
    velocity_max_db: Decibels = 0
    velocity_curve: Number = Field(1, ge=0.1, le=10)
    ring_free: bool = False
    rolls: bool = False
    kit: InstanceOf[TaughtKit] | tuple[Sound, ...] | None = None
    """Given as a file name, and read at once: a restart in a show must not depend on the file."""
    pitch: bool = False
    tuning_hz: Number = Field(440, ge=380, le=500)
    novelty_hz: Number = Field(0, ge=0, le=500)
    transient_max_ms: Number = Field(100, ge=10, le=1000)

    # Preprocessing and voting
    low_hz: Number | None = Field(None, ge=10, le=20_000)
    high_hz: Number | None = Field(None, ge=40, le=96_000)
    split_hz: tuple[Number, ...] = Field((), max_length=7)
    transients_only: bool = False
    votes: Whole | None = Field(None, ge=1)
    vote_ms: Number = Field(40, ge=1, le=200)

    # Methods
    window_ms: Number = Field(46.44, ge=1, le=200)
    hop_ms: Number = Field(5.8, ge=0.1, le=50)
    window_shape: Literal["hann", "hamming", "rectangular", "asymmetric"] = "hann"
    lag_ms: Number = Field(11.6, gt=0, le=250)
    bands_per_octave: Whole = Field(24, ge=1, le=48)
    vibrato_bands: Whole = Field(1, ge=0, le=12)
    range_db: Number = Field(50, ge=0, le=120)
    absolute: bool = False
    order: Whole = Field(5, ge=1, le=32)
    peaks: Whole = Field(20, ge=1, le=200)
    kernel_ms: Number = Field(23.2, ge=1, le=200)
    scale_exponent: Number = Field(0, ge=-2, le=2)
    basis: Path | None = None
    head: Literal["general", "soft"] = "general"

    # Pickers
    threshold: Number = Field(0.1, ge=0, le=1000)
    mean_weight: Number = Field(1, ge=0, le=100)
    median_weight: Number = Field(1, ge=0, le=100)
    before_ms: Number = Field(100, gt=0, le=1000)
    after_ms: Number = Field(0, ge=0, le=200)
    peak_ms: Number = Field(0, ge=0, le=100)
    smooth_ms: Number = Field(0, ge=0, le=100)
    mask_ms: Number = Field(0, ge=0, le=2000)
    memory_ms: Number = Field(3000, ge=10, le=600_000)

    @field_validator("preset")
    @classmethod
    def _known_preset(cls, name: str) -> str:
        return check_choice("preset", name, PRESETS)

    @field_validator("method")
    @classmethod
    def _known_methods(cls, names: str | None) -> str | None:
        if names is None:
            return None
        return "+".join(dict.fromkeys(check_choice("method", name.strip(), METHODS) for name in names.split("+")))

    @field_validator("picker")
    @classmethod
    def _known_picker(cls, name: str | None) -> str | None:
        return None if name is None else check_choice("picker", name, PICKERS)

    @field_validator("split_hz", mode="before")
    @classmethod
    def _one_or_many(cls, value: object) -> object:
        return (value,) if isinstance(value, int | float) else value

    @field_validator("kit", mode="before")
    @classmethod
    def _read_kit(cls, value: object) -> object:
        if not isinstance(value, str | Path | tuple | TaughtKit | None):
            raise ValueError("use a file name in quotes")
        kit = load_kit(Path(value)) if isinstance(value, str | Path) else value
        if isinstance(kit, TaughtKit):
            from onsetnode.detection.taught.refitting import up_to_date  # It loads NumPy and Numba.

            return up_to_date(kit, Path(value) if isinstance(value, str | Path) else None)
        return kit

    @field_validator("bleed_from", mode="before")
    @classmethod
    def _pairs(cls, value: object) -> object:
        if not isinstance(value, Mapping | tuple):
            raise ValueError("give each other channel's number and its level here, as in { 2 = -18, 3 = -24 }")
        return tuple(value.items()) if isinstance(value, Mapping) else value

    @model_validator(mode="after")
    def _in_order(self) -> Self:
        if self.velocity_min_db >= self.velocity_max_db:
            raise UserError(
                f"velocity_min_db cannot be {self.velocity_min_db:g}; "
                f"use less than velocity_max_db, which is {self.velocity_max_db:g}."
            )
        edges = [hz for hz in (self.low_hz, *self.split_hz, self.high_hz) if hz is not None]
        if edges != sorted(set(edges)) or min(edges, default=10) < 10:
            listed = ", ".join(f"{hz:g}" for hz in edges)
            raise UserError(f"low_hz, split_hz and high_hz give {listed} Hz; make them rise in that order from 10 Hz.")
        if self.kit and isinstance(self.kit, tuple) and self.method_name == "drumkit":
            fix = "use this kit with the preset drums, or teach one with 'onsetnode learn --preset drumkit'"
            raise UserError(f"drumkit names the drums itself; {fix}.")
        return self

    @property
    def method_name(self) -> str:
        return self.method or PRESETS[self.preset]["method"]

    def check_methods(self) -> None:
        """Refuse what no detector could be built from, at any sample rate."""
        names = self.method_name.split("+")
        if "drumkit" in names and (len(names) > 1 or self.split_hz):
            raise UserError("drumkit names the drums itself; use it without another method or split_hz.")

    def has(self, name: str) -> bool:
        """Whether the setting was given a value."""
        return self.given().get(name) is not None

    def tuned(self, *layers: Options) -> Self:
        """Fill in what the user left open: from the preset, or else from the last layer that has it."""
        preset = PRESETS[self.preset]
        if self.method_name != preset["method"]:
            preset = {name: value for name, value in preset.items() if name in _FOR_ANY_METHOD}
        if self.drum != "any":  # It tells its drum from the others by more than their levels.
            preset = {name: value for name, value in preset.items() if name != "bleed_db"}
        merged = {name: value for layer in (*layers, preset) for name, value in layer.items()}
        return self.model_validate(merged | {name: v for name, v in self.given().items() if v is not None})


def check_format(sample_rate: float, channels: int) -> None:
    if not isinstance(sample_rate, Real) or not MIN_RATE <= sample_rate <= MAX_RATE or sample_rate % 1:
        raise UserError(f"the sample rate cannot be {sample_rate!r}; use {MIN_RATE} to {MAX_RATE} whole Hz.")
    if not isinstance(channels, Integral) or not 1 <= channels <= MAX_CHANNELS:
        raise UserError(f"the number of channels cannot be {channels!r}; use 1 to {MAX_CHANNELS}.")
