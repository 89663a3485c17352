"""`onsetnode learn`."""

import os
import shlex
from collections.abc import Container
from dataclasses import dataclass, field
from pathlib import Path
from typing import TYPE_CHECKING, Any

import click

from onsetnode.cli import options, units
from onsetnode.cli.guide import TerminalGuide, print_result
from onsetnode.config.model import AUDIO_SUFFIXES, Config, looks_like_file
from onsetnode.errors import UserError, check_choice, quote, warn
from onsetnode.soundcheck.steps import EXAMPLES
from onsetnode.sounds.kit import MOST_EXAMPLES, QUICKEST_MS, SLOWEST_MS, TaughtKit, check_name, listening_ms, save_kit
from onsetnode.text.files import check_new, named
from onsetnode.text.note_names import note_number, spellings

if TYPE_CHECKING:
    from onsetnode.evaluation.labels import Label
    from onsetnode.soundcheck.capture import Recording
    from onsetnode.soundcheck.material import Material

ONE_THREAD = ("OMP_NUM_THREADS", "OPENBLAS_NUM_THREADS", "MKL_NUM_THREADS", "VECLIB_MAXIMUM_THREADS")


@click.command()
@click.argument("sounds", nargs=-1, metavar="NAME|NAME=FILE|FILE...")
@click.option(
    "--count",
    type=click.IntRange(1, MOST_EXAMPLES),
    metavar="N",
    help=f"Examples of each sound ({EXAMPLES} live, up to 20 from files).",
)
@click.option(
    "--note",
    "notes",
    multiple=True,
    metavar="NAME=NOTE",
    help="A sound's MIDI note, as in kick=36 or kick=C1 (middle C is C3). Drum names get their General MIDI notes.",
)
@click.option(
    "--ignore", multiple=True, metavar="NAME", help="Learn this sound but send nothing for it, as for a cough."
)
@click.option(
    "--listen",
    type=units.Milliseconds(QUICKEST_MS, SLOWEST_MS),
    metavar="MS",
    help="How much of each stroke to hear before naming it, which is also its delay. "
    f"By default {QUICKEST_MS}, or longer if the sounds need it. The preset drumkit does not use it.",
)
@options.output_option("learned.kit", "kit")
@options.encoding_option
@options.force_option
@options.config_option
@options.input_options
@options.detection_options
def learn(sounds: tuple[str, ...], count: int | None, output: Path, config: Path | None, **flags: Any) -> None:
    """Learn to tell sounds apart on one microphone, such as kick and snare.

    Give 5 to 10 examples of each. With --preset drumkit it teaches a drum kit, whose drums are then named even when
    they are struck together, and --kit adds to one that has been taught.

    \b
    Live:          onsetnode learn kick snare hat --input Scarlett
    From files:    onsetnode learn kick=kicks.wav snare=snares.wav hat=folder
    From labels:   onsetnode learn take.wav      (with names in take.txt)
    A drum kit:    onsetnode learn --preset drumkit kick snare hat tom ride
    One again:     onsetnode learn --kit old.kit snare -o new.kit
    """
    for name in ONE_THREAD:  # Its matrices are small, and more threads would only take cores from a running node.
        os.environ.setdefault(name, "1")
    from onsetnode.soundcheck import capture, guided
    from onsetnode.soundcheck.material import ForLearning, ForTeaching

    if not sounds and not flags["kit"]:
        raise click.MissingParameter(param_hint="'NAME|NAME=FILE|FILE...'", param_type="argument")
    check_new(output, flags["force"])
    settings = options.configure(config, flags)
    if len(settings.numbers) > 1:
        raise UserError(f"a kit is for one microphone, not {len(settings.numbers)}; choose it with --channels.")
    own = settings.settings(settings.numbers[0])
    if not config and not flags["preset"]:
        settings = settings.with_detection(preset="drumkit" if isinstance(own.kit, TaughtKit) else "drums")
    is_taught = settings.settings(settings.numbers[0]).method_name == "drumkit"
    material = ForTeaching(own.kit, count) if is_taught else ForLearning(count)
    settings = guided.for_learning(settings)
    notes, from_labels = dict(_note(text) for text in flags["notes"]), _FromLabels(flags["encoding"])
    to_play = [check_name(text) for text in sounds if "=" not in text and not looks_like_file(Path(text))]
    for text in (text for text in sounds if text not in to_play):
        _from_files(text, settings, from_labels, material)
    live_names = list(map(material.spelled, to_play))
    names = list(dict.fromkeys([*material.names, *live_names]))
    for name, reason in from_labels.unused.items():
        if material.spelled(name) not in names:
            warn(f"{quote(name)} {reason}, and is left out; record it by itself, and add it as NAME=FILE.")
    meant = {other: name for name, note in from_labels.notes.items() for other in spellings(name, note)}
    meant |= {name: name for name in names}
    notes = {meant.get(name) or material.spelled(name): note for name, note in notes.items()}
    ignored = [meant.get(name) or material.spelled(name) for name in flags["ignore"]]
    for name in (*notes, *ignored):
        check_choice("sound", name, names)
    material.check(names)
    if live_names:
        with capture.open_live(settings) as live:
            played = guided.learn(live, TerminalGuide(), live_names, count or EXAMPLES, rings=is_taught)
        for name, (recording, strokes) in zip(live_names, played, strict=True):
            material.add_lone(name, recording, strokes)

    listen_ms = None if flags["listen"] is None else round(flags["listen"])
    from_midi = {material.spelled(name): note for name, note in from_labels.notes.items()}
    kit, result = material.kit(_with_own_notes(notes, from_midi, names), ignored, listen_ms)
    if result.rows:
        print_result(result)
    if not listen_ms and not is_taught and listening_ms(kit) > QUICKEST_MS:
        click.echo(f"--listen {QUICKEST_MS} is quicker, and less sure.")
    save_kit(kit, output)
    command = f"onsetnode run --preset {'drumkit' if is_taught else 'drums'} --kit {shlex.quote(str(output))}"
    click.echo(f"wrote {named(output)}; start it with: {command}", err=True)


def _with_own_notes(given: dict[str, int], from_midi: dict[str, int], names: Container[str]) -> dict[str, int]:
    return {name: note for name, note in from_midi.items() if name in names and note not in given.values()} | given


def _note(text: str) -> tuple[str, int]:
    name, _, note = text.rpartition("=")
    if not name:
        raise UserError(f"--note cannot be {quote(text)}; give a sound and its note, as in kick=36 or kick=C1.")
    return name, note_number(note)


@dataclass
class _FromLabels:
    """What label files have told so far, besides the examples."""

    encoding: str | None
    notes: dict[str, int] = field(default_factory=dict)
    unused: dict[str, str] = field(default_factory=dict)
    """For a name that gave no example in some file, the reason."""

    def read(self, path: Path, recording: "Recording") -> list["Label"]:
        """The recording's labels, if they name its sounds."""
        from onsetnode.evaluation.labels import find_labels, labels_within, read_labels

        if not (label_file := find_labels(path)):
            return []
        labels = read_labels(label_file, recording.rate, self.encoding)
        names = {label.name for label in labels} - {""}
        if not names or (len(names) == 1 and labels[0].note is not None):  # As `detect` writes them.
            return []
        self.notes |= {label.name: label.note for label in reversed(labels) if label.note is not None}
        return labels_within(labels, label_file, recording.seconds, recording.is_incomplete)


def _from_files(text: str, config: Config, from_labels: _FromLabels, material: "Material") -> None:
    from onsetnode.soundcheck.capture import read_recording
    from onsetnode.soundcheck.learning import meant

    name, _, place = ("", "", text) if "=" not in text or Path(text).is_file() else text.partition("=")
    paths = [Path(place).expanduser() if place.startswith("~/") else Path(place)]
    if paths[0].is_dir():
        paths = sorted(p for p in paths[0].iterdir() if p.suffix.lower() in AUDIO_SUFFIXES and p.name[0] != ".")
    is_heard = False
    for path in paths:
        recording = read_recording(path, config.input.channels)
        if labels := [] if name else from_labels.read(path, recording):
            has_strokes, unused = material.add_labelled(recording, labels, config)
        else:
            recording = recording.with_lead_in()
            if has_strokes := bool(strokes := meant(recording.strokes(config))):
                material.add_lone(check_name(name or path.stem), recording, strokes)
            unused = {} if strokes else {name or path.stem: "has no stroke that could be heard"}
        from_labels.unused |= {own: f"{reason} in {named(path)}" for own, reason in unused.items()}
        is_heard |= has_strokes
    if not is_heard:
        raise UserError(f"there is no stroke in {named(place)}; give a recording of the sound played 5 to 10 times.")
