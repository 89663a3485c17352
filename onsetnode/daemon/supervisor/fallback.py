"""What to play when the audio process refuses what it was given."""

from collections.abc import Iterator

from onsetnode.config.changes import applied, difference
from onsetnode.config.song import Song
from onsetnode.daemon.supervisor.live_show import Moment
from onsetnode.daemon.supervisor.state import State
from onsetnode.errors import UserError


class Fallback:
    """Each `refused` method returns whether there is now something else to try."""

    def __init__(self, state: State) -> None:
        self._state = state
        self._good = state.moment
        """The last that the audio process took up, or else what the node was started with."""
        self._skipped: set[int | None] = set()
        """The keys of the songs that have been refused since then."""

    def taken(self, given: Moment) -> None:
        self._good = given
        self._skipped.clear()
        self._state.unbuildable.discard(given.song_key)

    def input_refused(self, given: Moment, problem: str) -> bool:
        return given.show.input != self._good.show.input and self._take_back(given, problem)

    def detector_refused(self, given: Moment, problem: str) -> bool:
        """A change of settings is taken back. A song that cannot be built is skipped."""
        if given.turn == self._good.turn and self._take_back(given, problem):
            return True
        state = self._state
        if given.song_key is None:
            return False
        self._skipped.add(given.song_key)
        state.unbuildable.add(given.song_key)
        if state.moment.turn != given.turn:  # The player has moved on already.
            return True
        if not (song := next((own for own in self._in_place() if own.key not in self._skipped), None)):
            self._skipped.clear()
            return False
        state.log(f"skipping a song: {problem}", True)
        state.begin(song, state.heading, self._good.turn if song.key == self._good.song_key else None)
        return True

    def _take_back(self, given: Moment, problem: str) -> bool:
        """Whatever has been changed since `given` stays, if it can."""
        state = self._state
        if not (back := difference(given.show, self._good.show)):
            return False
        state.log(f"keeping the old settings: {problem}", True)
        try:
            state.change(applied(state.show, back))
        except UserError:
            state.change(self._good.show)
        return True

    def _in_place(self) -> Iterator[Song]:
        """The songs beyond it after /next or /previous, then the one that was playing, and then all from it onwards."""
        state = self._state
        songs, index = state.show.songs, state.song_number - 1
        earlier, later = songs[:index][::-1], songs[index + 1 :]
        yield from {1: later, -1: earlier}.get(state.heading, ())
        yield from filter(None, [state.show.song_with(self._good.song_key)])
        yield from (*later, *earlier)
