"""Requests and answers that come later: a Save that waits for a change, and the word that it has been done."""

from collections.abc import Callable
from concurrent.futures import Future
from typing import NamedTuple

from onsetnode.daemon.supervisor.for_page import HistoryEntry, State
from onsetnode.errors import UserError
from onsetnode.text.validation import Model

Answer = str | Future[str] | None
"""What to tell the user, if anything, now or once the work is done."""


class _PutOff(NamedTuple):
    request: Model
    is_due: Callable[[], bool]
    needs: list[HistoryEntry]


class Later:
    def __init__(self, state: State, do: Callable[[Model], Answer]) -> None:
        self._state, self._do = state, do
        self._put_off: dict[str, _PutOff] = {}
        self._answers: list[tuple[Future[str], str]] = []

    def put_off(self, name: str, request: Model, is_due: Callable[[], bool], needs: list[HistoryEntry]) -> None:
        """Its answer will name any change of those that it `needs` which has failed or been cancelled."""
        self._put_off[name] = _PutOff(request, is_due, needs)

    def do_and_tell(self, request: Model, caveat: str = "") -> None:
        """For a request whose browser is no longer waiting for the answer."""
        try:
            answer = self._do(request)
        except UserError as error:
            self._state.tell(str(error), warning=True)
            return
        if isinstance(answer, Future):
            self._answers.append((answer, caveat))
        elif answer:
            self._state.tell(answer)

    def poll(self) -> None:
        for name, own in list(self._put_off.items()):
            if own.is_due():
                del self._put_off[name]
                self.do_and_tell(own.request, self._caveat(own.needs))
        for answer, caveat in [own for own in self._answers if own[0].done()]:
            self._answers.remove((answer, caveat))
            error = answer.exception()
            self._state.tell(str(error) if error else answer.result() + caveat, warning=bool(error or caveat))

    def _caveat(self, needs: list[HistoryEntry]) -> str:
        if not (lost := [entry.title for entry in needs if entry.is_undone]):
            return ""
        _, latest, is_warning = self._state.notice
        reason = f" ({latest.rstrip('.')})" if is_warning else ""
        return f", but without the change to {' and '.join(lost)}{reason}"
