"""Teaching `drumkit` a kit, adding to it, and the version 3 kit file."""

import itertools
import pickle
import re
import tomllib
from dataclasses import replace
from pathlib import Path

import numpy as np
import pytest
import soundfile

from onsetnode import OnsetDetector, UserError, detect
from onsetnode.detection.settings import Settings
from onsetnode.detection.taught import senses
from onsetnode.outputs.routes import sounds
from onsetnode.soundcheck.steps import Mistake
from onsetnode.soundcheck.teaching import corrected, improved, without
from onsetnode.sounds.kit import load_kit, save_kit
from onsetnode.sounds.names import with_notes
from tests.cli.invoke import invoke
from tests.rig.needs import ROOT
from tests.rig.sounds import RATE, clock, noise, place, stream, stroke

pytestmark = pytest.mark.training
VERSION_3 = Path(__file__).with_name("version-3.kit")
TAUGHT = ("low tom", "high tom", "cowbell")
HEADS = {
    "kick": (55, 0.05, 0.03),
    "snare": (190, 0.04, 0.5),
    "low tom": (135, 0.12, 0.02),
    "high tom": (270, 0.1, 0.02),
}
BELLS_HZ = {"cowbell": (560, 850, 1730), "block": (1100, 2900, 4100)}


def sound(name, seed, rate=RATE):
    if name in HEADS:
        return stroke(rate, *HEADS[name], seed)
    t = clock(0.25, rate)
    hiss = np.diff(np.random.default_rng(seed).normal(size=len(t) + 2), 2)
    if name in BELLS_HZ:
        hiss = 0.1 * hiss * np.exp(-t / 0.002) + sum(np.sin(2 * np.pi * hz * t) for hz in BELLS_HZ[name])
    audio = hiss * np.exp(-t / (0.016 if name == "hat" else 0.04))
    return (0.6 if name == "hat" else 1) * audio / abs(audio).max()


def take(played, levels=0.3, rate=RATE, seed=100):
    """Names joined by + sound together. Returns the audio and its labels."""
    labels = [(round(0.4 + 0.4 * n, 1), name) for n, names in enumerate(played) for name in names.split("+")]
    pairs = enumerate(zip(labels, np.resize(levels, len(labels)), strict=True))
    strokes = [(at, level * sound(name, seed + n, rate)) for n, ((at, name), level) in pairs]
    return place(noise(0.4 * len(played) + 0.6, 3e-5, rate), strokes, rate), sorted(labels)


def lone(name):
    return take([name] * 6, np.geomspace(0.08, 0.5, 6), seed=0)[0]


def heard(audio, kit, rate=RATE, preset="drumkit"):
    return sorted((round(onset.time, 1), onset.label) for onset in detect(audio, rate, preset=preset, kit=kit))


@pytest.fixture(scope="module")
def taught(tmp_path_factory):
    """The kit's file, and what the command said."""
    folder = tmp_path_factory.mktemp("taught")
    for name in TAUGHT:
        soundfile.write(folder / f"{name}.wav", lone(name), RATE)
    result = invoke("learn", "--preset", "drumkit", *(folder / f"{own}.wav" for own in TAUGHT), "-o", folder / "a.kit")
    assert result.returncode == 0, result.stderr
    return folder / "a.kit", result


@pytest.mark.parametrize("rate", [44_100, 48_000, 96_000])
def test_taught_drums_are_named_together_and_the_others_as_before(taught, rate):
    audio, labels = take(["kick", "hat", "snare", "low tom", "high tom+cowbell", "cowbell+low tom"], rate=rate)
    before = [own for own in heard(audio, None, rate) if own[0] < 1.5]
    assert set(before) >= set(labels[:3])
    assert heard(audio, taught[0], rate) == before + labels[3:]


def test_a_tom_that_was_not_taught_does_not_get_the_name_of_its_neighbour(taught):
    audio = place(noise(1.2, 3e-5), [(0.4, 0.3 * stroke(RATE, 185, 0.11, 0.02, 5))])
    assert heard(audio, taught[0]) == heard(audio, None) == [(0.4, "tom")]


@pytest.mark.parametrize("rate", [44_100, 96_000])
def test_it_is_taught_from_what_it_will_hear(rate):
    audio, (fixed, changing) = take(["snare+hat"], rate=rate)[0].astype(np.float32), senses.senses(rate)
    wanted = np.tile(np.arange(200) % 7 == 0, (2, 1)).astype(np.float32)
    live, padded = np.zeros((200, senses.INPUTS), np.float32), np.pad(audio, (rate // 10, 0))
    for frame, row in enumerate(live):
        senses.sense(padded, rate // 10 + (frame + 1) * fixed[4], frame, fixed, changing, row)
    assert senses.sample(audio, rate, wanted, 200)[0] == pytest.approx(live[::7], abs=1e-4)


def test_the_report_the_notes_and_the_labels(taught):
    path, result = taught
    assert re.search(r"cowbell +56 +6 +(9\d|100)%", result.stdout)
    assert "run --preset drumkit --kit" in result.stderr
    usual = {"kick": 36, "snare": 38, "hat": 42, "tom": 45, "cymbal": 49}
    assert sounds(Settings(preset="drumkit", kit=path)) == {"low tom": 45, "high tom": 50, "cowbell": 56} | usual


def test_known_names_get_their_general_midi_notes():
    notes = {"Side-Stick": 37, "open-hat": 46, "pedal hat": 44, "HH": 42, "floor tom": 43, "mid_tom": 47, "ride": 51}
    notes |= {"ride bell": 53, "crash": 49, "crash 2": 57, "cowbell": 56, "bass": 36, "slap": 38, "tip": 60}
    assert with_notes(notes, {}) == notes


def test_each_sound_keeps_its_own_velocity(taught):
    """One stroke may be over 3 dB out, so eight are judged. A velocity that both shared would be 4 dB out or more."""
    names, errors_db = ("low tom", "cowbell"), []
    for seed, levels in itertools.product(range(100, 108, 2), [(0.4, 0.16), (0.16, 0.4)]):
        found = detect(take(["+".join(names)], levels, seed=seed)[0], RATE, preset="drumkit", kit=taught[0])
        found_db = {onset.label: 60 * onset.velocity - 60 for onset in found}
        assert found_db.keys() == set(names)
        errors_db.append([found_db[name] for name in names] - 20 * np.log10(levels))
    assert np.sqrt(np.mean(np.square(errors_db))) < 2.5


def known_fault(reason):
    return pytest.mark.xfail(strict=True, raises=AssertionError, reason=reason)


def require(kit, audio, labels):
    """What must work for a known fault to be the one that it says. A failure here is not an expected one."""
    if (found := heard(audio, kit)) != labels:
        pytest.fail(f"heard {found} in place of {labels}")


@known_fault("a hi-hat with nothing before it is named a cymbal")
def test_a_lone_hi_hat_is_named_a_hi_hat(taught):
    audio, labels = take(["hat"])
    assert heard(audio, taught[0]) == labels


@known_fault("a kick that was not taught is lost under a taught cowbell that is 14 dB louder")
def test_a_soft_untaught_kick_is_heard_under_a_taught_cowbell(taught):
    require(taught[0], *take(["cowbell", "kick"], [0.4, 0.08]))
    audio, labels = take(["cowbell+kick"], [0.4, 0.08])
    assert heard(audio, taught[0]) == labels


@known_fault("a sound that was taught only together with another is missed when it is played alone")
def test_a_sound_taught_only_in_company_is_heard_alone():
    audio, labels = take(["snare+cowbell"] * 6, seed=0)
    kit = improved(Settings(preset="drumkit"), audio, RATE, labels)
    require(kit, *take(["snare+cowbell"]))
    audio, labels = take(["cowbell"])
    assert heard(audio, kit) == labels


def test_blocks_do_not_matter_and_the_kit_is_a_plain_value(taught):
    kit, (audio, labels) = load_kit(taught[0]), take(["low tom+cowbell", "kick", "high tom"])
    copy = pickle.loads(pickle.dumps(Settings(preset="drumkit", kit=kit)))
    assert {copy} == {Settings(preset="drumkit", kit=taught[0])}
    small, large = (stream(audio, block=block, preset="drumkit", kit=copy.kit) for block in (37, 5000))
    assert [onset for onset, _ in small] == [onset for onset, _ in large]
    assert max(sent - onset.time for onset, sent in small) < 0.03
    assert len(small) == len(labels) == len(detect(audio, RATE, offline=True, preset="drumkit", kit=kit))


def test_the_same_file_names_lone_strokes_with_the_preset_drums(taught):
    audio, labels = take([*TAUGHT, "low tom"])
    assert heard(audio, taught[0], preset="drums") == labels


def test_one_drum_is_taught_again_by_itself(taught, wav, tmp_path):
    flags = ("--kit", taught[0], "-o", tmp_path / "b.kit", "--ignore", "high tom")
    assert invoke("learn", f"Cow Bell={wav(lone('block'))}", *flags).returncode == 0  # It is no twin.
    before, after = load_kit(taught[0]), load_kit(tmp_path / "b.kit")
    assert (after.lessons[:12], len(after.lessons)) == (before.lessons[:12], 18)
    assert heard(take(["block+low tom", "high tom"])[0], after) == [(0.4, "cowbell"), (0.4, "low tom")]


def test_one_sound_is_taken_out_and_the_others_stay(taught):
    kit = without(load_kit(taught[0]), "cowbell")
    assert [(own.name, own.note) for own in kit] == [(own.name, own.note) for own in load_kit(taught[0])][:2]
    audio, labels = take(["low tom", "kick", "high tom"])
    assert heard(audio, kit) == labels
    assert without(replace(kit, lessons=kit.lessons[:6]), "low tom") is None


def test_a_labelled_take_teaches_a_sound_that_never_falls_alone(wav, tmp_path):
    audio, labels = take(["kick+block", "snare", "kick", "snare+block"] * 3, [0.3, 0.2, 0.4], seed=0)
    (path := wav(audio)).with_suffix(".txt").write_text("".join(f"{at - 0.012}\t{name}\n" for at, name in labels))
    assert invoke("learn", path, "--preset", "drumkit", "-o", tmp_path / "a.kit").returncode == 0
    kit = load_kit(tmp_path / "a.kit")
    assert kit.lessons[0].strokes[0].time == pytest.approx(0.15, abs=0.002)
    audio, labels = take(["snare", "snare+block", "kick+block", "hat", "kick"])
    assert heard(audio, kit) == labels


def test_a_kit_for_another_network_is_fitted_again_from_its_own_audio(tmp_path, capsys):
    assert tomllib.loads(VERSION_3.read_text())["network"]["name"] == "0-00000000"
    audio, labels = take(["cowbell+kick", "snare", "low tom+cowbell"])
    assert heard(audio, VERSION_3) == labels
    assert "is being fitted to this release's network" in capsys.readouterr().err
    assert invoke("learn", "--kit", VERSION_3, "-o", tmp_path / "a.kit").returncode == 0
    assert (heard(audio, tmp_path / "a.kit"), capsys.readouterr().err) == (labels, "")
    assert load_kit(tmp_path / "a.kit").lessons == load_kit(VERSION_3).lessons


def test_a_sound_can_be_renamed_or_removed_in_the_file(taught, tmp_path):
    save_kit(kit := load_kit(taught[0]), path := tmp_path / "a.kit")
    assert load_kit(path) == kit
    text = re.sub(r'(?s)\[\[sound]]\nname = "low tom".*?(?=\[\[sound)', "", path.read_text())
    path.write_text(text.replace('"cowbell"', '"cloche à vache"'))
    assert heard(take(["cowbell+high tom"])[0], path) == [(0.4, "cloche à vache"), (0.4, "high tom")]


@pytest.mark.parametrize(
    ("old", "new", "cause"),
    [
        ("ZkxhQw", "AAAAAA", "audio is damaged"),
        (r"(?s)\[\[lesson.*", "", "missing or damaged"),
        (r"strokes = \[\[1,", "strokes = [[99,", "lesson 99 is missing"),
        ('"low tom"', '"cowbell"', "both be called"),
        ("version = 3", "version = 2", "not part of a version 2 kit"),
    ],
)
def test_a_damaged_kit_is_refused(tmp_path, old, new, cause):
    (tmp_path / "a.kit").write_text(re.sub(old, new, VERSION_3.read_text()))
    with pytest.raises(UserError, match=cause):
        OnsetDetector(preset="drumkit", kit=tmp_path / "a.kit")


@pytest.mark.parametrize(
    ("arguments", "cause"),
    [
        ([f"drum {n}" for n in range(17)], "use 16 at most"),
        (["tom", "--kit", ROOT / "config/example.kit"], "use this kit with the preset drums"),
    ],
)
def test_what_cannot_be_taught_is_refused_before_anyone_plays(tmp_path, arguments, cause):
    result = invoke("learn", "--preset", "drumkit", *arguments, "-o", tmp_path / "a.kit")
    assert (result.returncode, cause in result.stderr) == (2, True)


def test_a_stretch_of_a_show_improves_the_supplied_network():
    audio, labels = take(["kick", "block", "snare", "cowbell", "block+kick"] * 2, seed=0)
    strokes, wrong = [own for own in labels if own[1] != "cowbell"], [at for at, name in labels if name == "cowbell"]
    kit = improved(Settings(preset="drumkit"), audio, RATE, strokes, wrong)
    audio, labels = take(["snare", "block", "hat", "kick", "cowbell"])
    assert heard(audio, kit) == labels[:-1] != heard(audio, None)


def test_a_hit_that_is_no_hit_is_silenced_and_the_rest_stay():
    audio, labels = take(["kick", "snare", "hat", "high tom"])
    assert heard(audio, None)[-1][0] == 1.6
    kit = corrected(Settings(preset="drumkit"), [Mistake(audio.tobytes(), 1.6, (), (1.2,))], RATE)
    assert heard(take(["kick", "snare", "hat", "high tom"], seed=7)[0], kit) == labels[:-1]


def test_a_stretch_improves_a_learned_kit_and_needs_one():
    settings, (audio, labels) = (
        Settings(preset="drums", kit=ROOT / "config/example.kit"),
        take(["block", "cowbell"] * 3),
    )
    kit = improved(settings, audio, RATE, labels[::2], [at for at, _ in labels[1::2]])
    assert kit[: len(settings.kit)] == settings.kit
    assert heard(take(["cowbell", "block"], seed=9)[0], kit, preset="drums") == [(0.8, "block")]
    for own, strokes, cause in ((Settings(), labels, "names no sounds"), (settings, [(99, "block")], "no hits")):
        with pytest.raises(UserError, match=cause):
            improved(own, audio, RATE, strokes)
