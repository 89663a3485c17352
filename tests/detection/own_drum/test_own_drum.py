"""A channel that is told its drum sends that drum's strokes, and no bleed."""

import numpy as np
import pytest
import soundfile
import soxr
from hypothesis import given, settings
from hypothesis import strategies as st

from onsetnode import Onset, OnsetDetector, UserError, detect
from onsetnode.detection.intake.history import recorded
from onsetnode.detection.own_drum import evidence, network
from onsetnode.detection.own_drum.memory import SPANS, Memory
from onsetnode.detection.settings import PROFILE_LEVELS
from onsetnode.evaluation.scores import Score
from onsetnode.networks import WEIGHTS
from tests.rig.microphones import heard, takes
from tests.rig.needs import module, recordings
from tests.rig.sounds import RATE, clock, stream, strokes


@pytest.fixture(scope="module")
def real():
    return takes()


def played(take, audio=None, rate=None, **options):
    audio = take.audio if audio is None else audio
    return heard(stream(audio, rate or take.rate, 256, **{"preset": "drums", "per_channel": take.named} | options))


@pytest.mark.parametrize("name", ["daisy", "stone"])
def test_real_drummers(real, name):
    take = real[name]
    found = played(take)
    score = take.score(found)
    assert min(score.precision, score.recall) > 0.97
    assert score.delay_ms < 6
    for channel in take.named:
        assert np.diff([time for number, time, _ in found if number == channel]).min(initial=1) > 0.01


def test_channels_with_no_drum_named_gain_too(real):
    take = real["stone"]
    assert take.score(played(take, per_channel={})).f_measure > 0.95
    assert take.score(played(take, per_channel={}, bleed_db=-30)).f_measure < 0.7


def test_naming_the_other_drums_does_not_open_an_idle_channel(real):
    take = real["daisy"]
    found = played(take, per_channel={number: own for number, own in take.named.items() if number != 4})
    assert len([channel for channel, *_ in found if channel == 4]) <= 5  # It is struck two or three times.


@pytest.mark.parametrize("gains_db", [(0, 0, 0, 0), (-15, -20, 0, 0), (0, 0, -15, -15)])
def test_a_tom_that_has_not_been_struck_is_silent_at_any_gain(real, gains_db):
    take = real["daisy"].between(13.5, 34.5)
    audio = take.audio * 10 ** (np.float32(gains_db) / 20)
    found = played(take, audio, per_channel=real["daisy"].named)
    assert len([channel for channel, *_ in found if channel > 2]) <= 1
    assert take.score(found, [1, 2]).f_measure > 0.97


@pytest.mark.parametrize("rate", [22_050, 48_000, 96_000])
def test_other_sample_rates(real, rate):
    take = real["daisy"].between(0, 14)
    found = played(take, soxr.resample(take.audio, take.rate, rate), rate, per_channel=real["daisy"].named)
    assert take.score(found).f_measure > 0.96


@pytest.mark.parametrize("step_db", [-18, 18])
def test_a_gain_that_is_changed_in_the_show(real, step_db):
    take = real["stone"]
    audio = take.audio * 10 ** ((step_db * (clock(40, take.rate) > 10.2) - max(step_db, 0)) / 20)[:, None]
    assert take.score(played(take, audio)).f_measure > 0.93


def test_ghost_notes_and_strokes_together_are_kept():
    [path] = recordings("kit")
    audio, rate = soundfile.read(path, dtype="float32")
    labels = np.loadtxt(path.with_suffix(".onsets"), usecols=(0, 2))
    named = {number: {"drum": drum} for number, drum in enumerate(("kick", "snare", "tom", "tom"), 1)}
    onsets, score = detect(audio, rate, preset="drums", per_channel=named), Score()
    for number in named:
        score += Score.of(labels[labels[:, 1] == number, 0], [o.time for o in onsets if o.channel == number], [], 0.025)
    assert score.f_measure > 0.99


@pytest.mark.parametrize(
    ("name", "drum"), [("floor_tom", "tom"), ("closed_hat", "hat"), ("ride", "cymbal"), ("side_stick", "snare")]
)
def test_a_drum_with_no_bleed_loses_nothing_by_being_named(name, drum):
    audio, rate = soundfile.read(next(path for path in recordings("other-kits") if path.stem == name))
    assert len(detect(audio, rate, preset="drums", drum=drum)) >= len(detect(audio, rate, preset="drums")) - 2


@settings(max_examples=8)
@given(st.lists(st.integers(1, 3000), min_size=1, max_size=6).filter(lambda sizes: sum(sizes) > 60 * len(sizes)))
def test_blocks_change_nothing(real, sizes):
    take = real["daisy"].between(4, 8)

    def run(cuts):
        detector = OnsetDetector(take.rate, 4, "drums", per_channel=real["daisy"].named)
        events = [event for block in np.split(take.audio, cuts) for event in detector.report(block)]
        return events, detector.take_refused()

    cuts = np.cumsum(np.resize(sizes, len(take.audio)))
    assert run(cuts[cuts < len(take.audio)]) == run([])


def test_bleed_is_reported_with_its_source_and_sensitivity_moves_the_line(real):
    take = real["daisy"].between(0, 14)
    detector = OnsetDetector(take.rate, 4, "drums", per_channel=real["daisy"].named)
    snares = np.array([onset.time for onset in detector.process(take.audio) if onset.channel == 2])
    refused = [own for own in detector.take_refused() if own.channel == 1 and abs(snares - own.time).min() < 0.008]
    assert [(own.reason, own.source) for own in refused].count(("bleed", 2)) > 0.8 * len(refused) > 10
    counts = [len(played(take, per_channel=real["daisy"].named, sensitivity=knob)) for knob in (0, 0.5, 1)]
    assert counts[0] < counts[1] < counts[2]


def test_a_stroke_in_doubt_is_settled_when_the_stream_ends(real):
    take = real["daisy"]
    detector = OnsetDetector(take.rate, 4, "drums", per_channel=take.named)
    detector.process(take.audio[: round(0.565 * take.rate)])
    assert [event.channel for event in detector.finish() if isinstance(event, Onset)] == [2]
    assert 1 in {own.channel for own in detector.take_refused() if own.time > 0.555}


def test_drumkit_sends_only_the_named_drum():
    audio, rate = soundfile.read(recordings("drums")[0], 400_000)
    every = detect(audio, rate, preset="drumkit")
    assert len({onset.label for onset in every}) > 1
    kicks = [onset.time for onset in every if onset.label == "kick"]
    assert [onset.time for onset in detect(audio, rate, preset="drumkit", drum="kick")] == pytest.approx(kicks)


@pytest.mark.parametrize(
    ("options", "words"), [({"drum": "gong"}, "'gong'; use 'kick'"), ({"drum_profile": [-20] * 5}, "all 24 levels")]
)
def test_bad_settings(options, words):
    with pytest.raises(UserError, match=words):
        OnsetDetector(preset="drums", **options)


def test_a_look_measures_a_tone_in_its_band_and_reads_nothing_later():
    assert len(SPANS) * evidence.BANDS == PROFILE_LEVELS
    audio = np.stack([0.1 * np.sin(2 * np.pi * 200 * clock(1)) * (clock(1) >= 0.5), strokes([0.499], seconds=1)], 1)
    end = RATE // 2 + 900
    looks = [
        evidence.Evidence(0, recorded(own, RATE)).look(RATE // 2, end)
        for own in (audio, np.concatenate([audio[:end], -audio[end:]]))
    ]
    assert looks[0].spectra[evidence.WHOLE].argmax() == 2
    assert looks[0].envelope[evidence.PEAK, -1] == pytest.approx(-20, abs=0.1)
    assert looks[0].others[0, evidence.PEAK, evidence.RECENT :].max() == pytest.approx(-6, abs=0.2)
    assert looks[0].spectra == pytest.approx(looks[1].spectra, abs=0.01)
    assert looks[0].others[..., evidence.AROUND + 5 :] == pytest.approx(
        looks[1].others[..., evidence.AROUND + 5 :], abs=0.01
    )


@pytest.mark.parametrize("channels", [1, 3, 7])
@pytest.mark.training
def test_the_network_gives_what_pytorch_gives(channels):
    torch = module("torch")
    from training.own_drum import OwnDrum

    audio = np.stack([strokes([0.2, 0.5 + 0.001 * n], 0.5**n, 1, hz=60 + 50 * n) for n in range(channels)], axis=1)
    looks, memory, drums = evidence.Evidence(0, recorded(audio, RATE)), Memory(channels), ["kick"] + ["tom"] * 6
    memory.learn(looks.look(RATE // 5, RATE), 0.9)
    look, compiled = looks.look(RATE // 2, RATE // 2 + 200), network.Network(0, drums[:channels])
    compiled.log_odds(look, memory)
    own, rest = np.zeros(network.OWN_CUES, np.float32), np.zeros((evidence.OTHERS, network.OTHER_CUES), np.float32)
    network.write_cues(look, memory, 0, np.array([network.KINDS.index(drum) for drum in drums]), own, rest)
    inputs = (torch.tensor(part)[None] for part in (own, rest, np.arange(evidence.OTHERS) < channels - 1))
    expected = OwnDrum().restore(WEIGHTS / "own_drum.npz")(*inputs)[0].detach().numpy()
    assert compiled.outputs == pytest.approx(expected, abs=2e-3)
    assert abs(expected).max() > 1
