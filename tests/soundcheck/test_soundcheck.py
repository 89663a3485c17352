"""`calibrate` and `learn`, from files and live, and the kit file."""

from contextlib import suppress

import mido
import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

from onsetnode import UserError, detect
from onsetnode.config.load import load
from onsetnode.sounds.kit import load_kit, save_kit
from tests.cli.invoke import invoke
from tests.rig.jack import ENV, Player
from tests.rig.needs import ROOT
from tests.rig.processes import Daemon, cli
from tests.rig.sounds import RATE, noise, place, stroke, strokes

SOUNDS = {"kick": {"hz": 60, "rattle": 0.02}, "snare": {"hz": 200}, "hat": {"hz": 7000, "ring_s": 0.01, "rattle": 0.3}}
LEVELS = [0.03, 0.05, 0.08, 0.3, 0.4, 0.5]
KIT = (ROOT / "config/example.kit").read_bytes()


def sound_check(rate=RATE, gain=1.0):
    """The room, and then each of two drums. The second microphone hears the first drum 12 dB down."""
    one, two = (strokes(at + 0.3 * np.arange(6), LEVELS, 11, rate) for at in (3, 7.5))
    hiss = [noise(11, 2e-4, rate, seed) for seed in (1, 2)]
    return np.clip(np.stack([gain * one + hiss[0], two + 0.25 * one + hiss[1]], axis=1), -1, 1)


def examples(name, rate=RATE):
    return strokes(0.3 + 0.25 * np.arange(6), LEVELS, rate=rate, **SOUNDS[name])


def groove(names, rate):
    sounds = [(0.3 + 0.15 * n, 0.2 * stroke(rate, seed=50 + n, **SOUNDS[name])) for n, name in enumerate(names)]
    return place(noise(2, rate=rate), sounds, rate)


def check_calibrated(path):
    config, take = load(path), sound_check()
    found = detect(take, RATE, **config.detector_options())
    assert [onset.channel for onset in found] == [1] * 6 + [2] * 6
    assert dict(config.of(2).bleed_from) == {1: -4}
    assert (found[0].velocity, found[5].velocity) == pytest.approx((0.1, 1), abs=0.1)
    assert -62 < config.of(1).floor_db < -50


def test_calibrating_from_a_file_and_not_overwriting(tmp_path, wav):
    arguments = ("calibrate", "--input", wav(sound_check()))
    assert cli(*arguments, cwd=tmp_path).returncode == 0
    check_calibrated(tmp_path / "calibrated.toml")
    (tmp_path / "calibrated.toml").write_text("# Mine")
    assert "--force" in invoke(*arguments, cwd=tmp_path).stderr
    assert (tmp_path / "calibrated.toml").read_text() == "# Mine"
    take = wav(sound_check(gain=3))
    assert "channel 1 clips" in invoke("calibrate", take, "--force", cwd=tmp_path).stderr
    recording = take.read_bytes()
    for command in (("calibrate", take), ("learn", f"a={take}", f"b={take}")):
        assert invoke(*command, "-o", take, "--force").returncode == 2
    assert take.read_bytes() == recording


def test_calibrating_live(jackd, tmp_path, wav):
    take = np.concatenate([own := sound_check(48_000), own[: 2 * 48_000]])
    flags = ("--input", "player", "--channels", "1,2", "-o", tmp_path / "a.toml")
    with Player(wav(take, rate=48_000)).cue(), Daemon("calibrate", *flags, env=ENV) as asker:
        asker.says("Keep quiet")
        assert asker.ends() == 0, asker.text
    check_calibrated(tmp_path / "a.toml")
    assert load(tmp_path / "a.toml").input.source == "player"


def test_a_kit_learned_from_files_names_strokes_at_any_rate_and_chooses_their_notes(tmp_path, wav):
    sources = [f"{name}={wav(examples(name), name + '.wav')}" for name in SOUNDS]
    assert cli("learn", *sources, "--note", "snare=E1", "--ignore", "hat", cwd=tmp_path).returncode == 0
    played = ["kick", "hat", "snare", "snare", "hat", "kick", "kick", "snare"]
    for rate in (22_050, 48_000, 96_000):
        found = detect(groove(played, rate), rate, preset="drums", kit=tmp_path / "learned.kit")
        assert [onset.label for onset in found] == [name for name in played if name != "hat"]
    flags = ("--preset", "drums", "--kit", "learned.kit", "--format", "midi", "-o", "out.mid")
    assert invoke("detect", wav(groove(played, RATE)), *flags, cwd=tmp_path).returncode == 0
    notes = [message.note for message in mido.MidiFile(tmp_path / "out.mid") if message.type == "note_on"]
    assert notes == [36, 40, 40, 36, 36, 40]


def test_learning_live_and_then_playing(jackd, tmp_path, wav, osc):
    take = np.concatenate([part for name in SOUNDS for part in (noise(1.3, rate=48_000), examples(name, 48_000))])
    kit = tmp_path / "live.kit"
    with (
        Player(wav(take, rate=48_000)).cue(),
        Daemon("learn", *SOUNDS, "--count", 6, "--input", "player", "-o", kit, env=ENV) as asker,
    ):
        asker.says("Keep quiet")
        assert asker.ends() == 0, asker.text
    played = ["snare", "kick", "hat", "kick"]
    cli("run", "--input", wav(groove(played, RATE)), "--preset", "drums", "--kit", kit, "--osc", osc.address)
    assert [onset[5] for onset in osc["/onset"]] == played


def test_a_kit_survives_saving_and_a_newer_or_huge_one_is_refused(tmp_path):
    kit, path = load_kit(ROOT / "config/example.kit"), tmp_path / "own.kit"
    kit = (kit[0].changed(name='cajón "low" \\ #1'), *kit[1:])
    save_kit(kit, path)
    assert load_kit(path) == kit
    for text, reason in ((KIT.replace(b"version = 1", b"version = 4"), "update"), (KIT + b" " * 600_000, "512 kB")):
        path.write_bytes(text)
        with pytest.raises(UserError, match=reason):
            load_kit(path)


@given(st.integers(0, len(KIT)), st.text('0123456789.,-e[]\n"=naif', max_size=4), st.integers(0, 9))
def test_a_damaged_kit_names_a_stroke_or_gives_a_user_error(tmp_path_factory, at, junk, cut):
    path = tmp_path_factory.getbasetemp() / "damaged.kit"
    path.write_bytes(KIT[:at] + junk.encode() + KIT[at + cut :])
    with suppress(UserError):
        assert detect(strokes([0.1], seconds=0.2), RATE, preset="drums", kit=path)[0].label
