"""The pitch that follows an onset, given where the attack is."""

import numpy as np
import pytest
from scipy.special import softmax

from onsetnode.detection.describe.harmonics import LAYERS, PITCHES, WEIGHTS, Harmonics, Spectra
from onsetnode.detection.describe.pitch import PitchFollower
from onsetnode.detection.intake.history import History, Signal
from tests.rig.needs import module
from tests.rig.sounds import RATE, clock, noise, note, place

ATTACK_S = 0.3


def follow(sounds, rate=RATE, gain=1.0, cut_ms=None):
    take = gain * place(noise(0.4, rate=rate), sounds, rate)
    history = History(rate, len(take))
    history.data[history.extend(len(take)) :][: len(take)] = take
    follower, attack = PitchFollower(Signal(history, rate)), round(ATTACK_S * rate)
    follower.open(attack, attack)
    assert follower.due - attack <= 0.0551 * rate
    return follower.measure(attack + cut_ms * rate // 1000 if cut_ms else follower.due)


def partials(pitch, levels):
    turns = 2 * np.pi * 440 * 2 ** ((pitch - 69) / 12) * clock(0.1)
    return 0.2 * sum(level * np.sin(k * turns + k * k) for k, level in enumerate(levels, 1))


@pytest.mark.parametrize("rate", [16_000, 44_100, 192_000])
def test_a_clear_note_is_named_from_a_bass_guitars_lowest_and_tuned_to_five_cents(rate):
    pitches = np.arange(28, 101, 3.1)
    found = np.array([follow([(ATTACK_S, note(pitch, 0.2, rate))], rate) for pitch in pitches])
    assert found[:, 0] == pytest.approx(pitches, abs=0.4)
    tuned = (pitches > 39) & (pitches < 85)
    assert found[tuned, 0] == pytest.approx(pitches[tuned], abs=0.05)
    assert found[:, 1].max() <= 1


def test_gain_does_not_matter():
    loud, quiet = (follow([(0, note(50, 0.4)), (ATTACK_S, note(55, 0.2))], gain=gain) for gain in (1, 1e-4))
    assert quiet == pytest.approx(loud, abs=1e-3)


@pytest.mark.parametrize("step", [-12, -7, -5, -2, 0, 2, 4, 5, 7])
def test_a_swelling_note_wins_over_a_louder_one_that_still_rings(step):
    swell = 0.7 * note(55 + step, 0.2, decay=0) * np.minimum(1, clock(0.2) / 0.06)
    assert follow([(0, note(55, 0.6, decay=1)), (ATTACK_S, swell)])[0] == pytest.approx(55 + step, abs=0.4)


@pytest.mark.parametrize("levels", [[1], [0, 1, 1, 0.7, 0.5], [0.2, 1, 0.1, 0.3, 0.05], [1, 0, 0.8, 0, 0.5]], ids=str)
@pytest.mark.parametrize("pitch", [45, 60, 77])
def test_weak_or_missing_harmonics_do_not_move_the_octave(pitch, levels):
    assert follow([(ATTACK_S, partials(pitch, levels))])[0] == pytest.approx(pitch, abs=0.3)


def test_a_note_that_is_cut_short_has_a_pitch_if_it_lasted_25_ms():
    sounds = [(0.1, note(64, 0.21)), (ATTACK_S, note(60, 0.2))]
    assert follow(sounds, cut_ms=27)[0] == pytest.approx(60, abs=0.3)
    assert follow(sounds, cut_ms=20) is None


@pytest.mark.parametrize("slope", [0, 0.5, 1])
def test_noise_has_no_pitch_even_over_a_ringing_note(slope):
    for seed in range(5):
        assert follow([(0, 0.3 * note(57, 0.6)), (ATTACK_S, noise(0.1, 0.2, seed=seed, slope=slope))]) is None


def test_silence_has_no_pitch():
    assert follow([], gain=0) is None


@pytest.mark.training
def test_the_kernels_are_the_network_that_was_trained():
    torch, spectra = module("torch"), Spectra(RATE)
    cues = spectra(*(place(noise(0.1, 0.01), [(0, note(pitch, 0.1))])[: spectra.span] for pitch in (60.2, 53)))
    network, saved = module("training.networks.pitch").Network(), np.load(WEIGHTS)
    for n, layer in enumerate(network.layers):
        layer.weight.data = torch.tensor(saved[f"w{n}"]).transpose(1, 2).reshape(LAYERS[n][0], -1)
        layer.bias.data = torch.tensor(saved[f"b{n}"])
    assert all(np.array_equal(own, saved[name]) for name, own in network.weights().items())
    scores = network(torch.tensor(cues)[None])[0].detach().numpy()
    assert Harmonics().scores(cues) == pytest.approx(scores, abs=1e-3)
    chances = softmax(np.r_[scores, 0])[:-1]
    near = np.convolve(chances, np.ones(3), "same").argmax() + np.arange(-1, 2)
    expected = np.average(PITCHES[near], weights=chances[near]), chances[near].sum()
    assert Harmonics()(cues) == pytest.approx(expected, abs=1e-3)
