"""The daemon on a PipeWire desktop. PipeWire cannot be made to wait, so strokes are awaited and never counted."""

import os

import numpy as np
import pytest

from tests.rig.monitor import Node
from tests.rig.pipewire import Desktop
from tests.rig.processes import Daemon, cli, wait_for
from tests.rig.sounds import strokes

pytestmark = pytest.mark.pipewire


@pytest.fixture
def desktop():
    with Desktop() as own:
        own.plug("builtin", "Built-in Audio", default=True)
        yield own


@pytest.fixture
def drumming(wav):
    """Ten minutes of it."""
    return wav(np.tile(strokes([0.1], seconds=0.25, rate=8000, ring_s=0.015), 2400), rate=8000, subtype="PCM_16")


def listening(desktop, osc, *flags):
    return Daemon("run", "--preset", "drums", "--osc", osc.address, *flags, env=desktop.env)


def test_devices_lists_the_names_that_the_desktop_shows(desktop):
    desktop.plug("one", "Scarlett 4i4 USB", "AUX0 AUX1 AUX2 AUX3")
    desktop.plug("two", "Scarlett 4i4 USB", "AUX0 AUX1 AUX2 AUX3")
    listed = cli("devices", env=os.environ | desktop.env)
    assert [" ".join(line.split()) for line in listed.stdout.splitlines() if "PipeWire" in line] == [
        "Built-in Audio 2 in 48000 Hz PipeWire (default)",
        "Scarlett 4i4 USB #1 4 in 48000 Hz PipeWire",
        "Scarlett 4i4 USB #2 4 in 48000 Hz PipeWire",
    ]
    assert (listed.stdout.count("(default)"), listed.stderr) == (1, "")


@pytest.mark.parametrize(
    ("positions", "channel"),
    [
        ("MONO", 1),
        ("AUX0 AUX1 AUX2 AUX3", 3),
        ("FL FR FC LFE RL RR", 4),
        ("AUX0 AUX1 AUX2 AUX3 AUX4 AUX5 AUX6 AUX7", 5),
    ],
)
def test_each_channel_is_the_interfaces_own(desktop, osc, drumming, positions, channel):
    desktop.plug("scarlett", "Scarlett USB", positions)
    desktop.play(drumming, "scarlett", channel)
    with listening(desktop, osc, "--input", "scarlett", "--channels", f"1-{len(positions.split())}"):
        osc.hears("/onset", 4)
    assert {onset[0] for onset in osc["/onset"]} == {channel}


def test_a_microphone_that_is_late_and_then_replugged_is_never_swapped_for_another(desktop, osc, drumming):
    desktop.play(drumming, "builtin")
    with listening(desktop, osc, "--input", "Scarlett") as daemon:
        daemon.says("waiting for the input 'Scarlett'; inputs seen: 'Built-in Audio'")
        for times in (1, 2):
            before = len(osc["/onset"])
            desktop.plug("scarlett", "Scarlett 2i2 USB")
            daemon.says("listening to 'Scarlett 2i2 USB' at 48000 Hz", times)
            assert wait_for(desktop.heard_by_the_node) == {"scarlett"}
            assert len(osc["/onset"]) == before
            desktop.play(drumming, "scarlett")
            osc.hears("/onset", 3)
            if times == 1:
                desktop.unplug("scarlett")
                desktop.plug("other", "Scarlett 2i2 USB")
                daemon.says("waiting for the input 'Scarlett 2i2 USB'")
                assert desktop.heard_by_the_node() == set()
                desktop.unplug("other")


def test_with_no_input_named_it_hears_the_desktops_default(desktop, osc, drumming):
    desktop.plug("scarlett", "Scarlett 2i2 USB")
    desktop.play(drumming, "builtin")
    with listening(desktop, osc) as daemon:
        osc.hears("/onset")
        daemon.says("listening to 'Built-in Audio' at 48000 Hz")


def test_the_page_tells_two_interfaces_of_one_kind_apart(desktop, osc, drumming, tmp_path):
    for name in ("one", "two"):
        desktop.plug(name, "Scarlett 4i4 USB", "AUX0 AUX1 AUX2 AUX3")
    desktop.play(drumming, "two", 3)
    with Node(tmp_path, osc, "run", "--preset", "drums", env=desktop.env) as node:
        node.act("look")
        wait_for(lambda: ["Scarlett 4i4 USB #2", 4] in node.setup()["inputs"], explain=node.setup)
        assert node.act("input", name="Scarlett 4i4 USB #2")[0] == node.act("channels", channels=[3, 4])[0] == 200
        osc.hears_channels({3})
        assert desktop.heard_by_the_node() == {"two"}
