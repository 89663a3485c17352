"""A whole kit on one microphone."""

import mido
import numpy as np
import pytest
import soundfile

from onsetnode import Onset, OnsetDetector, TransientEnd, UserError, detect
from onsetnode.evaluation.labels import read_labels
from onsetnode.evaluation.scores import Score
from onsetnode.inputs import demo
from tests.cli.invoke import invoke
from tests.rig.needs import ROOT, recordings
from tests.rig.sounds import RATE, clock, noise, place, stream, stroke

KICK, SNARE = stroke(hz=55, ring_s=0.05, rattle=0.03), stroke(seed=1)
HAT = np.diff(noise(0.15, 1), 2) * np.exp(-np.arange(6613) / 700)
HAT /= abs(HAT).max()


def groove(kick=0.5, hat=0.1):
    """Hi-hats on every quarter second, with a kick under the first and a snare alone after the last."""
    hats = [(0.5 + n / 4, hat * HAT) for n in range(3)]
    return place(noise(1.6, 1e-4), [*hats, (0.5, kick * KICK), (1.25, 0.4 * SNARE)])


def heard(take, **options):
    return sorted((round(onset.time, 2), onset.label) for onset in detect(take, RATE, preset="drumkit", **options))


@pytest.mark.parametrize("offline", [False, True])
def test_drums_struck_together_each_give_an_onset(offline):
    assert heard(groove(), offline=offline) == [(0.5, "hat"), (0.5, "kick"), (0.75, "hat"), (1, "hat"), (1.25, "snare")]


def test_a_loop_that_begins_with_two_drums_gives_both():
    assert heard(groove()[round(0.5 * RATE) :])[:3] == [(0, "hat"), (0, "kick"), (0.25, "hat")]


def test_a_soft_hat_is_heard_over_a_drum_that_rings_on():
    ring = 0.5 * np.sin(2 * np.pi * 110 * clock(2)) * np.exp(-clock(2) / 0.8)
    found = heard(place(noise(2.5, 1e-5), [(0.3, ring), *((0.6 + n / 4, 0.02 * HAT) for n in range(3))]))
    assert [at for at, label in found if at > 0.4 and label == "hat"] == [0.6, 0.85, 1.1]


def test_each_drum_has_its_own_velocity():
    def velocities(**levels):
        return {onset.label: onset.velocity for onset in detect(groove(**levels), RATE, preset="drumkit")[:2]}

    plain, soft_kick, soft_hat = velocities(), velocities(kick=0.125), velocities(hat=0.025)
    assert plain == pytest.approx({"kick": 0.9, "hat": 0.67}, abs=0.12)
    assert soft_kick == pytest.approx(plain | {"kick": plain["kick"] - 0.2}, abs=0.05)
    assert soft_hat["kick"] == pytest.approx(plain["kick"], abs=0.02)
    assert soft_hat["hat"] < plain["hat"] - 0.04


def test_each_onset_still_gets_its_transient_end():
    detector = OnsetDetector(RATE, preset="drumkit")
    assert [type(event) for event in detector.events(groove()) + detector.finish()] == [Onset, TransientEnd] * 5


def test_the_demo_is_named():
    found = [label for at, label in heard(demo.take()[:, 0]) if at < 4.1]
    assert found == ["kick", "hat", "snare", "hat", "kick", "kick", "snare", "hat"] * 2


def test_recorded_kits():
    scores = dict.fromkeys(("kick", "snare", "hat"), Score())
    for path in recordings("drums"):
        audio, rate = soundfile.read(path, dtype="float32")
        found, labels = stream(audio, rate, 128, preset="drumkit"), read_labels(path.with_suffix(".onsets"))
        for drum, written in zip(scores, ("KD", "SD", "HH"), strict=True):
            sent = [at for onset, at in found if onset.label == drum]
            scores[drum] += Score.of([label.time for label in labels if label.name == written], sent, sent, 0.05)
    assert np.all(np.array([score.live_f for score in scores.values()]) >= (0.95, 0.87, 0.9))
    assert sum(scores.values(), Score()).delay_ms <= 12


def test_a_take_is_transcribed_to_general_midi_notes_and_a_label_table_changes_one(tmp_path, wav):
    def notes(*flags):
        result = invoke("detect", wav(groove()), "--format", "midi", "-o", "a.mid", "--force", *flags, cwd=tmp_path)
        assert result.returncode == 0, result.stderr
        return sorted(message.note for message in mido.MidiFile(tmp_path / "a.mid") if message.type == "note_on")

    assert notes("--preset", "drumkit") == notes("--config", ROOT / "config/kit-one-mic.toml") == [36, 38, 42, 42, 42]
    (tmp_path / "a.toml").write_text('[detector]\npreset = "drumkit"\n[label.snare]\nnote = 40')
    assert notes("--config", "a.toml") == [36, 40, 42, 42, 42]


@pytest.mark.parametrize(
    "options", [{"kit": ROOT / "config/example.kit"}, {"method": "drumkit+flux"}, {"split_hz": 500}]
)
def test_what_cannot_go_with_it_is_refused(options):
    with pytest.raises(UserError, match="names the drums itself"):
        OnsetDetector(preset="drumkit", **options)
