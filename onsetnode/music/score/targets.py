"""Where a jump to a bar or to a cue leads. All is looked up beforehand, since jumps are made in the audio path."""

from bisect import bisect_left, bisect_right
from collections import defaultdict
from itertools import accumulate, pairwise
from typing import NamedTuple

from onsetnode.music.score.model import Score

_AT_ONCE_S = 1e-3


class Target(NamedTuple):
    place: int
    """The one to wait for."""
    marker: int
    """The first one to send."""
    bar: int


class JumpTable:
    def __init__(self, score: Score) -> None:
        self._score, places = score, score.places
        self._passes = list(accumulate((after.bar < own.bar for own, after in pairwise(places)), initial=0))
        """For each place, how often the music has gone back before it."""
        self._entries, self._named = defaultdict[int, list[int]](list), defaultdict[str, list[int]](list)
        for index, place in enumerate(places):
            if not index or places[index - 1].bar != place.bar:
                self._entries[place.bar].append(index)
        self._bars = sorted(self._entries)
        self._moments = [(marker.place, marker.after_s) for marker in score.markers]
        for index, marker in enumerate(score.markers):
            self._named[marker.name].append(index)

    def find(self, where: int | str, here: int) -> Target:
        """What is played twice is taken in the same time through as the place `here`, or else the first time.

        The opening always means the start of the piece.
        """
        if isinstance(where, str):
            name = where if where in self._named else self._score.cue_name(where)
            return self._choose([self._cue(index) for index in self._named[name]], here)
        self._score.check_target(where)
        sounding = self._bars[bisect_left(self._bars, where)]
        return self._choose([self._bar(index, int(where)) for index in self._entries[sounding]], here)

    def place(self, index: int) -> Target:
        return Target(index, bisect_left(self._moments, (index, 0)), self._score.places[index].bar)

    def entry(self, index: int) -> Target:
        """The same, for a place that is come to from the start of its bar."""
        return self._bar(index, self._score.places[index].bar)

    def step(self, by: int, marker: int, waiting_at: int | None) -> Target | None:
        """To the cue after or before, from where `marker` is the next to send. Cues at one moment count as one."""
        moments = self._moments
        if by > 0 and marker < len(moments) and waiting_at == self._cue(marker).place:
            marker = bisect_right(moments, moments[marker])
        elif by < 0:
            marker = bisect_left(moments, moments[marker - 1]) if marker else len(moments)
        return self._cue(marker) if marker < len(moments) else None

    def _choose(self, targets: list[Target], here: int) -> Target:
        is_opening = targets[0].place == 0 or targets[0].bar <= 1
        same = (own for own in targets if self._passes[own.place] == self._passes[here])
        return targets[0] if is_opening else next(same, targets[0])

    def _cue(self, index: int) -> Target:
        """One in a rest or a held note comes with the next notes."""
        marker = self._score.markers[index]
        place = min(marker.place + (marker.after_s >= _AT_ONCE_S), len(self._passes) - 1)
        return Target(place, bisect_left(self._moments, self._moments[index]), marker.bar)

    def _bar(self, place: int, bar: int) -> Target:
        """With the cues between the bar's start and its first notes."""
        markers, marker = self._score.markers, self.place(place).marker
        while marker and markers[marker - 1].place == place - 1 and markers[marker - 1].after_s >= _AT_ONCE_S:
            if not bar <= markers[marker - 1].bar <= self._score.places[place].bar:
                break
            marker -= 1
        while marker < len(markers) and place == markers[marker].place == 0 and markers[marker].bar < bar:
            marker += 1
        return Target(place, marker, bar)
