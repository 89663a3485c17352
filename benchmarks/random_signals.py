"""Random signals and settings through every preset, method and follower, under a watchdog.

usage: python -m benchmarks.random_signals --minutes N [--seed S]

Each case has the next seed. To play one of them again, give its seed and --minutes 0.
"""

import argparse
import itertools
import secrets
import time

from tests.rig.random_signals import check_in
from tests.rig.watchdog import Worker


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__, formatter_class=argparse.RawTextHelpFormatter)
    parser.add_argument("--minutes", type=float, required=True)
    parser.add_argument("--seed", type=int, default=secrets.randbelow(10**9), help="the first; by default, any")
    arguments = parser.parse_args()
    deadline = time.perf_counter() + 60 * arguments.minutes
    played = refused = 0
    try:
        with Worker() as worker:
            for seed in itertools.count(arguments.seed):
                is_played = check_in(worker, seed)
                played += is_played
                refused += not is_played
                if time.perf_counter() > deadline:
                    break
    finally:
        print(f"{played} cases passed from seed {arguments.seed}, and {refused} more had their options refused")


if __name__ == "__main__":
    main()
