"""What Undo and Redo go through: the page's edits, in the order in which the user asked for them."""

import time
from collections import deque
from collections.abc import Callable
from dataclasses import dataclass, replace

from onsetnode.config.changes import difference
from onsetnode.config.edit import Edit, edit
from onsetnode.config.model import Config

_MOST_ENTRIES, _ONE_GESTURE_S = 100, 1.0


@dataclass(eq=False)
class HistoryEntry:
    """It has its place from the moment that it is asked for, however long its edit takes to work out or to try."""

    title: str
    cancel: Callable[[], None] | None = None
    """Stops the work that is to give its edit. None once that is over."""
    forth: Edit | None = None
    back: Edit | None = None
    """None until it has been made."""
    is_undone: bool = False
    """Also if it was cancelled, or failed."""


class History:
    def __init__(self) -> None:
        self.done: deque[HistoryEntry] = deque(maxlen=_MOST_ENTRIES)
        self.undone: list[HistoryEntry] = []
        self._made_at = 0.0

    @property
    def promised(self) -> list[HistoryEntry]:
        return [entry for entry in self.done if entry.cancel]

    def drop(self, entry: HistoryEntry) -> None:
        entry.cancel, entry.is_undone = None, True
        if entry in self.done:
            self.done.remove(entry)

    def move_to_done(self, entry: HistoryEntry) -> None:
        entry.is_undone = False
        if entry in self.undone:
            self.undone.remove(entry)
        self.done.append(entry)

    def move_to_undone(self, entry: HistoryEntry) -> None:
        self.drop(entry)
        self.undone.append(entry)

    def note_made(self, entry: HistoryEntry, made: Edit, before: Config, after: Config) -> None:
        """A slider's steps become one, and an edit that changed nothing is no entry."""
        back = difference(after, before)
        entry.back = edit(entry.title, back, is_undoable=False)
        entry.forth = replace(made, is_undoable=False, unmutes=None)
        gesture = self._gesture_before(entry) if made.is_dragged else None
        self._made_at = time.perf_counter()
        if back:
            self.undone.clear()
        if gesture:
            gesture.forth = entry.forth
        if (gesture or not back) and entry in self.done:
            self.done.remove(entry)

    def _gesture_before(self, entry: HistoryEntry) -> HistoryEntry | None:
        if len(self.done) < 2 or time.perf_counter() - self._made_at > _ONE_GESTURE_S:
            return None
        earlier = self.done[-2]
        return earlier if earlier.title == entry.title and earlier.back else None

    def forget_made(self) -> None:
        self.undone.clear()
        for entry in [own for own in self.done if own.back]:
            self.done.remove(entry)
