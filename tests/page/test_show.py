"""A whole show, as docs/guides/show.md tells it."""

from itertools import groupby

import mido
import numpy as np
import soundfile
from playwright.sync_api import expect

from onsetnode.config.load import load
from tests.music.playing import TUNE, groove, melody
from tests.music.takes import write_midi
from tests.rig.jack import ENV, Player
from tests.rig.monitor import Node
from tests.rig.page import MARKUP, SCREENSHOTS, SIZES, on_a_desktop
from tests.rig.processes import wait_for

RATE = 48_000
SHOW = """
input.source = "band"
midi.port = "sampler:notes"
control.midi = "feet:pedal"

[channel.1]
name = "Room"

[[song]]
name = "Drums"
program = 10
detector = { preset = "drumkit" }

[[song]]
name = "Groove"
program = 11
midi = { clock = true, notes = "off" }
music = { tempo = [90, 150] }

[[song]]
name = "Air"
midi = { notes = "off" }
music = { score = "air.mid" }
cue.B = { program = 12 }
"""
_UNCOVERED_PLACES = """[...document.querySelectorAll("#stage-buttons button")].map(button => {
    const { left, top, right, bottom } = button.getBoundingClientRect();
    const corners = [left + 6, right - 6].flatMap(x => [top + 6, bottom - 6].map(y => document.elementFromPoint(x, y)));
    return corners.every(own => own === button) && bottom - top > 80 && [left, top, right, bottom];
})"""


def button_places(page):
    places = []
    for width, height in ((390, 720), (844, 340)):
        page.set_viewport_size({"width": width, "height": height})
        page.screenshot(path=SCREENSHOTS / f"stage-{width}.png")
        places += page.evaluate(_UNCOVERED_PLACES)
    page.set_viewport_size(SIZES["phone"])
    assert all(places)
    return places


def test_three_songs_by_pedal_with_the_sampler_started_late(page, jackd, osc, tmp_path):
    drums, tune = groove(0.01 + 0.5 * np.arange(8), 4, RATE), melody(TUNE[:16], np.arange(16) / 4, 4, 0.22, RATE)
    soundfile.write(take := tmp_path / "take.wav", drums + 0.3 * tune, RATE)
    write_midi(
        tmp_path / "air.mid",
        [(n / 2, 0.5, TUNE[n % 16], 0) for n in range(64)],
        [(6, mido.MetaMessage("marker", text="B"))],
    )
    (path := tmp_path / "show.toml").write_text(SHOW)
    with Player(take, "band") as band, Node(tmp_path, osc, "run", path, env=ENV) as node:
        page.open(node, query="#stage")
        expect(page.locator("#troubles li")).to_contain_text(["Waiting for MIDI", "Waiting for the foot switch"])
        page.fits("stage-trouble")
        places = button_places(page)
        with Player(name="sampler") as sampler:

            def got(*start):
                return [message[1:] for message in sampler.notes() if message[1 : 1 + len(start)] == start]

            with Player(name="feet") as feet:
                expect(page.locator("#troubles")).to_be_hidden()
                band.tell("loop")
                wait_for(lambda: got(0x90, 36) and got(0x90, 38))
                expect(page.locator("#stage-next")).to_have_text("Next: Groove")
                page.press("Show")
                page.press("Bind")
                expect(page.locator("#binding")).to_contain_text("Press the switch")
                feet.tell("send 176 64 127")
                page.tells("64 now gives /next")
                page.fits("set-list")
                page.press("Stage view")
                feet.tell("send 192 1")
                expect(page.locator("#stage-song")).to_have_text("2 Groove")
                expect(page.locator("#stage-tempo")).to_have_text("120 BPM")
                expect(page.locator("#stage-bar")).to_contain_text("Bar")
                wait_for(lambda: got(0xFA))
                page.fits("stage")
                node.act("song", what="name", key=1, value="A very long name " * 4)
                page.evaluate("import('./notice.js').then(own => own.tell('a long notice '.repeat(40)))")
                expect(page.locator("#stage-song")).to_contain_text("long")
                assert button_places(page) == places
                node.act("undo")
            expect(page.locator("#troubles")).to_contain_text("foot switch")
            with Player(name="feet") as feet:
                expect(page.locator("#troubles")).to_be_hidden()
                feet.tell("send 176 64 127")
                wait_for(lambda: got(0xC0, 12) and got(0xFC))
            node.child("llvmlite").terminate()
            node.says("listening to 'band'", 2)
            osc.hears("/position", 2)
            page.press("Mute all")
            page.state_is("muted")
            page.press("Previous")
            expect(page.locator("#stage-song")).to_have_text("2 Groove")
            wait_for(lambda: len(got(0xC0)) == 4)
            assert ([program for _, program in got(0xC0)], sampler.sounding()) == ([10, 11, 12, 11], [])
            assert len(got(0xFA)) == 1
            page.press("Show")
            page.save()
            page.press("Stage view")
    expect(page.locator("#troubles")).to_have_text("No connection to the node")
    assert page.locator("#stage-music").inner_text().strip() == ""
    assert page.evaluate("getComputedStyle(document.querySelector('main')).opacity") == "1"
    assert button_places(page) == places
    assert [number for number, _ in groupby(number for number, _ in osc["/song"])] == [1, 2, 3, 2]
    assert load(path).control.bind == {"cc 64": "/next"}
    assert (load(path).control.muted, load(path).of(1).mute) == ((), False)


@on_a_desktop
def test_a_set_list_is_made_on_the_page(page, osc, beat, tmp_path):
    with Node(tmp_path, osc, "run", beat, "--loop") as node:
        page.open(node)
        page.press("Show")
        page.press("Add a song")
        page.type_in("Song name", MARKUP)
        page.type_in("Program Change to send", "7")
        page.press("Watch")
        page.press("Mute")
        page.state_is("muted")
        page.press("Show")
        expect(page.locator("#song-own")).to_contain_text("channel 1 mute")
        page.press("Copy")
        expect(page.get_by_label("Song name")).to_have_value(f"{MARKUP} 2")
        page.press("Add a song")
        expect(page.get_by_label("Song name")).to_have_value("Song 3")
        expect(page.strip(1).locator(".mute")).to_have_attribute("aria-pressed", "false")
        page.get_by_label("Song name").fill("Typed")
        node.act("command", words=["song", 2])
        expect(page.locator("#scope p")).to_contain_text(f"{MARKUP} 2 is playing")
        page.get_by_label("Song name").press("Enter")
        page.press("Move Typed up")
        page.press("2. Typed")
        page.state_is("running")
        page.type_in("Song name", MARKUP.upper())
        page.tells("Two songs are called")
        page.fits("songs")
        page.save()
    songs = [(song.name, song.heading.program, song.changes) for song in load(tmp_path / "show.toml").songs]
    muted = {"channel.1": {"mute": True}}
    assert songs == [(MARKUP, 7, muted), ("Typed", None, {}), (f"{MARKUP} 2", 7, muted)]


def test_the_warning_about_zeros_goes_with_its_input(page, osc, wav, tmp_path):
    with Node(tmp_path, osc, "run", wav(np.zeros(RATE)), "--loop") as node:
        page.open(node)
        page.evaluate("() => { window.setTimeout = () => 0; }")  # So that no notice goes by itself.
        page.tells("all zeros")
        node.act("input", name="The demo take (no sound card)")
        expect(page.locator("#notice-box")).to_be_hidden()
