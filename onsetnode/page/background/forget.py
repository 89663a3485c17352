"""Takes one sound out of a kit, at low priority, since a taught kit is then fitted again."""

from onsetnode.daemon.between.link import Link
from onsetnode.soundcheck.teaching import without
from onsetnode.sounds.kit import Kit


def run(link: Link, kit: Kit, name: str) -> Kit | None:
    return without(kit, name)
