"""The supervisor's side of calibrating and learning from the page. `background/check.py` does the work."""

from collections.abc import Sequence
from dataclasses import asdict, dataclass
from typing import Any, NamedTuple

from onsetnode.config.edit import Aim, edit
from onsetnode.config.model import Config
from onsetnode.daemon.between.messages import Report
from onsetnode.daemon.supervisor.for_page import Editor, Job, State
from onsetnode.detection.settings import Settings
from onsetnode.errors import UserError, quote
from onsetnode.page.check_requests import CheckRequest, Correct, EndStep, Learn, Listen, Plain
from onsetnode.page.corrections import Corrections
from onsetnode.page.edits import owned
from onsetnode.soundcheck.steps import Result, Step
from onsetnode.sounds.kit import TaughtKit, check_taught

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


def _check_names(wanted: Learn, settings: Settings) -> None:
    if settings.method_name == "drumkit" or (wanted.adds and isinstance(settings.kit, TaughtKit)):
        check_taught(len({*wanted.sounds, *(sound.name for sound in settings.kit or ())}))
    elif len(wanted.sounds) < 2 and not (wanted.adds and settings.kit):
        raise UserError(
            f"a kit cannot be just {quote(wanted.sounds[0])}; name 2 sounds or more, as in: kick, snare, hat."
        )


class Checks:
    def __init__(self, state: State, editor: Editor) -> None:
        self._state, self._editor = state, editor
        self._job = Job("onsetnode.page.background.check", "the sound check", state.log)
        self._config: Config | None = None
        """What the running check began with."""
        self._title, self._aim = "", Aim()
        self._audio: list[bytes] = []
        self._is_asking = False
        self._order: EndStep | None = None
        self._corrections: Corrections | None = None
        self.records = False
        self.status: dict[str, Any] | None = None
        """For the page: the `kind` of check, and its `step`, `result` or `problem`; or how correcting is going."""

    def do(self, request: CheckRequest) -> str | None:
        """Returns what to tell the user, if anything."""
        match request:
            case Learn():
                self._start(request)
            case EndStep():
                self._order = request
            case Listen(channel=number):
                self._check_free()
                corrections = Corrections(self._state, self._editor, number)
                self.cancel()
                self._corrections, self.records, self.status = corrections, True, corrections.status
            case Correct(time=time, label=label, name=name):
                if not self._corrections:
                    raise UserError("no hits are being kept; press Correct mistakes, and play again.")
                self._corrections.add(time, label, name)
                self.status = self._corrections.status
            case Plain(do="cancel"):
                self.cancel()
            case _:
                self._start(Calibrating(from_playing=request.do == "playing"))
        return None

    def _check_free(self) -> None:
        if self._config or (self._corrections and self._corrections.is_learning):
            raise UserError("a sound check is under way; finish it or cancel it first.")
        if not self._state.listening:
            raise UserError("the node is not listening yet; choose an input under Set up, and wait for 'running'.")

    def _start(self, wanted: Learn | Calibrating) -> None:
        state, learning = self._state, wanted if isinstance(wanted, Learn) else None
        self._check_free()
        if learning:
            _check_names(learning, state.config.settings(learning.channel))
        self.cancel()
        self._config, self._aim = state.config, self._editor.aim()
        self._title = owned(state.config, learning.channel, "learned sounds") if learning else "the calibration"
        self._job.start(state.config, state.rate, state.input_name, wanted)
        self.status = {"kind": "learn", "channel": learning.channel} if learning else {"kind": "calibrate"}
        self._show(step=asdict(Step("Getting ready.", 0, 0)))

    def cancel(self) -> None:
        self._job.cancel()
        if self._corrections:
            self._corrections.close()
        self._config, self._audio, self.status = None, [], None
        self._corrections = self._order = None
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
            self.status = corrections.status
        except UserError as error:
            self.cancel()
            self._state.tell(str(error), warning=True)

    def _converse(self) -> None:
        for message in self._job.news():
            if message == MORE:
                self.records = self._is_asking = True
            elif isinstance(message, Step):
                self._show(step=asdict(message))
            elif isinstance(message, Result):
                self._use(message)
                return
        if self._is_asking and self._audio:
            self._job.send(Piece(b"".join(self._audio[:_MOST_REPORTS_AT_ONCE]), self._order))
            self._audio, self._is_asking, self._order = self._audio[_MOST_REPORTS_AT_ONCE:], False, None

    def _use(self, result: Result) -> None:
        self._editor.ask(edit(self._title, result.changes, self._aim))
        self._end(result={"rows": result.rows, "warnings": result.warnings, "remarks": result.remarks})

    def _show(self, **news: Any) -> None:
        self.status = {key: value for key, value in (self.status or {}).items() if key in ("kind", "channel")} | news

    def _end(self, **outcome: Any) -> None:
        self._show(**outcome)
        status = self.status
        self.cancel()
        self.status = status
