"""The settings with which Improve replays each part of a recording, and where in the show a new value goes."""

from collections.abc import Iterator, Mapping
from dataclasses import replace
from typing import Any

from onsetnode.config.model import Config
from onsetnode.config.setlist import in_song
from onsetnode.config.survey import survey_change
from onsetnode.errors import UserError, quote
from onsetnode.music.settings import MusicSettings
from onsetnode.recorder.configs import renumbered
from onsetnode.recorder.improvement import Change, Goal, Scope, as_edit
from onsetnode.recorder.marks import Mark, read_marks
from onsetnode.recorder.recording import Part, Recording
from onsetnode.recorder.replay import Turn

Values = Mapping[int, Mapping[str, Any]]
"""Settings for each channel of the recording."""


class Programme:
    """The settings as they were recorded."""

    def __init__(self, recording: Recording, spans: list[tuple[float, float]], scope: Scope) -> None:
        self.recording, self.spans, self.scope = recording, spans, scope
        """Only the marks and the onsets within `spans` count."""
        self.marks = [mark for mark in read_marks(recording) if self.counts(mark.time)]

    def counts(self, time: float) -> bool:
        return any(first_s <= time < end_s for first_s, end_s in self.spans)

    def changes(self, values: Values) -> list[Change]:
        config, inputs = self.recording.config_at(self.marks[-1].time), self.recording.inputs
        return [_change(config, None, n, *pair)._replace(channel=inputs[n - 1]) for n, *pair in _each(values)]

    def turns(self, values: Values) -> list[Turn]:
        edit = as_edit([Change(None, number, setting, None, value) for number, setting, value in _each(values)])
        parts = self.recording.configs(0, self.recording.seconds)
        return [Turn(first_s, edit.made_to(config)) for first_s, _, config in parts]


class _InShow(Programme):
    """Each song with the settings that it has in the show now, since those are what Save would keep."""

    def __init__(self, recording: Recording, first_s: float, end_s: float, goal: Goal) -> None:
        self._show = show = goal.show
        parts = recording.songs or [Part(0, recording.seconds, "")]
        self._played = [(part, goal.names.key_of(part.name, recording.moment_of(part.first_s))) for part in parts]
        chosen = [
            (part, key)
            for part, key in self._played
            if part.first_s < end_s and first_s < part.end_s and goal.song in (None, part.name)
        ]
        if goal.song is not None and not chosen:
            raise UserError(f"that part of the recording has no song {quote(goal.song)}; choose one from the list.")
        if goal.song is None and not (show.songs and recording.songs):
            spans, lost = [(first_s, end_s)], []
        else:
            spans = [(max(first_s, own.first_s), min(end_s, own.end_s)) for own, key in chosen if key is not None]
            lost = [part for part, key in chosen if key is None]
        song = next((key for _, key in chosen if goal.song is not None and key is not None), None)
        played = frozenset(key for part, key in self._played if key is not None and part.first_s < end_s)
        super().__init__(recording, spans, Scope(song, played, tuple(dict.fromkeys(part.name for part in lost))))
        if not self.marks:
            _refuse_if_marked(recording, lost, goal)

    def changes(self, values: Values) -> list[Change]:
        found = []
        for number, setting, value in _each(values):
            for key in self._places(number, setting):
                config = in_song(self._show, self._show.song_with(key))
                found.append(_change(config, key, self.recording.inputs[number - 1], setting, value))
        return found

    def turns(self, values: Values) -> list[Turn]:
        show = as_edit(self.changes(values)).made_to(self._show)
        survey_change(self._show, show)
        keys = {None, *(key for _, key in self._played)}
        configs = {key: _as_recorded(in_song(show, show.song_with(key)), self.recording) for key in keys}
        before_any_song = [Turn(0, configs[None])] if self._played[0][0].first_s else []
        return [*before_any_song, *(Turn(part.first_s, configs[key]) for part, key in self._played)]

    def _places(self, number: int, setting: str) -> list[int | None]:
        """For the whole show, a value is changed where the marked songs have it from. Other songs keep their own."""
        if self.scope.song is not None:
            return [self.scope.song]
        songs = (self._show.song_with(self._song_of(mark)) for mark in self.marks if mark.channel == number)
        channel = self.recording.inputs[number - 1]
        places = [song.key if song and song.decides(f"channel.{channel}", setting) else None for song in songs]
        return list(dict.fromkeys(places or [None]))

    def _song_of(self, mark: Mark) -> int | None:
        return next((key for part, key in self._played if part.first_s <= mark.time < part.end_s), None)


def _refuse_if_marked(recording: Recording, lost: list[Part], goal: Goal) -> None:
    for part in lost:
        if goal.song or any(part.first_s <= mark.time < part.end_s for mark in read_marks(recording)):
            raise UserError(f"the set list has no song {quote(part.name)}; give that song this name again first.")


def programme_for(recording: Recording, first_s: float, end_s: float, goal: Goal | None) -> Programme:
    end_s, obstacle = min(end_s, recording.seconds), goal and _obstacle(recording, goal)
    if goal and not obstacle:
        return _InShow(recording, first_s, end_s, goal)
    return Programme(recording, [(first_s, end_s)], Scope(obstacle=obstacle or None))


def _obstacle(recording: Recording, goal: Goal) -> str | None:
    for number in (number for number in recording.inputs if number not in goal.show.numbers):
        return f"the node is not listening to channel {number}; choose it under Set up, or name a config."
    if goal.is_blank and goal.song is not None:
        return "a song's settings are in its show's config; name that, as in 'onsetnode review show.toml'."
    if goal.is_blank:
        present = _as_recorded(goal.show, recording)
        for _, _, config in recording.configs(0, recording.seconds):
            if any(dict(config.settings(n)) != dict(present.settings(n)) for n in config.numbers):
                return "this was recorded with other settings; name their config, as in 'onsetnode review show.toml'."
    return None


def _as_recorded(config: Config, recording: Recording) -> Config:
    return renumbered(replace(config, music=MusicSettings()).with_section("input", channels=recording.inputs))


def _each(values: Values) -> Iterator[tuple[int, str, Any]]:
    return ((number, setting, value) for number, own in values.items() for setting, value in own.items())


def _change(config: Config, song: int | None, number: int, setting: str, value: Any) -> Change:
    return Change(song, number, setting, config.settings(number).given().get(setting), value)
