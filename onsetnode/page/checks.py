"""The supervisor's side of calibrating and learning from the page. `background/check.py` does the work."""

from collections.abc import Sequence
from dataclasses import asdict, dataclass, replace
from typing import Any, NamedTuple

from onsetnode.config.changes import Changes
from onsetnode.config.edit import Aim, edit
from onsetnode.config.model import Config
from onsetnode.config.setlist import each_song
from onsetnode.daemon.between.messages import Report
from onsetnode.daemon.supervisor.for_page import Editor, HistoryEntry, Job, State
from onsetnode.detection.settings import Settings
from onsetnode.errors import UserError, quote
from onsetnode.outputs.routes import sounds
from onsetnode.page.aiming import Subject
from onsetnode.page.check_requests import CheckRequest, Correct, EndStep, Learn, Listen, Plain
from onsetnode.page.corrections import Corrections
from onsetnode.page.edits import owned
from onsetnode.soundcheck.steps import Result, Step
from onsetnode.sounds.kit import TaughtKit, check_taught
from onsetnode.text.twins import Spellings

MORE = "more"
"""The process asks for each piece of audio, so that the supervisor never waits for it to read."""
_MOST_BYTES, _MOST_REPORTS_AT_ONCE = 200_000_000, 10


@dataclass(frozen=True)
class Calibrating:
    from_playing: bool


class Piece(NamedTuple):
    audio: bytes
    order: EndStep | None
    """What the player has asked for since the last piece."""


def _with_known_names(wanted: Learn, settings: Settings) -> Learn:
    """A name that the channel has already, but for its case or spaces, is that sound."""
    wanted = wanted.changed(sounds=list(map(Spellings(sounds(settings)), wanted.sounds)))
    if settings.method_name == "drumkit" or (wanted.adds and isinstance(settings.kit, TaughtKit)):
        check_taught(len({*wanted.sounds, *(sound.name for sound in settings.kit or ())}))
    elif len(wanted.sounds) < 2 and not (wanted.adds and settings.kit):
        raise UserError(
            f"a kit cannot be just {quote(wanted.sounds[0])}; name 2 sounds or more, as in: kick, snare, hat."
        )
    return wanted


def _check_songs_can_take(wanted: Learn, config: Config, show: Config) -> None:
    """Before anyone has to play. A kit that is learned for another preset has no audio, so drumkit cannot use it."""
    if config.settings(wanted.channel).method_name == "drumkit" or wanted.adds:
        return
    for own in each_song(show):
        is_drumkit = own.settings(wanted.channel).method_name == "drumkit"
        if is_drumkit and own.song and not own.song.has(f"channel.{wanted.channel}", "kit"):
            fix = "choose a song under 'Edits are for', and learn the sounds for that one"
            raise UserError(f"{quote(own.song.name)} has the preset drumkit, which cannot use these sounds; {fix}.")


def _kept_by_songs(show: Config, changes: Changes) -> list[str]:
    settings = [(section, key) for section, values in changes.items() for key in values]
    names = [quote(song.name) for song in show.songs if any(song.has(*own) for own in settings)]
    return [f"songs keep their own values for some of this: {', '.join(names)}."] if names else []


class Checks:
    def __init__(self, state: State, editor: Editor) -> None:
        self._state, self._editor = state, editor
        self._job = Job("onsetnode.page.background.check", "the sound check", state.log)
        self._config: Config | None = None
        """What the running check began with."""
        self._title, self._aim = "", Aim()
        self._change: HistoryEntry | None = None
        """That of the latest check, from the moment that the playing is over."""
        self._audio: list[bytes] = []
        self._is_asking = False
        self._order: EndStep | None = None
        self._corrections: Corrections | None = None
        self.records = False
        self._status: dict[str, Any] | None = None

    @property
    def status(self) -> dict[str, Any] | None:
        """For the page: the `kind` of check, and its `step`, `result` or `problem`; or how correcting is going."""
        if self._corrections:
            return self._corrections.status
        is_undone = self._change and self._change.is_undone and "result" in (self._status or ())
        return None if is_undone else self._status

    @property
    def is_running(self) -> bool:
        return bool(self._config or (self._corrections and self._corrections.is_learning))

    def do(self, request: CheckRequest, subject: Subject) -> None:
        match request:
            case Learn():
                self._start(request, subject)
            case EndStep():
                self._order = request
            case Listen(channel=number):
                self._check_free()
                corrections = Corrections(self._state, self._editor, number, subject.aim)
                self.cancel()
                self._corrections, self.records = corrections, True
            case Correct(time=time, label=label, name=name):
                if not self._corrections:
                    raise UserError("no hits are being kept; press Correct mistakes, and play again.")
                self._corrections.add(time, label, name)
            case Plain(do="cancel"):
                self.cancel()
            case _:
                self._start(Calibrating(from_playing=request.do == "playing"), subject)

    def _check_free(self) -> None:
        if self.is_running:
            raise UserError("a sound check is under way; finish it or cancel it first.")
        if not self._state.may_listen:
            raise UserError("this node only shows recordings; for a sound check, start it with 'onsetnode run'.")
        if not self._state.listening:
            raise UserError("the node is not listening yet; choose an input under Set up, and wait for 'running'.")

    def _start(self, wanted: Learn | Calibrating, subject: Subject) -> None:
        self._check_free()
        state, (aim, config) = self._state, subject
        if isinstance(wanted, Learn):
            wanted = _with_known_names(wanted, config.settings(wanted.channel))
            if aim.song is None:
                _check_songs_can_take(wanted, config, self._editor.intended_show())
            title = owned(config, wanted.channel, "learned sounds")
            status: dict[str, Any] = {"kind": "learn", "channel": wanted.channel}
        else:
            title, status = "the calibration", {"kind": "calibrate"}
        self.cancel()
        self._job.start(replace(config, songs=()), state.rate, state.input_name, wanted)
        self._config, self._aim, self._title = config, aim, title
        self._status = status | {"aim": "show" if aim.song is None else aim.song}
        self._show(step=asdict(Step("Getting ready.", 0, 0)))

    def cancel(self) -> None:
        self._job.cancel()
        if self._corrections:
            self._corrections.close()
        if self._change:
            self._editor.withdraw(self._change)
        self._config, self._audio, self._status = None, [], None
        self._corrections = self._order = self._change = None
        self.records = self._is_asking = False

    def poll(self, reports: Sequence[Report]) -> None:
        if self._corrections:
            self._correct(self._corrections, reports)
        if not (config := self._config):
            return
        try:
            if not self._state.listening or not self._state.config.input.same_as(config.input):
                raise UserError("the input stopped or was changed, so nothing was set; start again.")
            self._audio += [report.audio for report in reports if report.audio and self.records]
            if sum(map(len, self._audio)) > _MOST_BYTES:
                raise UserError("this computer cannot keep up with so many channels; choose fewer, and start again.")
            self._converse()
        except UserError as error:
            self._end(problem=str(error))

    def _correct(self, corrections: Corrections, reports: Sequence[Report]) -> None:
        try:
            corrections.poll(reports)
        except UserError as error:
            self.cancel()
            self._state.tell(str(error), warning=True)

    def _converse(self) -> None:
        for message in self._job.news():
            if message == MORE:
                self.records = self._is_asking = True
            elif isinstance(message, Step):
                self._show(step=asdict(message))
                if not message.total and not self._change:
                    self._change = self._editor.promise(self._title, self.cancel)
            elif isinstance(message, Result):
                self._use(message)
                return
        if self._is_asking and self._audio:
            self._job.send(Piece(b"".join(self._audio[:_MOST_REPORTS_AT_ONCE]), self._order))
            self._audio, self._is_asking, self._order = self._audio[_MOST_REPORTS_AT_ONCE:], False, None

    def _use(self, result: Result) -> None:
        self._change = self._editor.ask(edit(self._title, result.changes, self._aim), self._change)
        kept = _kept_by_songs(self._state.show, result.changes) if self._aim.song is None else []
        self._end(result={"rows": result.rows, "warnings": [*result.warnings, *kept], "remarks": result.remarks})

    def _show(self, **news: Any) -> None:
        lasting = {key: value for key, value in (self._status or {}).items() if key in ("kind", "channel", "aim")}
        self._status = lasting | news

    def _end(self, **outcome: Any) -> None:
        self._show(**outcome)
        status, change = self._status, self._change
        self.cancel()
        self._status, self._change = status, change
