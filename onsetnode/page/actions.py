"""Carries out what the page asks for, in the supervisor's own thread."""

from collections.abc import Sequence
from dataclasses import replace
from typing import Any

from onsetnode.config.changes import difference
from onsetnode.config.edit import WHOLE_SHOW, Edit
from onsetnode.config.model import Config
from onsetnode.config.setlist import in_song
from onsetnode.daemon.between.messages import Report
from onsetnode.daemon.supervisor.for_page import Controls, Shield, State, command
from onsetnode.errors import UserError, check_choice, quote
from onsetnode.events import Onset
from onsetnode.outputs.routes import routes, sounds
from onsetnode.page import requests
from onsetnode.page.aiming import Edited, Subject, subject_of
from onsetnode.page.check_requests import AFTER_EDITS, CheckRequest
from onsetnode.page.checks import Checks
from onsetnode.page.choices import Choices
from onsetnode.page.edits import edit_for
from onsetnode.page.errands import Errands
from onsetnode.page.forgetting import forget
from onsetnode.page.improver import Improver
from onsetnode.page.later import Answer, Later
from onsetnode.page.pedal import Binder
from onsetnode.page.scores import Scores
from onsetnode.page.setup_view import SetupView
from onsetnode.page.songs import song_edit
from onsetnode.text.note_names import note_name
from onsetnode.text.validation import Model

_TEST_VELOCITY, _TEST_BRIGHTNESS_HZ = 0.8, 1000
_SAVING = ("save", "copy")


def _check_names(request: Model, config: Config) -> None:
    number, sound = getattr(request, "channel", None), getattr(request, "sound", None)
    if number and number not in config.numbers:
        raise UserError(f"there is no channel {number}; this node hears {', '.join(map(str, config.numbers))}.")
    if number and sound is not None:
        check_choice("sound", sound, sounds(config.settings(number)))


class Actions:
    """It outlasts the server, which starts again when its address changes."""

    def __init__(self, state: State, node: Controls) -> None:
        self._state, self._node, self._editor = state, node, node.editor
        self._choices, self._shield = Choices(state), Shield(state.log)
        self.checks = Checks(state, self._editor)
        self._errands = Errands(state, self._editor)
        self._scores = Scores(state, self._editor, self._errands)
        self._view = SetupView(state, self._editor, self._choices, node.file, self._scores)
        self._edits_present_song = False
        """For a request that does not say what it is for."""
        self._improver = Improver(state, self._editor)
        self._binder = Binder(state, self._editor)
        self.later = Later(state, self.do)

    def do(self, request: Model) -> Answer:
        """Any failure raises a `UserError`."""
        try:
            subject = subject_of(request, self._editor, self._edits_present_song)
            _check_names(request, subject.config)
            if awaited := self._awaited(name := getattr(request, "do", "")):
                self.later.put_off(name, request, lambda: not self._awaited(name), self._editor.unmade)
                return f"saving once the change to {awaited} is ready" if name in _SAVING else None
            return self._do(request, subject)
        except UserError:
            raise
        except Exception as error:
            raise UserError(self._shield.report("that", error)) from None

    def _awaited(self, name: str) -> str | None:
        """The title of the change that a request of this name must wait for."""
        if name in _SAVING or (name in AFTER_EDITS and (self._editor.waiting or self._errands)):
            return self._editor.in_hand
        return None

    def _do(self, request: Model, subject: Subject) -> Answer:
        aim, config = subject
        match request:
            case requests.Simple(do="undo"):
                return f"undid the change to {self._editor.undo()}"
            case requests.Simple(do="redo"):
                return f"made the change to {self._editor.redo()} again"
            case requests.Simple(do="save" | "copy"):
                return self._node.file.save(as_copy=request.do == "copy")
            case requests.Try(channel=number, sound=sound):
                return self._test(config, number, sound)
            case requests.Simple(do="look"):
                self._choices.look()
                self._scores.look()
            case requests.Order(words=(name, *values), at=at):
                if own := command(str(name), values):
                    self._node.obey(replace(own, at=at))
            case requests.SetSong():
                self._editor.ask(song_edit(request, self._editor.intended_show()))
            case requests.Switch(do="scope", on=is_for_song):
                self._edits_present_song = is_for_song
            case requests.Switch(do="record", on=True) if not self._state.may_listen:
                raise UserError("this node is not listening, so it cannot record; start it with 'onsetnode run'.")
            case requests.Switch(do="record", on=records):
                self._state.records, self._state.recorder_problem = records, ""
            case requests.Improve():
                self._improver.start(request)
            case requests.Simple(do="apply"):
                return self._improver.apply()
            case requests.Simple(do="discard"):
                self._improver.cancel()
            case requests.Bind(words=words):
                self._binder.wait_for(words)
            case requests.Unbind(switch=switch):
                self._binder.bind(switch, None)
            case requests.Choose(do="score", name=name):
                self._scores.choose(name, aim)
            case requests.Upload(name=name, data=data):
                self._scores.upload(name, data, aim)
            case requests.Forget() if self.checks.is_running:
                raise UserError("a sound check is under way; finish it or cancel it first.")
            case requests.Forget(channel=number, sound=sound):
                forget(self._editor, self._errands, number, sound, aim)
            case _ if isinstance(request, CheckRequest):
                self.checks.do(request, subject)
            case _:
                with requests.in_page_words():
                    return self._ask(edit_for(request, config, self._choices, aim))
        return None

    def _ask(self, new: Edit) -> str | None:
        """Says so if an edit for the whole show makes no difference to the song that is playing."""
        before = self._editor.intended_show()
        self._editor.ask(new)
        after, key = self._editor.intended_show(), self._state.moment.song_key
        if new.aim != WHOLE_SHOW or not (song := after.song_with(key)) or not difference(before, after):
            return None
        is_heard = difference(in_song(before, before.song_with(key)), in_song(after, song))
        return None if is_heard else f"changed {new.title} for the show, but {quote(song.name)} keeps its own"

    def poll(self, reports: Sequence[Report]) -> None:
        self.later.poll()
        for what, poll in (
            ("the search for devices", self._choices.poll),
            ("the work on a change", self._errands.poll),
            ("binding the switch", self._binder.poll),
            ("improving the settings", self._improver.poll),
            ("the sound check", lambda: self.checks.poll(reports)),
        ):
            with self._shield(what):
                poll()

    def setup(self, edited: Edited | None = None) -> dict[str, Any]:
        view = self._view.of(edited)
        view["scope"] = "song" if self._edits_present_song else "show"
        view["improvement"] = self._improver.status
        return view | {"check": self.checks.status, "pedal": view["pedal"] | {"waiting": self._binder.waiting}}

    def close(self) -> None:
        self._choices.job.cancel()
        self._errands.close()
        self._improver.cancel()
        self.checks.cancel()

    def _test(self, edited: Config, number: int, sound: str | None) -> str:
        """The note is that of the settings which are being edited. It goes where the present song sends."""
        route, config = routes(edited)[number, sound], self._state.config
        self._node.send_test(Onset(0, number, _TEST_VELOCITY, _TEST_BRIGHTNESS_HZ, sound), route)
        osc = f"{config.osc.prefix}/onset to {', '.join(config.osc.targets)}" if config.osc.targets else "no OSC"
        if not config.midi.port or config.midi.notes == "off":
            return f"sent {osc}, and no note, since MIDI {'notes are' if config.midi.port else 'is'} off"
        if not self._state.sends_midi:
            return f"sent {osc}, and no note, since the MIDI port is not there"
        return f"sent {osc}, and note {route.note} ({note_name(route.note)}) on MIDI channel {route.midi_channel}"
