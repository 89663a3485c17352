"""Tells which song of the set list a recording means by a name, though the song has been renamed or moved since."""

import time

from onsetnode.config.model import Config


class SongNames:
    """Every name that each song has had while the node has been running."""

    def __init__(self) -> None:
        self._show = Config()
        self._held: dict[tuple[str, int], tuple[float, float]] = {}
        """For a name and a song's key, from when until when, by the calendar."""

    def follow(self, show: Config) -> None:
        if show is self._show:
            return
        now, held = time.time(), dict(self._held)  # Another thread may be sending it to a job.
        for song in self._show.songs:
            own = song.name.casefold(), song.key
            held[own] = held[own][0], now
        for song in show.songs:
            own = song.name.casefold(), song.key
            held[own] = held.get(own, (now,))[0], float("inf")
        self._show, self._held = show, held

    def key_of(self, name: str, moment: float) -> int | None:
        """Of the songs that have had this name and are still there, the one that had it nearest to that moment."""
        found = [
            (max(first - moment, moment - end, 0), key)
            for (own, key), (first, end) in self._held.items()
            if own == name.casefold() and self._show.song_with(key)
        ]
        return min(found)[1] if found else None
