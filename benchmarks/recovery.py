"""How long the node takes to be listening again, and how late onsets are under abuse.

usage: python -m benchmarks.recovery
"""

import signal
import tempfile
import time
from pathlib import Path

import numpy as np
import soundfile

from benchmarks.common import heading, machine, row
from tests.rig.jack import ENV, Player, Server
from tests.rig.processes import Controller, Daemon, OscListener
from tests.rig.sounds import strokes


def recoveries(take: Path) -> None:
    heading("fault", "listening again after, s")
    with OscListener() as osc, Daemon("run", "--input", "player", "--osc", osc.address, env=ENV) as daemon:

        def report(fault: str, began: float) -> None:
            osc.state_is("running")
            row(fault, f"{time.monotonic() - began:.1f}")

        daemon.says("waiting for")
        for before, fault in (("absent at the start", signal.SIGKILL), ("killed", signal.SIGSTOP), ("frozen", None)):
            with Server(synchronous=False) as server, Player(take):
                report(f"jackd was {before}, and is back", time.monotonic())
                for name, stop in () if fault else (("crashes", signal.SIGKILL), ("hangs", signal.SIGSTOP)):
                    time.sleep(11)  # Or it would back off.
                    daemon.child("llvmlite").send_signal(stop)
                    began = time.monotonic()
                    osc.state_is("waiting")
                    report(f"the audio process {name}", began)
                if fault:
                    server.process.send_signal(fault)
                    osc.state_is("waiting")
                    server.ends(signal.SIGKILL)


def flood(take: Path) -> None:
    heading("control packets a second", "`age_ms`, median / p99", "interval between arrivals, p99 error ms")
    control = Controller()
    flags = ("--input", take, "--loop", "--preset", "drums", "--control", control.port)
    with OscListener() as osc, Daemon("run", *flags, "--osc", osc.address):
        osc.hears("/onset")
        for each_ms in (0, 10):
            first, began = len(osc.messages), time.monotonic()
            for tick in range(15_000):
                for n in range(each_ms):
                    control.raw(b"junk" if n % 2 else b"/sensitivity\0\0\0\0,f\0\0\x3f\0\0" + bytes([n]))
                time.sleep(max(0, began + tick / 1000 - time.monotonic()))
            arrivals, ages = zip(
                *((at, m[2]) for at, name, m, _ in osc.messages[first:] if name == "/onset"), strict=True
            )
            age = " / ".join(f"{ms:.1f}" for ms in np.percentile(ages, [50, 99]))
            row(1000 * each_ms, age, f"{np.percentile(abs(1000 * np.diff(arrivals) - 96), 99):.1f}")


if __name__ == "__main__":
    print(machine())
    with tempfile.TemporaryDirectory() as folder:  # 96 ms is a whole number of blocks.
        soundfile.write(path := Path(folder, "take.wav"), strokes([0.01], 0.5, 0.096, 48_000, ring_s=0.01), 48_000)
        recoveries(path)
        flood(path)
