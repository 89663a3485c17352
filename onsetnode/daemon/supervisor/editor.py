"""Takes every edit of the running show, from a command, the page or the file, and undoes and redoes the page's."""

from collections.abc import Callable
from contextlib import suppress
from dataclasses import replace
from functools import partial

from onsetnode.config.changes import difference
from onsetnode.config.edit import Aim, Edit
from onsetnode.config.model import Config
from onsetnode.config.setlist import Scope, in_song
from onsetnode.config.survey import survey_change
from onsetnode.daemon.supervisor.history import History, HistoryEntry
from onsetnode.daemon.supervisor.shield import Shield
from onsetnode.daemon.supervisor.state import State
from onsetnode.daemon.supervisor.trial import Trial
from onsetnode.errors import UserError, quote


class Editor:
    """An edit that needs another device, port or detector waits for its trial. The others are made at once.

    Edits and undoing touch only their own settings, so a patch's /mute in between stays as it is.
    """

    def __init__(self, state: State) -> None:
        self._state, self._trial = state, Trial(state)
        self._shield = Shield(state.log)
        self.waiting: list[Edit] = []
        self._history = History()
        self._entries: dict[Edit, HistoryEntry] = {}
        """Those of the edits that have yet to be made."""
        self._on_trial: Edit | None = None
        self._intended: tuple[Config, list[Edit], Config] = state.show, [], state.show
        """A show, the edits that waited, and what they make of it."""

    @property
    def in_hand(self) -> str | None:
        """The title of a change that has been asked for, and has yet to be made."""
        titles = [own.title for own in self.waiting] + [entry.title for entry in self._history.promised]
        return titles[0] if titles else None

    @property
    def unmade(self) -> list[HistoryEntry]:
        return [entry for entry in self._history.done if not entry.back]

    @property
    def next_undone(self) -> str | None:
        """The title of what `undo` would take back."""
        return self._history.done[-1].title if self._history.done else None

    @property
    def next_redone(self) -> str | None:
        return self._history.undone[-1].title if self._history.undone else None

    def aim_at_present_song(self, scope: Scope) -> Aim:
        return Aim(self._state.song.key, scope) if self._state.song else Aim()

    def intended(self, aim: Aim) -> Config:
        """The config of a song or of the whole show, as it will be if every waiting edit passes its trial."""
        show = self.intended_show()
        return in_song(show, aim.song_in(show))

    def intended_show(self) -> Config:
        show, waiting, _ = self._intended
        if show is not self._state.show or waiting != self.waiting:
            self._intended = self._state.show, list(self.waiting), self._after_waiting(self._state.show)
        return self._intended[2]

    def promise(self, title: str, cancel: Callable[[], None]) -> HistoryEntry:
        """For work that will end in an edit. Save waits for it, and Undo cancels it, until `ask` or `withdraw`."""
        self._history.done.append(entry := HistoryEntry(title, cancel))
        return entry

    def withdraw(self, promised: HistoryEntry) -> None:
        if promised.cancel:
            self._history.drop(promised)

    def ask(self, new: Edit, promised: HistoryEntry | None = None) -> HistoryEntry:
        """Raises a `UserError` at once for a bad value. It takes the place of a waiting edit to the same thing."""
        try:
            before = self.intended_show()
            after = new.made_to(before)
            survey_change(before, after)
        except Exception:
            if promised:
                self._history.drop(promised)
            raise
        new = _titled_with_its_song(new, before, after)
        for earlier in [own for own in self.waiting if new.supersedes(own) and not promised]:
            self._give_up(earlier)
        entry = promised or HistoryEntry(new.title)
        entry.title, entry.cancel, entry.forth = new.title, None, new
        if new.is_undoable:
            self._entries[new] = entry
            if not promised:
                self._history.done.append(entry)
        self._make_or_queue(new, before, after)
        return entry

    def undo(self) -> str:
        if not self._history.done:
            raise UserError("there is nothing to undo.")
        entry = self._history.done[-1]
        cancel = entry.cancel
        self._history.drop(entry)
        if cancel:
            cancel()
            return entry.title
        if entry.back:
            self.ask(replace(entry.back, when_over=partial(self._if_failed, entry, self._history.move_to_done)))
        for unmade in [own for own in self.waiting if self._entries.get(own) is entry]:
            self._give_up(unmade)
        self._history.move_to_undone(entry)
        return entry.title

    def redo(self) -> str:
        if not self._history.undone:
            raise UserError("there is nothing to redo.")
        self._history.move_to_done(entry := self._history.undone[-1])
        assert entry.forth
        if_failed = partial(self._if_failed, entry, self._history.move_to_undone)
        return self.ask(replace(entry.forth, when_over=if_failed), entry).title

    def _if_failed(self, entry: HistoryEntry, put_back: Callable[[HistoryEntry], None], problem: str | None) -> None:
        """An Undo or a Redo whose trial fails can be tried again."""
        if problem:
            put_back(entry)
            self._state.log(f"could not change {entry.title}: {problem}", True)

    def forget_undo(self) -> None:
        self._history.forget_made()

    def poll(self) -> None:
        if not self.waiting:
            return
        first = self.waiting[0]
        try:
            self._advance(first)
        except Exception as error:
            self._give_up(first)
            problem = self._shield.explain(f"changing {first.title}", error)
            if first.when_over:
                first.when_over(problem)
            else:
                self._state.log(f"could not change {first.title}: {problem}", True)

    def close(self) -> None:
        self._trial.cancel()

    def _make_or_queue(self, new: Edit, before: Config, after: Config) -> None:
        """The configs are the show as the waiting edits will leave it, and then with this one."""
        made_first = self._if_made_first(new) if self.waiting else after
        if made_first is None or self._trial.is_needed(made_first):
            self.waiting.append(new)
        elif not self.waiting or not difference(self._after_waiting(made_first), after):
            self._make(new, made_first, as_seen=(before, after))
        elif new.is_urgent:  # It is made now, and again after the others, so that it has the last word.
            self._make(new, made_first, as_seen=(before, after))
            self.waiting.append(replace(new, unmutes=None))
        else:
            self.waiting.append(new)

    def _advance(self, first: Edit) -> None:
        if first is self._on_trial and not self._trial.has_passed():
            return
        show = first.made_to(self._state.show)
        if first is not self._on_trial and self._trial.is_needed(show):
            self._trial.start(show)
            self._on_trial = first
        else:
            self.waiting.remove(first)
            self._on_trial = None
            self._make(first, show, as_seen=(self._state.show, show))

    def _give_up(self, unmade: Edit) -> None:
        if unmade in self.waiting:
            self.waiting.remove(unmade)
        if unmade is self._on_trial:
            self._trial.cancel()
            self._on_trial = None
        if entry := self._entries.pop(unmade, None):
            self._history.drop(entry)

    def _after_waiting(self, show: Config) -> Config:
        for own in self.waiting:
            with suppress(UserError):
                show = own.made_to(show)
        return show

    def _if_made_first(self, new: Edit) -> Config | None:
        """None if it makes no sense without the edits that wait."""
        with suppress(UserError):
            show = new.made_to(self._state.show)
            survey_change(self._state.show, show)
            return show
        return None

    def _make(self, own: Edit, show: Config, as_seen: tuple[Config, Config]) -> None:
        """`as_seen` has the show before and after it, in the order in which the user asked for things."""
        before = self._state.show
        self._state.change(show)
        self._trial.note_running(before, show)
        if own.unmutes and own.aim.song in (None, self._state.moment.song_key):
            self._state.let_through(own.unmutes)
        if entry := self._entries.pop(own, None):
            self._history.note_made(entry, own, *as_seen)
        if own.when_over:
            own.when_over(None)


def _titled_with_its_song(new: Edit, before: Config, after: Config) -> Edit:
    song = before.song_with(new.aim.song)
    if song and after.song_with(song.key) != song and not new.title.endswith(f" in {quote(song.name)}"):
        return replace(new, title=f"{new.title} in {quote(song.name)}")
    return new
