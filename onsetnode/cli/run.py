"""`onsetnode run` and `onsetnode demo`."""

import tempfile
from functools import partial
from pathlib import Path
from typing import Any

import click

from onsetnode.cli import options
from onsetnode.cli.units import Amount
from onsetnode.config.model import DEMO
from onsetnode.errors import UserError
from onsetnode.text.files import named

_daemon_options = options.together(
    click.option("--loop", is_flag=True, help="Play a recording again and again."),
    options.detection_options,
    click.option("--osc", multiple=True, metavar="HOST:PORT", help="Where OSC goes (127.0.0.1:9000). Can be repeated."),
    click.option(
        "--midi",
        metavar="PORT",
        help="Where MIDI goes: part of a name from `onsetnode devices`, or 'virtual' or 'virtual:NAME' to make a port.",
    ),
    options.note_options,
    click.option(
        "--hold",
        type=Amount("ms"),
        metavar="MS",
        help="Send each MIDI note this long after its attack, so that all have the same delay (0).",
    ),
    options.beat_options,
    click.option(
        "--beat-lead",
        type=Amount("ms"),
        metavar="MS",
        help="Send each beat this much early, to make up for the delay of what plays it (0).",
    ),
    click.option("--midi-clock", is_flag=True, help="Send MIDI clock that follows the beat, with start and stop."),
    click.option("--song-gap", metavar="SECONDS", help="A song is over once its music has been gone this long (8)."),
    click.option("--beat-note", metavar="NOTE", help="Play this MIDI note on each beat, for a tap tempo input."),
    click.option("--pitch", is_flag=True, help="Send each note's pitch as /pitch, just after its onset."),
    click.option(
        "--novelty",
        "novelty_hz",
        flag_value=100,
        default=None,
        help="Send how much the sound is changing as /novelty, 100 times a second.",
    ),
    click.option("--prefix", metavar="/NAME", help="Put this before every OSC address."),
    click.option("--control", metavar="[HOST:]PORT|off", help="Where OSC commands come in (127.0.0.1:9001)."),
    click.option("--monitor", is_flag=True, help="Serve the sound-check page, to open at http://127.0.0.1:9002."),
    click.option(
        "--monitor-listen",
        metavar="[HOST:]PORT",
        help="Serve the sound-check page at this address. 0.0.0.0:9002 lets a phone reach it.",
    ),
    click.option("--record", metavar="FOLDER", help="Keep the sound, and all that happens, in a new folder in here."),
    click.option("--verbose", is_flag=True, help="Show what the audio and MIDI libraries print."),
)


@click.command()
@options.config_or_recording_argument
@options.input_options
@options.score_options
@_daemon_options
def run(**flags: Any) -> None:
    """Listen to a microphone or a recording, and send its onsets.

    \b
    onsetnode run --monitor
    onsetnode run --input Scarlett
    onsetnode run take.wav
    onsetnode run show.toml

    A recording goes by at its own speed, as if it were live, but makes no sound. Options win over the config file.
    Stop with Ctrl+C.
    """
    _serve(options.config_or_recording(flags), flags)


@click.command()
@click.option(
    "--score",
    is_flag=False,
    flag_value=DEMO,
    metavar="[PIECE.mid]",
    help="Follow the built-in tune's score, or the one named.",
)
@_daemon_options
def demo(**flags: Any) -> None:
    """Try onsetnode on a built-in recording, with no sound card."""
    if flags["score"] == DEMO:
        from onsetnode.inputs.demo import score

        flags["score"] = score()
    _serve(None, flags | {"source": DEMO})


@click.command()
@click.argument("paths", nargs=-1, type=options.PATH, metavar="[CONFIG.toml] [FOLDER]")
@click.option("--monitor-listen", metavar="[HOST:]PORT", help="Serve the page at this address (127.0.0.1:9002).")
def review(paths: tuple[Path, ...], **flags: Any) -> None:
    """Look back at recorded shows on the page, with no sound card.

    \b
    onsetnode review show.toml
    onsetnode review show.toml recordings

    FOLDER is the one that --record was given. Settings that you improve are saved in the config.
    """
    folders, configs = ([path for path in paths if path.is_dir() == is_folder] for is_folder in (True, False))
    if len(folders) > 1 or len(configs) > 1:
        raise UserError(f"cannot review {', '.join(map(named, paths))}; give one config, one folder, or one of each.")
    if folders and (folders[0] / "events.jsonl").exists():  # It is one of the recordings.
        folders = [folders[0].resolve().parent]
    flags |= {"record": str(folders[0]) if folders else None, "monitor": True, "verbose": False, "control": "off"}
    _serve(configs[0] if configs else None, flags, listens=False)


def _check_folder(name: str) -> None:
    try:
        Path(name).mkdir(parents=True, exist_ok=True)
        tempfile.TemporaryFile(dir=name).close()
    except OSError as error:
        raise UserError(
            f"cannot record in {named(name)} ({error.strerror}); name a folder that can be written."
        ) from None


def _serve(path: Path | None, flags: dict[str, Any], listens: bool = True) -> None:
    from onsetnode.daemon.supervisor.process import Supervisor
    from onsetnode.page.page import SoundCheckPage

    flags["monitor"] |= flags["monitor_listen"] is not None
    if listens and flags["record"]:
        _check_folder(flags["record"])
    read = partial(options.configure, flags=flags)
    Supervisor(path, read, SoundCheckPage, flags["verbose"], flags.get("midi") is None, listens).run()
