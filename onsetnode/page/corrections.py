"""The supervisor's side of correcting wrongly named hits on the page. `background/correct.py` improves the kit."""

from collections.abc import Sequence
from dataclasses import dataclass, field
from typing import Any

from onsetnode.config.edit import WHOLE_SHOW, Aim, edit
from onsetnode.config.model import Config
from onsetnode.config.song import Song
from onsetnode.daemon.between.messages import Report
from onsetnode.daemon.supervisor.for_page import Editor, HistoryEntry, Job, State
from onsetnode.errors import UserError, quote
from onsetnode.events import Onset
from onsetnode.outputs.routes import sounds
from onsetnode.page.edits import owned
from onsetnode.page.hits import Hits
from onsetnode.soundcheck.steps import Mistake
from onsetnode.sounds.kit import Kit
from onsetnode.text.twins import Spellings


@dataclass(eq=False)
class _Batch:
    """Corrections that are learned, and undone, together."""

    entry: HistoryEntry
    names: dict[Onset, str | None] = field(default_factory=dict)
    mistakes: dict[float, Mistake] = field(default_factory=dict)


def _for_the_present_song(playing: Song | None, aim: Aim) -> Aim:
    """It is that song which names the hits."""
    if not playing:
        return WHOLE_SHOW
    if aim.song not in (None, playing.key):
        raise UserError(f"the hits are named by {quote(playing.name)}; to correct another song's, play that song.")
    return aim if aim.song is not None else Aim(playing.key, "where it is")


class Corrections:
    """Those that come while the kit is being improved wait, and are then learned together."""

    def __init__(self, state: State, editor: Editor, number: int, aim: Aim) -> None:
        if not sounds(state.config.settings(number)):
            fix = "choose the preset drumkit, or learn its sounds first"
            raise UserError(f"{state.config.called(number)} names no sounds; {fix}.")
        self._state, self._editor, self._number = state, editor, number
        self._aim = _for_the_present_song(state.song, aim)
        self._began: tuple[Config, int] = state.config, state.rate
        self._hits = Hits(number, state.config.numbers, state.rate)
        self._job = Job("onsetnode.page.background.correct", "improving the kit", state.log)
        self._title = owned(state.config, number, "corrected sounds")
        self._batches: list[_Batch] = []
        self._learning: _Batch | None = None
        self._base: Kit | None = None
        """The kit that the job is adding to."""
        self._problem = ""

    @property
    def status(self) -> dict[str, Any]:
        learned = [batch for batch in self._standing() if not batch.entry.cancel]
        return {
            "kind": "correct",
            "channel": self._number,
            "busy": bool(self._unlearned() or self._editor.waiting),
            "count": sum(len(batch.mistakes) for batch in learned),
            "names": [[round(hit.time, 3), hit.label, name] for hit, name in self._names().items()],
            "problem": self._problem,
        }

    @property
    def is_learning(self) -> bool:
        return bool(self._unlearned())

    def add(self, time: float, label: str, name: str | None) -> None:
        hit, names = self._hits.find(time, label), self._names()
        spelled = Spellings([*sounds(self._state.config.settings(self._number)), *filter(None, names.values())])
        name = name and spelled(name)
        mistake = self._hits.mistake(hit, names | {hit: name})
        batch = next((own for own in self._unlearned() if own is not self._learning), None)
        if not batch:
            self._batches.append(batch := _Batch(self._editor.promise(self._title, self._stop_if_undone)))
        batch.names[hit], batch.mistakes[mistake.played_s] = name, mistake
        self._problem = ""

    def poll(self, reports: Sequence[Report]) -> None:
        state, (config, rate) = self._state, self._began
        if not state.config.input.same_as(config.input) or (state.config.numbers, state.rate) != (config.numbers, rate):
            raise UserError("the input was changed; start correcting again.")
        is_same_song = (state.song and state.song.key) == self._aim.song
        if not is_same_song and not self.is_learning:
            raise UserError("the song has changed; press Correct mistakes to go on with this one.")
        for report in reports if is_same_song else ():
            self._hits.hear(report)
        if batch := self._learning or next(iter(self._unlearned()), None):
            try:
                advance = self._hear_job if self._learning else self._start_job
                advance(batch)
            except (UserError, OSError) as error:
                self._editor.withdraw(batch.entry)
                self._learning, self._problem = None, str(error)

    def close(self) -> None:
        self._job.cancel()
        for batch in self._unlearned():
            self._editor.withdraw(batch.entry)

    def _start_job(self, batch: _Batch) -> None:
        settings = self._editor.intended(self._aim).settings(self._number)
        self._job.start(settings, list(batch.mistakes.values()), self._state.rate)
        self._learning, self._base = batch, settings.kit

    def _hear_job(self, batch: _Batch) -> None:
        for kit in self._job.news():
            self._learning = None
            kit_now = self._editor.intended(self._aim).settings(self._number).kit
            if kit_now == self._base:  # Otherwise the batch is learned again, on the kit as it is now.
                changes = {f"channel.{self._number}": {"kit": kit}}
                self._editor.ask(edit(self._title, changes, self._aim), batch.entry)

    def _stop_if_undone(self) -> None:
        if self._learning and self._learning.entry.is_undone:
            self._job.cancel()
            self._learning = None

    def _standing(self) -> list[_Batch]:
        return [batch for batch in self._batches if not batch.entry.is_undone]

    def _unlearned(self) -> list[_Batch]:
        return [batch for batch in self._batches if batch.entry.cancel]

    def _names(self) -> dict[Onset, str | None]:
        """What the player has called each hit."""
        return {hit: name for batch in self._standing() for hit, name in batch.names.items()}
