"""Every change of the show is taken whole or not at all, and lands where it was aimed."""

import os
import threading

import pytest

from onsetnode import UserError
from onsetnode.config.edit import edit
from onsetnode.config.load import LIMIT_KB, load
from onsetnode.config.setlist import each_song
from onsetnode.daemon.supervisor.job import Job
from onsetnode.daemon.supervisor.retreat import Retreat
from tests.music.takes import write_midi
from tests.rig.needs import ROOT

SONGS = "".join(f'[[song]]\nname = "{name}"\n' for name in "ABCD")


@pytest.mark.parametrize("clash", ["split_hz = 400", f"kit = '{ROOT / 'config/example.kit'}'"], ids=["split", "kit"])
def test_a_preset_that_another_song_cannot_have_is_refused_whoever_asks(desk_for, clash):
    desk = desk_for(f'detector.preset = "drums"\n{SONGS}detector.{clash}')
    before = desk.state.moment
    for ask in (lambda: desk.send("preset", "drumkit"), lambda: desk.do("preset", name="drumkit")):
        with pytest.raises(UserError, match="in the song 'D', drumkit names the drums itself"):
            ask()
    assert (desk.state.moment, desk.editor.waiting) == (before, [])


def test_a_change_that_only_building_another_song_shows_to_be_wrong_is_refused(desk_for):
    desk = desk_for(f'detector.method = "hfc+flux"\n{SONGS}detector.votes = 2')
    desk.editor.ask(edit("the method", {"detector": {"method": "hfc"}}))
    desk.settle()
    assert desk.warnings[0].startswith("could not change the method: in the song 'D', votes cannot be 2")
    assert desk.state.config.detector.method == "hfc+flux"


def test_a_command_does_not_wait_behind_a_trial_and_still_has_the_last_word(desk_for):
    desk = desk_for("")
    desk.editor.ask(edit("slow", {"channel.1": {"gap_ms": 90, "sensitivity": 0.2}}))
    desk.send("sensitivity", 1, 0.8)
    assert desk.state.config.of(1).given() == {"sensitivity": 0.8}
    desk.settle()
    assert desk.state.config.of(1).given() == {"sensitivity": 0.8, "gap_ms": 90}


def test_a_score_goes_to_the_song_in_which_it_was_chosen(desk_for, tmp_path):
    write_midi(tmp_path / "a.mid", [(n, 1, 60 + n, 0) for n in range(8)])
    desk = desk_for(SONGS + 'music.score = "a.mid"')
    desk.do("scope", on=True)
    desk.do("score", name="a.mid")
    desk.send("next")
    desk.do("scope", on=False)
    desk.settle()
    assert [bool(own.music.score) for own in each_song(desk.state.show)] == [True, False, False, True]
    desk.do("save")
    assert str(tmp_path) not in desk.state.path.read_text()


def test_an_edit_whose_song_has_been_removed_goes_nowhere_else(desk_for):
    desk = desk_for(SONGS)
    late = edit("the note", {"midi": {"note": 50}}, desk.editor.aim_at_present_song("song"))
    desk.do("song", what="remove", key=desk.state.song.key)
    with pytest.raises(UserError, match="no longer in the set list"):
        desk.editor.ask(late)


def test_mute_all_is_read_from_an_old_file_and_outlasts_a_reload_but_is_never_saved(desk_for):
    desk = desk_for("input.channels = [1, 2]\ncontrol.muted = [1, 2]")
    assert desk.state.config.control.muted == (1, 2)
    desk.do("save")
    desk.reload()
    assert (load(desk.state.path).control.muted, desk.state.config.control.muted) == ((), (1, 2))
    desk.send("mute", 2, 0)
    assert desk.state.config.control.muted == (1,)


@pytest.mark.parametrize("work", ["reload", "save"])
def test_commands_are_obeyed_while_the_file_is_being_read_or_written(desk_for, monkeypatch, work):
    desk, disk_is_back, read_bytes = desk_for(SONGS), threading.Event(), type(ROOT).open

    def stalled(*arguments, **options):
        assert threading.current_thread() is not threading.main_thread() or disk_is_back.is_set()
        disk_is_back.wait()
        return read_bytes(*arguments, **options)

    desk.send("sensitivity", 0.7)
    monkeypatch.setattr(type(ROOT), "open", stalled)
    getattr(desk.file, work)()
    desk.file.poll()
    desk.send("next")
    desk.file.poll()
    is_busy = desk.file.is_busy
    disk_is_back.set()
    desk.settle()
    assert (is_busy, desk.state.song.name) == (True, "B")
    sensitivities = {show.detector.sensitivity for show in (load(desk.state.path), desk.state.show)}
    assert sensitivities == {0.7 if work == "save" else 0.5}


@pytest.mark.parametrize(
    ("first", "words", "broken", "playing"),
    [
        ("A", ["next"], "BC", "D"),
        ("D", ["previous"], "C", "B"),
        ("B", ["next"], "CD", "B"),
        ("A", ["song", 3], "C", "A"),
        ("D", ["song", 4], "DC", "B"),
    ],
)
def test_a_song_that_cannot_be_built_is_skipped(desk_for, first, words, broken, playing):
    desk = desk_for(SONGS)
    desk.send("song", first)
    state, turn, retreat = desk.state, desk.state.config.turn, Retreat(desk.state)
    desk.send(*words)
    while state.song.name in broken:
        assert retreat.detector_refused(state.moment, "no")
    assert (state.song.name, state.config.turn == turn) == (playing, playing == first)
    assert len(desk.warnings) == len(broken)


def test_a_refused_setting_is_taken_back_and_later_changes_stay(desk_for):
    desk = desk_for(SONGS)
    retreat = Retreat(state := desk.state)
    desk.send("preset", "soft")
    refused = state.moment
    for words in (["sensitivity", 0.7], ["mute", 1], ["next"]):
        desk.send(*words)
    assert retreat.detector_refused(refused, "no")
    config = state.config
    assert (config.detector.given(), config.control.muted, config.song_name) == ({"sensitivity": 0.7}, (1,), "B")


def test_a_refused_input_takes_back_nothing_else(desk_for):
    desk = desk_for("")
    retreat = Retreat(state := desk.state)
    desk.do("song", what="add")
    desk.send("sensitivity", 0.9)
    state.change(state.show.with_section("input", block=64))
    assert retreat.input_refused(state.moment, "no")
    assert (state.show.input.block, state.show.detector.sensitivity, len(state.show.songs)) == (None, 0.9, 1)


def test_when_no_song_can_be_built_the_player_stays_in_theirs(desk_for):
    state = desk_for(SONGS).state
    before, state.unbuildable = state.moment, {song.key for song in state.show.songs}
    assert not Retreat(state).detector_refused(before, "no")
    assert state.moment == before


def test_a_skipped_song_is_tried_again_only_once_it_has_been_edited(desk_for):
    desk = desk_for(SONGS + "detector.votes = 3")
    desk.state.unbuildable = {desk.state.show.songs[-1].key}
    desk.state.path.write_text("detector.gap_ms = 44\n" + SONGS + "detector.votes = 3")
    desk.reload()
    assert (desk.warnings, desk.state.show.detector.gap_ms) == ([], 44)
    desk.state.path.write_text(SONGS + "detector.votes = 4")
    desk.reload()
    assert "in the song 'D', votes cannot be 4" in desk.warnings[0]


def test_what_is_changed_after_a_reload_was_asked_for_outlasts_it(desk_for):
    desk = desk_for(SONGS)
    desk.send("sensitivity", 0.9)
    desk.state.path.write_text("midi.note = 50\n" + SONGS)
    desk.file.reload()
    desk.send("mute", 1, 1)
    desk.do("song", what="add")
    desk.do("channel", channel=1, setting="gap_ms", value=44)
    desk.settle()
    desk.do("save")
    assert desk.state.show.of(1).gap_ms == 44
    for show in (desk.state.show, load(desk.state.path)):
        assert (show.midi.note, show.detector.sensitivity, show.of(1).mute, len(show.songs)) == (50, 0.5, True, 5)


def test_an_unmute_that_is_made_again_after_a_trial_does_not_break_through_a_later_mute_all(desk_for):
    desk = desk_for("input.channels = [1, 2]")
    desk.editor.ask(edit("slow", {"channel.1": {"gap_ms": 90, "mute": True}}))
    desk.send("mute", 1, 0)
    desk.send("mute", 1)
    desk.settle()
    assert desk.state.config.control.muted == (1, 2)


def test_a_trial_that_cannot_start_costs_only_its_reload(desk_for, monkeypatch):
    desk = desk_for("")
    desk.state.path.write_text("detector.gap_ms = 44")
    monkeypatch.setattr(Job, "start", lambda *_: os.close(-1))
    desk.reload()
    assert desk.warnings[-1] == "keeping the old settings: changing the config failed, and the node's log says why."
    assert "saved to" in desk.do("save")


def test_a_score_is_arranged_once_for_each_choice_of_parts(desk_for, tmp_path):
    write_midi(tmp_path / "a.mid", [(n, 1, 60 + n, 0) for n in range(8)])
    show = desk_for(f'music.score = "a.mid"\n{SONGS}music.pickup = 1').state.show
    assert each_song(show)[-1].music.score is each_song(show)[-1].music.score is not show.music.score


def test_save_refuses_a_file_that_would_be_too_large_to_load(desk_for):
    desk = desk_for("#" * (1024 * LIMIT_KB - 10))
    desk.do("song", what="add")
    with pytest.raises(UserError, match="would be larger than 256 kB"):
        desk.do("save")
    assert load(desk.state.path).songs == ()


def test_save_keeps_windows_line_endings_and_puts_no_comment_inside_a_name(desk_for):
    desk = desk_for("")
    desk.state.path.write_bytes(b'[[song]]\r\nname = """\r\nA""" # Slow\r\n[[song]]\r\nname = """\r\nB"""\r\n')
    desk.reload()
    desk.do("song", what="remove", key=desk.state.song.key)
    desk.do("save")
    data = desk.state.path.read_bytes()
    assert [song.name for song in load(desk.state.path).songs] == ["B"]
    assert b"# Slow" in data
    assert data.count(b"\n") == data.count(b"\r\n")
