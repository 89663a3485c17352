"""Undo and Save, over many edits of files that people wrote."""

import re
import shutil

import pytest
from hypothesis import given
from hypothesis import strategies as st

from onsetnode import UserError
from onsetnode.cli.options import configure
from onsetnode.config.changes import difference
from onsetnode.config.edit import Aim, edit
from onsetnode.config.load import load
from onsetnode.config.setlist import each_song
from onsetnode.daemon.supervisor import trial
from onsetnode.daemon.supervisor.state import State
from onsetnode.outputs.routes import routes
from onsetnode.page.choices import Choices
from onsetnode.page.edits import edit_for
from onsetnode.page.requests import parse_request
from tests.music.takes import write_midi
from tests.rig.desk import Desk, PassingTrial
from tests.rig.needs import ROOT

COMMENTED = """\
# c1
midi = { note = 40 }  # c2
detector.method = "hfc"  # c3

[osc]  # c4
targets = [  # c5
  "127.0.0.1:9000",  # c6
  # c7
  9100,
]  # c8

[channel.1]
name = "a # b"  # c9
preset = "soft"  # c10
bleed_from = { 2 = -12 }  # c11
gap_ms = 40  # c12
# c13

[channel.2]
note = "D1"  # c14
gap_ms = 40  # c12
"""
DOTTED = "[channel]  # c1\n1 = { note = 4 }  # c2\n2.note = 5  # c3\n[detector]\nkit = 'example.kit'  # c4"
FILES = [None, "", COMMENTED, DOTTED, *(path.read_text() for path in sorted((ROOT / "config").glob("*.toml")))]
VALUES = {
    "name": st.text(st.characters(exclude_categories=("Cc", "Cs")), max_size=8) | st.just('"""#\\'),
    "mute": st.booleans(),
    "sensitivity": st.floats(0, 1),
    "note": st.integers(0, 127),
    "velocity_curve": st.floats(0.1, 10),
    "gap_ms": st.integers(1, 200),
    "bleed_db": st.integers(-40, 0),
}
REQUESTS = st.one_of(
    *(
        st.fixed_dictionaries(
            {"do": st.just("channel"), "channel": st.integers(1, 2), "setting": st.just(key), "value": own | st.none()}
        )
        for key, own in VALUES.items()
    ),
    st.builds(dict, do=st.just("preset"), name=st.sampled_from(["general", "drums", "soft"])),
    st.builds(dict, do=st.just("channels"), channels=st.sampled_from([[1], [2], [1, 2], [2, 3, 5]])),
    st.builds(dict, do=st.just("osc"), targets=st.sampled_from([[], ["9100"], ["127.0.0.1:9000", "9200"]])),
    st.builds(dict, do=st.just("forget"), channel=st.just(1)),
    st.just({"do": "save"}),
)


def effect(config):
    channels = [(config.settings(n).model_dump(), config.of(n).name, config.of(n).mute) for n in config.numbers]
    return config.numbers, channels, routes(config), config.osc.targets, config.midi.port


def comments(text):
    return sorted(re.findall(r"(?m)(?<!\"a )#[^#\n]*$", text))


@pytest.fixture(scope="module", autouse=True)
def _trials_pass():
    with pytest.MonkeyPatch.context() as patch:
        patch.setattr(trial, "Job", PassingTrial)
        yield


@given(st.sampled_from(FILES), st.lists(REQUESTS, max_size=8))
def test_a_saved_file_gives_the_running_config_and_keeps_every_comment(tmp_path_factory, text, requests):
    folder = tmp_path_factory.mktemp("saving")
    shutil.copy(ROOT / "config/example.kit", folder)
    if text is not None:
        (folder / "a.toml").write_text(text)
    path = folder / "a.toml"
    desk = Desk(path)
    state = desk.state
    for request in [*requests, {"do": "save"}]:
        if request["do"] == "save":
            desk.do("save")
            assert effect(State(load(path), path).config) == effect(state.config)  # Both are in the first song.
        elif request.get("channel", state.config.numbers[0]) in state.config.numbers:
            try:
                desk.do(**request)
                desk.settle()
            except UserError as error:
                assert "in the song 'Ballad', two inputs would bend" in str(error)
    left = comments(path.read_text())
    for comment in comments(text or ""):
        left.remove(comment)


def test_songs_move_with_their_comments_and_the_folder_can_then_be_moved(tmp_path):
    (folder := tmp_path / "here").mkdir()
    shutil.copy(ROOT / "config/example.kit", folder / "a.kit")
    songs = [
        f'\n# Of {name}.\n[[song]]\nname = "{name}"\nchannel.2 = {{ note = 40 }}  # {name} too.\n' for name in "AB"
    ]
    (folder / "a.toml").write_text(
        'input.channels = [1, 2]\ndetector.kit = "a.kit"\nchannel.1.note = 9\n' + "".join(songs)
    )
    write_midi(folder / "a.mid", [(n, 1, 60 + n, 0) for n in range(8)])
    desk = Desk(folder / "a.toml")
    desk.do("song", what="move", key=desk.state.song.key, value=1)
    desk.do("channel", channel=1, setting="note", value=50, aim=desk.state.song.key)
    desk.do("score", name="a.mid", aim="show")
    desk.settle()
    desk.do("save")
    moved = folder.rename(tmp_path / "there") / "a.toml"
    assert songs[1] + songs[0] in moved.read_text()
    assert [own.of(1).note for own in (load(moved), *each_song(load(moved)))] == [9, 9, 50]
    assert load(moved).music.score.path == moved.with_name("a.mid")


def test_a_channel_is_still_heard_when_its_last_setting_goes(tmp_path):
    (path := tmp_path / "a.toml").write_text("channel.1.note = 4\nchannel.2.note = 5\n")
    desk = Desk(path)
    desk.editor.ask(edit("note", {"channel.2": {"note": None}}))
    desk.do("save")
    assert (load(path).numbers, load(path).of(2).note) == ((1, 2), None)


def test_undo_takes_back_the_pages_changes_one_by_one_and_leaves_a_patchs():
    desk = Desk(channels="1,2")
    state, editor, first = desk.state, desk.editor, desk.state.show
    for value in (0.6, 0.7, 0.8):
        editor.ask(edit("knob", {"channel.1": {"sensitivity": value}}, is_dragged=True))
    for note in (40, 41):
        editor.ask(edit("note", {"channel.1": {"note": note}}))
    editor.ask(edit("slow", {"channel.1": {"gap_ms": 90}}))
    assert (editor.intended(Aim()).of(1).gap_ms, state.config.of(1).has("gap_ms")) == (90, False)
    desk.send("mute", 1, 1)
    assert [editor.undo(), editor.undo(), state.config.of(1).note] == ["slow", "note", 40]
    assert [editor.undo(), editor.undo(), editor.next_undone] == ["note", "knob", None]
    assert difference(first, state.config) == {"channel.1": {"mute": True}}


def test_a_first_save_holds_the_flags_and_works_from_another_folder(tmp_path, monkeypatch, beat):
    monkeypatch.chdir(tmp_path)
    write_midi(tmp_path / "piece.mid", [(n, 1, 60 + n, 0) for n in range(8)])
    flags = {"source": beat.name, "kit": str(ROOT / "config/example.kit"), "score": "piece.mid", "tempo": "80-160"}
    desk = Desk(**flags, sensitivity="0.7")
    state = desk.state
    (tmp_path / "show.kit").write_text("Mine")
    assert str(tmp_path / "show.toml") in desk.do("save")
    monkeypatch.chdir(ROOT)
    saved = load(state.path)
    assert (effect(saved), saved.music, saved.input.source) == (effect(state.config), state.config.music, str(beat))
    assert (saved.input.channels, (tmp_path / "show.kit").read_text()) == ((), "Mine")


def test_what_was_edited_in_the_file_meanwhile_is_kept_and_a_broken_file_is_left_alone(tmp_path):
    (path := tmp_path / "a.toml").write_text("[channel.1]\nnote = 40\n")
    desk = Desk(path)
    state = desk.state
    state.change(state.show.with_channel(1, name="kick"))
    path.write_text("[channel.1\n")
    with pytest.raises(UserError, match="line 1"):
        desk.do("save")
    assert ([*tmp_path.iterdir()], path.read_text()) == ([path], "[channel.1\n")
    path.write_text(edited := "[channel.1]\nnote = 50\nsensitivity = 0.9\n")
    desk.do("copy")
    assert (state.path.name, path.read_text()) == ("show.toml", edited)
    desk.do("save")
    assert load(state.path).of(1).given() == {"note": 50, "sensitivity": 0.9, "name": "kick"}


def test_of_the_flags_a_file_gets_only_the_preset_and_the_sensitivity(tmp_path):
    (path := tmp_path / "a.toml").write_text("[channel.1]\nnote = 40\nsensitivity = 0.2\n")
    Desk(path, preset="soft", sensitivity="0.7", note="50", source="-").do("save")
    saved = load(path)
    assert (saved.settings(1).preset, saved.settings(1).sensitivity) == ("soft", 0.7)
    assert (saved.of(1).note, saved.midi.note, saved.input.source) == (40, 36, None)


def test_a_folder_that_cannot_be_written_gives_way_to_the_home_folder(tmp_path, monkeypatch):
    (gone := tmp_path / "gone").mkdir()
    monkeypatch.chdir(gone)
    monkeypatch.setenv("HOME", str(tmp_path))
    desk = Desk()
    gone.rmdir()
    assert str(tmp_path / "show.toml") in desk.do("save")


def test_a_pipe_keeps_its_layout_when_a_channel_is_taken_off():
    state = State(configure(None, {"source": "-", "channels": "1,2"}))
    change = edit_for(parse_request({"do": "channels", "channels": [1]}), state.config, Choices(state), Aim())
    assert change.made_to(state.config).input.pcm_channels == 2
