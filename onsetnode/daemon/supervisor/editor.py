"""Takes every edit of the running show, from a command, the page or the file, and undoes the page's."""

import time
from collections import deque
from contextlib import suppress
from dataclasses import replace

from onsetnode.config.changes import difference
from onsetnode.config.edit import Aim, Edit, edit
from onsetnode.config.model import Config
from onsetnode.config.setlist import Scope, in_song
from onsetnode.config.survey import survey_change
from onsetnode.daemon.supervisor.shield import Shield
from onsetnode.daemon.supervisor.state import State
from onsetnode.daemon.supervisor.trial import Trial
from onsetnode.errors import UserError, quote

_MOST_UNDONE, _ONE_GESTURE_S = 100, 1.0


class Editor:
    """An edit that needs another device, port or detector waits for its trial. The others are made at once.

    Edits and undoing touch only their own settings, so a patch's /mute in between stays as it is.
    """

    def __init__(self, state: State) -> None:
        self._state, self._trial = state, Trial(state)
        self._shield = Shield(state.log)
        self.waiting: list[Edit] = []
        self._inverses: deque[Edit] = deque(maxlen=_MOST_UNDONE)
        self._on_trial: Edit | None = None
        self._made_at = 0.0
        self.scope: Scope = "show"
        """What the page's edits are for."""

    @property
    def next_undone(self) -> str | None:
        """The title of what `undo` would take back."""
        edits = [own for own in self.waiting if own.is_undoable] or self._inverses
        return edits[-1].title if edits else None

    def aim(self, scope: Scope | None = None) -> Aim:
        """For an edit that begins now."""
        song = self._state.song
        return Aim(song.key, scope or self.scope) if song else Aim()

    def intended(self, aim: Aim | None = None) -> Config:
        """The config of the present song, or of that of `aim`, as it will be if every waiting edit passes its trial."""
        show = self.intended_show()
        return in_song(show, show.song_with((aim or self.aim()).song))

    def intended_show(self) -> Config:
        return self._after_waiting(self._state.show)

    def ask(self, new: Edit) -> None:
        """Raises a `UserError` at once for a bad value. It takes the place of a waiting edit to the same thing."""
        before = self.intended_show()
        after = new.made_to(before)
        survey_change(before, after)
        new = _titled_with_its_song(new, before, after)
        self.waiting = [own for own in self.waiting if not new.supersedes(own)]
        at_once = after if before is self._state.show else self._if_made_first(new)
        if at_once is None or self._trial.is_needed(at_once):
            self.waiting.append(new)
        elif not self._order_matters(at_once, after):
            self._make(new, at_once)
        elif new.is_urgent:  # It is made now, and again after the others, so that it has the last word.
            self._make(new, at_once)
            self.waiting.append(replace(new, unmutes=None))
        else:
            self.waiting.append(new)

    def undo(self) -> str:
        if not (title := self.next_undone):
            raise UserError("there is nothing to undo.")
        if unmade := [own for own in self.waiting if own.is_undoable]:
            self.waiting.remove(unmade[-1])
        else:
            self.ask(self._inverses.pop())
        return title

    def forget_undo(self) -> None:
        self._inverses.clear()

    def poll(self) -> None:
        if self._on_trial and self._on_trial not in self.waiting[:1]:
            self._trial.cancel()
            self._on_trial = None
        if not self.waiting:
            return
        first = self.waiting.pop(0)  # So that whatever goes wrong, the others have their turn.
        try:
            if not self._advance(first):
                self.waiting.insert(0, first)
        except Exception as error:
            problem = self._shield.explain(f"changing {first.title}", error)
            if first.when_over:
                first.when_over(problem)
            else:
                self._state.log(f"could not change {first.title}: {problem}", True)

    def close(self) -> None:
        self._trial.cancel()

    def _advance(self, first: Edit) -> bool:
        """Returns whether it has been made."""
        if first is self._on_trial and not self._trial.has_passed():
            return False
        show = first.made_to(self._state.show)
        if first is not self._on_trial and self._trial.is_needed(show):
            self._trial.start(show)
            self._on_trial = first
            return False
        self._make(first, show)
        return True

    def _after_waiting(self, show: Config) -> Config:
        for own in self.waiting:
            with suppress(UserError):
                show = own.made_to(show)
        return show

    def _order_matters(self, made_first: Config, made_last: Config) -> bool:
        return bool(self.waiting and difference(self._after_waiting(made_first), made_last))

    def _if_made_first(self, new: Edit) -> Config | None:
        """None if it makes no sense without the edits that wait."""
        with suppress(UserError):
            show = new.made_to(self._state.show)
            survey_change(self._state.show, show)
            return show
        return None

    def _make(self, own: Edit, show: Config) -> None:
        before = self._state.show
        self._state.change(show)
        self._trial.note_running(before, show)
        if own.unmutes:
            self._state.let_through(own.unmutes)
        if own.is_undoable:
            self._keep_inverse(own, before)
        if own.when_over:
            own.when_over(None)

    def _keep_inverse(self, own: Edit, before: Config) -> None:
        now = time.perf_counter()
        latest = self._inverses[-1].title if self._inverses else None
        goes_on = own.is_dragged and now - self._made_at < _ONE_GESTURE_S and latest == own.title
        self._made_at = now
        if not goes_on and (back := difference(self._state.show, before)):
            self._inverses.append(edit(own.title, back, is_undoable=False))


def _titled_with_its_song(new: Edit, before: Config, after: Config) -> Edit:
    song = before.song_with(new.aim.song)
    if song and new.aim.scope == "song" and after.song_with(song.key) != song:
        return replace(new, title=f"{new.title} in {quote(song.name)}")
    return new
