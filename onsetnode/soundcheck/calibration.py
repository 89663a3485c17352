"""Works out each channel's noise floor, velocity range, scan and bleed from the strokes of a sound check."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field
from typing import Any

import numpy as np

from onsetnode.compiler.kernels import Floats
from onsetnode.config.model import Config
from onsetnode.detection.describe.scan import starting_point
from onsetnode.detection.describe.velocity import decibels
from onsetnode.detection.registry import method_class
from onsetnode.detection.settings import USUAL_BLEED_DB, Settings
from onsetnode.errors import UserError
from onsetnode.soundcheck import profiles
from onsetnode.soundcheck.capture import TOGETHER_S, Recording, Stroke, far_from

LEAST_STROKES, LEAST_ROOM_S, RING_S = 3, 0.25, 0.04
_CLEAR_DB, _WIDEST_DB = 10, 40
_NARROWEST_DB, _NARROWEST_PLAYED_DB = 12, 24
"""Of a velocity range. Ordinary playing may have had no soft stroke in it."""
_CLIP, _LEAST_BLEED = 0.999, 5
_ELSEWHERE_DB, _BEFORE_ANY_S = 12, 0.012
"""Gains differ, so only this much more in another channel shows a wrong drum. Its sound gets there this much sooner."""
_ANY_BLEED_DB, _NAMED_BLEED_DB = (8, -3), (3, -12)
"""How far above the measured bleed `bleed_from` is set, and its most. A channel that knows its drum needs it only for
loud bleed, and would lose soft strokes to it that it can tell by their sound."""


def _peaks(audio: Floats) -> Floats:
    return np.abs(audio).max(axis=0, initial=0)


def noise_peaks_db(room: Floats, percentile: float = 75) -> list[float]:
    """The usual peak in a tenth of the room's sound, so that one cough does not count."""
    peaks = [_peaks(part - part.mean(axis=0)) for part in np.array_split(room, 10)]
    return [max(-100, decibels(peak)) for peak in np.percentile(peaks, percentile, axis=0).tolist()]


def room_of(recording: Recording, strokes: Sequence[Stroke], name: str) -> Floats:
    """What comes before the first real stroke."""
    loudest_db = max((stroke.level_db for stroke in strokes), default=0)
    first_s = next((s.time for s in strokes if s.level_db > loudest_db - _WIDEST_DB), recording.seconds)
    if first_s < LEAST_ROOM_S:
        raise UserError(
            f"{name} has only {first_s:.2f} s of the quiet room; record a second or two before playing, "
            "or add --playing."
        )
    return recording.between(0, first_s - 0.03)


def played(strokes: Sequence[Stroke], column: int, noise_db: float) -> list[Stroke]:
    """A channel's strokes that stand clear of its noise."""
    own = [stroke for stroke in strokes if stroke.column == column]
    bar = max(noise_db + _CLEAR_DB, *(stroke.level_db - _WIDEST_DB for stroke in own), -100)
    return [stroke for stroke in own if stroke.level_db > bar]


def heard_elsewhere(recording: Recording, strokes: Sequence[Stroke], column: int) -> dict[Stroke, tuple[int, float]]:
    """The strokes that were far louder in another channel, each with that column and the difference in dB."""
    found = {}
    for stroke in strokes:
        before = _peaks(recording.between(stroke.time - TOGETHER_S, stroke.time - _BEFORE_ANY_S))
        after = _peaks(recording.between(stroke.time - _BEFORE_ANY_S, stroke.time + TOGETHER_S))
        rises = np.maximum(after - before, 0)
        loudest = int(rises.argmax())
        louder_db = decibels(float(rises[loudest])) - decibels(float(after[column]))
        if louder_db > _ELSEWHERE_DB:
            found[stroke] = loudest, louder_db
    return found


def struck_here(recording: Recording, strokes: Sequence[Stroke], config: Config) -> list[Stroke]:
    """With nothing to say which drum was played, a stroke belongs to the channel where it is loudest.

    A channel that takes the sound for its own drum comes before one that does not, whatever their gains.
    """
    sent, kept = recording.own_strokes(config.without_detection({"drum_profile", "bleed_profile"})), []
    for stroke in strokes:
        peaks = _peaks(recording.between(stroke.time - TOGETHER_S, stroke.time + TOGETHER_S))
        claims = [own.column for own in sent if abs(own.time - stroke.time) < TOGETHER_S] or range(len(peaks))
        kept += [stroke] * (max(claims, key=peaks.item) == stroke.column)
    return kept


@dataclass
class Findings:
    """For one channel."""

    noise_db: float | None
    """None for ordinary playing, which has no quiet moment."""
    was_quiet: bool = True
    recording: Recording | None = None
    strokes: list[Stroke] = field(default_factory=list)
    """Those on its own drum. In the other channels' recordings it has none."""
    unsure: list[Stroke] = field(default_factory=list)
    clipped: bool = False
    bleed_db: dict[int, float] = field(default_factory=dict)
    """How much louder each other drum is here than in its own microphone, by that one's column."""
    scan: tuple[float, float] | None = None
    """The scan to start with, in ms, and how many dB it falls short of the peak."""
    drum: str = "any"
    profiles: dict[str, list[int]] = field(default_factory=dict)
    elsewhere: tuple[int, float] | None = None
    """If the wrong drum was played for it: the column that heard those strokes, and how many dB louder."""

    def strokes_in(self, recording: Recording) -> tuple[list[Stroke], list[Stroke]]:
        """The sure ones, and the unsure."""
        return (self.strokes, self.unsure) if self.recording is recording else ([], [])

    @property
    def levels_db(self) -> list[float]:
        return [stroke.level_db for stroke in self.strokes]

    @property
    def enough(self) -> bool:
        return len(self.strokes) >= LEAST_STROKES

    def settings(self, numbers: Sequence[int], old: Settings | None = None) -> dict[str, Any]:
        """What was not measured stays as it is in the `old` settings."""
        old = old or Settings()
        values: dict[str, Any] = {"drum": self.drum} if self.drum != "any" else {}
        if (floor_db := self._floor_db(old)) is not None:
            values["floor_db"] = floor_db
        if self.enough:
            softest, hardest = min(self.levels_db), max(self.levels_db)
            narrowest_db = _NARROWEST_PLAYED_DB if self.noise_db is None else _NARROWEST_DB
            values["velocity_min_db"] = round(min(softest - 3, hardest - narrowest_db))
            values["velocity_max_db"] = round(hardest)
        if self.scan:
            values["scan_start_ms"], values["scan_start_db"] = self.scan[0], round(self.scan[1], 1)
        if self.bleed_db and ((limits := self._bleed_from(numbers, old)) or old.bleed_from):
            values["bleed_from"] = limits
        return values | self.profiles

    def _floor_db(self, old: Settings) -> int | None:
        """Above the noise, and no lower than the preset's own unless the strokes were that soft."""
        if self.noise_db is None or not self.was_quiet or (old.has("floor_db") and not self.enough):
            return None
        usual_db = old.without({"floor_db"}).tuned(method_class(old.method_name.split("+")[0]).live).floor_db
        below_strokes_db = min(self.levels_db) - 6 if self.enough else 0
        return round(min(max(self.noise_db + 6, usual_db), below_strokes_db))

    def _bleed_from(self, numbers: Sequence[int], old: Settings) -> dict[int, float]:
        """No limit is laxer than the `bleed_db` that it replaces."""
        is_named = self.drum != "any" or old.drum != "any"
        margin_db, most_db = _NAMED_BLEED_DB if is_named else _ANY_BLEED_DB
        limits, least_db = dict(old.bleed_from), USUAL_BLEED_DB if old.bleed_db is None else old.bleed_db
        for column, db in self.bleed_db.items():
            limits[numbers[column]] = round(max(min(db + margin_db, most_db), least_db))
            if is_named and db + margin_db < least_db:
                del limits[numbers[column]]
        return dict(sorted(limits.items()))

    def warnings(self, is_named: bool) -> list[str]:
        warnings = [
            "clips, so hard strokes all get one velocity; turn its gain down and calibrate again"
        ] * self.clipped
        if not self.was_quiet:
            warnings.append("heard playing while the room should have been quiet, so its floor is not set")
        if self.noise_db is None and not self.strokes:
            return ["was never struck, so only its bleed was learned; calibrate again, and play every drum"]
        if not self.enough:
            heard = f"had {len(self.strokes)} clear strokes, so its velocity range is not set"
            return [*warnings, f"{heard}; play at least {LEAST_STROKES} on it"]
        if self.noise_db is not None and self.was_quiet and self.noise_db > max(self.levels_db) - 30:
            warnings.append("hears a loud room, so soft strokes may fall below its floor; calibrate when it is quiet")
        if self.noise_db is not None and max(self.levels_db) - min(self.levels_db) < 6:
            warnings.append("had strokes all of one strength; play some soft and some hard")
        if not is_named and max(self.bleed_db.values(), default=-100) > -16:
            warnings.append("hears another drum almost as well as its own; name its drum, or move the microphone")
        return warnings


def room_findings(room: Recording, config: Config) -> list[Findings]:
    """If the room was not quiet, its quietest moment stands for it."""
    findings, strokes = [], room.strokes(config)
    usual, least = (noise_peaks_db(room.audio, percentile) for percentile in (75, 0))
    for column, (usual_db, least_db) in enumerate(zip(usual, least, strict=True)):
        heard = [stroke for stroke in strokes if stroke.column == column and stroke.level_db > -60]
        was_quiet = not heard or (len(heard) < LEAST_STROKES and usual_db < least_db + 6)
        findings.append(Findings(usual_db if was_quiet else least_db - _CLEAR_DB, was_quiet))
    return findings


def add_strokes(findings: Sequence[Findings], recording: Recording, strokes: Sequence[Stroke], column: int) -> None:
    """Note the strokes played on one channel, and how loud they were in the others."""
    own, ratios = findings[column], {}
    own.recording, own.strokes = recording, list(strokes)
    for stroke in strokes:
        before = _peaks(recording.between(stroke.time - TOGETHER_S, stroke.time - 0.002))
        after = _peaks(recording.between(stroke.time, stroke.time + TOGETHER_S))
        own.clipped |= bool(after[column] >= _CLIP)
        ratios[stroke] = 20 * np.log10(np.maximum(after - before, 1e-6) / (after[column] + 1e-9))
    if own.enough:
        attacks = [round(stroke.time * recording.rate) for stroke in strokes]
        own.scan = starting_point(recording.audio[:, column], recording.rate, attacks)
        for other, listener in enumerate(findings):
            # The median, since a stroke or two may have been played together with that drum without its being noticed.
            lone = far_from(strokes, listener.strokes if listener.recording in (None, recording) else ())
            if other != column and len(lone) >= LEAST_STROKES:
                listener.bleed_db[column] = float(np.median([ratios[stroke][other] for stroke in lone]))


def add_profiles(findings: Sequence[Findings], config: Config, fired: Mapping[Recording, Sequence[Stroke]]) -> None:
    """`fired` is everything that fires in each recording."""
    is_whole_kit = all(own.enough or own.noise_db is None for own in findings)
    for column, (number, own) in enumerate(zip(config.numbers, findings, strict=True)):
        if not config.is_on_drums(number) or (len(findings) == 1 and config.drum(number) == "any"):
            continue
        drum, bleed = [], []
        for recording, strokes in fired.items():
            heard = [stroke for stroke in strokes if stroke.column == column]
            played, unsure = own.strokes_in(recording)
            times = [stroke.time for stroke in (*heard, *played)]
            drum += profiles.spectra(recording, column, (stroke.time for stroke in played), times)
            rest = far_from(heard, played + unsure, RING_S)
            bleed += profiles.spectra(recording, column, (stroke.time for stroke in rest), times)
        if drum and (own.enough or own.noise_db is None):
            own.profiles["drum_profile"] = profiles.profile(drum)
        if len(bleed) >= _LEAST_BLEED and (is_whole_kit or not config.settings(number).bleed_profile):
            own.profiles["bleed_profile"] = profiles.profile(bleed)


def title(config: Config, number: int) -> str:
    return f"{number} {config.of(number).name}".strip()
