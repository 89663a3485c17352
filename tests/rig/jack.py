"""A JACK server with no hardware, and a client that plays into it and records MIDI."""

import json
import math
import os
import subprocess
import sys
import tempfile
from contextlib import contextmanager, suppress
from pathlib import Path

from tests.rig.needs import tool
from tests.rig.processes import Program, wait_for

_CHOSEN = os.environ.get("ONSETNODE_JACK_SERVER")
SERVER = _CHOSEN or "onsetnode-test"
_NAMES = [SERVER] if _CHOSEN else [SERVER, *(f"{SERVER}-{number}" for number in (2, 3, 4))]
"""Always the same few: JACK has room for eight names, and a killed server's is only freed by its next use."""
ENV = {"JACK_DEFAULT_SERVER": SERVER, "JACK_NO_AUDIO_RESERVATION": "1", "JACK_NO_START_SERVER": "1"}


@contextmanager
def own_name():
    """Wait for a name that no other test is using, and put it in `ENV`."""
    import fcntl  # Windows has none, and no JACK tests.

    def take(name):
        lock = Path(tempfile.gettempdir(), f"jack-{os.getuid()}-{name}.lock").open("w")  # noqa: SIM115
        with suppress(BlockingIOError):
            fcntl.flock(lock, fcntl.LOCK_EX | fcntl.LOCK_NB)
            ENV["JACK_DEFAULT_SERVER"] = name
            return lock
        return lock.close()

    with wait_for(lambda: next(filter(None, map(take, _NAMES)), None), math.inf):
        try:
            yield
        finally:
            ENV["JACK_DEFAULT_SERVER"] = SERVER


class Server(Program):
    def __init__(self, rate=48_000, period=512, synchronous=True, waits_s=20):
        """A synchronous server waits for slow clients, so a busy computer delays the audio without spoiling it.

        It also waits the whole of `waits_s` for each client that is killed.
        """
        mode = ["-S", "-t", 100 * waits_s] if synchronous else []
        name = ENV["JACK_DEFAULT_SERVER"]
        super().__init__(tool("jackd"), "-n", name, *mode, "-d", "dummy", "-r", rate, "-p", period, env=ENV)
        check = ["jack_wait", "-s", name, "-c"]
        wait_for(
            lambda: subprocess.run(check, capture_output=True).stdout.startswith(b"running"), explain=lambda: self.text
        )

    def __exit__(self, *_):
        self.process.terminate()
        with suppress(subprocess.TimeoutExpired):
            self.process.wait(3)
        self.process.kill()  # It would first wait for each client that did not leave politely.
        super().__exit__()


class Player(Program):
    """Appears as an audio input called `name`, and as the MIDI ports `name`:notes and `name`:pedal."""

    def __init__(self, take=None, name="player"):
        super().__init__(sys.executable, "-P", Path(__file__).with_name("player.py"), name, take or "", env=ENV)
        self.says("ready")

    def __exit__(self, *_):
        self.process.stdin.close()  # It then leaves the server politely.
        with suppress(subprocess.TimeoutExpired):
            self.process.wait(10)
        super().__exit__()

    def cue(self):
        """Have the take start with the listener's stream, however late this process would have said "play"."""
        self.tell("cue")
        self.says("told")
        return self

    def events(self, kind):
        return [
            event[1:] for event in (json.loads(line) for line in list(self.out) if line[:1] == "[") if event[0] == kind
        ]

    def notes(self):
        """(frame of the take, status, note, velocity)"""
        return [tuple(event) for event in self.events("midi")]

    def sounding(self):
        state = {(own[1] & 15, own[2]): own[1] >> 4 == 9 for own in self.notes() if own[1] >> 4 in (8, 9)}
        return [key for key, on in state.items() if on]
