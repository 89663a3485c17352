import numpy as np
import pytest

from onsetnode import UserError
from onsetnode.inputs.device import LossCounter
from onsetnode.inputs.portaudio import Absent, Device, find
from onsetnode.inputs.stdin import decode


def device(name, system="ALSA", latency_s=0.01, default=False):
    return Device(0, name, system, 2, 48_000, latency_s, default)


@pytest.mark.parametrize(("name", "width"), [("s16", 2), ("s24", 3), ("s32", 4)])
def test_integer_pcm(name, width):
    data = b"".join(int(x * 2 ** (8 * width - 1)).to_bytes(width, "little", signed=True) for x in (-1, -0.25, 0, 0.5))
    assert decode(data, name).ravel().tolist() == [-1, -0.25, 0, 0.5]


def test_a_device_is_found_by_part_of_its_name_under_its_quickest_system():
    devices = [device("Mic", default=True), device("Scarlett 2i2", "MME", 0.09), device("Scarlett 2i2", "ASIO", 0.003)]
    assert (find(devices, "scarlett"), find(devices, "2i2, MME"), find(devices, None)) == (
        devices[2],
        devices[1],
        devices[0],
    )
    with pytest.raises(UserError, match="matches 'USB A', 'USB B'"):
        find([device("USB A"), device("USB B")], "usb")


def test_a_replugged_device_is_the_same_one_and_another_is_not():
    first = device("Scarlett: USB (hw:1,0)")
    assert find([device("Scarlett: USB (hw:2,0)")], "USB", first.identity).name.endswith("(hw:2,0)")
    with pytest.raises(Absent, match=r"Scarlett.*inputs seen: 'Webcam: USB"):
        find([device("Webcam: USB (hw:1,0)", default=True)], "USB", first.identity)


def test_unflagged_loss_is_counted_but_jitter_and_drift_are_not():
    counter, jitter = LossCounter(48_000, 0.005), np.random.default_rng(0).uniform(0, 0.002, 20_000)
    blocks = [n for n in range(20_000) if not 15_000 <= n < 15_040]
    lost = [counter.lost(n * 128 / 48_000 * 1.0003 + jitter[n], 128, False) for n in blocks]
    assert [frames for frames in lost if frames is not None] == [pytest.approx(40 * 128, abs=128)]
