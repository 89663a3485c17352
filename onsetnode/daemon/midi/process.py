"""Owns the MIDI port.

It is a process of its own because opening a port stalls audio in the same process, and so that a crash of the
audio process neither leaves a note sounding nor takes away a virtual port that samplers are connected to.
"""

import socket
import time
from contextlib import suppress
from typing import Any

from onsetnode.daemon.between.echoes import NotingPort
from onsetnode.daemon.between.link import Link
from onsetnode.daemon.between.messages import PANIC, Carried, Ready, Waiting
from onsetnode.daemon.between.note_line import receive_notes
from onsetnode.errors import UserError, quote
from onsetnode.outputs.midi import NoMidiSystem, open_port
from onsetnode.outputs.midi_clock import Pulse
from onsetnode.outputs.midi_notes import Notes
from onsetnode.outputs.midi_transport import Order, Transport
from onsetnode.outputs.rtmidi_backend import systems
from onsetnode.system.priority import ask_for_real_time
from onsetnode.system.timeouts import scaled
from onsetnode.system.waiting import wait

_CHECK_S = 0.25
_OPENING_S = scaled(6.0)


def run(link: Link, wanted: str, excused: tuple[str, ...], *, line: socket.socket, carried: Carried) -> None:
    """`excused` names what is worth waiting for, of "port" and "system". Anything else missing is a mistake."""
    line.setblocking(False)
    transport = Transport(carried.progress, time.perf_counter())
    while not link.stopping and all(system.alive for system in systems()):
        link.send(patience_s=_OPENING_S)
        try:
            port = open_port(wanted)
        except UserError as error:
            if ("system" if isinstance(error, NoMidiSystem) else "port") not in excused:
                raise
            link.send(Waiting(f"waiting for MIDI: {error}"), _OPENING_S)
            list(link.receive(2 * _CHECK_S))
            _catch_up(line, transport)
        else:
            with suppress(OSError):
                _play(link, port, line, carried, transport)
            transport.connect(None)
            if not link.stopping:
                link.send(Waiting(f"the MIDI port {quote(port.name)} has gone"))
            if port.system.alive:
                port.close()
        excused = ("port", "system")


def _catch_up(line: socket.socket, transport: Transport) -> None:
    """Notes that were played while there was no port are stale. The beats still say where the song has got to."""
    while records := receive_notes(line):
        for record in (record for record in records if isinstance(record, Pulse | Order)):
            if isinstance(record, Pulse):
                transport.advance(record.due)
            transport.take(record, record.due)
    transport.advance(time.perf_counter())


def _play(link: Link, port: Any, line: socket.socket, carried: Carried, transport: Transport) -> None:
    notes = Notes(NotingPort(port, carried.sent_midi), carried.sounding)
    port.keep_connected()
    port.flush()  # JACK loses what is sent before a new connection has taken effect.
    _catch_up(line, transport)
    transport.connect(port)
    notes.release()
    link.send(Ready(f"sending MIDI to {quote(port.name)} ({port.system.name})"))
    ask_for_real_time()
    check_at = 0.0
    try:
        while not link.stopping:
            wait([line], [link.connection], min(notes.next_due, transport.next_due, check_at) - time.perf_counter())
            for note in receive_notes(line):
                if isinstance(note, Pulse | Order):
                    transport.take(note, time.perf_counter())
                else:
                    notes.add(note)
            transport.advance(now := time.perf_counter())
            notes.advance(now)
            for order in link.receive(0):
                (notes.panic if order == PANIC else notes.silence)()
            if now >= check_at:
                if not (port.system.alive and port.present):
                    return
                port.keep_connected()
                check_at = now + _CHECK_S
                link.send()
    finally:
        if port.system.alive and port.present:
            notes.silence()
            transport.close()
            port.flush()
            notes.forget_ended()
