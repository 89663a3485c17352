"""Checks a show against every one of its songs, and notes what each needs from the audio process."""

from collections import deque
from collections.abc import Container
from typing import NamedTuple

from onsetnode.config.changes import difference
from onsetnode.config.model import Config
from onsetnode.config.setlist import each_song, naming
from onsetnode.detection.settings import Settings

_NEVER_CLASH = {"sensitivity", "mute", "note", "program", "bank", "bank_lsb"}
_APART_FROM_SONGS = {"control", "monitor", "record", "songs"}
_COMPILE_NOTHING = {
    *("sensitivity", "floor_db", "scan_start_ms", "scan_start_db", "drum_profile", "bleed_profile"),
    *("velocity_min_db", "velocity_max_db", "velocity_curve"),
}
_COME_WITH_A_PRESET = {"preset", "drum"}


class Need(NamedTuple):
    """A detector or a follower, which may have to be compiled and may yet be refused. Each is known by a hash."""

    exact: int
    preset: str = ""
    with_any_preset: int | None = None
    """The same but for its preset. With a kit there is none, since each preset uses a kit in its own way."""

    def is_met(self, known: Container[int | None], loaded_presets: Container[str]) -> bool:
        return self.exact in known or (self.preset in loaded_presets and self.with_any_preset in known)


class CheckedSong(NamedTuple):
    config: Config
    needs: frozenset[Need]


_latest: deque[tuple[Config, list[CheckedSong]]] = deque(maxlen=3)
"""A long set list takes a while, so a thread can survey a show before the supervisor asks."""


def survey(show: Config) -> list[CheckedSong]:
    """Each song, or with no set list the show itself. Raises a `UserError` that names the first with a mistake."""
    for known, songs in _latest.copy():
        if known is show or (known.read_at == show.read_at and known == show):
            return songs
    songs = [_checked(config) for config in each_song(show)]
    show.check_bend()  # A start refuses this too, even if every song has its own notes.
    _latest.append((show, songs))
    return songs


def survey_change(old: Config, new: Config) -> list[CheckedSong]:
    """Like `survey`, but it gives nothing for a change that suits every song, such as a turn of a knob."""
    changed = [(section, name) for section, values in difference(old, new).items() for name in values]
    is_harmless = len(new.songs) == len(old.songs) and all(_never_clashes(*own) for own in changed)
    return [] if is_harmless else survey(new)


def _never_clashes(section: str, name: str) -> bool:
    return section in _APART_FROM_SONGS or name.partition("|")[0] in _NEVER_CLASH


def _checked(config: Config) -> CheckedSong:
    with naming(config.song_name):
        config.check_outputs()
        config.music_options()
        needs = {_need(config.settings(number)) for number in config.numbers}
    followers = {"beats": config.music.beats, "score": config.music.score, "notes": config.plays_pitches}
    needs |= {Need(hash(name)) for name, is_on in followers.items() if is_on}
    return CheckedSong(config, frozenset(needs))


def _need(settings: Settings) -> Need:
    settings.check_methods()
    values = {(name, value) for name, value in settings.given().items() if name not in _COMPILE_NOTHING}
    exact = hash(frozenset({*values, ("preset", settings.preset)}))
    if settings.kit:
        return Need(exact)
    others = frozenset((name, value) for name, value in values if name not in _COME_WITH_A_PRESET)
    return Need(exact, settings.preset, hash(others))
