"""Which of a foot switch's messages count."""

import time

import mido
import pytest

from onsetnode.config.commands import Command
from onsetnode.config.load import parse
from onsetnode.daemon.between.echoes import ECHO_S, SentMidi
from onsetnode.daemon.between.messages import Pressed
from onsetnode.daemon.supervisor.pedal import Pedal
from onsetnode.daemon.supervisor.state import State
from tests.rig.jack import ENV, Player
from tests.rig.needs import ROOT
from tests.rig.processes import Daemon, wait_for


def meant(control, *messages, is_binding=False):
    state = State(parse({"control": control}, ROOT), takes_switch_until=float("inf") if is_binding else 0)
    pedal = Pedal(state, SentMidi(), False)
    pressed = [Pressed(kind, number, value, 1 + n, own) for n, (own, kind, number, value) in enumerate(messages)]
    return list(filter(None, map(pedal.meant_by, pressed)))


@pytest.mark.parametrize("button", ["next", "tap", "panic"])
def test_a_button_that_is_given_the_pedal_takes_each_press_once_and_no_release(button):
    sweeps = [(1, "cc", 4, value) for value in (0, 70, 100, 127, 0, 127, 0)]
    assert meant({"bind": {"cc 4": f"/{button} pedal"}}, *sweeps) == [Command(button)] * 2


@pytest.mark.parametrize(
    ("control", "expected"),
    [
        ({}, ["/song 1", "/song 6", "/next"]),
        ({"midi_channel": 1}, ["/song 1"]),
        ({"midi_channel": 2}, ["/song 6", "/next"]),
        ({"programs": False}, ["/next"]),
    ],
)
def test_the_channel_and_the_programs_can_be_chosen(control, expected):
    messages = (1, "program", 0, 0), (2, "program", 5, 0), (2, "cc", 4, 127)
    assert list(map(str, meant(control | {"bind": {"cc 4": "/next"}}, *messages))) == expected


def test_no_song_changes_while_bind_waits():
    assert meant({"bind": {"cc 4": "/next"}}, (1, "program", 1, 0), (1, "cc", 4, 127), is_binding=True) == []


def test_an_echo_is_the_same_message_soon_after(monkeypatch):
    monkeypatch.setattr(time, "perf_counter", lambda: now)
    sent, now, program = SentMidi(), 100, mido.Message("program_change", program=3)
    for message in (program, mido.Message("note_off", note=36, velocity=0)):
        sent.add(message)
    heard = [program, mido.Message("note_on", note=36, velocity=0), program.copy(channel=1), program.copy(program=4)]
    assert list(map(sent.is_echo, heard)) == [True, True, False, False]
    now += 1.1 * ECHO_S
    assert not sent.is_echo(program)


def test_its_own_bank_program_and_notes_come_back_by_midi_thru_and_change_nothing(jackd, osc, beat, tmp_path):
    (tmp_path / "show.toml").write_text("""
        midi.port = "rig:notes"
        control = { midi = "rig:pedal", bind = { "note 36" = "/previous", "cc 32" = "/previous" } }
        song = [{ name = "A", midi.notes = "off" }, { name = "B", program = 1, bank = 2, bank_lsb = 100 }]
    """)
    flags = ("--loop", "--preset", "drums", "--osc", osc.address)
    with Player(name="rig") as rig, Daemon("run", tmp_path / "show.toml", beat, *flags, env=ENV) as daemon:
        rig.tell("thru")
        for words in ("sending MIDI", "listening to the foot switch", "OSC to"):
            daemon.says(words)
        rig.tell("send 192 1")
        wait_for(lambda: len(rig.notes()) > 12, explain=lambda: daemon.text)
        assert [message[1:] for message in rig.notes()[:3]] == [(0xB0, 0, 2), (0xB0, 32, 100), (0xC0, 1)]
        assert osc["/song"] == [[1, "A"], [2, "B"]]
