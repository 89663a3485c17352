"""The settings as the page shows them, in plain data. They change far less often than what `view.py` shows."""

from collections.abc import Sequence
from typing import Any

from onsetnode.config.changes import difference
from onsetnode.config.model import Config
from onsetnode.config.setlist import binding_problem, in_song
from onsetnode.config.song import Song
from onsetnode.daemon.supervisor.for_page import ConfigFile, Editor, State
from onsetnode.music.score.model import MOST_BYTES, SCORE_SUFFIXES, Score
from onsetnode.music.settings import METRES
from onsetnode.outputs.routes import Routes, channel_note, routes, sounds
from onsetnode.page.aiming import Edited
from onsetnode.page.choices import Choices
from onsetnode.page.requests import CHANNEL_SETTINGS, SETTINGS
from onsetnode.page.scores import Scores
from onsetnode.sounds.names import family, usual_notes
from onsetnode.text.note_names import note_name


def _usual_note(config: Config, number: int) -> tuple[int, str] | None:
    """The General MIDI note to offer for the channel's drum, unless it has such a note."""
    drum, name = config.drum(number), config.of(number).name
    if drum == "any" or sounds(config.settings(number)):
        return None
    notes = usual_notes(name) if family(name) == drum else usual_notes(drum)
    if not notes or channel_note(config, number) in notes:
        return None
    taken = {channel_note(config, other) for other in config.numbers if config.drum(other) == drum}
    note = next((own for own in notes if own not in taken), notes[0])
    return note, note_name(note)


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
        "sensitivity": settings.sensitivity,
        "mute": own.mute,
        "usual_note": _usual_note(config, number),
        "learned": [sound.name for sound in settings.kit or ()],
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


def _of_song(song: Song | None) -> dict[str, Any] | None:
    if not song:
        return None
    own = [
        " ".join([*section.split(".", 1) * ("." in section), CHANNEL_SETTINGS.get(key, key)])
        for section, values in song.changes.items()
        for key in values
    ]
    return {"key": song.key, "own": own} | song.heading.model_dump()


class SetupView:
    """Works the settings out again only when they have changed, since the page is served twenty times a second."""

    def __init__(self, state: State, editor: Editor, choices: Choices, file: ConfigFile, scores: Scores) -> None:
        self._state, self._editor, self._choices, self._file, self._scores = state, editor, choices, file, scores
        self._basis: Sequence[object] = []
        self._show = state.show
        self._of_show: dict[str, Any] = {"edition": 0}
        """Its `edition` counts up whenever a setting of any song may have changed."""
        self._of_songs: dict[int | None, tuple[Config, dict[str, Any]]] = {}

    def of(self, edited: Edited | None) -> dict[str, Any]:
        """The present song's settings. Those of the song or the show that is being edited come under `edited`."""
        self._refresh()
        state, editor, choices, file = self._state, self._editor, self._choices, self._file
        input_name, port_name = choices.chosen(self._show)
        control = self._show.control
        view = self._of_show | self._settings(state.moment.song_key)
        if edited is not None:
            view["edited"] = self._settings(edited if isinstance(edited, int) else None)
        return view | {
            "pedal": {
                "inputs": list(choices.pedals()),
                "input": next((name for name, own in choices.pedals().items() if own == control.midi), None),
                "status": state.pedal,
                "midi_channel": control.midi_channel,
                "programs": control.programs,
                "bindings": list(control.bind.items()),
            },
            "input": input_name,
            "inputs": [[name, own.channels] for name, own in choices.inputs().items()],
            "midi": port_name,
            "ports": list(choices.ports()),
            "midi_status": state.midi if state.config.midi.port else "",
            "looking": choices.job.running,
            "problems": choices.problems,
            "changing": editor.in_hand,
            "saving": file.is_busy,
            "undo": editor.next_undone,
            "redo": editor.next_redone,
            "file": state.path and str(state.path),
        }

    def _refresh(self) -> None:
        basis = [self._state.show, self._file.saved, *self._editor.waiting]
        if list(map(id, basis)) == list(map(id, self._basis)):
            return
        self._basis, self._of_songs = basis, {}
        self._show = show = self._editor.intended_show()
        self._of_show = {
            "edition": self._of_show["edition"] + 1,
            "unsaved": bool(difference(self._file.saved, self._state.show)),
            "songs": [[song.key, song.name] for song in show.songs],
            "binding_problems": list(filter(None, (binding_problem(show, switch) for switch in show.control.bind))),
        }

    def _settings(self, key: int | None) -> dict[str, Any]:
        """Those of the whole show, if it has no such song."""
        song = self._show.song_with(key)
        key = song.key if song else None
        if key not in self._of_songs:
            config = in_song(self._show, song)
            self._of_songs[key] = config, _of_config(config) | {"song": _of_song(song)}
        config, settings = self._of_songs[key]
        names, chosen = self._scores.offered(config.music.score)
        return settings | {"scores": names, "score_name": chosen}
