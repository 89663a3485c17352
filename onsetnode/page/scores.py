"""Choosing and uploading a score. A request can only pick from those in the show's folder, so it names no path."""

import re
from contextlib import suppress
from pathlib import Path

from onsetnode.config.changes import Changes
from onsetnode.config.edit import Aim, edit
from onsetnode.daemon.supervisor.for_page import Editor, State
from onsetnode.errors import UserError, check_choice, quote
from onsetnode.music.score.model import SCORE_SUFFIXES, Score
from onsetnode.page.errands import Errands

NO_SCORE = "No score"
_TITLE, _MOST_LISTED = "the score", 500
_DEVICES = re.compile(r"(con|prn|aux|nul|com\d|lpt\d)$", re.IGNORECASE)
"""Windows takes files of these names for devices."""


class Scores:
    def __init__(self, state: State, editor: Editor, errands: Errands) -> None:
        self._state, self._editor, self._errands = state, editor, errands
        self._files: dict[str, Path] = {}
        self.look()

    def look(self) -> None:
        """In the show's folder, and in a folder called scores inside it."""
        self._files = {}
        for prefix, folder in (("", self._state.folder), ("scores/", self._state.folder / "scores")):
            with suppress(OSError):
                own = (path for path in folder.iterdir() if path.suffix.lower() in SCORE_SUFFIXES)
                own = (path for path in own if not path.name.startswith(".") and path.is_file() and path.stat().st_size)
                self._files |= {prefix + path.name: path for path in sorted(own)[:_MOST_LISTED]}

    def offered(self, score: Score | None) -> tuple[list[str], str]:
        """The names to choose from, and this score's."""
        names = [NO_SCORE, *self._files]
        if not score:
            return names, NO_SCORE
        name = next((name for name, path in self._files.items() if path == score.path), None)
        name = name or f"{score.path.name if score.path else 'The built-in tune'} (in use)"
        return list(dict.fromkeys([*names, name])), name

    def choose(self, name: str, aim: Aim) -> None:
        if name == NO_SCORE:
            self._errands.cancel(_TITLE, aim)
            self._editor.ask(edit(_TITLE, _using(None), aim))
        elif not name.endswith("(in use)"):
            self._read(self._files[check_choice("score", name, self._files)], None, aim)

    def upload(self, name: str, data: bytes, aim: Aim) -> None:
        """The browser's name for the file is only a hint for the one that it is saved under."""
        stem, dot, suffix = re.split(r"[/\\]", name)[-1].rpartition(".")
        if (dot + suffix).lower() not in SCORE_SUFFIXES:
            raise UserError(f"{quote(name)} is not a score; choose a .musicxml, .mxl or .mid file.")
        stem = re.sub(r"[^\w ,()-]+", "-", stem).strip(" -")[:60] or "score"
        self._read(self._state.folder / f"{stem}{'-score' * bool(_DEVICES.match(stem))}.{suffix.lower()}", data, aim)

    def _read(self, path: Path, upload: bytes | None, aim: Aim) -> None:
        self._errands.start("onsetnode.page.background.score", _TITLE, aim, self._take, path, upload)

    def _take(self, answer: tuple[bytes, Score]) -> Changes:
        from onsetnode.music.score.reading import remember  # Its readers are slow to import.

        self.look()
        return _using(remember(*answer))


def _using(score: Score | None) -> Changes:
    return {"music": {"score": score, "parts": None, "pickup": None}}
