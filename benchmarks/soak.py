"""Pipes a day of audio through the daemon as fast as it will go. 25 hours at 48 kHz is over 2^32 samples.

usage: python -m benchmarks.soak [HOURS]
"""

import sys
import time

import numpy as np
import psutil

from benchmarks.common import heading, machine, row
from tests.rig.processes import Daemon, OscListener
from tests.rig.sounds import strokes

RATE, HITS = 48_000, 0.5 + 0.997 * np.arange(60)


def main() -> None:
    hours = int(sys.argv[1]) if sys.argv[1:] else 25
    take = strokes(HITS, np.resize([0.6, 0.1, 0.3], 60), 60 + 1 / RATE, RATE)  # The odd sample shifts it on the hops.
    minute, memory = (take * 32_767).astype("<i2").tobytes(), []
    with OscListener() as osc, Daemon("run", "--input", "-", "--block", 4096, "--osc", osc.address) as daemon:
        daemon.says("listening")
        processes, began = (daemon.child("llvmlite"), psutil.Process(daemon.process.pid)), time.monotonic()
        for _ in range(hours):
            daemon.process.stdin.writelines([minute] * 60)
            memory.append([process.memory_info().rss / 1e6 for process in processes])
        daemon.process.stdin.close()
        daemon.ends()
    expected = (HITS + len(take) / RATE * np.arange(60 * hours)[:, None]).ravel()
    stamps = np.array([float(line.split()[1]) for line in daemon.out])
    errors = abs(stamps[np.minimum(stamps.searchsorted(expected - 0.1), len(stamps) - 1)] - expected)
    print(f"{machine()}; {hours} hours in {time.monotonic() - began:.0f} s")
    heading("strokes", "onsets", "last count", "worst time stamp ms, first / last hour", "audio MB", "supervisor MB")
    worst = " / ".join(f"{1000 * part.max():.2f}" for part in (errors[:3600], errors[-3600:]))
    sizes = (f"{first:.1f} to {last:.1f}" for first, last in zip(memory[0], memory[-1], strict=True))
    row(len(expected), len(stamps), osc["/onset"][-1][6], worst, *sizes)


if __name__ == "__main__":
    main()
