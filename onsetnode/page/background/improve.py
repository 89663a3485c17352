"""Looks for better settings in a recording, at low priority."""

from pathlib import Path

from onsetnode.daemon.between.link import LOADING_S, Link
from onsetnode.recorder.improvement import Goal, Improvement
from onsetnode.recorder.improving import improve
from onsetnode.recorder.recording import Recording


def run(link: Link, folder: Path, name: str, first_s: float, end_s: float, goal: Goal) -> Improvement:
    return improve(Recording(folder, name), first_s, end_s, lambda *news: link.send(news, 4 * LOADING_S), goal)
