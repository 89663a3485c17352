"""Works out each channel's noise floor, velocity range, scan and bleed from a few soft and hard strokes."""

from collections.abc import Sequence
from dataclasses import dataclass, field
from typing import Any

import numpy as np

from onsetnode.config.model import Config
from onsetnode.detection.describe.scan import starting_point
from onsetnode.detection.describe.stroke import decibels
from onsetnode.detection.kernels import Floats
from onsetnode.errors import UserError
from onsetnode.soundcheck.capture import Recording, Stroke
from onsetnode.soundcheck.steps import Result

LEAST_STROKES, LEAST_ROOM_S = 3, 0.25
_CLEAR_DB, _WIDEST_DB, _NARROWEST_DB = 10, 40, 12
_TOGETHER_S, _CLIP = 0.025, 0.999
_BLEED_LIMITS_DB = (-22, -3)
"""Below the first, what sets off a trigger is no longer the bleed's level but a drum ringing in sympathy."""


def _peaks(audio: Floats) -> Floats:
    return np.abs(audio).max(axis=0, initial=0)


def noise_peaks_db(room: Floats) -> list[float]:
    """The usual peak in a tenth of the room's sound, so that one cough does not count."""
    peaks = [_peaks(part - part.mean(axis=0)) for part in np.array_split(room, 10)]
    return [max(-100, decibels(peak)) for peak in np.percentile(peaks, 75, axis=0).tolist()]


def room_of(recording: Recording, strokes: Sequence[Stroke], name: str) -> Floats:
    """What comes before the first real stroke."""
    loudest_db = max((stroke.level_db for stroke in strokes), default=0)
    first_s = next((s.time for s in strokes if s.level_db > loudest_db - _WIDEST_DB), recording.seconds)
    if first_s < LEAST_ROOM_S:
        raise UserError(f"{name} has only {first_s:.2f} s of the quiet room; record a second or two before playing.")
    return recording.between(0, first_s - 0.03)


def played(strokes: Sequence[Stroke], column: int, noise_db: float) -> list[Stroke]:
    """A channel's strokes that stand clear of its noise."""
    own = [stroke for stroke in strokes if stroke.column == column]
    bar = max(noise_db + _CLEAR_DB, *(stroke.level_db - _WIDEST_DB for stroke in own), -100)
    return [stroke for stroke in own if stroke.level_db > bar]


def loudest_here(recording: Recording, strokes: Sequence[Stroke]) -> list[Stroke]:
    """With nothing to say which drum was played, a stroke belongs to the channel where it is loudest."""
    around = (recording.between(stroke.time - _TOGETHER_S, stroke.time + _TOGETHER_S) for stroke in strokes)
    return [stroke for stroke, audio in zip(strokes, around, strict=True) if _peaks(audio).argmax() == stroke.column]


@dataclass
class Findings:
    """For one channel."""

    noise_db: float
    levels_db: list[float] = field(default_factory=list)
    clipped: bool = False
    bleed_db: dict[int, float] = field(default_factory=dict)
    """By the column of its source."""
    scan: tuple[float, float] | None = None
    """The scan to start with, in ms, and how many dB it falls short of the peak."""

    @property
    def enough(self) -> bool:
        return len(self.levels_db) >= LEAST_STROKES

    def settings(self, numbers: Sequence[int]) -> dict[str, Any]:
        values: dict[str, Any] = {"floor_db": min(0, round(self.noise_db + 6))}
        if self.enough:
            softest, hardest = min(self.levels_db), max(self.levels_db)
            values["floor_db"] = min(values["floor_db"], round(softest - 6))
            values["velocity_min_db"] = round(min(softest - 3, hardest - _NARROWEST_DB))
            values["velocity_max_db"] = round(hardest)
        if self.scan:
            values["scan_start_ms"], values["scan_start_db"] = self.scan[0], round(self.scan[1], 1)
        if self.bleed_db:
            values["bleed_from"] = {numbers[column]: round(db) for column, db in self.bleed_db.items()}
        return values

    def warnings(self) -> list[str]:
        if not self.enough:
            heard = f"had {len(self.levels_db)} clear strokes, so its velocity range is not set"
            return [f"{heard}; play at least {LEAST_STROKES} on it"]
        warnings = [
            "clips, so hard strokes all get one velocity; turn its gain down and calibrate again"
        ] * self.clipped
        if max(self.levels_db) - min(self.levels_db) < 6:
            warnings.append("had strokes all of one strength; play some soft and some hard")
        if max(self.bleed_db.values(), default=-100) > -8:
            warnings.append("hears another drum almost as well as its own; move the microphone, or turn its gain down")
        return warnings


def add_strokes(findings: Sequence[Findings], recording: Recording, strokes: Sequence[Stroke], column: int) -> None:
    """Note the strokes played on one channel, and how loud they were in the others."""
    own, ratios = findings[column], []
    own.levels_db = [stroke.level_db for stroke in strokes]
    for stroke in strokes:
        before = _peaks(recording.between(stroke.time - _TOGETHER_S, stroke.time - 0.002))
        after = _peaks(recording.between(stroke.time, stroke.time + _TOGETHER_S))
        own.clipped |= bool(after[column] >= _CLIP)
        ratios.append(20 * np.log10(np.maximum(after - before, 1e-6) / (after[column] + 1e-9)))
    if own.enough:
        attacks = [round(stroke.time * recording.rate) for stroke in strokes]
        own.scan = starting_point(recording.audio[:, column], recording.rate, attacks)
        # The median, since a stroke or two may really have been played together with another drum.
        for other, db in enumerate(np.clip(np.median(ratios, axis=0) + 8, *_BLEED_LIMITS_DB).tolist()):
            if other != column:
                findings[other].bleed_db[column] = db


def title(config: Config, number: int) -> str:
    return f"{number} {config.of(number).name}".strip()


def result(config: Config, findings: Sequence[Findings]) -> Result:
    if not any(own.enough for own in findings):
        raise UserError("too few strokes stood out from the room's noise; check the input, and play 6 on each channel.")
    rows: list[tuple[str, ...]] = [("channel", "noise dB", "strokes", "velocity dB", "scan ms", "worst bleed dB")]
    warnings, changes = [], {}
    for number, own in zip(config.numbers, findings, strict=True):
        values = changes[f"channel.{number}"] = own.settings(config.numbers)
        bleed = max(((db, other) for other, db in values.get("bleed_from", {}).items()), default=None)
        rows.append(
            (
                title(config, number),
                f"{own.noise_db:.0f}",
                str(len(own.levels_db)),
                f"{values['velocity_min_db']} to {values['velocity_max_db']}" if own.enough else "-",
                f"{own.scan[0]:g}" if own.scan else "-",
                f"{bleed[0]} from {bleed[1]}" if bleed else "-",
            )
        )
        warnings += [f"channel {number} {warning}." for warning in own.warnings()]
    return Result(rows, warnings, changes=changes)
