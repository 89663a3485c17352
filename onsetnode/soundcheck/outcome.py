"""Turns a calibration's findings into changes of config, which it tries on the sound check itself, and a report."""

from collections.abc import Sequence
from typing import Any

from onsetnode.config.changes import Changes, applied
from onsetnode.config.model import Config
from onsetnode.errors import UserError
from onsetnode.soundcheck.calibration import Findings, add_profiles, title
from onsetnode.soundcheck.capture import Recording, far_from
from onsetnode.soundcheck.steps import Result

_ONLY_DESCRIBING = ("velocity_min_db", "velocity_max_db", "scan_start_ms", "scan_start_db")
_TOO_FEW = "too few strokes stood out from the room's noise; check the input, and play 6 on each channel."


def _recordings(findings: Sequence[Findings]) -> list[Recording]:
    return list(dict.fromkeys(own.recording for own in findings if own.recording and len(own.recording.audio)))


def _mistakes(config: Config, findings: Sequence[Findings]) -> list[int]:
    """How many strokes each channel would miss or add, in the sound check itself."""
    counts = [0] * len(findings)
    for recording in _recordings(findings):
        sent = recording.sent(config)
        for column, own in enumerate(findings):
            played, unsure = own.strokes_in(recording)
            here = [stroke for stroke in sent if stroke.column == column]
            counts[column] += len(far_from(played, here)) + len(far_from(here, played + unsure))
    return counts


def _without_harm(config: Config, findings: Sequence[Findings], changes: dict[str, dict[str, Any]]) -> list[int]:
    """Take out the changes of any channel that they make worse, but for its velocities. Returns those channels."""
    before, harmed = _mistakes(config, findings), list[int]()
    while True:
        after = _mistakes(applied(config, changes), findings)
        rows = zip(config.numbers, findings, before, after, strict=True)
        worse = [number for number, own, old, new in rows if own.recording and new > old and number not in harmed]
        if not worse:
            return harmed
        for number in worse:
            own = changes[f"channel.{number}"]
            changes[f"channel.{number}"] = {name: own[name] for name in _ONLY_DESCRIBING if name in own}
        harmed += worse


def _row(config: Config, number: int, own: Findings, changes: Changes) -> tuple[str, ...]:
    values = changes.get(f"channel.{number}", {})
    db, source = max(((db, config.numbers[column]) for column, db in own.bleed_db.items()), default=(0, 0))
    return (
        title(config, number),
        values.get("drum", config.drum(number)) if own.noise_db is None else f"{own.noise_db:.0f}" * own.was_quiet,
        str(len(own.strokes)),
        f"{values['velocity_min_db']} to {values['velocity_max_db']}" if own.enough else "-",
        f"{own.scan[0]:g}" if own.scan else "-",
        f"{db:.0f} from {title(config, source)}" if db > -90 and source else "-",
    )


def _wrong_drums(config: Config, findings: Sequence[Findings]) -> list[str]:
    return [
        f"the strokes for {config.called(number)} were {own.elsewhere[1]:.0f} dB louder in "
        f"{config.called(config.numbers[own.elsewhere[0]])}, so nothing was set for it; "
        "check the cables and its gain, and play the drum that is asked for."
        for number, own in zip(config.numbers, findings, strict=True)
        if own.elsewhere
    ]


def result(config: Config, findings: Sequence[Findings]) -> Result:
    """The findings of a channel that has no recording are not used."""
    is_playing = findings[0].noise_db is None
    warnings = _wrong_drums(config, findings)
    if not is_playing:
        if not any(own.enough for own in findings):
            raise UserError(" ".join(warnings) or _TOO_FEW)
        add_profiles(findings, config, {recording: recording.strokes(config) for recording in _recordings(findings)})
    heard = {number: own for number, own in zip(config.numbers, findings, strict=True) if own.recording}
    changes = {f"channel.{n}": own.settings(config.numbers, config.settings(n)) for n, own in heard.items()}
    harmed = _without_harm(config, findings, changes)
    for number, own in heard.items():
        said = own.warnings(is_named=own.drum != "any" or config.drum(number) != "any")
        said += ["did better before, so only its velocities were set"] * (number in harmed)
        warnings += [f"{config.called(number)} {warning}." for warning in said]
    headings = ("channel", "drum" if is_playing else "noise dB", "strokes", "velocity dB", "scan ms", "worst bleed dB")
    return Result([headings, *(_row(config, n, own, changes) for n, own in heard.items())], warnings, changes=changes)
