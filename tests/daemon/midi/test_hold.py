"""`--hold`: MIDI a constant time after each attack."""

import time
from multiprocessing import Pipe
from unittest.mock import Mock

import numpy as np
import pytest

from onsetnode.cli.options import configure
from onsetnode.daemon.audio.node import Node
from onsetnode.daemon.audio.process import build
from onsetnode.daemon.audio.stream_clock import StreamClock
from onsetnode.daemon.between.link import Link
from onsetnode.daemon.between.messages import PANIC, RELEASE, STOP, Carried
from onsetnode.daemon.between.note_line import new_line, receive_notes, send_note
from onsetnode.daemon.midi import process as midi_process
from onsetnode.outputs.midi_notes import Note
from onsetnode.outputs.midi_transport import Transport
from tests.rig.jack import ENV, Player
from tests.rig.processes import Daemon, wait_for
from tests.rig.sounds import RATE, strokes


@pytest.mark.parametrize(("scan_ms", "block"), [(1, 64), (8, 64), (3, 500)])
def test_a_note_is_due_the_hold_after_its_attack_whatever_the_scan_and_the_block(monkeypatch, osc, scan_ms, block):
    """The clock is the sound card's: each block arrives just as its last sample has been taken."""
    attacks = [0.3, 0.5113, 0.7771]
    flags = {"preset": "drums", "midi": "any", "hold": 20, "osc": [osc.address], "settings": [f"scan_ms={scan_ms}"]}
    sender, receiver = new_line()
    node = Node(build(configure(None, flags), RATE, Link(None)), sender, Carried())
    take = strokes(attacks)[:, None]
    with sender, receiver:
        for end in range(block, len(take), block):
            monkeypatch.setattr(time, "perf_counter", lambda end=end: 100 + end / RATE)
            node.hear(take[end - block : end], None)
        assert [note.due for note in receive_notes(receiver)] == pytest.approx(100.02 + np.array(attacks), abs=5e-4)


def test_a_held_note_at_the_end_of_a_file_is_still_played(jackd, wav, osc):
    take = wav(strokes([0.3, 0.6], seconds=0.65))
    flags = ("--input", take, "--preset", "drums", "--midi", "notes", "--hold", 700, "--osc", osc.address)
    with Player() as sampler, Daemon("run", *flags, env=ENV) as daemon:
        assert daemon.ends() == 0
        wait_for(lambda: len(sampler.notes()) == 4)
    assert [status for _, status, *_ in sampler.notes()] == [0x90, 0x80] * 2


def test_late_blocks_do_not_move_an_attack_but_a_break_does():
    clock, late = StreamClock(1000), np.random.default_rng(0).uniform(0, 0.008, 1000) * (np.arange(1000) % 10 > 0)
    for index, late_s in enumerate(late, 1):
        clock.advance(3, None, 50 + 0.003 * index + late_s)
        assert clock.at(0.003 * index) == pytest.approx(50 + 0.003 * index, abs=1e-4)
    clock.advance(3, 0, 53.023)
    assert clock.at(3.0) == pytest.approx(53.02)


@pytest.mark.parametrize(
    ("orders", "played"), [([], ["note_on", "note_off"]), ([PANIC], []), ([RELEASE], []), ([STOP], [])]
)
def test_the_midi_process_plays_on_time_and_drops_held_notes_when_told(monkeypatch, orders, played):
    """The clock stands still except in `wait`. The order comes 20 ms before the note is due."""
    now, sent = [0.0], []
    (sender, receiver), (ours, theirs) = new_line(), Pipe()

    def wait(_sockets, _pipes, timeout_s):
        if now[0] == 0:
            send_note(sender, Note(0.03, 1, 38, 100, 50))
            timeout_s = 0.01
            for order in orders:
                ours.send(order)
        now[0] += max(0, timeout_s)
        if now[0] > 1:
            ours.send(STOP)

    port = Mock(send=lambda message: sent.append((message.type, round(now[0], 6))))
    monkeypatch.setattr(midi_process, "wait", wait)
    monkeypatch.setattr(midi_process, "time", Mock(perf_counter=lambda: now[0]))
    monkeypatch.setattr(midi_process, "ask_for_real_time", lambda: None)
    with sender, receiver, ours, theirs:
        receiver.setblocking(False)
        midi_process._play(Link(theirs), port, receiver, carried := Carried(), Transport(carried.progress, 0))
    assert [event for event in sent if event[0] != "control_change"] == list(zip(played, (0.03, 0.08), strict=False))
