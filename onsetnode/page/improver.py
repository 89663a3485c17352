"""The supervisor's side of Improve. `background/improve.py` does the work."""

from collections.abc import Iterator
from typing import Any, Literal

from onsetnode.config.model import Config
from onsetnode.daemon.supervisor.for_page import Editor, Job, State
from onsetnode.detection.settings import Settings
from onsetnode.errors import UserError, quote
from onsetnode.page.requests import CHANNEL_SETTINGS, Improve
from onsetnode.recorder.improvement import TITLE, Change, Goal, Improvement, as_edit
from onsetnode.recorder.song_names import SongNames

_HEARD = {*Settings.model_fields, "name", "mute"}
"""The settings that bear on which onsets are sent. A channel's name can give its drum."""
_REFUSALS = {
    "applied": "that has been applied already; press Save to keep it, or Undo.",
    "stale": "the settings have changed since this was worked out; press Improve again.",
}


def _from_and_to(setting: str, old: object, new: object) -> str:
    if setting == "kit":
        return "sounds taught from the marks"
    unit = {"ms": " ms", "db": " dB"}.get(setting[-2:], "")
    before = "auto" if old is None else f"{old:g}" if isinstance(old, float) else old
    return f"{CHANNEL_SETTINGS.get(setting, setting)} {before} → {new}{unit}"


class _Result:
    """It keeps no note of having been applied. That is read from the show, so it is true after any Undo or reload."""

    def __init__(self, found: Improvement, show: Config) -> None:
        self.found, self._show = found, show
        after = show if found.scope.obstacle else as_edit(found.changes).made_to(show)
        self._before, self._after = self._basis(show), self._basis(after)

    def standing(self, show: Config) -> Literal["ready", "applied", "stale", "blocked"]:
        if self.found.scope.obstacle:
            return "blocked"
        basis = self._basis(show)
        return "ready" if basis == self._before else "applied" if basis == self._after else "stale"

    def song_name(self, show: Config, key: int | None) -> str | None:
        """Its present name, or the last that is known if it has been removed."""
        song = show.song_with(key) or self._show.song_with(key)
        return song.name if song else None

    def shown(self, show: Config) -> dict[str, Any]:
        found, scope = self.found, self.found.scope
        rows = [
            [
                show.called(number),
                "; ".join(self._in_words(show, [own for own in found.changes if own.channel == number])) or "none",
                *(counts.get(kind, 0) for kind in ("sent", "gone", "new")),
            ]
            for number, counts in found.counts.items()
        ]
        return {
            "rows": rows,
            "marks": found.marks,
            "mended": found.mended,
            "differences": found.differences,
            "song": self.song_name(show, scope.song),
            "left_out": scope.left_out,
            "standing": self.standing(show),
            "obstacle": scope.obstacle,
        }

    def _in_words(self, show: Config, changes: list[Change]) -> Iterator[str]:
        for song, channel, setting, old, new in changes:
            words = _from_and_to(setting, old, new)
            changed = {own.song for own in changes if own.setting == setting}
            spared = [own for own in show.songs if own.key not in changed and own.has(f"channel.{channel}", setting)]
            if song != self.found.scope.song:
                words += f" in {quote(self.song_name(show, song))}"
            elif song is None and spared:
                words += f", but not in {', '.join(quote(own.name) for own in spared)}"
            yield words

    def _basis(self, show: Config) -> list[object]:
        """All that the prediction rests on."""
        songs = {
            song.key: {(part, k): v for part, own in song.changes.items() for k, v in own.items() if k in _HEARD}
            for song in show.songs
            if song.key in self.found.scope.played
        }
        return [songs, {number: (show.settings(number), show.of(number).mute) for number in show.numbers}]


class Improver:
    def __init__(self, state: State, editor: Editor) -> None:
        self._state, self._editor = state, editor
        self._job = Job("onsetnode.page.background.improve", "the search", state.log)
        self._names = SongNames()
        self._names.follow(state.show)
        self._result: _Result | None = None
        self._asked_for = self._shown_for = state.show
        self.status: dict[str, Any] | None = None
        """For the page: the `recording`, and what it is `doing`, or its `result` or `problem`."""

    def start(self, asked: Improve) -> None:
        self.cancel()
        state, self._asked_for = self._state, self._editor.intended_show()
        goal = Goal(self._asked_for, self._names, asked.song, is_blank=not (state.path or state.may_listen))
        self._job.start(state.recordings, asked.recording, asked.first, asked.end, goal)
        self.status = {"recording": asked.recording, "doing": ["getting ready", 0]}

    def cancel(self) -> None:
        self._job.cancel()
        self._result = self.status = None

    def poll(self) -> None:
        self._names.follow(self._state.show)
        try:
            for news in self._job.news():
                if isinstance(news, Improvement):
                    self._result = _Result(news, self._asked_for)
                    self._show_result(self._result)
                else:
                    doing, share = news
                    self._show(doing=[doing, round(share, 2)])
        except UserError as error:
            self._show(problem=str(error))
        if self._result and self._shown_for is not self._state.show:
            self._show_result(self._result)

    def apply(self) -> str:
        if not (result := self._result):
            raise UserError("there is nothing to apply; press Improve first.")
        show, scope = self._editor.intended_show(), result.found.scope
        if (standing := result.standing(show)) != "ready":
            raise UserError(scope.obstacle or _REFUSALS[standing])
        name = result.song_name(show, scope.song)
        self._editor.ask(as_edit(result.found.changes, f"{TITLE} in {quote(name)}" if name else TITLE))
        return f"applied to {quote(name) if name else 'the whole show'}; press Save to keep it, or Undo"

    def _show_result(self, result: _Result) -> None:
        self._shown_for = self._state.show
        self._show(result=result.shown(self._shown_for))

    def _show(self, **news: Any) -> None:
        self.status = self.status and {"recording": self.status["recording"], **news}
