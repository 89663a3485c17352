"""A child process's side of its tie to the supervisor."""

import atexit
import gc
import multiprocessing
import os
import signal
import sys
import threading
import time
import traceback
from collections import deque
from collections.abc import Callable, Iterator
from contextlib import suppress
from importlib import import_module
from multiprocessing.connection import Connection
from typing import Any

from onsetnode.daemon.between.messages import STOP, Log, Refusal
from onsetnode.errors import UserError
from onsetnode.system.quiet import silence_libraries
from onsetnode.system.terminal import on_console_close
from onsetnode.system.timeouts import scaled

PATIENCE_S = scaled(1.5)
"""A child that is silent for this long has hung."""
LOADING_S = scaled(300.0)
"""The same while it imports and compiles, which is slow on a small computer's first run."""
_EXIT_S = scaled(0.3)
"""For the libraries' exit handlers, which spare a sound server a glitch but hang once it has gone."""
_NEW_OBJECTS = 50_000
"""Between two searches for garbage. At Python's own 700, those take a fifth of the time that a child needs to load."""


class Link:
    def __init__(self, connection: Connection) -> None:
        self.connection = connection
        self.stopping = False
        self._warnings: deque[Log] = deque(maxlen=100)

    def send(self, message: object = None, patience_s: float = PATIENCE_S) -> None:
        """Send a message or just a sign of life, and promise the next within `patience_s`. Main thread only."""
        try:
            while self._warnings:
                self.connection.send((self._warnings.popleft(), patience_s))
            self.connection.send((message, patience_s))
        except OSError:
            self.stopping = True

    def warn(self, text: str) -> None:
        """Log from any thread, without waiting."""
        self._warnings.append(Log(text, warning=True))

    def receive(self, timeout_s: float) -> Iterator[Any]:
        try:
            while not self.stopping and self.connection.poll(timeout_s):
                message, timeout_s = self.connection.recv(), 0
                if message == STOP:
                    self.stopping = True
                else:
                    yield message
        except (EOFError, OSError):
            self.stopping = True


def _outlive_nobody(link: Link) -> None:
    if parent := multiprocessing.parent_process():
        parent.join()
        link.stopping = True
        time.sleep(scaled(1))  # Time to end the notes, unless the main thread is stuck in a driver.
        os._exit(1)


def child_main(module: str, connection: Connection, verbose: bool, inherited: dict[str, Any]) -> None:
    """Run `module.run(link, *arguments, **inherited)`, with the arguments that come as the first message.

    The supervisor does all the printing and takes the terminal's signals.
    """
    link, status = Link(connection), 1
    gc.set_threshold(_NEW_OBJECTS)
    signal.signal(signal.SIGINT, signal.SIG_IGN)
    if sys.platform != "win32":
        os.set_inheritable(connection.fileno(), False)  # Or a sound server that a library starts would hold it open.
        signal.signal(signal.SIGHUP, signal.SIG_IGN)
    on_console_close(lambda: None)
    threading.Thread(target=_outlive_nobody, args=(link,), name="orphan-watch", daemon=True).start()
    if not verbose:
        silence_libraries()
    try:
        arguments = connection.recv()
        run: Callable[..., None] = import_module(module).run
        signal.signal(signal.SIGTERM, lambda *_: setattr(link, "stopping", True))
        run(link, *arguments, **inherited)
        status = 0
    except SystemExit:
        status = 0
    except UserError as error:
        link.send(Refusal(str(error)))
    except Exception:
        link.send(Log(traceback.format_exc().rstrip(), warning=True))
    finally:
        leave = threading.Thread(target=atexit._run_exitfuncs, name="exit", daemon=True)
        leave.start()
        leave.join(_EXIT_S)
        with suppress(OSError):
            connection.close()
        os._exit(status)
