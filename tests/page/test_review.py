"""Recording and reviewing on the page."""

import mido
import soundfile
from playwright.sync_api import expect

from onsetnode.config.load import load
from tests.recorder.test_review import rattling
from tests.rig.monitor import Node
from tests.rig.page import MARKUP, on_a_desktop
from tests.rig.processes import wait_for
from tests.rig.recordings import record, rows
from tests.rig.sounds import strokes

AS_ON_AN_IPHONE = """
    navigator.audioSession = { type: "auto" };
    window.AudioContext = class extends AudioContext { constructor() { super(); window.audio = this; } };
"""


def tap(page, share, channel):
    timeline = page.locator("#timeline")
    timeline.click(position={"x": share * timeline.bounding_box()["width"], "y": 96 * channel - 20})


def downloaded(page, button):
    with page.expect_download() as download:
        page.press(button)
    return download.value


def test_the_button_records_and_the_recording_can_be_looked_at_meanwhile(page, osc, beat, tmp_path):
    """The older recording is chosen at first. It is so long that a view of all of it has no sounds."""
    old = record(tmp_path / "recordings", strokes([70], seconds=130, rate=8000), 8000, preset="drums").folder
    old = old.rename(old.with_name("2001-01-01_00-00-00"))
    with Node(tmp_path, osc, "run", beat, "--loop") as node:
        page.open(node)
        page.press("Review")
        expect(page.locator("#chosen")).to_contain_text("Zoom in")
        tap(page, 71 / 130, 1)
        expect(page.locator("#chosen")).to_contain_text("sent, velocity")
        expect(page.locator("#rec")).to_be_hidden()
        page.press("Record")
        expect(page.locator("#rec")).to_be_visible()
        page.get_by_label("Jump between").select_option("sent")
        [folder] = wait_for(lambda: set(old.parent.iterdir()) - {old})
        expect(page.locator("#recording")).to_have_value(folder.name)
        expect(page.locator("#chosen")).to_be_hidden()
        wait_for(lambda: len(rows(folder, "onset")) > 3)
        page.press("Jump on")
        expect(page.locator("#chosen")).to_contain_text("sent, velocity")
        page.fits("recording")
        page.press("Record")
        expect(page.locator("#rec")).to_be_hidden()
    assert set(old.parent.iterdir()) == {old, folder}


@on_a_desktop
def test_another_day_with_no_sound_card_marks_become_better_settings(page, tmp_path):
    show = record(tmp_path / "shows", rattling(), songs=[(0, MARKUP), (10.2, "Two")], preset="drums")
    songs = '[[song]]\nname = "One"\n[[song]]\nname = "Two"'
    (path := tmp_path / "show.toml").write_text(f'input.channels = [1, 2]\ndetector.preset = "drums"\n{songs}')
    with Node(tmp_path, None, "review", path, "shows") as node:
        page.add_init_script(AS_ON_AN_IPHONE)
        page.open(node, "waiting")
        page.press("Review")
        expect(page.locator("#record")).to_be_hidden()
        assert node.act("record", on=True)[0] == 400
        page.locator("#recorded-song").select_option("1")
        expect(page.locator("#shown")).to_have_text("0:10 to 0:21")
        page.get_by_label("Jump between").select_option("sent")
        sent = [row["time"] for row in rows(show.folder, "onset") if row["time"] >= show.songs[1].first_s]
        for count, time in enumerate(sent[:13]):
            page.press("Jump on")
            expect(page.locator("#chosen")).to_contain_text(f"0:{time:.3f}")
            if count % 3 == 2:
                page.press("Wrong")
                expect(page.locator("#chosen")).to_contain_text("Marked wrong")
            if count == 0:
                page.press("Jump back")
                page.tells("no more that way in this song")
        for _ in range(2):
            page.press("Zoom in")
        tap(page, 0.7, 2)
        page.press("Wanted")
        page.press("Take the mark off")
        expect(page.locator("#mark-count")).to_have_text("4 marks")
        for _ in range(2):  # A locked screen suspends the audio.
            page.press("Listen")
            expect(page.locator("#play")).to_have_attribute("aria-pressed", "true")
            wait_for(lambda: page.evaluate("[audio.state, navigator.audioSession.type]") == ["running", "playback"])
            page.evaluate("audio.suspend()")
            expect(page.locator("#play")).to_have_attribute("aria-pressed", "false")
        page.press("Improve")
        expect(page.locator("#improving")).to_contain_text("for “Two” put 4 of your 4 marks right")
        page.press("Show the next change")
        expect(page.locator("#chosen")).to_contain_text("would not be sent")
        page.locator("#timeline").scroll_into_view_if_needed()
        page.fits("review")
        assert not node.setup()["unsaved"]
        page.locator("#export-bpm").scroll_into_view_if_needed()
        page.fits("improvement")
        page.press("Apply")
        page.tells("Applied to 'Two'")
        expect(page.locator("#improving")).to_contain_text("They have been applied")
        expect(page.locator("#apply")).to_be_hidden()
        page.save()
        first, second = load(path).songs
        assert (first.changes, list(second.changes)) == ({}, ["channel.1"])
        page.press("Undo")
        page.tells("Undid")
        expect(page.locator("#improving")).to_contain_text("They are not in use")
        expect(page.locator("#apply")).to_be_visible()
        page.save()
        assert load(path).songs[1].changes == {}
        page.get_by_label("Tempo of the MIDI file").fill("100")
        midi = mido.MidiFile(downloaded(page, "Export MIDI").path())
        assert (sum(own.type == "note_on" for own in midi), midi.tracks[0][0].tempo) == (len(sent) - 4, 600_000)
        audio = downloaded(page, "Export audio")
        frames = show.audio.frames - round(show.songs[1].first_s * show.rate)
        assert (audio.suggested_filename, soundfile.read(audio.path())[0].shape) == ("Two.wav", (frames, 2))
