"""Every method live at its defaults: accuracy, delay, and the cost of one channel.

usage: python -m benchmarks.methods [--cost] [METHOD]...
"""

import argparse

from benchmarks.common import cpu_seconds, heading, in_brief, live, machine, music, recordings, row
from onsetnode import OnsetDetector
from onsetnode.detection.names import METHODS

SETS = ("modal", "bello", "holzapfel", "hits")


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__, formatter_class=argparse.RawTextHelpFormatter)
    parser.add_argument("methods", nargs="*", default=list(METHODS), metavar="METHOD")
    parser.add_argument("--cost", action="store_true", help="measure only the cost, which is quick")
    args = parser.parse_args()
    audio = music(30)

    def cost(method: str) -> str:
        seconds = cpu_seconds(OnsetDetector(44_100, method=method).process, audio, 256)
        return f"{100 * seconds * 44_100 / len(audio):.2f}"

    print(machine())
    if args.cost:
        heading("method", "% of a core")
        for method in args.methods:
            row(f"`{method}`", cost(method))
        return
    takes = {name: list(recordings(name)) for name in SETS}
    heading("method", *SETS, "delay on hits, ms", "% of a core")
    for method in args.methods:
        scores = {name: live(own, method=method) for name, own in takes.items()}
        row(f"`{method}`", *map(in_brief, scores.values()), f"{scores['hits'].delay_ms:.1f}", cost(method))


if __name__ == "__main__":
    main()
