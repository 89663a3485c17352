"""Runs a node in real time with the page, MIDI and its clock, beats, a score, pitched notes and the recorder all on.

usage: python -m benchmarks.full_soak [--minutes 60]

The song changes about once a minute. It fails at any warning, stuck note, output that stops, or growth.
"""

import argparse
import sys
import tempfile
import time
from pathlib import Path

from benchmarks.common import heading, machine, row
from tests.rig.full_show import play_full_show

_MOST_GROWTH = 1.1


def main() -> None:
    parser = argparse.ArgumentParser()
    parser.add_argument("--minutes", type=float, default=60)
    end = time.monotonic() + 60 * parser.parse_args().minutes
    with tempfile.TemporaryDirectory() as folder:
        counts, footprints = play_full_show(Path(folder), lambda songs: songs > 3 and time.monotonic() > end, 120)
    print(f"{machine()}; {len(footprints)} songs")
    pairs = list(zip(footprints[2], footprints[-1], strict=True))
    heading(*counts, "MB", "open files", "threads")
    row(*counts.values(), *(f"{first} to {last}" for first, last in pairs))
    if any(last > _MOST_GROWTH * first for first, last in pairs):
        sys.exit("the node has grown since its third song")


if __name__ == "__main__":
    main()
