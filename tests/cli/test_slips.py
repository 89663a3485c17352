"""Commands as a new user types them, right and wrong."""

import os
import re

import pytest

from onsetnode.cli.main import onsetnode
from onsetnode.cli.options import configure
from onsetnode.cli.units import in_unit
from tests.cli.invoke import invoke
from tests.rig.processes import cli
from tests.rig.sounds import strokes

HITS = [0.3, 0.6, 1.0]


@pytest.fixture(autouse=True)
def folder(tmp_path, monkeypatch, wav):
    monkeypatch.chdir(tmp_path)
    wav(strokes(HITS)).with_suffix(".txt").write_text("0.3\n0.6\n1.0\n")
    for name in ("other.wav", "bare"):
        (tmp_path / name).write_bytes((tmp_path / "take.wav").read_bytes())
    (tmp_path / "show.toml").write_text('# a wide kit\n[osc]\nprefix = "/show"\n')
    (tmp_path / "my.kit").write_text(
        f'version = 1\n[[sound]]\nname = "kick"\ntop_hz = 22050\nexamples = [{[0] * 28}]\n'
    )
    return tmp_path


def contents(folder):
    return {path.name: path.read_bytes() for path in folder.iterdir()}


@pytest.mark.parametrize(
    ("line", "pictures"),
    [
        ("detect --plot take.wav", {"take.onsets.png"}),
        ("detect take.wav --plot", {"take.onsets.png"}),
        ("detect --plot bare", {"bare.onsets.png"}),
        ("detect --plot -- take.wav", {"take.onsets.png"}),
        ("detect --plot take.wav other.wav", {"take.onsets.png", "other.onsets.png"}),
        ("detect --plot picture.png take.wav", {"picture.png"}),
        ("detect take.wav --plot=picture.svg", {"picture.svg"}),
        ("evaluate --plot .", {"precision-recall.png"}),
        ("evaluate --plot take.wav", {"precision-recall.png"}),
        ("evaluate --plot curve.pdf .", {"curve.pdf"}),
    ],
)
def test_plot_takes_only_a_picture_for_its_name(folder, line, pictures):
    before = contents(folder)
    result = invoke(*line.split())
    assert (result.returncode, bool(result.stdout)) == (0, True)
    assert {name for name, _ in contents(folder).items() - before.items()} == pictures


def test_plot_keeps_the_recordings_in_their_order():
    lines = invoke("detect", "take.wav", "--plot", "other.wav", "bare").stdout.splitlines()
    assert [line.split("\t")[1] for line in lines[::3]] == ["take.wav", "other.wav", "bare"]


@pytest.mark.parametrize("force", [[], ["--force"]])
@pytest.mark.parametrize(
    "line",
    [
        "detect -o other.wav take.wav",
        "detect -o bare take.wav",
        "detect --output=other.wav --format midi take.wav",
        "detect -o take.onsets.png take.wav",
        "detect --plot=other.wav take.wav",
        "detect --plot=take.onsets.png take.wav",
        "detect --plot take.wav",
        "tune . -o other.wav",
        "fit-basis -o other.wav take.wav",
    ],
)
def test_nothing_writes_over_a_recording(folder, line, force):
    os.link(folder / "other.wav", folder / "take.onsets.png")
    before = contents(folder)
    result = invoke(*line.split(), *force)
    assert (result.returncode, result.stderr.count("\n"), "--force" in result.stderr) == (2, 1, False)
    assert contents(folder) == before


def test_a_midi_file_does_not_replace_the_score_that_it_follows(folder):
    assert invoke("detect", "take.wav", "--format", "midi").returncode == 0
    before = contents(folder)
    result = invoke("detect", "take.wav", "--format", "midi", "--score", "take.mid", "--force")
    assert ("'take.mid' is the score" in result.stderr, contents(folder)) == (True, before)


def test_the_ending_of_the_output_chooses_the_format_or_gets_a_warning(folder):
    assert invoke("detect", "take.wav", "-o", "a.midi").returncode == 0
    assert (folder / "a.midi").read_bytes().startswith(b"MThd")
    assert "plain list of times" in invoke("detect", "take.wav", "-o", "a.json").stderr
    assert not invoke("detect", "take.wav", "-o", "a.onsets").stderr
    assert (folder / "a.json").read_text() == (folder / "a.onsets").read_text() == invoke("detect", "take.wav").stdout


def test_help_is_a_word_too():
    assert invoke("help").stdout == invoke().stdout == invoke("--help").stdout
    assert invoke("help", "tune").stdout == invoke("tune", "--help").stdout


@pytest.mark.parametrize(
    ("words", "address"),
    [
        ("take.wav", "/onset"),
        ("bare", "/onset"),
        ("show.toml take.wav", "/show/onset"),
        ("take.wav --config show.toml", "/show/onset"),
    ],
)
def test_run_plays_a_recording(osc, words, address):
    assert cli("run", *words.split(), "--preset", "drums", "--osc", osc.address).returncode == 0
    assert len(osc[address]) == len(HITS)


@pytest.mark.parametrize(
    ("line", "message"),
    [
        ("run take.wav --input Scarlett", "'take.wav' and --input 'Scarlett' are two inputs"),
        ("run take.wav other.wav", "are both recordings"),
        ("run gone.wav", "there is no file 'gone.wav'"),
        ("run Scarlett", "for a device use --input"),
        ("run my.kit", "is a kit, not a config; give it with --kit"),
        ("run piece.mid", "give it with --score"),
        ("run --input show.toml", "'show.toml' is a config, not a recording; give it with --config"),
        ("run --note H1", "--note cannot be 'H1'"),
        ("run --midi-channel 17", "--midi-channel cannot be '17'"),
        ("run --hold 10Hz", "--hold cannot be '10Hz'"),
        ("detect show.toml", "'show.toml' is a config, not a recording"),
        ("detect --config take.wav take.wav", "'take.wav' is a recording, not a config"),
        ("detect --kit take.wav take.wav", "'take.wav' is a recording, not a kit"),
        ("detect --kit show.toml take.wav", "is a config, not a kit"),
        ("detect --plot picture.jpg take.wav", "end its name with .png"),
        ("detect --plot gone.wav", "there is no file 'gone.wav'"),
        ("detect --plot gone/picture.png take.wav", "there is no folder 'gone'"),
        ("detect take.wav --pitch --beats", "--format csv"),
        ("evaluate show.toml", "is a config, not a recording"),
        ("evaluate . --tolerance 0.05", "'0.05'; give milliseconds from 1 to 1000"),
        ("tune . --max-delay soon", "--max-delay cannot be 'soon'"),
        ("fit-basis show.toml", "is a config, not a recording"),
        ("detect out.mid", "put -o before its name"),
        ("detect take.wav -o out/", "there is no folder 'out/'"),
        ("detect take.wav --midi out.mid", "use -o NAME.mid"),
        ("detect --input take.wav", "name the recording by itself"),
        ("evaluate --plot takse", "there is no recording or folder 'takse'"),
        ("tune . -o . --force", "is a folder; name the config"),
        ("take.wav", "put detect or run before it"),
    ],
)
def test_a_slip_gets_one_sentence_with_the_fix(line, message):
    result = invoke(*line.split())
    assert (result.returncode, result.stdout, result.stderr.count("\n")) == (2, "", 1)
    assert message in result.stderr


@pytest.mark.parametrize(
    ("text", "unit", "number"),
    [
        *[("10ms", "ms", "10"), ("10 MS", "ms", "10"), ("0.25s", "ms", "250"), ("2,5", "ms", "2.5"), ("0", "ms", "0")],
        *[("44.1kHz", "hz", "44100"), ("48k", "hz", "48000"), ("-60dB", "db", "-60"), ("70%", "share", "0.7")],
        *[("48,000", "hz", "48,000"), ("10Hz", "ms", "10Hz"), ("ms", "ms", "ms"), ("1e2", "ms", "1e2")],
    ],
)
def test_a_number_can_have_its_own_unit_and_no_other(text, unit, number):
    assert in_unit(text, unit) == number


def test_units_and_note_names_reach_the_config():
    line = "--note F#2 --hold 10ms --note-length 0.1s --rate 44.1k --sensitivity 0,7 --set gap_ms=50ms"
    config = configure(None, onsetnode.commands["run"].make_context("run", line.split()).params)
    assert (config.midi.note, config.midi.hold_ms, config.midi.length_ms, config.input.rate) == (54, 10, 100, 44100)
    assert (config.detector.sensitivity, config.detector.gap_ms) == (0.7, 50)


@pytest.mark.parametrize("columns", [40, 60, 80, 200])
def test_help_has_whole_summaries_and_fits_the_terminal(monkeypatch, columns):
    monkeypatch.setenv("COLUMNS", str(columns))
    shown = invoke("--help").stdout
    for name, command in onsetnode.commands.items():
        sentence = re.match(r".*?\.(?= |$)", " ".join(command.help.split()))[0]
        assert "".join(f"{name} {sentence}".split()) in "".join(shown.split())
    for text in (shown, *(invoke(name, "--help").stdout for name in ("run", "detect", "evaluate", "tune"))):
        assert max(map(len, text.splitlines())) <= columns
