"""What to play when the audio process refuses what it was given."""

from collections.abc import Callable, Iterator

from onsetnode.config.changes import Changes, applied, difference
from onsetnode.config.song import Song
from onsetnode.daemon.supervisor.live_show import Moment
from onsetnode.daemon.supervisor.state import State
from onsetnode.detection.settings import Settings
from onsetnode.errors import UserError

Suspects = Callable[[str, str], bool]
"""Whether the setting with this section and key can have caused a refusal."""


def _is_of_the_input(section: str, key: str) -> bool:
    return section == "input" or (section, key) == ("music", "mix")


def _is_built(section: str, key: str) -> bool:
    if section == "detector" or section.startswith("channel."):
        return key in Settings.model_fields and key != "sensitivity"
    return section in ("input", "music") or (section, key) == ("midi", "notes")


class Retreat:
    """Each `refused` method returns whether there is now something else to try."""

    def __init__(self, state: State) -> None:
        self._state = state
        self._good = state.moment
        """The last that the audio process took up, or else what the node was started with."""

    def taken(self, given: Moment) -> None:
        self._good = given
        self._state.unbuildable.discard(given.song_key)

    def input_refused(self, given: Moment, problem: str) -> bool:
        return self._take_back(given, _is_of_the_input, problem)

    def detector_refused(self, given: Moment, problem: str) -> bool:
        """A change of settings is taken back. A song that cannot be built is skipped, unless none can be."""
        if given.turn == self._good.turn and self._take_back(given, _is_built, problem):
            return True
        state = self._state
        if given.song_key is None:
            return False
        state.unbuildable.add(given.song_key)
        if state.moment.turn != given.turn:  # The player has moved on already.
            return True
        if not (song := next((own for own in self._in_place() if own.key not in state.unbuildable), None)):
            return False
        state.log(f"skipping a song: {problem}", True)
        turn = self._good.turn if song.key == self._good.song_key else None
        state.begin(song, state.heading, turn)
        return True

    def _take_back(self, given: Moment, suspects: Suspects, problem: str) -> bool:
        """Every other change stays, if it can."""
        state = self._state
        if not (back := self._way_back(given, suspects)):
            return False
        state.log(f"keeping the old settings: {problem}", True)
        try:
            state.change(applied(state.show, back))
        except UserError:
            state.change(self._good.show)
        return True

    def _way_back(self, given: Moment, suspects: Suspects) -> Changes:
        back: dict[str, dict[str, object]] = {}
        for section, values in difference(given.show, self._good.show).items():
            for name, value in values.items():
                key, _, within_song = name.partition("|")
                if suspects(within_song if section == f"song.{given.song_key}" else section, key):
                    back.setdefault(section, {})[name] = value
        return back

    def _in_place(self) -> Iterator[Song]:
        """The songs beyond it after /next or /previous, then the one that was playing, and then all from it onwards."""
        state = self._state
        songs, index = state.show.songs, state.song_number - 1
        earlier, later = songs[:index][::-1], songs[index + 1 :]
        yield from {1: later, -1: earlier}.get(state.heading, ())
        yield from filter(None, [state.show.song_with(self._good.song_key)])
        yield from (*later, *earlier)
