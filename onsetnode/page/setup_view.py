"""The settings as the page shows them, in plain data. They change far less often than what `view.py` shows."""

from collections.abc import Sequence
from typing import Any

from onsetnode.config.changes import difference
from onsetnode.config.model import Config
from onsetnode.config.song import Song
from onsetnode.daemon.supervisor.for_page import ConfigFile, Editor, State
from onsetnode.music.score.model import MOST_BYTES, SCORE_SUFFIXES, Score
from onsetnode.music.settings import METRES
from onsetnode.outputs.routes import Routes, routes, sounds
from onsetnode.page.choices import Choices
from onsetnode.page.requests import CHANNEL_SETTINGS, SETTINGS
from onsetnode.page.scores import Scores
from onsetnode.text.note_names import note_name


def _channel(config: Config, number: int, table: Routes) -> dict[str, Any]:
    own, settings = config.of(number), config.settings(number)
    ignored = {sound.name for sound in settings.kit or () if sound.ignore}
    notes = {name: table[number, name].note for name in (None, *sounds(settings)) if name not in ignored}
    values = {"name": own.name, "note": notes[None], "midi_channel": table[number, None].midi_channel}
    return {
        "number": number,
        "preset": settings.preset,
        "values": values
        | {key: getattr(settings, key) for key in ("velocity_min_db", "velocity_max_db", "velocity_curve")}
        | {key: settings.given().get(key) for key in ("floor_db", "gap_ms", "bleed_db")},
        "drum": settings.drum if config.is_on_drums(number) or settings.drum != "any" else None,
        "note_name": note_name(notes.pop(None)),
        "sounds": [[name, note, note_name(note)] for name, note in notes.items()],
        "has_kit": bool(settings.kit),
        "has_calibrated_bleed": bool(settings.bleed_from),
    }


def _score(config: Config, score: Score) -> dict[str, Any]:
    chosen = [name.casefold() for name in config.music.parts]
    return {
        "first_bar": score.places[0].bar,
        "cues": list(dict.fromkeys(marker.name for marker in score.markers)),
        "parts": [[name, not chosen or name.casefold() in chosen] for name in score.part_names],
        "takes_pickup": not (score.path and score.path.suffix.lower() in (".musicxml", ".mxl", ".xml")),
        "problems": config.cue_problems(),
    }


def _of_config(config: Config) -> dict[str, Any]:
    table, methods = routes(config), {config.settings(number).method for number in config.numbers} - {None}
    return {
        "channels": [_channel(config, number, table) for number in config.numbers],
        "is_mix": not config.input.channels and config.input.kind in ("file", "stdin"),
        "methods": sorted(map(str, methods)),
        "block": config.input.block,
        "osc": list(config.osc.targets),
        "beats": config.music.beats,
        "settings": {key: getattr(getattr(config, section), key) for key, (section, _) in SETTINGS.items()}
        | {"tempo": "{:g}-{:g}".format(*config.music.tempo)},
        "metres": ["auto", *METRES],
        "bars": config.music.score.last_bar if config.music.score else None,
        "score": config.music.score and _score(config, config.music.score),
        "upload": {"suffixes": SCORE_SUFFIXES, "bytes": MOST_BYTES},
    }


def _of_songs(show: Config, song: Song | None) -> dict[str, Any]:
    own = [
        " ".join([*section.split(".", 1) * ("." in section), CHANNEL_SETTINGS.get(key, key)])
        for section, values in (song.changes.items() if song else ())
        for key in values
    ]
    return {
        "songs": [[other.key, other.name] for other in show.songs],
        "song": song and {"key": song.key, "own": own} | song.heading.model_dump(),
    }


class SetupView:
    """Works the settings out again only when they have changed, since the page is served twenty times a second."""

    def __init__(self) -> None:
        self._basis: Sequence[object] = []
        self._intended, self._settings = Config(), dict[str, Any]()

    def of(self, state: State, editor: Editor, choices: Choices, file: ConfigFile, scores: Scores) -> dict[str, Any]:
        if list(map(id, basis := [state.config, file.saved, *editor.waiting])) != list(map(id, self._basis)):
            self._basis, self._intended = basis, editor.intended()
            self._settings = _of_config(self._intended) | {"unsaved": bool(difference(file.saved, state.show))}
            self._settings |= _of_songs(editor.intended_show(), self._intended.song)
        input_name, port_name = choices.chosen(self._intended)
        control = self._intended.control
        score_names, score_name = scores.offered(self._intended.music.score)
        return self._settings | {
            "scope": editor.scope,
            "pedal": {
                "inputs": list(choices.pedals()),
                "input": next((name for name, own in choices.pedals().items() if own == control.midi), None),
                "status": state.pedal,
                "midi_channel": control.midi_channel,
                "programs": control.programs,
                "bindings": list(control.bind.items()),
            },
            "scores": score_names,
            "score_name": score_name,
            "input": input_name,
            "inputs": [[name, own.channels] for name, own in choices.inputs().items()],
            "midi": port_name,
            "ports": list(choices.ports()),
            "midi_status": state.midi if state.config.midi.port else "",
            "looking": choices.job.running,
            "problems": choices.problems,
            "changing": editor.waiting[0].title if editor.waiting else "the score" if scores.job.running else None,
            "saving": file.is_busy,
            "undo": editor.next_undone,
            "file": state.path and str(state.path),
        }
