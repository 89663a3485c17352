"""Improves a kit with the player's corrections, at low priority, so that no onset waits for it."""

from onsetnode.daemon.between.link import Link
from onsetnode.detection.settings import Settings
from onsetnode.soundcheck.steps import Mistake
from onsetnode.soundcheck.teaching import corrected
from onsetnode.sounds.kit import Kit


def run(link: Link, settings: Settings, mistakes: list[Mistake], rate: int) -> Kit:
    return corrected(settings, mistakes, rate)
