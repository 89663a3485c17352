"""Compiles the kernels that many tests need, on every core. Any other is compiled when it is first called."""

from onsetnode import OnsetDetector
from onsetnode.compiler.parallel import in_parallel
from onsetnode.detection.pipeline import load_preset
from onsetnode.detection.settings import PRESETS
from onsetnode.inputs.demo import score


def build():
    for name in PRESETS:
        load_preset(name)
    OnsetDetector(44_100, beats=True, notes=True, score=score())


if __name__ == "__main__":
    in_parallel(build, lambda _: None)
