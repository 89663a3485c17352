"""The configs that the supervisor sends to its children."""

from dataclasses import replace
from typing import NamedTuple

from onsetnode.config.model import Config
from onsetnode.music.score.model import Score


class Rehearsal(NamedTuple):
    """The configs of a set list. Each is built once beforehand, so that later builds are quick."""

    songs: list[Config]


def for_audio(config: Config) -> Config:
    """Without what only the supervisor needs, which would make it slow to send."""
    if (score := config.music.score) and score.piece:
        config = config.with_section("music", score=replace(score, piece=None))
    return replace(config, songs=(), song=config.song and replace(config.song, changes={}))


def for_recorder(config: Config) -> Config:
    """The recorder only copies a score's file, so it needs none of its notes."""
    if score := config.music.score:
        named = Score(score.places[:1], path=score.path, choice=score.choice)
        config = config.with_section("music", score=named)
    return config
