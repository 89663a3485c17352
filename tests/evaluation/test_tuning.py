"""How `tune` weighs accuracy against delay."""

import json
import re

import numpy as np
import pytest

from onsetnode.config.load import load
from onsetnode.evaluation.scores import Score
from onsetnode.evaluation.tuning import Trial, alternatives, best_sensitivity, ranked
from tests.cli.invoke import invoke
from tests.rig.sounds import strokes

HITS = 0.3 + 0.3 * np.arange(6)


def trial(method, right, delay_ms, sensitivity=0.5):
    """Of 1000 labels and as many onsets."""
    return Trial("general", method, sensitivity, Score(1000, 1000, (0.0,) * right, (delay_ms / 1000,) * right))


def names(trials):
    return [own.name for own in trials]


def test_a_slower_method_wins_only_by_a_gain_that_pays_for_its_delay():
    quick = trial("quick", 950, 4)
    assert names(ranked([trial("slow", 954, 21.6), quick])) == ["quick", "slow"]
    assert names(ranked([quick, trial("slow", 990, 21.6)])) == ["slow", "quick"]
    assert names(ranked([trial("slow", 990, 21.6), quick], 10)) == ["quick", "slow"]
    assert names(ranked([quick, trial("slow", 990, 21.64)], 21.6)) == ["slow", "quick"]
    assert names(ranked([trial("deaf", 0, 0), quick])) == ["quick", "deaf"]


def test_a_preset_wins_a_near_tie():
    assert ranked([trial("flux", 951, 4), trial(None, 950, 5)])[0].name == "preset general"
    assert ranked([trial("flux", 960, 4), trial(None, 950, 5)])[0].name == "flux"


def test_the_limit_applies_to_each_sensitivity():
    trials = [trial("flux", 990, 12, 0.3), *(trial("flux", 980, 9, knob) for knob in (0.4, 0.5, 0.6))]
    assert [best_sensitivity(trials, limit).sensitivity for limit in (20, 10, 5)] == [0.3, 0.5, 0.3]


def test_the_trade_leaves_out_what_is_both_slower_and_worse():
    chosen = trial("chosen", 950, 4)
    others = [trial("best", 960, 30), trial("beaten", 953, 20), trial("better", 955, 12), trial("worse", 900, 2)]
    assert names(alternatives([chosen, *others], chosen)) == ["better", "best"]


@pytest.fixture
def take(wav, tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    path = wav(strokes(HITS))
    path.with_suffix(".txt").write_text("\n".join(map(str, HITS)))
    return path


def test_the_config_that_is_written_has_the_delay_that_was_shown(take):
    result = invoke("tune", take, "--max-delay", "5ms")
    shown = float(re.search(r"Chose .* delay (\S+) ms", result.stderr)[1])
    scored = invoke("evaluate", take, "--config", "tuned.toml", "--format", "jsonl").stdout.splitlines()
    total = json.loads(scored[-1])
    assert (total["live_f"], total["delay_ms"]) == (1, pytest.approx(shown, abs=0.051))
    assert shown <= 5
    assert "warning" not in result.stderr


def test_a_limit_that_nothing_meets_writes_nothing_and_names_one_that_works(take):
    result = invoke("tune", take, "--preset", "soft", "--max-delay", "1")
    assert (result.returncode, take.with_name("tuned.toml").exists()) == (2, False)
    needed = re.search(r"allow (\S+), which preset soft needs", result.stderr)[1]
    assert invoke("tune", take, "--preset", "soft", "--max-delay", needed).returncode == 0


def test_late_labels_are_said_to_hide_delay(take):
    take.with_suffix(".txt").write_text("\n".join(map(str, HITS + 0.01)))
    assert "labels lie about 10 ms after" in invoke("tune", take, "--preset", "drums").stderr


def test_a_config_in_another_folder_still_finds_its_kit(take):
    sound = f'[[sound]]\nname = "kick"\ntop_hz = 22050\nexamples = [{[0] * 28}]\n'
    take.with_name("my.kit").write_text(f"version = 1\n{sound}")
    take.with_name("shows").mkdir()
    assert invoke("tune", take, "--preset", "drums", "--kit", "my.kit", "-o", "shows/a.toml").returncode == 0
    assert load(take.parent / "shows/a.toml").detector.kit[0].name == "kick"


@pytest.mark.parametrize(("flags", "column"), [((), "live_f"), (("--offline",), "f_measure")])
def test_all_methods_are_listed_best_first(take, flags, column):
    result = invoke("evaluate", take, "--method", "all", "--tolerance", "8ms", "--format", "jsonl", *flags)
    scores = [json.loads(line)[column] for line in result.stdout.splitlines()]
    assert scores == sorted(scores, reverse=True)
    assert scores[0] > scores[-1]


def test_the_trade_gives_the_flags_that_take_it(take, monkeypatch):
    scores = {"trigger": trial(None, 950, 4).score, "flux": trial("flux", 954, 21.6).score}

    def sweep(_takes, config, sensitivities, *_):
        return [[scores.get(config.detector.method_name, Score())] for _ in sensitivities]

    monkeypatch.setattr("onsetnode.evaluation.takes.sweep", sweep)
    said = invoke("tune", take).stderr
    assert load(take.with_name("tuned.toml")).detector.method_name == "trigger"
    assert "--method flux: gains 0.004 (92 missed or false), and costs 17.6 ms" in said
    assert "--method flux --max-delay 22: gains" in invoke("tune", take, "--force", "--max-delay", 10).stderr
    assert invoke("tune", take, "--force", "--method", "flux", "--max-delay", 22).returncode == 0
    assert load(take.with_name("tuned.toml")).detector.method_name == "flux"


def test_the_picture_of_scores_says_what_it_shows(take):
    assert invoke("evaluate", take, "--plot", "scores.svg").returncode == 0
    picture = take.with_name("scores.svg").read_text()
    words = ["recall: the share", "precision: the share", "neural", "the sensitivity in use"]
    assert [word for word in words if f"<!-- {word}" not in picture] == []
