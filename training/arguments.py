"""The command line that the training scripts share."""

import argparse
from pathlib import Path


def parse(description: str | None, *paths: str, **numbers: int) -> argparse.Namespace:
    """Paths come in order. Numbers, and the seed, are options with these defaults."""
    parser = argparse.ArgumentParser(description=description, formatter_class=argparse.RawTextHelpFormatter)
    for name in paths:
        parser.add_argument(name, type=Path)
    for name, default in (numbers | {"seed": 1}).items():
        parser.add_argument(f"--{name}", type=int, default=default)
    return parser.parse_args()
