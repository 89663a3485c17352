"""Checks the commands for the beat tracker, the score follower and the MIDI clock."""

import time

from onsetnode.config.commands import Command
from onsetnode.config.model import Config
from onsetnode.daemon.between.messages import Steer
from onsetnode.errors import UserError
from onsetnode.outputs.midi_transport import Do, Order

_FOR_BEATS = ("tap", "tempo", "keep", "downbeat")
STEERING = (*_FOR_BEATS, "goto", "nextcue", "previouscue")
TRANSPORT = {"start": Do.START, "stop": Do.STOP, "continue": Do.CONTINUE}


def steer(config: Config, command: Command) -> Steer:
    """One of `STEERING`, checked, for the audio process."""
    name, value = command.name, command.value or 0
    if name in _FOR_BEATS and not config.music.beats:
        raise UserError(f"/{name} steers the beat tracker, which is off; start the node with --beats.")
    if name not in _FOR_BEATS:
        if not config.music.score:
            raise UserError(f"/{name} needs a score; start the node with one, as in --score piece.mid.")
        if name == "goto":
            config.music.score.check_target(value if isinstance(value, str) else int(value))
        elif not config.music.score.markers:
            raise UserError(f"/{name} needs cues, and the score has none; add rehearsal marks or markers to it.")
    return Steer(name, value, command.at or time.perf_counter())


def transport_order(config: Config, command: Command) -> Order:
    """One of `TRANSPORT`, checked, for the MIDI process."""
    if not config.sends_clock:
        raise UserError(f"/{command.name} steers the MIDI clock, which is off; start the node with --midi-clock.")
    return Order(0, TRANSPORT[command.name])
