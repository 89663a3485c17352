"""The supervisor's side of Improve. `background/improve.py` does the work."""

from typing import Any

from onsetnode.config.edit import Aim, edit
from onsetnode.config.model import outweighing
from onsetnode.daemon.supervisor.for_page import Editor, Job, State
from onsetnode.errors import UserError, quote
from onsetnode.page.requests import CHANNEL_SETTINGS, Improve
from onsetnode.recorder.improvement import Improvement


class Improver:
    def __init__(self, state: State, editor: Editor) -> None:
        self._state, self._editor = state, editor
        self._job = Job("onsetnode.page.background.improve", "the search", state.log)
        self._found: Improvement | None = None
        self._song: str | None = None
        self.status: dict[str, Any] | None = None
        """For the page: the `recording`, and what it is `doing`, or its `result` or `problem`."""

    def start(self, asked: Improve) -> None:
        self.cancel()
        self._job.start(self._state.recordings, asked.recording, asked.first, asked.end)
        self._song, self.status = asked.song, {"recording": asked.recording, "doing": ["getting ready", 0]}

    def cancel(self) -> None:
        self._job.cancel()
        self._found = self.status = None

    def poll(self) -> None:
        try:
            for news in self._job.news():
                if isinstance(news, Improvement):
                    self._found = news
                    self._show(result=self._shown(news))
                else:
                    doing, share = news
                    self._show(doing=[doing, round(share, 2)])
        except UserError as error:
            self._show(problem=str(error))

    def _show(self, **news: Any) -> None:
        self.status = self.status and {"recording": self.status["recording"], **news}

    def apply(self) -> str:
        if not (found := self._found):
            raise UserError("there is nothing to apply; press Improve first.")
        changes = {f"channel.{n}": dict.fromkeys(outweighing(own)) | dict(own) for n, own in found.values.items()}
        for number in found.values.keys() - set(self._state.config.numbers):
            raise UserError(f"the node is not listening to channel {number}; choose it under Set up, or name a config.")
        song = next((own for own in self._state.show.songs if own.name == self._song), None)
        aim = Aim(song.key, "song") if song else Aim()
        self._editor.ask(edit("the settings from the marks", changes, aim))
        self.cancel()
        return f"applied to {quote(song.name) if song else 'the whole show'}; press Save to keep it, or Undo"

    def _shown(self, found: Improvement) -> dict[str, Any]:
        rows = []
        for number, own in found.values.items():
            settings = (_in_words(key, found.before[number][key], value) for key, value in own.items())
            counts = [found.counts[number].get(kind, 0) for kind in ("sent", "gone", "new")]
            rows.append([self._state.config.called(number), "; ".join(settings), *counts])
        return {"rows": rows, "marks": found.marks, "mended": found.mended, "differences": found.differences}


def _in_words(key: str, old: object, new: object) -> str:
    if key == "kit":
        return "sounds taught from the marks"
    unit = {"ms": " ms", "db": " dB"}.get(key[-2:], "")
    return f"{CHANNEL_SETTINGS.get(key, key)} {'auto' if old is None else old} → {new}{unit}"
