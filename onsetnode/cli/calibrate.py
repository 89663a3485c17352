"""`onsetnode calibrate`."""

import shlex
from pathlib import Path
from typing import TYPE_CHECKING, Any

import click

from onsetnode.cli import options
from onsetnode.cli.guide import TerminalGuide, print_result
from onsetnode.config.model import Config
from onsetnode.files import check_new, named

if TYPE_CHECKING:
    from onsetnode.soundcheck.calibration import Findings


@click.command()
@options.config_or_recording_argument
@options.input_options
@options.detection_options
@options.output_option("calibrated.toml", "config")
@options.force_option
def calibrate(output: Path, **flags: Any) -> None:
    """Set each channel's levels from a few soft and hard strokes, and write them to a config.

    Keep quiet for two seconds, and then play each drum when asked. A recording must begin with a second or two of the
    quiet room, and then have one drum at a time. The rest of CONFIG.toml is kept. The preset is drums unless another is
    chosen.
    """
    from onsetnode.config.save import save
    from onsetnode.inputs.file import AudioFile
    from onsetnode.soundcheck import calibration, capture, guided

    config = options.config_or_recording(flags)
    check_new(output, flags["force"])
    settings = options.configure(config, flags)
    changes: dict[str, dict[str, Any]] = {"detector": options.detection_flags(flags)}
    if not config and not {"preset", "method"} & changes["detector"].keys():
        changes["detector"]["preset"] = "drums"
        settings = settings.with_detection(preset="drums")
    if settings.input.kind == "file":
        path = Path(settings.input.source or "")
        settings = settings.with_section(
            "input", channels=settings.input.channels or list(range(1, AudioFile(path).available + 1))
        )
        findings = _from_file(path, settings)
    else:
        with capture.open_live(settings) as live:
            findings = guided.calibrate(live, TerminalGuide())
        if settings.input.kind == "device":
            changes["input"] = {
                name: getattr(settings.input, name) for name in ("source", "rate", "block") if flags[name]
            }
    result = calibration.result(settings, findings)
    print_result(result)
    changes |= {section: dict(values) for section, values in result.changes.items()}
    if flags["channels"]:
        changes.setdefault("input", {})["channels"] = list(settings.numbers)
    save(output, changes, config, "Written by `onsetnode calibrate`.")
    click.echo(f"wrote {named(output)}; start it with: onsetnode run {shlex.quote(str(output))}", err=True)


def _from_file(path: Path, config: Config) -> list["Findings"]:
    from onsetnode.soundcheck import calibration, capture

    recording = capture.read_recording(path, config.numbers)
    strokes = recording.strokes(config)
    room = calibration.room_of(recording, strokes, named(path))
    findings = [calibration.Findings(db) for db in calibration.noise_peaks_db(room)]
    strokes = calibration.loudest_here(recording, strokes)
    for column, own in enumerate(findings):
        calibration.add_strokes(findings, recording, calibration.played(strokes, column, own.noise_db), column)
    return findings
