"""The supervisor's side of correcting wrongly named hits on the page. `background/correct.py` improves the kit."""

from collections.abc import Sequence
from typing import Any

from onsetnode.config.edit import edit
from onsetnode.config.model import Config
from onsetnode.daemon.between.messages import Report
from onsetnode.daemon.supervisor.for_page import Editor, Job, State
from onsetnode.errors import UserError
from onsetnode.outputs.routes import sounds
from onsetnode.page.edits import owned
from onsetnode.page.hits import Hits
from onsetnode.soundcheck.steps import Mistake
from onsetnode.sounds.kit import Kit


class Corrections:
    """Those that come while the kit is being improved wait, and are then learned together."""

    def __init__(self, state: State, editor: Editor, number: int) -> None:
        if not sounds(state.config.settings(number)):
            fix = "choose the preset drumkit, or learn its sounds first"
            raise UserError(f"{state.config.called(number)} names no sounds; {fix}.")
        self._state, self._editor, self._number = state, editor, number
        self._began: tuple[Config, int] = state.config, state.rate
        self._hits = Hits(number, state.config.numbers, state.rate)
        self._job = Job("onsetnode.page.background.correct", "improving the kit", state.log)
        self._aim = editor.aim()
        self._waiting: dict[float, Mistake] = {}
        self._learning: dict[float, Mistake] = {}
        self._base: Kit | None = None
        """The kit that the job is adding to."""
        self._count, self._problem = 0, ""

    @property
    def status(self) -> dict[str, Any]:
        is_busy = bool(self._waiting or self._learning or self._editor.waiting)
        return {
            "kind": "correct",
            "channel": self._number,
            "busy": is_busy,
            "count": self._count,
            "problem": self._problem,
        }

    def add(self, time: float, label: str, name: str | None) -> None:
        mistake = self._hits.correct(time, label, name)
        self._waiting[mistake.played_s], self._problem = mistake, ""

    def poll(self, reports: Sequence[Report]) -> None:
        state, (config, rate) = self._state, self._began
        if not state.config.input.same_as(config.input) or (state.config.numbers, state.rate) != (config.numbers, rate):
            raise UserError("the input was changed; start correcting again.")
        for report in reports:
            self._hits.hear(report)
        try:
            for kit in self._job.news():
                self._use(kit)
        except UserError as error:
            self._learning, self._problem = {}, str(error)
        if self._waiting and not self._job.running:
            settings = self._editor.intended(self._aim).settings(self._number)
            self._learning, self._waiting, self._base = self._waiting, {}, settings.kit
            self._job.start(settings, list(self._learning.values()), rate)

    def _use(self, kit: Kit) -> None:
        learned, self._learning = self._learning, {}
        if self._editor.intended(self._aim).settings(self._number).kit != self._base:  # It has been undone meanwhile.
            self._waiting = learned | self._waiting
        else:
            title = owned(self._state.config, self._number, "corrected sounds")
            self._editor.ask(edit(title, {f"channel.{self._number}": {"kit": kit}}, self._aim))
            self._count += len(learned)

    @property
    def is_learning(self) -> bool:
        return bool(self._waiting or self._learning)

    def close(self) -> None:
        self._job.cancel()
