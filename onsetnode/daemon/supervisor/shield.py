"""Keeps an error in one piece of the supervisor's work from ending the show."""

import time
import traceback
from collections.abc import Callable, Iterator
from contextlib import contextmanager

from onsetnode.errors import UserError

_REPEAT_S = 60.0


class Shield:
    """It logs each error, but one that keeps coming from the same place only once a minute."""

    def __init__(self, log: Callable[[str, bool], None]) -> None:
        self._log = log
        self._logged_at: dict[object, float] = {}

    @contextmanager
    def __call__(self, what: str) -> Iterator[None]:
        try:
            yield
        except Exception as error:
            self.report(what, error)

    def explain(self, what: str, error: BaseException) -> str:
        """What to tell whoever asked for the work. Only a bug is logged."""
        return str(error) if isinstance(error, UserError) else self.report(what, error)

    def report(self, what: str, error: BaseException) -> str:
        """Returns what to tell whoever asked for the work."""
        is_mistake = isinstance(error, UserError)
        text = str(error) if is_mistake else f"{what} failed, and the node's log says why."
        frame = traceback.extract_tb(error.__traceback__)[-1]
        place, now = (what, frame.filename, frame.lineno), time.perf_counter()
        if now - self._logged_at.get(place, -_REPEAT_S) >= _REPEAT_S:
            self._logged_at[place] = now
            self._log(text, True)
            if not is_mistake:
                self._log("".join(traceback.format_exception(error)).rstrip(), False)
        return text
