"""Renders labelled clips, and stores the cues that the network will see.

usage: python -m training.render LIBRARIES WORK [--clips N] [--seed S]

Clips that are already in WORK are kept, so it can be stopped and started again.
"""

import pickle
from pathlib import Path

import numpy as np

from onsetnode.detection.transforms.cues import HOP, RATE, WINDOW, Cues
from training import library as libraries
from training.arguments import parse
from training.scene import KINDS, compose
from training.stem import Dice

FRAMES = 1920
"""Of each clip. It starts somewhere in the scene's first 0.8 s, often in the middle of a note."""


def render(library: libraries.Library, seed: int, index: int, path: Path) -> None:
    scene, dice = compose(library, seed, index), Dice(seed, index, 1)
    first = round(dice.even(0, 0.8) * RATE)
    audio = np.pad(scene.audio[first:], (WINDOW - HOP, 0))
    breaks = [0.0]
    if dice.chance(0.3):  # A dropout, which the detector fills with zeros.
        start = round(dice.even(1, 10) * RATE)
        end = start + round(dice.ratio(0.001, 0.1) * RATE)
        audio[start + WINDOW - HOP : end + WINDOW - HOP] = 0
        breaks += list(np.linspace(start, end, 4) / RATE)
    cues = Cues()
    frames = np.array([cues(audio[n * HOP : n * HOP + WINDOW])[:, 1:-1].T.copy() for n in range(FRAMES)])
    np.save(path.with_suffix(".npy"), np.round(64 * frames).astype(np.int8))
    times = {name: np.array(getattr(scene, name)) - first / RATE for name in ("onsets", "unsure", "consonants")}
    np.savez(path, kind=list(KINDS).index(scene.kind), breaks=breaks, **times)


def cached_library(folder: Path, work: Path, seed: int) -> libraries.Library:
    cache = work / "library.pickle"
    if not cache.exists():
        work.mkdir(parents=True, exist_ok=True)
        cache.write_bytes(pickle.dumps(libraries.load(folder, seed)))
    return pickle.loads(cache.read_bytes())


def main() -> None:
    args = parse(__doc__, "libraries", "work", clips=3000)
    library = cached_library(args.libraries, args.work, args.seed)
    for index in range(args.clips):
        if not (path := args.work / f"{index:05}.npz").exists():
            render(library, args.seed, index, path)


if __name__ == "__main__":
    main()
