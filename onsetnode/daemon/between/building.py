"""What the audio process builds from a config, and a trial builds beforehand."""

import gc
from collections.abc import Iterable, Iterator
from contextlib import contextmanager

from onsetnode.config.hand_over import what_is_detected
from onsetnode.config.model import Config
from onsetnode.config.setlist import naming
from onsetnode.detection.pipeline import Pipeline
from onsetnode.errors import UserError
from onsetnode.music.followers import Followers
from onsetnode.music.settings import MusicSettings

_MONITOR_HZ = 60


class CannotBuild(UserError):
    """A config's detector or followers cannot be made, for any reason."""


@contextmanager
def building(config: Config) -> Iterator[None]:
    """Whatever goes wrong inside costs this config alone."""
    try:
        with naming(config.song_name):
            try:
                yield
            except UserError:
                raise
            except Exception as error:
                raise UserError(f"the detector could not be made ({error!r}); try other settings.") from None
    except UserError as error:
        raise CannotBuild(str(error)) from None


def detector_for(config: Config, rate: int) -> Pipeline:
    options = config.detector_options()
    for index, number in enumerate(config.numbers, 1):
        if config.is_watched and not config.settings(number).novelty_hz:
            options["per_channel"][index]["novelty_hz"] = _MONITOR_HZ
    return Pipeline(rate, len(config.numbers), **options)


def what_is_followed(config: Config) -> tuple[MusicSettings, list[float], bool, int]:
    """Followers are kept through any change of config that leaves this the same."""
    tunings_hz = [config.settings(number).tuning_hz for number in config.numbers]
    return config.music_options(), tunings_hz, config.plays_pitches, config.bend


def followers_for(config: Config, rate: int) -> Followers | None:
    if not (config.music.beats or config.music.score or config.plays_pitches):
        return None
    settings, tunings_hz, notes, bend = what_is_followed(config)
    return Followers(settings, rate, tunings_hz, notes, bend)


def rehearse(configs: Iterable[Config], rate: int) -> list[tuple[Config, CannotBuild]]:
    """Build each once, which compiles or loads all that it needs. Returns those that cannot be built, and why."""
    built: list[object] = []
    refused = []
    for config in configs:
        try:
            with building(config):
                if (own := what_is_detected(config)) not in built:
                    detector_for(config, rate)
                    built.append(own)
                    gc.collect(1)  # Its parts refer to each other.
                followers_for(config, rate)
        except CannotBuild as error:
            refused.append((config, error))
    return refused
