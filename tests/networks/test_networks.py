"""The compiled networks against PyTorch, and their filter bank against SciPy."""

import numpy as np
import pytest
from scipy import signal

from onsetnode.detection.candidates.runner import settings_for
from onsetnode.detection.methods import hindsight, neural
from onsetnode.detection.settings import Settings
from onsetnode.detection.transforms import cues, envelopes, network
from onsetnode.detection.transforms.drum_network import DrumNetwork
from onsetnode.networks import WEIGHTS, recurrent
from tests.rig.needs import module
from tests.rig.sounds import RATE, clock, note, place, strokes

AUDIO = place(strokes([0.2, 0.6]), [(0.4, note(60, 0.5))])


def restored(name, *sizes):
    module("torch")
    from training.networks.layers import Recurrent, Spectral

    return (Recurrent(*sizes) if sizes else Spectral()).restore(WEIGHTS / f"{name}.npz")


def tensor(frames):
    return module("torch").tensor(np.array(frames))[:, None]


def heard_frames():
    listen = cues.Cues()
    return tensor([listen(AUDIO[first : first + cues.WINDOW]) for first in range(0, 160 * cues.HOP, cues.HOP)])


@pytest.mark.parametrize("head", network.HEADS)
@pytest.mark.training
def test_neural_gives_what_pytorch_gives(head):
    general, soft = restored("neural")(heard_frames())[0].view(160, -1, network.SPANS).unbind(1)
    expected = general.lerp(soft, neural.SOFT_SHARE[head]).sigmoid()
    method, found, sudden = neural.Neural(Settings(head=head), RATE), [], []
    for frame in range(160):
        method.measure(AUDIO, cues.WINDOW + frame * cues.HOP, np.zeros(1, np.float32))
        found.append(method.tally[: network.SPANS].copy())
        sudden.append(bool(method.tally[neural.SUDDEN]))
    own = ~np.roll(sudden, 1)
    assert np.array(found)[own] == pytest.approx(expected.detach().numpy()[own], abs=2e-3)
    assert 0 < sum(sudden) < 10
    assert expected.min() < 0.01 < 0.9 < expected.max()


@pytest.mark.training
def test_hindsight_gives_what_pytorch_gives_backwards():
    torch = module("torch")
    joined, size = restored("neural").joined(heard_frames(), None)[0], hindsight.STRETCH
    backwards = restored("hindsight", joined.shape[2], hindsight.UNITS, hindsight.UNITS, 2)
    stretches = (backwards(joined[first : first + 2 * size].flip(0))[0].flip(0) for first in range(0, 4 * size, size))
    expected = np.concatenate(
        [torch.lerp(*own[:size, 0].T, neural.SOFT_SHARE["general"]).sigmoid().detach() for own in stretches]
    )
    method, found = hindsight.Hindsight(settings_for(neural.Neural, Settings(), True), RATE), np.zeros(191, np.float32)
    method.measure(np.pad(AUDIO, (0, RATE)), cues.WINDOW, found)
    found, peaks = found[method.ahead // cues.HOP :], signal.find_peaks(expected, 0.3, distance=hindsight.REACH)[0]
    assert all(abs(peaks - frame).min() <= 1 for frame in np.flatnonzero(found > 0.61))
    assert found[peaks] == pytest.approx(expected[peaks], abs=5e-3)
    assert len(peaks) == 3


@pytest.mark.parametrize(
    ("name", "layout", "drums"), [("trigger", envelopes.TRIGGER, 1), ("drumkit", envelopes.KIT, 5)]
)
@pytest.mark.training
def test_the_drum_networks_give_what_pytorch_gives(name, layout, drums):
    own, hop, frames, found = DrumNetwork(name, layout, drums, RATE), layout.hop(RATE), [], []
    for frame in range(400 * 32 // hop, 800 * 32 // hop + 100):
        own.read(AUDIO, (frame - 200 * 32 // hop) * hop, 0, len(found), 1.0, np.zeros(1, np.float32))
        frames.append(own.state[recurrent.INPUTS, : layout.cues].copy())
        found.append(own.outputs[:drums, len(found) % own.outputs.shape[1]].copy())
    layers = recurrent.network(name)
    expected = restored(name, *layers.sizes, len(layers.heads))(tensor(frames))[0][:, 0, :drums].sigmoid().detach()
    assert np.array(found) == pytest.approx(expected.numpy(), abs=2e-3)
    assert expected.min() < 0.01 < 0.6 < expected.max()


@pytest.mark.parametrize("rate", [22_050, 44_100, 192_000])
@pytest.mark.parametrize("hz", [60, 440, 3000])
def test_each_band_gives_a_sines_power_through_its_filters_without_ripple(rate, hz):
    layout, c = envelopes.KIT, envelopes.constants(envelopes.KIT, rate)
    state, out, tops = envelopes.new_state(layout), np.zeros(layout.cues, np.float32), []
    sine = (0.5 * np.sin(2 * np.pi * hz * clock(1, rate)) * np.minimum(1, 5 * clock(1, rate))).astype(np.float32)
    for first in range(0, rate - layout.hop(rate), layout.hop(rate)):
        envelopes.measure(sine[first : first + layout.hop(rate)], c, state, out)
        tops.append(out[: layout.bands].copy())
    warped, gains = np.tan(np.pi * hz / rate), []
    for g1, g2, k in zip(c[0], c[3], c[4] - c[3], strict=True):
        high, band = (
            signal.freqs([1, 0, 0], [1, 2**0.5, 1], [warped / g1]),
            signal.freqs([k, 0], [1, k, 1], [warped / g2]),
        )
        gains.append(abs(high[1][0] * band[1][0] ** 2) ** 2)
    assert state[envelopes.TOP, 0] == pytest.approx(0.25 * max(gains), rel=0.02)
    assert np.ptp(np.array(tops[-50:])[:, np.argmax(gains)]) < 0.01


def test_a_kits_last_two_cues_are_the_same_on_a_dull_microphone():
    layout, hop = envelopes.KIT, envelopes.KIT.hop(RATE)
    c, bright = envelopes.constants(layout, RATE), 0.1 * np.random.default_rng(0).normal(size=4 * RATE)
    bright *= 0.05 + np.exp(-(clock(4) % 0.5) / 0.03)
    heard = []
    for audio in (bright, signal.lfilter([0.2], [1, -0.8], bright)):
        state, out = envelopes.new_state(layout), np.zeros(layout.cues, np.float32)
        for first in range(0, round(3.52 * RATE), hop):
            envelopes.measure(audio[first : first + hop].astype(np.float32), c, state, out)
        heard.append(out.reshape(-1, layout.bands)[:, -8:])
    level, *_, own_peak, wash = abs(heard[0] - heard[1]).mean(axis=1)
    assert max(own_peak, wash) < 0.05 < 0.2 < level
    assert heard[1][-1].min() > 0.3, "a stroke stands above the wash"


@pytest.mark.parametrize(
    ("names", "most_bytes"),
    [
        (("neural", "hindsight", "trigger", "drumkit", "beats", "pitch"), 1.5e6),
        (("own_drum", "bars"), 0.25e6),
        (("pulse",), 0.15e6),
        (("drumkit_frames", "surprise"), 1.75e6),
    ],
    ids=["hearing", "judging", "reviewing", "no networks"],
)
def test_the_weights_are_small(names, most_bytes):
    assert len(list(WEIGHTS.iterdir())) == 11, "a new file needs a limit"
    assert sum((WEIGHTS / f"{name}.npz").stat().st_size for name in names) < most_bytes
