"""The show as it is running, and the only ways to change it."""

import itertools
from collections.abc import Collection
from dataclasses import replace
from typing import NamedTuple

from onsetnode.config.model import Config
from onsetnode.config.setlist import in_song
from onsetnode.config.song import Song
from onsetnode.config.survey import survey_change


class Moment(NamedTuple):
    """How the show stands. `show` has the settings, which are saved. The rest is passing state, which never is."""

    show: Config
    song_key: int | None
    turn: int
    """It is new at each change of song, which starts the music afresh."""
    spared: frozenset[int] | None
    """While Mute all is on, the channels that have been let through it."""


class LiveShow:
    """Each method takes the whole of its change, or raises a `UserError` and takes none of it."""

    def __init__(self, show: Config) -> None:
        self._turns = itertools.count(1)
        self.heading = 0
        """1 or -1 if the present song was reached by /next or /previous."""
        first_key = show.songs[0].key if show.songs else None
        self._take(Moment(show, first_key, 0, None))

    @property
    def moment(self) -> Moment:
        return self._moment

    @property
    def show(self) -> Config:
        """The whole config, with its set list."""
        return self._moment.show

    @property
    def config(self) -> Config:
        """What is in force: the present song's settings, and the passing state."""
        return self._config

    @property
    def song(self) -> Song | None:
        return self._config.song

    @property
    def song_number(self) -> int:
        """From 1, or 0 with no set list."""
        return next((number for number, own in enumerate(self.show.songs, 1) if own is self.song), 0)

    def change(self, show: Config) -> None:
        """Take new settings, if they suit every song. If the present song has gone, the one in its place begins."""
        survey_change(self.show, show)
        moment = self._moment._replace(show=show)
        if not show.song_with(moment.song_key):
            in_its_place = show.songs[: max(1, self.song_number)]
            moment = moment._replace(song_key=in_its_place[-1].key if in_its_place else None)
            moment = moment._replace(turn=next(self._turns)) if self.song else moment
        self._take(moment)

    def begin(self, song: Song, heading: int = 0, turn: int | None = None) -> None:
        """With the `turn` that it had before, the song goes on instead of starting afresh."""
        self._take(self._moment._replace(song_key=song.key, turn=next(self._turns) if turn is None else turn))
        self.heading = heading

    def mute_all(self, mutes: bool) -> None:
        self._take(self._moment._replace(spared=frozenset() if mutes else None))

    def let_through(self, number: int) -> None:
        if (spared := self._moment.spared) is not None:
            self._take(self._moment._replace(spared=spared | {number}))

    def _take(self, moment: Moment) -> None:
        moment = _with_saved_mutes_passing(moment)
        config = replace(in_song(moment.show, moment.show.song_with(moment.song_key)), turn=moment.turn)
        if muted := _muted(config.numbers, moment.spared):
            config = config.with_section("control", muted=muted)
        self._moment = moment if muted else moment._replace(spared=None)
        self._config = config


def _with_saved_mutes_passing(moment: Moment) -> Moment:
    """A file may say that Mute all is on."""
    show = moment.show
    if not show.control.muted:
        return moment
    spared = frozenset(show.numbers) - set(show.control.muted)
    return moment._replace(show=show.without_mute_all(), spared=spared)


def _muted(numbers: Collection[int], spared: frozenset[int] | None) -> tuple[int, ...]:
    return () if spared is None else tuple(number for number in numbers if number not in spared)
