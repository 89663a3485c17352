"""Set lists: reading them, changing them while a song is played, and saving them."""

import tomllib

import mido
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from onsetnode import UserError
from onsetnode.config.bindings import bound_command
from onsetnode.config.changes import difference
from onsetnode.config.commands import Command
from onsetnode.config.load import load, parse
from onsetnode.config.setlist import each_song, find_song, problems
from onsetnode.config.survey import survey
from onsetnode.daemon.between.echoes import SentMidi
from onsetnode.daemon.between.messages import Pressed
from onsetnode.daemon.supervisor.pedal import Pedal
from onsetnode.daemon.supervisor.state import State
from tests.music.takes import write_midi
from tests.rig.desk import Desk
from tests.rig.needs import ROOT

SHOW = """
[detector]
preset = "drums"
kit = "a.kit"
[channel.1]
sensitivity = 0.4  # From the sound check.
[channel.2]
mute = true

[[song]]
name = "Ballad"  # The slow one.
program = 3
detector = { preset = "soft", sensitivity = 0.7, kit = "" }
music = { beats = true, tempo = [70, 130] }

[[song]]
name = "1999"
[song.channel.2]
mute = false  # The cowbell.
note = "C3"

[[song]]
name = "Bach"
music.score = "a.mid"
cue.A.program = 1
"""


@pytest.fixture
def path(tmp_path):
    (tmp_path / "a.kit").write_bytes((ROOT / "config/example.kit").read_bytes())
    write_midi(tmp_path / "a.mid", [(n, 1, 60 + n, 0) for n in range(8)], [(4, mido.MetaMessage("marker", text="A"))])
    (tmp_path / "show.toml").write_text(SHOW)
    return tmp_path / "show.toml"


def test_a_song_overrides_the_show_and_needs_its_files_only_once(path):
    show = load(path)
    for name in ("a.kit", "a.mid"):
        (path.parent / name).unlink()
    ballad, second, bach = each_song(show)
    assert (ballad.settings(1).preset, ballad.settings(1).sensitivity, ballad.settings(1).kit) == ("soft", 0.7, None)
    assert (ballad.music.tempo, second.music.beats, second.settings(1).sensitivity) == ((70, 130), False, 0.4)
    assert [own.is_muted(2) for own in (ballad, second, bach)] == [True, False, True]
    assert (second.of(2).note, bach.music.score.last_bar, bach.cue["A"].program, problems(show)) == (60, 2, 1, [])
    assert [find_song(show, own).name for own in (1.0, "BALLAD", "3", 1999.0)] == ["Ballad", "Ballad", "Bach", "1999"]


@pytest.mark.parametrize(
    ("song", "words"),
    [
        ('name = "Odd"\ndetector.preset = "drum"', "in the song 'Odd', .*did you mean 'drums'"),
        ('name = "Odd"\npreset = "drums"', "in the song 'Odd', .*write detector.preset"),
        ('name = "Odd"\nmusic.score = "gone.mid"', "in the song 'Odd', there is no file"),
        ('name = "Odd"\ninput.source = "x"', "in the song 'Odd', input.source is the same for the whole show"),
        ('name = "Odd"\nchannel.x.mute = true', "in the song 'Odd', a channel cannot be called"),
        ('name = "Odd"\nchannel.1 = 3', "in the song 'Odd', channel.1 cannot be 3"),
        ('name = "Odd"\nmidi.clock = true', "in the song 'Odd', MIDI clock needs a MIDI port"),
        ('name = "Odd"\nprogram = 128', "in the song 'Odd', program cannot be 128"),
        ("program = 1", "in song 2, 'name' is missing"),
        ('name = "FIRST"', "two songs are called"),
        ("\n[[song]]\n".join(f'name = "{n}"' for n in range(200)), "cannot have 201 songs"),
    ],
    ids=range(11),
)
def test_a_mistake_in_any_song_is_reported_with_its_name(tmp_path, song, words):
    with pytest.raises(UserError, match=words):
        survey(parse(tomllib.loads(f'[[song]]\nname = "First"\n[[song]]\n{song}'), tmp_path))


def test_likely_slips_are_warned_of(path):
    path.write_text(SHOW + "cue.a.note = 1\nchannel.7.mute = true")
    cue, channel = problems(load(path))
    assert ("in the song 'Bach', the score has no cue 'a'" in cue, "channel 7 is not" in channel) == (True, True)


def test_a_command_changes_a_value_where_it_is_and_mute_all_stands_apart(path):
    desk = Desk(path)
    state, state.listening = desk.state, True
    for words in (("sensitivity", 0.9), ("mute", 1, 1), ("mute", 1), ("next",)):
        desk.send(*words)
    assert (state.name, state.config.settings(1).sensitivity) == ("muted", 0.4)
    desk.send("mute", "toggle")
    assert [state.config.is_muted(number) for number in (1, 2)] == [True, False]
    assert each_song(state.show)[0].settings(1).sensitivity == 0.9


@pytest.mark.parametrize(("is_for_song", "expected"), [(True, [0.2, 0.4, 0.4]), (False, [0.7, 0.2, 0.2])])
def test_an_edit_is_for_this_song_or_for_all_and_is_undone_from_any(path, is_for_song, expected):
    desk = Desk(path)
    do, state, show = desk.do, desk.state, desk.state.show
    do("scope", on=is_for_song)
    do("channel", channel=1, setting="sensitivity", value=0.2)
    assert [own.settings(1).sensitivity for own in each_song(state.show)] == expected
    state.begin(state.show.songs[2])
    assert ("in 'Ballad'" in do("undo")) == is_for_song
    assert (difference(show, state.show), state.song.name) == ({}, "Bach")


STEPS = st.one_of(
    st.tuples(st.sampled_from(["add", "copy", "remove", "name", "program", "move", "inherit"]), st.integers(0, 5)),
    st.tuples(
        st.sampled_from(["play", "scope", "note", "mute", "unset", "undo", "save", "save a copy"]), st.integers(0, 5)
    ),
)


@settings(max_examples=25)
@given(st.lists(STEPS, min_size=4, max_size=12))
def test_whatever_is_done_to_the_set_list_is_saved(tmp_path_factory, steps):
    path = tmp_path_factory.mktemp("show") / "show.toml"
    path.write_text(SHOW.partition('[[song]]\nname = "Bach"')[0].replace('kit = "a.kit"', ""))
    desk = Desk(path)
    do, state = desk.do, desk.state
    for count, (what, n) in enumerate(steps):
        song = state.show.songs[n % len(state.show.songs)] if state.show.songs else None
        values = {"name": f'Song "{count}" ]]', "program": n or None, "move": n % 2 * 2 - 1}
        try:
            if what == "play" and song:
                state.begin(song)
            elif what == "scope":
                do("scope", on=bool(n % 2))
            elif what in ("note", "mute", "unset"):
                value = {"note": n, "mute": bool(n % 2)}.get(what)
                do("channel", channel=1 + n % 2, setting=what.replace("unset", "sensitivity"), value=value)
            elif what in ("undo", "save", "save a copy"):
                do(what.split()[-1])
            elif song or what == "add":
                do("song", what=what, key=song and song.key, value=values.get(what))
        except UserError as error:
            assert "nothing to undo" in str(error)
    do("save")
    saved = load(state.path)
    assert [song.heading for song in saved.songs] == [song.heading for song in state.show.songs]
    assert list(map(difference, each_song(saved), each_song(state.show))) == [{}] * max(1, len(saved.songs))
    assert all(comment in state.path.read_text() for comment in ("sound check", "slow one", "cowbell"))


def test_a_copied_song_keeps_its_score_in_a_copy_of_the_show(path):
    desk = Desk(path)
    do, state = desk.do, desk.state
    do("song", what="copy", key=2)
    do("copy")
    assert [(own.song.name, own.music.score.path.name) for own in each_song(load(state.path))[2:]] == [
        ("Bach", "a.mid"),
        ("Bach 2", "a.mid"),
    ]


@pytest.mark.parametrize(
    ("text", "meant"),
    [
        ("/next", Command("next")),
        ("mute 2 toggle", Command("mute", 2, "toggle")),
        ("/song The 2 of us", Command("song", None, "The 2 of us")),
        ("/goto 12", Command("goto", None, 12)),
        ("/sensitivity 2 pedal", Command("sensitivity", 2, 1)),
    ],
)
def test_any_command_can_be_bound(text, meant):
    assert bound_command(text) == meant


@pytest.mark.parametrize(
    ("bind", "words"),
    [('"cc 200" = "/next"', "cannot be called"), ('"cc 1" = "/nxt"', "'/next'"), ('"cc 1" = ""', "no command")],
)
def test_a_bad_binding_says_why(tmp_path, bind, words):
    with pytest.raises(UserError, match=words):
        parse(tomllib.loads(f"[control.bind]\n{bind}"), tmp_path)


@pytest.mark.parametrize(
    ("switch", "values", "presses"),
    [("cc", [127, 0, 127, 0], 2), ("cc", [127, 127], 2), ("cc", [10, 70, 90, 127, 20], 1), ("note", [5, 0, 90], 2)],
)
def test_each_kind_of_switch_counts_each_press_once(tmp_path, switch, values, presses):
    show = parse({"control": {"bind": {"CC60": "/next", "note C3": "/next"}}}, tmp_path)
    pedal = Pedal(State(show), SentMidi(), False)
    sent = [Pressed(switch, 60, value, 1 + n) for n, value in enumerate(values)]
    assert list(filter(None, map(pedal.meant_by, sent))) == [Command("next")] * presses
