"""The daemon on Windows. Elsewhere, test_wine.py runs this file under Wine."""

import http.client
import socket
import uuid
from contextlib import closing

import psutil
import pytest

from onsetnode.config.load import load
from onsetnode.inputs import asio
from tests.rig.monitor import Node
from tests.rig.processes import Daemon, all_gone, cli, free_port, wait_for
from tests.rig.sounds import strokes


def test_a_show_with_control_the_page_a_crash_and_a_clean_stop(beat, osc, control, tmp_path):
    port, config = free_port(socket.SOCK_STREAM), tmp_path / "show.toml"
    config.write_text("input.loop = true")
    flags = (config, "--input", beat, "--preset", "drums", "--control", control.port, "--monitor-listen", port)
    with Daemon("run", *flags, "--osc", osc.address) as daemon:
        osc.hears("/onset", 4)
        assert [onset[3] for onset in osc["/onset"][1:4]] == pytest.approx([250] * 3, abs=1)

        for mute in [1, 0] * 10:
            control("/mute", mute)
            osc.state_is("muted" if mute else "running")
        control.raw(bytes(3000))
        daemon.says("over 2048 bytes")

        with closing(http.client.HTTPConnection("127.0.0.1", port, timeout=120)) as link:
            link.request("GET", "/")
            assert b"Save to config" in link.getresponse().read()
        with Daemon("run", *flags, "--osc", free_port()) as second:
            second.says("the sound-check page cannot use")
            second.says("is taken")
            second.says("listening")

        children = psutil.Process(daemon.process.pid).children()
        min(children, key=psutil.Process.create_time).kill()
        daemon.says("the audio process crashed; starting another")
        daemon.says("listening", 2)
        osc.hears("/onset", 2)

        family = daemon.family()
        config.write_text("input.loop = false")
        control("/reload")
        assert daemon.ends() == 0
        all_gone(family)
    assert [onset[6] for onset in osc["/onset"]] == list(range(1, len(osc["/onset"]) + 1))
    assert sum(2 * starts - 1 for _, starts in osc["/transient"]) == 0
    assert "Traceback" not in daemon.text, daemon.text


def test_the_page_lists_tests_calibrates_and_saves(osc, wav, tmp_path):
    take = wav(strokes([0.1], seconds=1.5, ring_s=0.015))
    with Node(tmp_path, osc, "run", take, "--loop", "--preset", "drums") as node:
        osc.hears("/onset")
        node.act("look")
        wait_for(lambda: not node.setup()["looking"])
        assert not any("crashed" in problem for problem in node.setup()["problems"])
        node.act("channel", channel=1, setting="name", value="cajón 太鼓")
        node.act("test", channel=1)
        wait_for(lambda: any(onset[4] == 1000 for onset in osc["/onset"]))
        node.act("calibrate")
        wait_for(lambda: node.setup()["check"]["step"]["heard"] >= 3)
        node.act("next", step=2)
        wait_for(lambda: "step" not in node.setup()["check"])
        node.act("save")
        node.says("saved to")
    config = load(tmp_path / "show.toml")
    assert (config.of(1).name, config.input.source) == ("cajón 太鼓", str(take))
    assert config.settings(1).velocity_max_db == pytest.approx(-6, abs=2)


def test_raw_pcm_is_not_read_as_text(osc):
    pcm = (strokes([0.3, 0.6], rate=48_000) * 32_767).astype("<i2").tobytes()
    assert b"\x1a" in pcm[:40_000]
    with Daemon("run", "--input", "-", "--preset", "drums", "--osc", osc.address) as daemon:
        daemon.process.stdin.write(pcm)
        daemon.process.stdin.close()
        assert daemon.ends() == 0
    assert [float(line.split()[1]) for line in daemon.out] == pytest.approx([0.3, 0.6], abs=0.002)


def test_devices_offers_no_virtual_port_and_asking_for_one_names_loopmidi(osc):
    listed, refused = cli("devices"), cli("demo", "--preset", "drums", "--midi", "virtual", "--osc", osc.address)
    assert (listed.returncode, "MIDI ports" in listed.stdout, "virtual" in listed.stdout) == (0, True, False)
    assert (refused.returncode, "install loopMIDI" in refused.stderr) == (2, True)


def test_an_asio_drivers_class_is_read_from_the_registry(monkeypatch):
    import winreg

    class_id, path = uuid.uuid4(), r"Software\onsetnode-test"
    keys = [path, rf"{path}\SOFTWARE", rf"{path}\SOFTWARE\ASIO", rf"{path}\SOFTWARE\ASIO\Key name"]
    with winreg.CreateKey(winreg.HKEY_CURRENT_USER, keys[-1]) as key:
        winreg.SetValueEx(key, "CLSID", 0, winreg.REG_SZ, f"{{{class_id}}}")
        winreg.SetValueEx(key, "Description", 0, winreg.REG_SZ, "Shown name")
    try:
        monkeypatch.setattr(winreg, "HKEY_LOCAL_MACHINE", winreg.OpenKey(winreg.HKEY_CURRENT_USER, path))
        assert [asio.installed().get(name) for name in ("Shown name", "Key name", "Other")] == [
            class_id,
            class_id,
            None,
        ]
        assert asio.running_rate("Shown name") is None  # No such class is installed.
    finally:
        for key in reversed(keys):
            winreg.DeleteKey(winreg.HKEY_CURRENT_USER, key)
