"""When a change of config needs a new detector. The audio process and the replay of a recording both go by this."""

from onsetnode.config.model import Config

SETTLE_S = 0.35
"""A new detector first catches up on so much of the recent sound."""


def what_is_detected(config: Config) -> list[object]:
    """A detector is kept through any change of config that leaves this the same."""
    settings = [config.settings(number).without({"sensitivity"}) for number in config.numbers]
    return [config.is_watched, *((own.given(), own.basis and config.read_at) for own in settings)]
