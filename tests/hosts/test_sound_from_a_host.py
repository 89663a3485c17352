"""The steps of docs/guides/sound-from-a-host.md on Linux. A host makes a burst of noise on one output only."""

import os
import subprocess

import pytest

from tests.rig.hosts import Sclang, pd_patch
from tests.rig.jack import ENV
from tests.rig.needs import tool
from tests.rig.pipewire import Desktop
from tests.rig.processes import Daemon, Program, free_port, wait_for

CABLE = "--capture-props=media.class=Audio/Sink node.name=to-onsetnode"
CABLES_END = "--playback-props=media.class=Audio/Source node.name=from-host node.description=from-host"


def pd(folder, output, *flags, env):
    boxes = ["loadbang", "metro 250", "f 1", "t f b", "f 0", "delay 20", "noise~", "*~", f"dac~ {output}"]
    wires = [(0, 0, 1, 0), (1, 0, 2, 0), (2, 0, 3, 0), (3, 0, 7, 1), (3, 1, 5, 0), (5, 0, 4, 0), (4, 0, 7, 1)]
    patch = pd_patch(folder / "bursts.pd", boxes, [*wires, (6, 0, 7, 0), (7, 0, 8, 0)])
    return Program(tool("pd"), "-nogui", "-noprefs", "-nomidi", "-nrt", *flags, "-send", "pd dsp 1", patch, env=env)


def channels_heard(osc, name, channels, env):
    flags = ("--input", name, "--channels", channels, "--preset", "drums", "--osc", osc.address)
    with Daemon("run", *flags, env=env) as daemon:
        wait_for(lambda: len(osc["/onset"]) >= 4, explain=lambda: daemon.text)
    return {onset[0] for onset in osc["/onset"]}


def test_pd_through_jack(jackd, tmp_path, osc):
    with pd(tmp_path, 3, "-jack", "-outchannels", 4, env=ENV):
        assert channels_heard(osc, "pure_data", "1-4", ENV) == {3}


def test_supercollider_through_jack(jackd, tmp_path, osc):
    code = f"""
        Server.default = s = Server(\\test, NetAddr("127.0.0.1", {free_port()}));
        s.options.numOutputBusChannels = 4;
        s.waitForBoot {{ {{ Out.ar(2, WhiteNoise.ar * Decay.ar(Impulse.ar(4), 0.05)) }}.play }};"""
    with Sclang(tmp_path, free_port(), code):
        assert channels_heard(osc, "SuperCollider", "1-4", ENV) == {3}


@pytest.mark.pipewire
def test_pd_through_a_pipewire_cable(tmp_path, osc):
    with Desktop() as desktop, Program(tool("pw-loopback"), CABLE, CABLES_END, env=desktop.env):
        desktop.plug("builtin", "Built-in Audio", default=True)
        ports = [tool("pw-link"), "-i"]
        wait_for(lambda: b"to-onsetnode" in subprocess.check_output(ports, env=os.environ | desktop.env))
        aimed = desktop.env | {"PIPEWIRE_NODE": "to-onsetnode"}
        with pd(tmp_path, 2, "-alsa", "-alsaadd", "pipewire", "-noadc", env=aimed):
            assert channels_heard(osc, "from-host", "1-2", desktop.env) == {2}
