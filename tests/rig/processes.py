"""The installed command, and other programs, run as a user would run them."""

import os
import secrets
import select
import shutil
import socket
import subprocess
import sys
import sysconfig
import threading
import time
from contextlib import suppress
from pathlib import Path

import psutil
from pythonosc.osc_message import OscMessage
from pythonosc.osc_message_builder import build_msg

COMMAND = os.environ.get("ONSETNODE_COMMAND", str(Path(sysconfig.get_path("scripts"), "onsetnode")))
FIRST_RUN_S = float(os.environ.get("ONSETNODE_PATIENCE_S", 240))
"""Long enough to compile on a slow computer. Tests wait for events, and never assert on speed."""
_HOLDERS = []


def wait_for(condition, seconds=FIRST_RUN_S, explain=str):
    limit = time.monotonic() + seconds
    while not (result := condition()):
        assert time.monotonic() < limit, f"timed out\n{explain()}"
        time.sleep(0.02)
    return result


def read_until(screen, *words, done=lambda: True):
    """What a terminal shows, until it has shown all of `words` and `done()` is true."""
    shown = bytearray()

    def read():
        is_done = done()
        with suppress(OSError):  # Its program has ended.
            while select.select([screen], [], [], 0)[0]:
                shown.extend(screen.read(4096))
        return is_done and all(word.encode() in shown for word in words)

    wait_for(read, explain=lambda: shown[-2000:])
    return shown.decode(errors="replace")


def first_on_path(folder):
    return {"PYTHONPATH": os.pathsep.join(filter(None, (str(folder), os.environ.get("PYTHONPATH"))))}


def free_port(kind=socket.SOCK_DGRAM):
    """One that nothing else will take before the test does.

    The system hands out only higher ones. Other tests keep off it because we hold its number in the other protocol.
    """
    other = socket.SOCK_STREAM if kind == socket.SOCK_DGRAM else socket.SOCK_DGRAM
    while True:
        address, holder = ("127.0.0.1", 20_000 + secrets.randbelow(12_000)), socket.socket(type=other)
        with suppress(OSError), socket.socket(type=kind) as probe:
            holder.bind(address)
            probe.bind(address)
            _HOLDERS.append(holder)
            if len(_HOLDERS) > 50:
                _HOLDERS.pop(0).close()
            return address[1]
        holder.close()


def _command(arguments):
    """A node gets a control port of its own unless one is named, so that tests can run side by side."""
    needs_port = arguments[0] in ("run", "demo") and "--control" not in arguments
    program = [COMMAND] if shutil.which(COMMAND) else [sys.executable, "-m", "onsetnode"]
    return [*program, *map(str, arguments), *["--control", str(free_port())] * needs_port]


def cli(*arguments, **options):
    return subprocess.run(_command(arguments), capture_output=True, text=True, timeout=2 * FIRST_RUN_S, **options)


class Program:
    """A running program whose output is collected, unless `streams` sends it elsewhere."""

    def __init__(self, *command, env=None, **streams):
        streams = dict.fromkeys(("stdin", "stdout", "stderr"), subprocess.PIPE) | streams
        self.process = subprocess.Popen(list(map(str, command)), env=os.environ | (env or {}), **streams)
        self.out, self.err = [], []
        self._readers = [
            threading.Thread(target=self._collect, args=(pipe, lines), daemon=True)
            for pipe, lines in ((self.process.stdout, self.out), (self.process.stderr, self.err))
            if pipe
        ]
        for reader in self._readers:
            reader.start()

    @staticmethod
    def _collect(pipe, lines):
        with pipe:
            for line in pipe:
                lines.append(line.decode(errors="replace").rstrip("\r\n"))

    @property
    def text(self):
        return "\n".join(self.err + self.out)

    def says(self, words, times=1):
        def said():
            ended = self.process.poll() is not None and not any(reader.is_alive() for reader in self._readers)
            assert self.text.count(words) >= times or not ended, f"ended without saying {words!r}\n{self.text}"
            return self.text.count(words) >= times

        wait_for(said, explain=lambda: f"waiting for {words!r}\n{self.text}")

    def tell(self, line):
        self.process.stdin.write(f"{line}\n".encode())
        self.process.stdin.flush()

    def ends(self, signal=None):
        if signal:
            self.process.send_signal(signal)
        status = self.process.wait(FIRST_RUN_S)
        for reader in self._readers:
            reader.join(FIRST_RUN_S)
        return status

    def family(self):
        return psutil.Process(self.process.pid).children(recursive=True)

    def __enter__(self):
        return self

    def __exit__(self, *_):
        family = []
        with suppress(psutil.Error):
            family = self.family()
        self.process.terminate()
        with suppress(subprocess.TimeoutExpired):
            self.process.wait(30)
        for process in [*family, self.process]:
            with suppress(psutil.Error):
                process.kill()
        self.process.wait()
        for reader in self._readers:
            reader.join(30)
        with suppress(OSError, AttributeError):
            self.process.stdin.close()


class Daemon(Program):
    def __init__(self, *arguments, **options):
        super().__init__(*_command(arguments), **options)

    def child(self, library):
        """The audio process has loaded "llvmlite", and the MIDI process "supriya_midi". Others have a low priority."""

        def find():
            with suppress(psutil.Error):
                supervisor = psutil.Process(self.process.pid)
                loaded = [p for p in supervisor.children() if any(library in m.path for m in p.memory_maps())]
                return next((p for p in loaded if p.nice() == supervisor.nice()), None)

        return wait_for(find)


class Controller:
    """Sends to a node's control port."""

    def __init__(self):
        self.port = free_port()
        self.socket = socket.socket(type=socket.SOCK_DGRAM)

    def __call__(self, address, *arguments):
        self.raw(build_msg(address, list(arguments)).dgram)

    def raw(self, packet):
        self.socket.sendto(packet, ("127.0.0.1", self.port))


def all_gone(family):
    def is_gone(process):
        with suppress(psutil.NoSuchProcess):
            return not process.is_running() or process.status() == "zombie"
        return True

    wait_for(lambda: all(map(is_gone, family)))


class OscListener:
    def __init__(self, port=0):
        self._socket = socket.socket(socket.AF_INET, socket.SOCK_DGRAM)
        self._socket.setsockopt(socket.SOL_SOCKET, socket.SO_RCVBUF, 1 << 22)
        self._socket.bind(("127.0.0.1", port))
        self._socket.setblocking(False)
        self.address = f"127.0.0.1:{self._socket.getsockname()[1]}"
        self._messages, self._reading = [], threading.Lock()
        self._open = True
        self._thread = threading.Thread(target=self._listen, daemon=True)
        self._thread.start()

    @property
    def messages(self):
        """(time of arrival, address, arguments, packet) for all that has been sent, however late the thread is."""
        self._read()
        return self._messages

    def _listen(self):
        while self._open:
            select.select([self._socket], [], [], 0.1)
            self._read()

    def _read(self):
        with self._reading, suppress(OSError):
            while True:
                packet, now = self._socket.recv(65536), time.monotonic()
                message = OscMessage(packet)
                self._messages.append((now, message.address, message.params, packet))

    def __getitem__(self, address):
        return [arguments for _, own, arguments, _ in list(self.messages) if own == address]

    def hears(self, address, more=1):
        """Wait for this many further messages."""
        count = len(self[address]) + more
        wait_for(lambda: len(self[address]) >= count, explain=lambda: f"waiting for {address}: {self.messages[-5:]}")

    def hears_channels(self, channels):
        """Wait until the latest four onsets are from just these."""
        self.hears("/onset", 4 - len(self["/onset"]))
        wait_for(lambda: {onset[0] for onset in self["/onset"][-4:]} == channels, explain=lambda: self["/onset"][-4:])

    def has_been(self, state, since):
        """Wait for a state that may soon pass, and return its place in `messages`, which is `since` or later."""

        def places():
            return [
                n for n, (_, _, arguments, _) in enumerate(self.messages) if n >= since and arguments[:1] == [state]
            ]

        return wait_for(places, explain=lambda: self["/status"])[0]

    def state_is(self, state):
        wait_for(lambda: self["/status"] and self["/status"][-1][0] == state, explain=lambda: self["/status"])

    def __enter__(self):
        return self

    def __exit__(self, *_):
        self._open = False
        self._thread.join()
        self._read()
        self._socket.close()
