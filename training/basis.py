"""Fits the basis that `surprise` ships with, to frames of rendered music.

usage: python -m training.basis LIBRARIES WORK BASIS.npz [--seed S]
"""

import numpy as np

from onsetnode.detection.transforms import ica
from onsetnode.detection.transforms.cues import RATE
from training.arguments import parse
from training.render import cached_library
from training.scene import compose

CLIPS, FRAMES_A_SECOND = 200, 45


def main() -> None:
    args = parse(__doc__, "libraries", "work", "basis")
    library, random, frames = cached_library(args.libraries, args.work, args.seed), np.random.default_rng(args.seed), []
    for index in range(CLIPS):
        frames.append(ica.sample_frames([compose(library, args.seed, index).audio], RATE, FRAMES_A_SECOND, random))
    ica.save(ica.fit(np.concatenate(frames), seed=args.seed), args.basis)


if __name__ == "__main__":
    main()
