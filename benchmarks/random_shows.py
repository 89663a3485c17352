"""Plays random shows on a real node, one after another, until one goes wrong.

usage: python -m benchmarks.random_shows [--minutes 60] [--seed 0] [--steps 150]
"""

import argparse
import tempfile
import time
from pathlib import Path

from benchmarks.common import machine
from tests.rig.random_show import RandomShow


def main() -> None:
    parser = argparse.ArgumentParser()
    parser.add_argument("--minutes", type=float, default=60)
    parser.add_argument("--seed", type=int, default=0, help="that of the first show")
    parser.add_argument("--steps", type=int, default=150, help="in each show")
    given = parser.parse_args()
    began, seed, kills = time.monotonic(), given.seed, 0
    while (minutes := (time.monotonic() - began) / 60) < given.minutes:
        print(f"seed {seed}, at {minutes:.1f} minutes", flush=True)
        with tempfile.TemporaryDirectory() as folder:
            show = RandomShow(seed, Path(folder))
            show.play(given.steps)
        kills += sum(kind == "kill" for kind, _ in show.steps)
        seed += 1
    print(f"{machine()}; {seed - given.seed} shows and {kills} killed processes in {minutes:.0f} minutes; no failure")


if __name__ == "__main__":
    main()
