"""Owns the foot switch's MIDI input. It waits for one that is not there, and takes it up again when it is back."""

import time
from contextlib import suppress
from typing import Any

from onsetnode.daemon.between.echoes import SentMidi
from onsetnode.daemon.between.link import Link
from onsetnode.daemon.between.messages import Pressed, Ready, Waiting
from onsetnode.errors import UserError, quote
from onsetnode.outputs.midi import open_port
from onsetnode.outputs.rtmidi_backend import systems
from onsetnode.system.timeouts import scaled

_CHECK_S, _LOOK_S = 0.25, 0.004
_OPENING_S = scaled(6.0)


def run(link: Link, wanted: str, *, sent_midi: SentMidi) -> None:
    while not link.stopping and all(system.alive for system in systems()):
        link.send(patience_s=_OPENING_S)
        try:
            port = open_port(wanted, is_input=True)
        except UserError as error:
            link.send(Waiting(f"waiting for the foot switch: {error}"), _OPENING_S)
            list(link.receive(2 * _CHECK_S))
            continue
        with suppress(OSError):
            _listen(link, port, sent_midi)
        if not link.stopping:
            link.send(Waiting(f"the foot switch {quote(port.name)} has gone"))
        if port.system.alive:
            port.close()


def _listen(link: Link, port: Any, sent_midi: SentMidi) -> None:
    port.keep_connected()
    port.flush()
    link.send(Ready(f"listening to the foot switch {quote(port.name)} ({port.system.name})"))
    while not link.stopping and port.system.alive and port.present:
        port.keep_connected()
        check_at = time.perf_counter() + _CHECK_S
        while not link.stopping and time.perf_counter() < check_at:
            list(link.receive(_LOOK_S))
            for message in port.iter_pending():
                if (pressed := _pressed(message)) and not sent_midi.is_echo(message):
                    link.send(pressed)
        link.send()


def _pressed(message: Any) -> Pressed | None:
    if message.type in ("note_on", "note_off"):
        kind, number, value = "note", message.note, message.velocity if message.type == "note_on" else 0
    elif message.type == "control_change":
        kind, number, value = "cc", message.control, message.value
    elif message.type == "program_change":
        kind, number, value = "program", message.program, 0
    else:
        return None
    return Pressed(kind, number, value, time.perf_counter(), message.channel + 1)
