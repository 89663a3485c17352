"""Compiles the presets that are not in use, while the node is already listening."""

from collections.abc import Sequence

from onsetnode.daemon.between.link import LOADING_S, Link
from onsetnode.detection.pipeline import load_preset


def run(link: Link, names: Sequence[str]) -> None:
    """It sends each name once that preset is ready."""
    for name in names:
        load_preset(name)
        link.send(name, LOADING_S)
