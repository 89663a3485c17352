"""Setting a node up on the page alone, from no file and no input."""

import numpy as np
from playwright.sync_api import expect

from onsetnode.config.load import load
from onsetnode.config.model import Config
from onsetnode.daemon.supervisor.state import State
from onsetnode.inputs.portaudio import Device
from onsetnode.page.background.listing import inputs
from onsetnode.page.choices import Choices, InputChoice, Listing
from tests.rig.jack import ENV, Player
from tests.rig.monitor import Node
from tests.rig.page import MARKUP, on_a_desktop
from tests.rig.processes import Daemon, OscListener, wait_for
from tests.rig.sounds import strokes


@on_a_desktop
def test_from_nothing_to_a_saved_show(page, jackd, osc, wav, tmp_path):
    take = np.stack([strokes([at], 0.1, 0.6, 48_000, ring_s=0.015) for at in (0.1, 0.3, 0.5)], axis=1)
    (tmp_path / "show.toml").write_text("# Another show")

    def played():
        return [(note, velocity) for _, status, note, velocity in player.notes() if status == 0x90]

    with Player(wav(take, rate=48_000)) as player, OscListener() as other:
        with Node(tmp_path, osc, "run", env=ENV) as node:
            page.open(node)
            page.press("Set up")
            page.get_by_label("Input").select_option("player")
            page.get_by_label("3", exact=True).check()
            expect(page.locator("#device")).to_contain_text("channels 1, 3")
            page.get_by_label("1", exact=True).uncheck()
            page.get_by_label("Preset").select_option("drums")
            page.get_by_label("MIDI port").select_option("player:notes")
            page.type_in("OSC targets", f"{osc.address}, {other.address}")
            expect(page.locator("#midi-status")).to_contain_text("Sending MIDI to")
            expect(page.locator("#device")).to_contain_text("'player' at 48000 Hz, channel 3")
            page.state_is("running")
            page.press("Send a test")
            page.tells("note 37 (C#1) on MIDI channel 1")
            wait_for(lambda: played() == [(37, 102)] and not player.sounding())
            assert [onset[0] for onset in other["/onset"]] == [3]
            page.evaluate("scrollTo(0, 0)")
            page.fits("setup")

            page.press("Watch")
            page.press("Settings", strip := page.strip(3))
            for label, text in {"Name": MARKUP, "Note": "D1", "Softest": "-40", "Hardest": "0", "Curve": "2"}.items():
                page.type_in(label, text, strip)
            page.press("Undo")
            expect(strip.get_by_label("Curve")).to_have_value("1")
            page.fits("settings")
            player.tell("loop")
            wait_for(lambda: played()[-1][0] == 38 and 55 < played()[-1][1] < 72, explain=played)
            page.save()
            page.tells(str(tmp_path / "show-2.toml"))
            page.fits("saved")
        assert (tmp_path / "show.toml").read_text() == "# Another show"
        config, count = load(tmp_path / "show-2.toml"), len(played())
        assert (config.of(3).name, config.settings(3).preset) == (MARKUP, "drums")
        with Daemon("run", tmp_path / "show-2.toml", env=ENV):
            other.hears("/onset", 3)
            wait_for(lambda: len(played()) > count + 2)
        assert (played()[-1][0], other["/onset"][-1][0]) == (38, 3)


def test_with_no_input_the_page_still_tests_and_can_play_the_demo(page, osc, tmp_path):
    with Node(tmp_path, osc, "run", "--input", "no such card", env=ENV | {"JACK_DEFAULT_SERVER": "none"}) as node:
        page.open(node, "waiting")
        expect(page.locator("#no-input")).to_be_visible()
        page.press("Test")
        page.tells("MIDI is off")
        assert [onset[6] for onset in osc["/onset"]] == [1]
        page.fits("waiting")
        page.press("Calibrate")
        page.press("Start calibrating")
        page.tells("not listening")
        page.press("Set up")
        page.get_by_label("Input").select_option("The demo take (no sound card)")
        osc.hears("/onset", 3)
        page.get_by_label("Input").select_option("no such card")
        page.tells("Could not change the input: cannot find")
        expect(page.get_by_label("Input")).to_have_value("The demo take (no sound card)")
        page.get_by_label("Buffer size").select_option("256")
        node.says("listening to 'the demo take'", 2)
        osc.hears("/onset", 3)
        page.save()
    assert load(tmp_path / "show.toml").input.block == 256
    assert [onset[6] for onset in osc["/onset"]] == list(range(1, 1 + len(osc["/onset"])))


def test_each_card_is_offered_once_under_a_name_that_lasts_and_is_no_file():
    names = [
        ("Scarlett: USB (hw:1,0)", "ALSA", 2),
        *((f"Twin: USB (hw:{n},0)", "ALSA", 2) for n in (2, 3)),
        ("Desk", "MME", 2),
        ("Desk", "Windows WASAPI", 8),
        ("loop.wav", "JACK", 1),
    ]
    assert inputs([Device(n, *own, 48_000, 0.01, False) for n, own in enumerate(names)]) == {
        "Scarlett: USB (hw:1,0)": InputChoice("Scarlett: USB", 2),
        **{f"Twin: USB (hw:{n},0)": InputChoice(f"Twin: USB (hw:{n},0)", 2) for n in (2, 3)},
        "Desk": InputChoice("Desk", 8),
        "loop.wav": InputChoice("loop.wav, JACK", 1),
    }


def test_an_asio_card_offers_all_its_channels_once_it_has_been_opened(monkeypatch):
    choices = Choices(State(Config().with_section("input", source="Desk, ASIO"), opened=("Desk, ASIO", 18)))
    monkeypatch.setattr(choices.job, "news", lambda: [Listing({"Desk, ASIO": InputChoice("Desk, ASIO")})])
    choices.poll()
    assert choices.inputs()["Desk, ASIO"].channels == 18
