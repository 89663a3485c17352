"""Sound cards and MIDI ports that are absent, killed, frozen or late."""

import signal
import time

import pytest

from tests.rig.hosts import pd_patch
from tests.rig.jack import ENV, Player, Server
from tests.rig.needs import tool
from tests.rig.processes import Daemon, Program, all_gone, wait_for
from tests.rig.sounds import noise, strokes

HELD = ("--preset", "drums", "--note-length", 60_000)


def pulse(wav, rate=48_000):
    """A stroke every 250 ms, in digital silence, so that starting it is no onset."""
    take = strokes([0.1], seconds=0.25, rate=rate, ring_s=0.015) - noise(0.25, rate=rate)
    return wav(take, f"{rate}.wav", rate)


def hears_the_pulse_and_nothing_else(osc, daemon, player, times):
    daemon.says("listening", times)
    osc.state_is("running")
    before = len(osc["/onset"])
    osc.hears("/status")
    assert len(osc["/onset"]) == before
    player.tell("loop")
    osc.hears("/onset", 3)
    player.tell("stop")
    osc.hears("/status")


@pytest.mark.parametrize("fault", [signal.SIGKILL, signal.SIGSTOP])
@pytest.mark.long
@pytest.mark.starts_jack
def test_a_card_that_is_late_then_lost_then_back_at_another_rate_and_number(osc, wav, fault):
    with Daemon("run", "--input", "player", "--preset", "drums", "--osc", osc.address, env=ENV) as daemon:
        daemon.says("waiting for the input 'player'")
        with Server() as server, Player(pulse(wav)) as player:
            hears_the_pulse_and_nothing_else(osc, daemon, player, 1)
            server.process.send_signal(fault)
            osc.state_is("waiting")
            daemon.says("has stopped; waiting for it")
            server.ends(signal.SIGKILL)
        before = len(osc["/onset"])
        with Server(44_100), Player(pulse(wav, 44_100), "player-two") as other:
            other.tell("loop")
            daemon.says("'player-two'")
            assert (osc["/status"][-1][0], len(osc["/onset"])) == ("waiting", before)
            with Player(pulse(wav, 44_100)) as player:
                hears_the_pulse_and_nothing_else(osc, daemon, player, 2)
    assert "listening to 'player' at 44100 Hz" in daemon.text
    assert [onset[6] for onset in osc["/onset"]] == list(range(1, len(osc["/onset"]) + 1))


@pytest.mark.long
def test_a_program_that_is_the_input_is_heard_again_when_it_is_opened_again(jackd, osc, tmp_path):
    boxes = ["loadbang", "metro 250", "f 1", "vline~", "noise~", "*~", "dac~", "t b b", "f 0", "pack 0 30"]
    wires = [(0, 0, 1, 0), (1, 0, 7, 0), (7, 1, 2, 0), (2, 0, 3, 0), (7, 0, 8, 0), (8, 0, 9, 0), (9, 0, 3, 0)]
    patch = pd_patch(tmp_path / "clicks.pd", boxes, [*wires, (3, 0, 5, 0), (4, 0, 5, 1), (5, 0, 6, 0)])
    with Daemon("run", "--input", "pure_data", "--preset", "drums", "--osc", osc.address, env=ENV) as daemon:
        for times in (1, 2):
            with Program(tool("pd"), "-nogui", "-jack", "-noprefs", "-send", "pd dsp 1", patch, env=ENV):
                daemon.says("listening to 'pure_data'", times)
                osc.hears("/onset", 3)
            osc.state_is("waiting")


@pytest.mark.long
def test_a_frozen_card_that_thaws(jackd, osc, wav):
    with (
        Player(pulse(wav)) as player,
        Daemon("run", "--input", "player", "--preset", "drums", "--osc", osc.address, env=ENV) as daemon,
    ):
        osc.state_is("running")
        jackd.process.send_signal(signal.SIGSTOP)
        osc.state_is("waiting")
        jackd.process.send_signal(signal.SIGCONT)
        hears_the_pulse_and_nothing_else(osc, daemon, player, 2)


def test_each_hold_up_is_counted_as_a_dropout_and_the_log_is_not_flooded(jackd, osc, wav):
    """A busy machine can only add more. That a dropout fires nothing is in platforms/test_devices.py."""
    counting = ENV | {"ONSETNODE_IGNORE_DROPOUTS": ""}
    with Player(pulse(wav)) as player, Daemon("run", "--input", "player", "--osc", osc.address, env=counting) as daemon:
        began = time.monotonic()
        player.tell("loop")
        osc.hears("/onset")
        audio = daemon.child("llvmlite")
        for _ in range(3):
            before = osc["/status"][-1][2]
            audio.suspend()
            time.sleep(0.1)
            audio.resume()
            wait_for(lambda before=before: osc["/status"][-1][2] > before)
    assert 1 <= daemon.text.count("audio dropouts") <= 1 + (time.monotonic() - began) / 10


def test_a_midi_port_that_vanishes_is_logged_once_and_taken_up_again(jackd, osc, beat):
    flags = ("--input", beat, "--loop", "--midi", "sampler", "--osc", osc.address)
    with Player(name="sampler") as sampler, Daemon("run", *flags, env=ENV) as daemon:
        wait_for(sampler.notes)
        sampler.__exit__()
        daemon.says("waiting for MIDI")
        osc.hears("/onset", 4)
        with Player(name="sampler") as again:
            wait_for(again.notes)
            assert daemon.text.count("has gone") == daemon.text.count("waiting for MIDI") == 1


def test_a_midi_receiver_that_restarts_between_two_looks_gets_notes_again(jackd, osc, beat):
    flags = ("--input", beat, "--loop", "--midi", "sampler", "--osc", osc.address)
    with Player(name="sampler") as sampler, Daemon("run", *flags, env=ENV) as daemon:
        wait_for(sampler.notes)
        for times in (1, 2, 3):
            sampler.tell("renew")
            sampler.says("renewed", times)
            before = len(sampler.notes())
            wait_for(lambda before=before: len(sampler.notes()) > before + 2, explain=lambda: daemon.text)


def strike(daemon):
    daemon.process.stdin.write((strokes([0.4], seconds=0.8, rate=48_000) * 32_767).astype("<i2").tobytes())
    daemon.process.stdin.flush()


@pytest.mark.parametrize("victim", ["llvmlite", "supriya_midi"])
@pytest.mark.starts_jack
@pytest.mark.long
def test_a_crash_leaves_no_note_sounding(osc, control, victim):
    flags = ("--input", "-", "--midi", "notes", "--osc", osc.address, "--control", control.port)
    with Server(waits_s=5), Player() as sampler, Daemon("run", *flags, *HELD, env=ENV) as daemon:
        daemon.says("listening")
        strike(daemon)
        wait_for(sampler.sounding)
        daemon.child(victim).kill()
        wait_for(lambda: not sampler.sounding())
        daemon.says("listening", 1 + (victim == "llvmlite"))
        strike(daemon)
        wait_for(sampler.sounding)
        control("/panic")
        wait_for(lambda: not sampler.sounding())


def test_a_killed_supervisor_leaves_no_orphan_and_no_note(jackd, osc, control, wav):
    flags = ("--input", "player", "--midi", "notes", "--osc", osc.address, "--control", control.port)
    with Player(pulse(wav)) as player, Daemon("run", *flags, *HELD, env=ENV) as daemon:
        player.tell("loop")
        wait_for(player.sounding)
        family = daemon.family()
        daemon.process.kill()
        all_gone(family)
        wait_for(lambda: not player.sounding())
        control.socket.bind(("127.0.0.1", control.port))
