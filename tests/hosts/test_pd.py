"""The Pd patches, in Pd, against the running daemon."""

import signal
import socket

import numpy as np
import pytest
from pythonosc.osc_bundle_builder import IMMEDIATELY, OscBundleBuilder
from pythonosc.osc_message_builder import build_msg

from tests.rig.hosts import PATCHES, Pd, on_port, pd_patch
from tests.rig.processes import Daemon, free_port
from tests.rig.sounds import noise, note, place

OUTLETS = ["bang", "velocity", "channel", "label", "gate", "pitch", "all"]


def bench(folder, arguments, name="bench.pd", inlet=None):
    """The abstraction with each outlet printed, and its inlet on a UDP port."""
    boxes = [f"onsetnode {arguments}", *(f"print {name.removesuffix('.pd')}-{outlet}" for outlet in OUTLETS)]
    wires = [(0, n, n + 1, 0) for n in range(7)]
    return pd_patch(
        folder / name, boxes + [f"netreceive -u {inlet}"] * bool(inlet), wires + [(8, 0, 0, 0)] * bool(inlet)
    )


def tap(folder, *names):
    boxes = [box for name in names for box in (f"r {name}", f"print {name}")]
    return pd_patch(folder / "tap.pd", boxes, [(2 * n, 0, 2 * n + 1, 0) for n in range(len(names))])


def test_the_abstraction_gives_events_takes_control_and_shows_life(tmp_path, wav):
    port, control, inlet = free_port(), free_port(), free_port()
    take = wav(np.stack([noise(0.6), place(noise(0.6), [(0.2, note(57, 0.3))])], axis=1))
    flags = ("--input", take, "--loop", "--channels", 2, "--pitch", "--osc", port, "--control", control)
    with (
        Pd(
            bench(tmp_path, f"{port} 0 0 {control}", inlet=inlet),
            on_port(PATCHES / "pd/onsetnode-help.pd", tmp_path, port),
        ) as pd,
        Daemon("run", *flags) as daemon,
        socket.socket(type=socket.SOCK_DGRAM) as sender,
    ):
        pd.says("bench-pitch", 3)
        sender.sendto(b"mute 2 1;\n", ("127.0.0.1", inlet))
        pd.says("status muted")
        sender.sendto(b"panic;\n", ("127.0.0.1", inlet))
        daemon.ends(signal.SIGINT)
        pd.says("alive 0")
    count = len(pd.printed("bench-bang"))
    assert (pd.errors, [line for line in daemon.err if "dropped" in line]) == ([], [])
    assert pd.printed("bench-channel") == ["2"] * count
    assert pd.printed("bench-label") == ["symbol -"] * count
    assert pd.printed("bench-gate") == ["1", "0"] * count
    assert all(0.6 < float(velocity) < 1 for velocity in pd.printed("bench-velocity"))
    assert {round(float(pitch)) for pitch in pd.printed("bench-pitch")} == {57}
    assert "alive 1" in pd.printed("bench-all")


def test_hold_gives_a_constant_delay_and_prefix_and_channel_choose(tmp_path):
    """Three onsets arrive in one bundle, so Pd's own clock shows exactly how long each was held."""

    port, bundle = free_port(), OscBundleBuilder(IMMEDIATELY)
    for address, channel, age_ms in [
        ("/left", 2, 25.0),
        ("/left", 2, 3.0),
        ("/left", 1, 9.0),
        ("/right", 2, 9.0),
        ("", 2, 7.0),
    ]:
        bundle.add_content(build_msg(f"{address}/onset", [channel, 0.5, age_ms, 0.0, 100.0, "-", 1]))
    boxes = [f"onsetnode {port} 40 2 0 left", "t b b", "timer", "print since", "loadbang", "print loaded"]
    patch = pd_patch(
        tmp_path / "hold.pd", boxes, [(0, 0, 1, 0), (1, 1, 2, 1), (1, 0, 2, 0), (2, 0, 3, 0), (4, 0, 5, 0)]
    )
    with Pd(patch, bench(tmp_path, port)) as pd, socket.socket(type=socket.SOCK_DGRAM) as sender:
        pd.says("loaded")
        sender.sendto(bundle.build().dgram, ("127.0.0.1", port))
        pd.says("since", 2)
    assert [float(ms) for ms in pd.printed("since")[1:]] == [pytest.approx(25 - 3)]
    assert pd.printed("bench-all") == ["onset 2 0.5 7 0 100 - 1"]


def test_the_beat_tracker_finds_the_tempo(tmp_path, groove):
    port = free_port()
    with Pd(on_port(PATCHES / "pd/beat-tracker.pd", tmp_path, port), tap(tmp_path, "tempo", "beat")) as pd:
        with Daemon("run", "--input", groove, "--loop", "--preset", "drums", "--osc", port):
            pd.says("tempo:", 16)
        assert pd.errors == []
        assert float(pd.printed("tempo")[15]) == pytest.approx(104, rel=0.02)
        assert 9 <= len(pd.printed("beat")) <= 15


def test_the_score_follower_reaches_the_last_note(tmp_path, tune):
    port = free_port()
    with (
        Pd(on_port(PATCHES / "pd/score-follower.pd", tmp_path, port), tap(tmp_path, "position", "finished")) as pd,
        Daemon("run", "--input", tune, "--pitch", "--loop", "--osc", port),
    ):
        pd.says("finished")
    assert (pd.printed("position")[:7], pd.errors) == (["1", "2", "4", "5", "6", "7", "8"], [])
