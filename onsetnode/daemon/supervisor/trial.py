"""Which changes of config are first tried away from the show, by `background/trial.py`."""

from onsetnode.config.model import Config
from onsetnode.config.song import Song
from onsetnode.config.survey import CheckedSong, survey, survey_change
from onsetnode.daemon.between.configs import for_audio
from onsetnode.daemon.supervisor.job import Job
from onsetnode.daemon.supervisor.state import State


class Trial:
    def __init__(self, state: State) -> None:
        self._state = state
        self._job = Job("onsetnode.daemon.background.trial", "the trial of the new config", state.log)
        self._known: set[int | None] = set()
        """The hashes of all that the show has needed so far."""
        self._note(survey(state.show))

    def is_needed(self, new: Config) -> bool:
        """Whether it has another device or port than the running show, or a detector that the show has never had."""
        old = self._state.show
        if not old.input.same_as(new.input) or old.midi.port != new.midi.port:
            return True
        return any(map(self._is_new, survey_change(old, new)))

    def start(self, new: Config) -> None:
        state, old = self._state, self._state.show
        songs = [song for song in survey(new) if not self._is_still_skipped(song.config.song)]
        new_songs = [for_audio(song.config) for song in songs if self._is_new(song)]
        others = [for_audio(song.config) for song in songs if new.input != old.input and not self._is_new(song)]
        self._job.start(for_audio(old), for_audio(new), state.rate, others, new_songs)

    def has_passed(self) -> bool:
        """False while it runs. Raises a `UserError` if it has failed."""
        list(self._job.news())
        return not self._job.running

    def cancel(self) -> None:
        self._job.cancel()

    def note_running(self, before: Config, show: Config) -> None:
        self._note(survey_change(before, show))
        for key in list(self._state.unbuildable):
            old, new = before.song_with(key), show.song_with(key)
            if not (old and new and old.changes == new.changes):
                self._state.unbuildable.discard(key)

    def _is_still_skipped(self, song: Song | None) -> bool:
        """Such a song cannot bar a change to the others. It is tried again once its own settings have changed."""
        if not song or song.key not in self._state.unbuildable:
            return False
        before = self._state.show.song_with(song.key)
        return before is not None and before.changes == song.changes

    def _note(self, songs: list[CheckedSong]) -> None:
        self._known |= {own for song in songs for need in song.needs for own in (need.exact, need.with_any_preset)}

    def _is_new(self, song: CheckedSong) -> bool:
        return not all(need.is_met(self._known, self._state.loaded_presets) for need in song.needs)
