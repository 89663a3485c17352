"""Undo, Redo and Save while work is still going on."""

import shutil
from unittest.mock import Mock

import pytest

from onsetnode import UserError
from onsetnode.config.edit import edit
from onsetnode.config.load import load
from onsetnode.daemon.between.messages import Report
from onsetnode.events import Onset
from onsetnode.page import checks, corrections
from onsetnode.soundcheck.steps import Result, Step
from tests.rig.desk import PassingTrial
from tests.rig.needs import ROOT


class HeldJob:
    """It has news only when the test gives it some."""

    def __init__(self, *_):
        self.running, self.arguments, self.given = False, None, []

    def start(self, *arguments):
        HeldJob.latest, self.running, self.arguments = self, True, arguments

    def news(self):
        given, self.given = self.given, []
        return given

    def cancel(self):
        self.running = False


@pytest.fixture
def desk(desk_for, tmp_path, monkeypatch):
    for module in (checks, corrections):
        monkeypatch.setattr(module, "Job", HeldJob)
    shutil.copy(ROOT / "config/example.kit", tmp_path / "a.kit")
    own = desk_for('detector = { preset = "drums", kit = "a.kit" }', passes_trials=True)
    own.state.listening = True
    return own


def give(desk, *news):
    HeldJob.latest.given += news
    desk.poll()


def names(config):
    return [sound.name for sound in config.settings(1).kit or ()]


def correct_a_hit(desk, name):
    desk.do("listen", channel=1)
    desk.poll([Report(1, 0, 0, {}, [Onset(0.5, 1, 0.5, 100.0, "kick")], [], sound=[(0, bytes(4 * 48_000))])])
    desk.do("correct", time=0.5, label="kick", name=name)
    desk.poll()


def test_save_waits_for_a_correction_whose_result_then_goes_with_undo_and_comes_with_redo(desk):
    kit = desk.state.config.settings(1).kit
    correct_a_hit(desk, "SNARE")
    assert HeldJob.latest.arguments[1][0].names == ("snare",)
    assert desk.do("save").startswith("saving once the change to channel 1's corrected sounds")
    desk.poll()
    assert not desk.file.is_busy
    give(desk, kit[:2])
    desk.settle()
    assert names(load(desk.state.path)) == names(desk.state.config) == [own.name for own in kit[:2]]
    for action, count in (("undo", 0), ("redo", 1)):
        desk.do(action)
        check = desk.setup()["check"]
        assert (check["count"], check["names"]) == (count, [[0.5, "kick", "snare"]] * count)


def test_undo_while_a_correction_is_being_learned_takes_back_that_and_not_the_teaching(desk):
    taught = desk.state.config.settings(1).kit[:2]
    desk.editor.ask(edit("the teaching", {"channel.1": {"kit": taught}}))
    desk.settle()
    correct_a_hit(desk, None)
    assert desk.do("undo") == "undid the change to channel 1's corrected sounds"
    desk.settle()
    assert (desk.state.config.settings(1).kit, HeldJob.latest.running) == (taught, False)
    assert (desk.setup()["undo"], desk.setup()["check"]["names"]) == ("the teaching", [])


def test_a_sound_check_holds_up_save_only_once_the_playing_is_over_and_its_result_goes_with_undo(desk):
    desk.do("calibrate")
    give(desk, Step("Play.", 2, 2))
    assert desk.do("save").startswith("saved to")
    give(desk, Step("Working.", 0, 0))
    assert desk.do("save").startswith("saving once")
    give(desk, Result([], [], changes={"channel.1": {"floor_db": -40}}))
    desk.settle()
    assert load(desk.state.path).settings(1).floor_db == -40
    for action, is_shown in (("undo", False), ("redo", True)):
        desk.do(action)
        assert bool(desk.setup()["check"]) == desk.state.config.of(1).has("floor_db") == is_shown


def test_a_save_says_so_if_the_change_that_it_waited_for_has_failed(desk):
    desk.state.path.with_name("broken.mid").write_text("No score.")
    desk.choices.look = Mock()
    desk.do("look")
    desk.do("score", name="broken.mid")
    desk.do("save")
    desk.settle()
    _, text, is_warning = desk.state.notice
    assert ("but without the change to the score (the score 'broken.mid'" in text, is_warning) == (True, True)


def test_a_correction_that_is_learned_while_another_is_on_trial_leaves_both_standing(desk):
    kit = desk.state.config.settings(1).kit
    entries = [desk.editor.promise("the kit", print) for _ in range(2)]
    for entry, sounds in zip(entries, (kit[:2], kit[1:]), strict=True):
        desk.editor.ask(edit("the kit", {"channel.1": {"kit": sounds}}), entry)
    desk.settle()
    desk.do("undo")
    assert ([entry.is_undone for entry in entries], desk.state.config.settings(1).kit) == ([False, True], kit[:2])


def test_an_undo_whose_trial_fails_can_be_tried_again(desk, monkeypatch):
    desk.do("block", block=64)
    desk.settle()
    with monkeypatch.context() as patch:
        patch.setattr(PassingTrial, "news", Mock(side_effect=UserError("the card has gone.")))
        desk.do("undo")
        desk.settle()
    assert (desk.state.show.input.block, desk.setup()["undo"], desk.setup()["redo"]) == (64, "the buffer size", None)


def test_redo_goes_forward_until_a_new_edit(desk):
    for note in (40, 41, 42):
        desk.do("channel", channel=1, setting="note", value=note)
    notes = []
    for action in ("undo", "undo", "redo", "undo", "undo", "redo"):
        desk.do(action)
        notes.append(desk.state.config.of(1).note)
    assert notes == [41, 40, 41, 40, None, 40]
    desk.do("channel", channel=1, setting="note", value=40)
    assert desk.setup()["redo"] == "channel 1's note"
    desk.do("channel", channel=1, setting="name", value="a")
    with pytest.raises(UserError, match="nothing to redo"):
        desk.do("redo")


def test_one_sound_is_forgotten(desk):
    first, *others = names(desk.state.config)
    desk.do("forget", channel=1, sound=first)
    with pytest.raises(UserError, match="still being taken out"):
        desk.do("forget", channel=1, sound=others[0])
    desk.do("save")
    desk.settle()
    assert names(load(desk.state.path)) == others
