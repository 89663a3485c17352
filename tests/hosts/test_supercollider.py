"""The SuperCollider files, in sclang and scsynth, against the running daemon."""

import signal

import pytest

from tests.rig.hosts import Sclang
from tests.rig.processes import Daemon, free_port
from tests.rig.sounds import noise, note, place


def test_the_receiver_gives_events_holds_them_and_takes_control(tmp_path, wav):
    port, control = free_port(), free_port()
    code = f"""
        var node, count = 0, arrived;
        OSCFunc({{ arrived = SystemClock.seconds }}, "/left/onset", recvPort: {port});
        node = "onsetnode.scd".loadRelative.first.value(
            onOnset: {{ |e|
                "onset % % %".format(e.channel, e.label, 1000 * (SystemClock.seconds - arrived) + e.age).postln }},
            onTransient: {{ |isOpen| "gate %".format(isOpen).postln }},
            onPitch: {{ |pitch|
                "pitch %".format(pitch.round).postln; if((count = count + 1) == 3) {{ node.tell(\\mute, 1) }} }},
            onState: {{ |state| "state %".format(state).postln }},
            hold: 150, prefix: "/left", controlPort: {control});
        "onsetnode-help.scd".loadRelative;
        "loaded".postln;
    """
    flags = ("--input", wav(place(noise(0.6), [(0.2, note(57, 0.3))])), "--loop", "--pitch", "--prefix", "/left")
    with Sclang(tmp_path, port, code) as sc:
        sc.says("loaded")
        with Daemon("run", *flags, "--osc", port, "--control", control) as daemon:
            sc.says("state muted")
            daemon.ends(signal.SIGINT)
        sc.says("state gone")
    onsets = sc.printed(r"onset 1 nil ([\d.]+)")
    assert sc.errors == []
    assert sc.printed(r"state (\w+)")[-3:] == ["running", "muted", "gone"]
    assert [float(ms) for ms in onsets] == pytest.approx([150] * len(onsets), abs=0.1)
    assert sc.printed(r"gate (\w+)") == ["true", "false"] * len(onsets)
    assert set(sc.printed(r"pitch (\d+)")) == {"57"}


def test_the_score_follower_reaches_the_last_note(tmp_path, tune):
    port = free_port()
    with Sclang.example(tmp_path, port, "score-follower") as sc:
        sc.says("ready")
        with Daemon("run", "--input", tune, "--pitch", "--osc", port):
            sc.says("note 8 of 8")
    assert (sc.printed(r"note (\d) of"), sc.errors) == (["1", "2", "4", "5", "6", "7", "8"], [])
    assert "the end" in sc.out


def test_the_beat_tracker_finds_the_tempo(jackd, tmp_path, groove):
    port = free_port()
    with Sclang.example(tmp_path, port, "beat-tracker") as sc:
        sc.says("tracker ready")
        with Daemon("run", "--input", groove, "--loop", "--preset", "drums", "--osc", port):
            sc.says("BPM", 12)
    assert sc.errors == []
    assert float(sc.printed(r"beat at ([\d.]+)")[11]) == pytest.approx(104, rel=0.02)
