"""Label files, scores, and the commands that use them."""

import csv
import json
from contextlib import suppress

import mir_eval
import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

from onsetnode import UserError, detect
from onsetnode.config.load import load
from onsetnode.evaluation.labels import read_labels
from onsetnode.evaluation.scores import Score
from tests.cli.invoke import invoke
from tests.rig.processes import cli
from tests.rig.sounds import RATE, noise, note, place, strokes, times

SAVED = {
    "plain": "0.5\n1.25\n",
    "decimal commas": "0,5\r\n1,25\r\n",
    "audacity": "0.500000\t0.500000\tkick\n\\\t100.0\t900.0\n1.250000\t1.3\tsnare 2\n",
    "audacity in german": "0,500000\t0,500000\tkick\n1,250000\t1,250000\t\n",
    "sonic visualiser": '0.500000000,"1.1"\n1.250000000,New Point\n',
    "heading": "TIME,LABEL\n0.5,a\n1.25,b\n",
    "spreadsheet": "Nr;Zeit;Name\n1;0,5;a\n2;1,25;b\n;;\n",
    "milliseconds": "onset (ms)\n500\n1250",
    "clock": "# take 3\n0:01.25\n0:00.5\n",
}
TIMES = st.lists(st.integers(0, 1000).map(lambda n: n * 0.00317), min_size=1, max_size=40).map(sorted)


@pytest.mark.parametrize("encoding", ["utf-8", "utf-8-sig", "utf-16"])
@pytest.mark.parametrize("text", SAVED.values(), ids=SAVED)
def test_labels_as_people_save_them(tmp_path, text, encoding):
    (tmp_path / "take.txt").write_bytes(text.encode(encoding))
    assert [label.time for label in read_labels(tmp_path / "take.txt")] == [0.5, 1.25]


@pytest.mark.parametrize("line", ["oops", "-1.0", "nan"])
def test_a_bad_line_is_named(tmp_path, line):
    (tmp_path / "take.txt").write_text(f"0.5\n{line}\n1.0\n")
    with pytest.raises(UserError, match=f"line 2, '{line}'"):
        read_labels(tmp_path / "take.txt")


@pytest.mark.parametrize(
    "text", ["time,label\noops,a\n1.0,b", "NaN\t0.5\ta\n1.0\t1.0\tb", "#VALUE!\n1.0", "about 0.5;a\n1;b"]
)
def test_a_bad_first_row_is_not_taken_for_a_title(tmp_path, text):
    (tmp_path / "take.txt").write_text(text)
    with pytest.raises(UserError, match="has no time"):
        read_labels(tmp_path / "take.txt")


@given(st.sampled_from(list(SAVED.values())), st.integers(0, 60), st.binary(max_size=5) | st.text(max_size=5))
def test_a_damaged_label_file_gives_times_or_a_user_error(tmp_path_factory, text, at, junk):
    path = tmp_path_factory.getbasetemp() / "damaged.txt"
    path.write_bytes(text[:at].encode() + (junk.encode() if isinstance(junk, str) else junk) + text[at:].encode())
    with suppress(UserError):
        assert all(0 <= label.time < np.inf for label in read_labels(path))


@given(TIMES, TIMES)
def test_scores_are_mir_evals(labels, found):
    score = Score.of(labels, found, [], 0.05)
    expected = mir_eval.onset.f_measure(np.array(labels), np.array(found), 0.05)
    assert (score.f_measure, score.precision, score.recall) == pytest.approx(expected)


def test_evaluate_scores_each_file_and_the_total_and_goes_on_after_a_bad_one(tmp_path, wav):
    wav(strokes([0.3, 0.6, 0.9]), "=one.wav").with_suffix(".txt").write_text("0.31\n0.61\n0.75\n1.1\n")
    wav(strokes([0.3]), "two.wav").with_suffix(".csv").write_text("time\n0.31\n")
    wav(strokes([0.3]), "three.wav").with_suffix(".txt").write_text("13230\n")
    result = cli("evaluate", tmp_path, "--format", "csv", "--plot", tmp_path / "curve.png")
    rows = list(csv.DictReader(result.stdout.splitlines()))
    assert [(row["file"], float(row["precision"]), float(row["recall"])) for row in rows] == [
        ("'=one.wav", 0.6667, 0.5),
        ("two.wav", 1, 1),
        ("total", 0.75, 0.6),
    ]
    assert float(rows[2]["error_ms"]) == pytest.approx(10, abs=0.5)
    assert (result.returncode, "not samples" in result.stderr) == (2, True)
    assert (tmp_path / "curve.png").read_bytes().startswith(b"\x89PNG")


def test_evaluate_compares_all_methods(tmp_path, wav):
    wav(strokes([0.3, 0.8])).with_suffix(".txt").write_text("0.3\n0.8\n")
    rows = map(json.loads, invoke("evaluate", tmp_path, "--method", "all", "--format", "jsonl").stdout.splitlines())
    scores = {row["method"]: row["recall"] for row in rows}
    assert len(scores) == 29
    assert {method for method, recall in scores.items() if recall < 1} <= {"auditory-pitch"}


def test_tune_writes_a_config_that_beats_the_default(tmp_path, wav):
    """Only the accents are labelled."""
    hits = 0.3 + 0.3 * np.arange(8)
    take = strokes(hits, np.resize([0.8, 0.08], 8))
    wav(take).with_suffix(".txt").write_text("\n".join(map(str, hits[::2])))
    assert cli("tune", ".", cwd=tmp_path).returncode == 0
    assert len(detect(take, RATE)) == 8
    found = detect(take, RATE, **load(tmp_path / "tuned.toml").detector_options())
    assert times(found) == pytest.approx(hits[::2], abs=0.01)
    assert "--force" in invoke("tune", ".", cwd=tmp_path).stderr


def test_a_basis_of_ones_own_can_be_fitted_and_used(tmp_path, wav):
    starts = 0.3 + 0.4 * np.arange(80)
    take = wav(place(noise(33, 1e-4), [(at, note(50 + n * 7 % 24, 0.39, decay=15)) for n, at in enumerate(starts)]))
    assert cli("fit-basis", take, cwd=tmp_path).returncode == 0
    found = cli("detect", take, "--method", "surprise", "--set", "basis=basis.npz", cwd=tmp_path).stdout.split()
    assert Score.of(starts, list(map(float, found)), [], 0.025).f_measure > 0.95
    assert "is not a basis" in invoke("detect", take, "--method", "surprise", "--set", f"basis={take}").stderr
