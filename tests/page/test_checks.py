"""Calibrating and learning on the page. The node hears a pipe, so the test can play when it is told to."""

import re
import signal

import numpy as np
import psutil
import pytest
from playwright.sync_api import expect

from onsetnode.config.load import load
from tests.rig.microphones import takes
from tests.rig.monitor import Node
from tests.rig.page import MARKUP, on_a_desktop
from tests.rig.processes import all_gone, wait_for
from tests.rig.sounds import RATE, noise, strokes
from tests.soundcheck.test_soundcheck import SOUNDS, check_calibrated, examples, groove, sound_check
from tests.soundcheck.test_teaching import lone
from tests.soundcheck.test_teaching import take as drum_take

PIPE = ("run", "--input", "-", "--rate", RATE, "--pcm-format", "f32", "--preset", "drums")


def play(node, audio):
    node.process.stdin.write(np.asarray(audio, "<f4").tobytes())
    node.process.stdin.flush()


def keep_quiet(node, page, room, until):
    """Play the room until the page says `until`."""

    def is_said():
        play(node, room[: RATE // 20])
        room[:] = np.roll(room, -(RATE // 20), axis=0)
        return any(until in text for text in page.locator(".guide:visible .step").all_text_contents())

    expect(page.locator(".guide:visible .step")).not_to_have_text("Getting ready.")
    wait_for(is_said, explain=page.locator("main").inner_text)


def test_calibrating(page, osc, tmp_path):
    take = sound_check()
    room, first, second = (
        take[: 2 * RATE].copy(),
        take[round(2.8 * RATE) : 5 * RATE],
        take[round(7.3 * RATE) : 10 * RATE],
    )
    with Node(tmp_path, osc, *PIPE, "--channels", "1,2") as node:
        page.open(node)
        page.press("Calibrate")
        page.fits("calibrate-start")
        page.press("Start calibrating")
        keep_quiet(node, page, room, "Channel 1")
        play(node, first)
        expect(page.locator("#calibrate .heard")).to_have_text("Heard 6 of 6")
        page.fits("calibrate-step")
        page.press("Next")
        keep_quiet(node, page, room, "Channel 2")
        page.reload()
        expect(page.locator("#calibrate .count")).to_have_text("Step 3 of 3")
        play(node, second)
        keep_quiet(node, page, room, "Calibrated")
        expect(page.locator("#calibrate tr").last).to_contain_text("from 1")
        page.fits("calibrate-result")
        assert len(osc["/onset"]) >= 12
        page.save()
        check_calibrated(tmp_path / "show.toml")
        page.press("Undo")
        page.tells("Undid the change to the calibration")
        expect(page.locator("#calibrate .guide")).to_be_hidden()
        page.press("Redo")
        expect(page.locator("#calibrate .step")).to_contain_text("Calibrated")
        page.press("Undo")
        page.tells("Undid")
        page.save()
    assert not load(tmp_path / "show.toml").of(2).detection()


def test_naming_the_drums_and_calibrating_by_playing(page, osc, tmp_path):
    take = takes()["stone"].between(0, 14)
    with Node(tmp_path, osc, *PIPE, "--channels", "1,2") as node:
        page.open(node)
        page.press("Watch")
        page.strip(1).get_by_label("Drum").select_option("Kick")
        page.press("Settings", page.strip(2))
        page.type_in("Name", "Snare top", page.strip(2))
        expect(page.strip(2).get_by_label("Drum")).to_have_value("snare")
        page.fits("drums-named")
        page.press("Use its General MIDI note, 38 (D1)")
        expect(page.strip(2).get_by_label("Note")).to_have_value("38")
        page.press("Calibrate")
        page.press("Start playing")
        keep_quiet(node, page, np.zeros((RATE, 2)), "Play anything")
        play(node, take.audio)
        expect(page.locator("#calibrate .heard")).to_have_text(re.compile("Heard 1[34] of 30 seconds"))
        page.fits("playing-step")
        page.press("Finish")
        keep_quiet(node, page, np.zeros((RATE, 2)), "Calibrated")
        expect(page.locator("#calibrate tr").nth(1)).to_contain_text("from 2 Snare top")
        page.fits("playing-result")
        page.save()
        assert [len(own.drum_profile) for own in load(tmp_path / "show.toml").channel.values()] == [24, 24]
        page.press("Watch")
        play(node, take.audio[: round(1.1 * RATE)])
        expect(page.strip(1).locator(".why")).to_contain_text("bleed from Snare top")
        page.strip(1).get_by_label("Drum").select_option("Tom")
        page.save()
    own = load(tmp_path / "show.toml").of(1)
    assert (own.drum, own.drum_profile) == ("tom", ())


@on_a_desktop
def test_learning(page, osc, tmp_path):
    def second(audio):
        return np.stack([0 * audio, audio], axis=1)

    names, room = {"kick": "kick", "snare": MARKUP, "hat": "hat.1 / ../x"}, second(noise(2))
    with Node(tmp_path, osc, *PIPE, "--channels", "1,2") as node:
        page.open(node)
        page.press("Learn")
        page.get_by_label("Sounds").fill(", ".join(names.values()))
        page.locator("#learn select").select_option("2")
        page.get_by_label("Strokes of each").fill("6")
        page.get_by_label("Listening time").fill("20")
        page.fits("learn-start")
        page.press("Start learning")
        keep_quiet(node, page, room, "Play kick 6 times")
        play(node, second(examples("hat")))
        keep_quiet(node, page, room, f"Play {MARKUP} 6 times")
        page.fits("learn-step")
        page.press("Back")
        for sound in SOUNDS:
            keep_quiet(node, page, room, f"Play {names[sound]} 6 times")
            play(node, second(examples(sound)))
        keep_quiet(node, page, room, "Learned")
        expect(page.locator("#learn .remarks")).to_contain_text("18 of 18")
        expect(page.locator("#learn .remarks")).to_contain_text("for 20 ms")
        page.fits("learn-result")
        page.press("Teach kick again")
        keep_quiet(node, page, room, "Play kick 6 times")
        play(node, second(examples("kick")[: round(1.5 * RATE)]))
        keep_quiet(node, page, room, "Learned")
        node.settles()
        played = ["snare", "kick", "hat", "kick"]

        def names_them():
            play(node, second(groove(played, RATE)))
            page.wait_for_timeout(500)
            return [onset[5] for onset in osc["/onset"][-4:]] == [names[sound] for sound in played]

        wait_for(names_them, explain=lambda: osc["/onset"][-8:])
        assert node.act("preset", name="drumkit")[0] == 400
        page.press("Watch")
        page.press("Settings", page.strip(2))
        page.type_in("../x note", "50")
        page.save()
        page.press("Forget kick")
        expect(page.strip(2).locator(".sound")).to_have_count(2)
        page.press("Forget the learned sounds")
        expect(page.strip(2).locator(".sound")).to_have_count(0)
    config = load(tmp_path / "show.toml")
    assert [sound.name for sound in config.settings(2).kit] == list(names.values())
    assert ([len(sound.examples) for sound in config.settings(2).kit], config.label[names["hat"]].note) == (
        [5, 6, 6],
        50,
    )
    assert {path.name for path in tmp_path.iterdir()} == {"show.toml", "show.kit"}


def test_teaching_a_kit_and_correcting_a_hit(page, osc, tmp_path):
    def is_named(played, labels):
        def sends_them():
            before = len(osc["/onset"])
            play(node, drum_take(played)[0])
            page.wait_for_timeout(700)
            return sorted(onset[5] for onset in osc["/onset"][before:]) == sorted(labels)

        wait_for(sends_them, explain=lambda: osc["/onset"][-8:])

    room = noise(2, 3e-5)
    with Node(tmp_path, osc, *PIPE, "--preset", "drumkit") as node:
        page.open(node)
        page.press("Learn")
        expect(page.get_by_label("Sounds")).to_have_value(re.compile("open hat"))
        page.fits("teach-start")
        page.get_by_label("Sounds").fill("cowbell")
        page.get_by_label("Strokes of each").fill("6")
        page.press("Start learning")
        keep_quiet(node, page, room, "Play cowbell 6 times")
        play(node, lone("cowbell"))
        keep_quiet(node, page, room, "Learned")
        page.fits("teach-result")
        node.settles()
        is_named(["kick", "snare", "cowbell"], ["kick", "snare", "cowbell"])
        page.press("Correct mistakes")
        expect(page.locator("#correct")).to_be_visible()
        node.settles()
        play(node, drum_take(["kick", "high tom"])[0])
        expect(page.locator("#correct li")).to_have_count(2)
        page.locator("#correct li button").first.click()
        page.fits("correct-question")
        page.type_in("Another name", MARKUP)
        expect(page.locator("#correct .progress")).to_contain_text("Learned from 1 correction")
        page.fits("correct-done")
        expect(page.locator("#correct li button").first).to_contain_text(MARKUP)
        is_named(["kick", "high tom", "cowbell"], ["kick", MARKUP, "cowbell"])
        assert "play it again" in node.act("correct", time=0.123, label="kick", name=None)[1]
        page.press("Done")
        page.save()
    settings = load(tmp_path / "show.toml").settings(1)
    assert (settings.preset, [sound.name for sound in settings.kit]) == ("drumkit", ["cowbell", MARKUP])


@pytest.mark.long
def test_a_check_that_freezes_dies_or_is_cancelled_changes_nothing_and_holds_up_no_onset(osc, wav, tmp_path):
    def start():
        before = set(node.family())
        assert node.act("calibrate")[0] == 200
        wait_for(lambda: node.setup()["check"]["step"]["number"] == 2)
        return next(own for own in set(node.family()) - before if own.nice() > psutil.Process().nice())

    take = wav(strokes([0.1], seconds=0.25, ring_s=0.015))
    with Node(tmp_path, osc, "run", "--input", take, "--loop", "--preset", "drums") as node:
        osc.hears("/onset")
        check = start()
        assert "under way" in node.act("calibrate")[1]
        check.send_signal(signal.SIGSTOP)
        osc.hears("/onset", 6)
        check.kill()
        wait_for(lambda: "nothing was changed" in node.setup()["check"].get("problem", ""))
        check = start()
        node.act("cancel")
        assert (node.setup()["check"], node.setup()["unsaved"]) == (None, False)
        all_gone([check])
    assert {round(onset[3]) for onset in osc["/onset"][1:]} == {250}
