"""The supervisor's side of the page: it takes the requests, and leaves the news."""

import json
import time
from collections.abc import Callable
from concurrent.futures import Future
from dataclasses import replace
from functools import partial
from typing import TYPE_CHECKING, Any

from onsetnode.config import model
from onsetnode.daemon.between.messages import Report
from onsetnode.daemon.supervisor.for_page import Command, Controls, State
from onsetnode.errors import UserError, quote
from onsetnode.page.actions import Actions
from onsetnode.page.links import for_phone, links
from onsetnode.page.requests import Show
from onsetnode.page.view import View
from onsetnode.text.validation import Model

if TYPE_CHECKING:
    from onsetnode.page.server.http import Server

_FRAME_S = 0.05


class SoundCheckPage:
    def __init__(self, state: State, node: Controls, log: Callable[[str, bool], None]) -> None:
        self._state, self._node, self._log = state, node, log
        self._actions = Actions(state, node)
        self._view = View()
        self._settings = model.Monitor()
        self._server: Server | None = None
        self._phone: list[dict[str, Any]] = []
        self._reports: list[Report] = []
        self._serial, self._shown_at = 0, 0.0
        self._setup: dict[str, Any] = {"serial": 0}
        self._follow_config()

    def commands(self) -> list[Command]:
        server = self._server
        return [server.commands.popleft() for _ in range(len(server.commands))] if server else []

    def poll(self, reports: list[Report]) -> None:
        self._follow_config()
        self._actions.poll(reports)
        self._state.withdraw_stale_notice()
        server = self._server
        self._node.tap(bool(server and server.watchers) or self._actions.checks.records)
        if server:
            server.recordings = self._state.recordings
            self._answer_requests(server)
            self._show(server, reports)

    def close(self) -> None:
        self._actions.close()
        if self._server:
            self._server.close()

    def _follow_config(self) -> None:
        settings = self._state.config.monitor
        if settings == self._settings and not (self._server and self._server.has_died):
            return
        before = self._settings if self._server and settings != self._settings else None
        if self._server:
            self._server.close()
        self._settings, self._server = settings, None
        if not settings.enabled:
            return
        from onsetnode.page.server.http import Server  # aiohttp is slow to import.

        try:
            self._server = server = Server(settings)
        except OSError as error:
            fix = (
                "it stays where it was" if before else "detecting without it; choose another with --monitor-listen PORT"
            )
            self._state.change(replace(self._state.show, monitor=before or settings))
            self._log(f"the sound-check page cannot use {quote(settings.listen)} ({error.strerror}); {fix}", True)
            return
        addresses = links(server.address[0], server.address[1], server.access)
        self._phone = for_phone(addresses) if server.access.is_open else []
        self._log(f"the sound-check page is at {' or '.join(addresses)}", False)

    def _answer_requests(self, server: "Server") -> None:
        for request, answer in (server.asked.popleft() for _ in range(len(server.asked))):
            if not answer:
                self._actions.later.do_and_tell(request)
            elif answer.set_running_or_notify_cancel():
                try:
                    self._reply(request, answer)
                except UserError as error:
                    answer.set_exception(error)

    def _reply(self, request: Model, answer: Future[dict[str, Any]]) -> None:
        if isinstance(request, Show):
            serial = self._current_setup()["serial"]
            answer.set_result(self._actions.setup(request.aim) | {"phone": self._phone, "serial": serial})
        elif isinstance(outcome := self._actions.do(request), Future):
            outcome.add_done_callback(partial(self._reply_later, answer))
        else:
            answer.set_result(self._worded(outcome))

    def _reply_later(self, answer: Future[dict[str, Any]], outcome: Future[str]) -> None:
        if error := outcome.exception():
            answer.set_exception(error)
        else:
            answer.set_result(self._worded(outcome.result()))

    def _worded(self, text: str | None) -> dict[str, Any]:
        """Opening the page to a phone gives it a token, which the browser then needs."""
        return {"text": text, "token": self._state.config.monitor.token}

    def _current_setup(self) -> dict[str, Any]:
        """Its `serial` counts up at each change, which tells the page to fetch it."""
        serial = self._setup["serial"]
        setup = self._actions.setup() | {"phone": self._phone, "serial": serial}
        if setup != self._setup:
            self._setup = setup | {"serial": serial + 1}
        return self._setup

    def _show(self, server: "Server", reports: list[Report]) -> None:
        self._reports = self._reports + reports if server.watchers else []
        if server.watchers and (now := time.perf_counter()) - self._shown_at >= _FRAME_S:
            frame = self._view.of(self._state, self._reports) | {"setup": self._current_setup()["serial"]}
            self._serial, self._shown_at, self._reports = self._serial + 1, now, []
            server.frames.append((self._serial, f"data: {json.dumps(frame, separators=(',', ':'))}\n\n".encode()))
