"""The web server, in a thread of the supervisor. The two only leave things for each other, and neither waits."""

import asyncio
import json
import logging
import re
import socket
import sys
import threading
import time
from collections import deque
from collections.abc import Awaitable, Callable, Iterator
from concurrent.futures import Future, ThreadPoolExecutor
from contextlib import suppress
from pathlib import Path
from typing import Any
from urllib.parse import unquote

from aiohttp import web

from onsetnode.config import model
from onsetnode.daemon.supervisor.for_page import Command, command, ring
from onsetnode.errors import UserError
from onsetnode.music.score.model import MOST_BYTES
from onsetnode.outputs.osc import resolve
from onsetnode.page.requests import Order, Show, Simple, Upload, parse_request
from onsetnode.page.server.access import Access
from onsetnode.system.timeouts import scaled
from onsetnode.text.validation import Model

MOST_CONNECTIONS, TIMEOUT_S = 32, scaled(5)
_POLL_S, _MOST_BYTES, _MOST_WAITING = 0.025, 16_384, 100
_UPLOAD_S = scaled(14)
_TYPES = {".html": "text/html", ".css": "text/css", ".js": "text/javascript"}
_HEADERS = {
    "Content-Security-Policy": "default-src 'none'; script-src 'self'; style-src 'self'; connect-src 'self'; "
    "img-src data:; base-uri 'none'; form-action 'none'; frame-ancestors 'none'",
    "X-Content-Type-Options": "nosniff",
    "Referrer-Policy": "same-origin",
    "Cache-Control": "no-store",
}
_SILENT = logging.Logger("monitor", logging.CRITICAL + 1)
"""A browser that has gone, or that talks nonsense, is no news for the show's log."""

Asked = tuple[Model, Future[dict[str, Any]] | None]
"""A request, and where its answer goes. With nowhere, the answer is shown as a notice."""


def _files(token: str | None) -> dict[str, tuple[str, str]]:
    """The page's files by their addresses, with their types. They need the token too, so their links carry it.

    A comment that names another HTML file is replaced by that file.
    """
    files, folder = {}, Path(__file__).parent.with_name("browser")
    for path in (folder / "index.html", *folder.glob("*.css"), *folder.glob("*.js")):
        text = path.read_text(encoding="utf-8")
        text = re.sub(r"<!-- (\w+\.html) -->", lambda part: (folder / part[1]).read_text(encoding="utf-8"), text)
        text = re.sub(r'"(\./\w+\.(?:js|css))"', rf'"\1?token={token}"', text) if token else text
        files["/" + path.name.removesuffix("index.html")] = text, _TYPES[path.suffix]
    return files


class _OneTooMany(asyncio.Protocol):
    def connection_made(self, transport: asyncio.BaseTransport) -> None:
        transport.close()


class Server:
    def __init__(self, settings: model.Monitor) -> None:
        """Raises an `OSError` if the address cannot be had."""
        family, self.address = resolve(*model.split_address(settings.listen), socket.AI_NUMERICHOST)
        self.access = Access(self.address[0], settings.token)
        self._files = _files(self.access.token)
        self.frames: deque[tuple[int, bytes]] = deque(maxlen=20)
        self.commands: deque[Command] = deque(maxlen=_MOST_WAITING)
        self.asked: deque[Asked] = deque(maxlen=_MOST_WAITING)
        self.watchers = 0
        self.recordings: Path | None = None
        """The folder that Review may read."""
        self._readers = ThreadPoolExecutor(2, "review")
        self._closed, self._port_is_free = False, threading.Event()
        self._socket = socket.socket(family)
        try:
            if sys.platform != "win32":  # There it would let a second node take a port that is in use.
                self._socket.setsockopt(socket.SOL_SOCKET, socket.SO_REUSEADDR, 1)
            self._socket.bind(self.address)
            self._socket.listen(MOST_CONNECTIONS)
        except OSError:
            self._socket.close()
            raise
        self._thread = threading.Thread(target=self._run, name="monitor", daemon=True)
        self._thread.start()

    @property
    def has_died(self) -> bool:
        return not self._thread.is_alive()

    def close(self) -> None:
        """It waits only for the address to be free. The answers that are on their way still go out."""
        self._closed = True
        self._port_is_free.wait(scaled(1))
        self._readers.shutdown(wait=False, cancel_futures=True)

    def _run(self) -> None:
        try:
            with self._socket, asyncio.Runner(loop_factory=asyncio.SelectorEventLoop) as runner:
                runner.get_loop().set_exception_handler(lambda *_: None)
                runner.run(self._serve())
        finally:
            self._port_is_free.set()

    async def _serve(self) -> None:
        app = web.Application(middlewares=[self._guard], client_max_size=_MOST_BYTES)
        app.add_routes([web.get(path, self._file) for path in self._files])
        app.add_routes([web.get("/events", self._events, allow_head=False), web.get("/setup", self._setup)])
        app.add_routes([web.post("/command", self._command), web.post("/action", self._action)])
        app.add_routes([web.post("/score", self._score), web.post("/review", self._review)])
        quiet: dict[str, Any] = {"access_log": None, "logger": _SILENT, "auto_decompress": False}
        runner = web.AppRunner(app, shutdown_timeout=0.2, keepalive_timeout=TIMEOUT_S, lingering_time=1, **quiet)
        await runner.setup()
        handlers = runner.server
        assert handlers

        def connection() -> asyncio.Protocol:
            return handlers() if len(handlers.connections) < MOST_CONNECTIONS else _OneTooMany()

        loop = asyncio.get_running_loop()
        listener = await loop.create_server(connection, sock=self._socket, backlog=MOST_CONNECTIONS)
        while not self._closed:
            await asyncio.sleep(4 * _POLL_S)
        listener.close()
        self._port_is_free.set()
        await runner.cleanup()

    @web.middleware
    async def _guard(
        self, request: web.Request, handler: Callable[[web.Request], Awaitable[web.StreamResponse]]
    ) -> web.StreamResponse:
        """Every request passes through here, whatever its address."""
        headers, token = request.headers, request.query.get("token", "")
        try:
            if refusal := self.access.refusal(headers.get("Host"), headers.get("Origin"), token):
                raise web.HTTPForbidden(text=refusal)
            response = await handler(request)
        except web.HTTPException as error:
            response = web.Response(status=error.status, text=error.text)
        except UserError as error:
            response = web.Response(status=400, text=str(error).encode(errors="replace").decode())
        except TimeoutError:
            response = web.Response(status=503, text="the node is busy; try again.")
        if not response.prepared:
            response.headers.update(_HEADERS)
        response.force_close()
        return response

    async def _file(self, request: web.Request) -> web.Response:
        text, kind = self._files[request.path]
        return web.Response(text=text, content_type=kind)

    async def _setup(self, request: web.Request) -> web.Response:
        return web.json_response(await self._ask(Show.parse({"do": "show", "aim": request.query.get("aim")})))

    async def _events(self, request: web.Request) -> web.StreamResponse:
        """A browser that falls behind misses frames, and one that stalls is dropped."""
        response = web.StreamResponse(headers=_HEADERS | {"Content-Type": "text/event-stream; charset=utf-8"})
        await response.prepare(request)
        sent = self.frames[-1][0] if self.frames else 0
        self.watchers += 1
        with suppress(OSError):
            while not self._closed:
                if fresh := [(serial, data) for serial, data in self.frames.copy() if serial > sent]:
                    sent = fresh[-1][0]
                    await asyncio.wait_for(response.write(b"".join(data for _, data in fresh)), TIMEOUT_S)
                await asyncio.sleep(_POLL_S)
        self.watchers -= 1
        if request.transport:
            request.transport.abort()
        return response

    async def _command(self, request: web.Request) -> web.Response:
        """The control port's commands, and `["save"]`. They are answered before they are carried out."""
        body = await _json(request)
        if not isinstance(body, list) or not body:
            raise UserError('send JSON such as ["sensitivity", 1, 0.6].')
        if body == ["save"]:
            self.asked.append((Simple(do="save"), None))
        elif own := command(str(body[0]), body[1:]):
            self.commands.append(own)
        ring()
        return web.Response(status=202)

    async def _action(self, request: web.Request) -> web.Response:
        asked = parse_request(await _json(request))
        if isinstance(asked, Order):
            asked = asked.changed(at=time.perf_counter())
        return web.json_response(await self._ask(asked))

    async def _score(self, request: web.Request) -> web.Response:
        """Another site's form can give neither this content type nor the header."""
        if request.content_type != "application/octet-stream" or not (name := request.headers.get("X-File-Name")):
            raise UserError("send the file as application/octet-stream, with its name in X-File-Name.")
        try:
            data = await asyncio.wait_for(request.clone(client_max_size=MOST_BYTES + 1).read(), _UPLOAD_S)
        except web.HTTPRequestEntityTooLarge:
            raise UserError(f"that file is too large for a score; the limit is {MOST_BYTES >> 20} MB.") from None
        upload = Upload.parse({"name": unquote(name)[-200:], "data": data, "aim": request.query.get("aim")})
        return web.json_response(await self._ask(upload))

    async def _review(self, request: web.Request) -> web.StreamResponse:
        if not (folder := self.recordings):
            raise TimeoutError
        answer = await asyncio.wrap_future(self._readers.submit(_reviewed, folder, await _json(request)))
        if isinstance(answer, str):
            return web.json_response(text=answer)
        if isinstance(answer, bytes):
            return web.Response(body=answer, content_type="application/octet-stream")
        return await self._in_pieces(request, answer)

    async def _in_pieces(self, request: web.Request, pieces: Iterator[bytes]) -> web.StreamResponse:
        """If the disk fails or the browser stalls, the connection is cut, so that half a file is not taken for all."""
        response = web.StreamResponse(headers=_HEADERS | {"Content-Type": "application/octet-stream"})
        await response.prepare(request)
        try:
            while piece := await asyncio.wrap_future(self._readers.submit(next, pieces, b"")):
                await asyncio.wait_for(response.write(piece), _UPLOAD_S)
        except OSError:
            if request.transport:
                request.transport.abort()
        return response

    async def _ask(self, request: Model) -> dict[str, Any]:
        self.asked.append((request, answer := Future[dict[str, Any]]()))
        ring()
        return await asyncio.wait_for(asyncio.wrap_future(answer), 2 * TIMEOUT_S)


def _reviewed(folder: Path, body: object) -> str | bytes | Iterator[bytes]:
    from onsetnode.page.server.review import answer  # NumPy is slow to import.

    return json.dumps(own, separators=(",", ":")) if isinstance(own := answer(folder, body), dict) else own


async def _json(request: web.Request) -> object:
    """None if it is not JSON. Another site's form cannot give that content type."""
    with suppress(ValueError, RecursionError, web.HTTPRequestEntityTooLarge):
        if request.content_type == "application/json":
            return json.loads(await asyncio.wait_for(request.read(), TIMEOUT_S))
    return None
