"""An edit lands where the user aimed it, and changes nothing else."""

from random import Random
from unittest.mock import Mock

import pytest

from onsetnode import UserError
from onsetnode.config.load import load
from onsetnode.config.setlist import each_song, problems
from onsetnode.outputs.routes import channel_note
from onsetnode.page import checks
from onsetnode.page.choices import InputChoice, Listing

SHOW = """
input.channels = [1, 2, 3]
midi.port = "any"
control.bind = { "cc 1" = "/song air", "cc 2" = "/song 2", "cc 3" = "/next" }
[[song]]
name = "Air"
detector.sensitivity = 0.7
midi = { clock = true, note = 60 }
[[song]]
name = "Café"
music.mix = [2, 3]
"""


@pytest.fixture
def desk(desk_for):
    return desk_for(SHOW, passes_trials=True)


def sensitivities(desk):
    return [config.settings(1).sensitivity for config in (desk.state.show, *each_song(desk.state.show))]


def test_any_song_is_edited_and_shown_without_being_played(desk):
    air, cafe = (song.key for song in desk.state.show.songs)
    desk.do("channel", channel=1, setting="sensitivity", value=0.2, aim=cafe)
    assert (sensitivities(desk), desk.state.song.key) == ([0.5, 0.7, 0.2], air)
    shown = [desk.setup(aim)["edited"]["channels"][0]["sensitivity"] for aim in ("show", air, cafe)]
    assert (shown, desk.setup(cafe)["channels"][0]["sensitivity"]) == ([0.5, 0.7, 0.2], 0.7)


@pytest.mark.parametrize("aim", ["show", None])
def test_an_edit_for_the_whole_show_leaves_each_song_its_own_value(desk, aim):
    assert "but 'Air' keeps its own" in desk.do("channel", channel=1, setting="sensitivity", value=0.2, aim=aim)
    assert sensitivities(desk) == [0.2, 0.7, 0.2]


def test_an_edit_for_what_is_heard_changes_the_value_that_is_in_force(desk):
    desk.do("channel", channel=1, setting="sensitivity", value=0.2, aim="heard")
    assert sensitivities(desk) == [0.5, 0.2, 0.5]


def test_no_midi_keeps_every_clock_and_the_show_still_starts(desk, desk_for):
    desk.do("midi", name="No MIDI", aim="show")
    desk.settle()
    desk.do("save")
    again = desk_for(desk.state.path.read_text())
    assert (again.state.config.midi.clock, again.state.config.sends_clock) == (True, False)
    assert again.setup("show")["midi"] == "No MIDI"


@pytest.mark.parametrize("seed", range(5))
def test_ticking_channels_never_changes_or_doubles_a_note(desk, seed):
    def notes():
        return [{n: channel_note(config, n) for n in config.numbers} for config in each_song(desk.state.show)]

    random, first_notes = Random(seed), notes()
    for _ in range(12):
        channels = sorted({*desk.state.show.numbers} ^ {random.randint(1, 5)}) or [1]
        desk.do("channels", channels=channels, aim=desk.state.song.key)
        desk.settle()
        assert list(desk.state.show.numbers) == channels
        for first, now in zip(first_notes, notes(), strict=True):
            assert now == {number: first.setdefault(number, note) for number, note in now.items()}
            assert len(set(now.values())) == len(channels)
    assert problems(desk.state.show) == []


def test_an_input_comes_back_with_its_channels(desk):
    desk.choices._listing = Listing({"Big": InputChoice(None, 8), "Small": InputChoice("Small", 1)})
    desk.settle()
    for name, channels in (("Small", (1,)), ("Big", (1, 2, 3))):
        desk.do("input", name=name)
        desk.settle()
        assert desk.state.show.numbers == channels


def test_going_back_to_an_input_with_no_list_of_channels_is_saved_as_it_is_shown(desk_for):
    desk = desk_for("", passes_trials=True)
    desk.choices._listing = Listing({"Default": InputChoice(None, 2), "Big": InputChoice("Big", 8)})
    requests = [{"do": "input", "name": "Big"}, {"do": "channels", "channels": [2, 3]}, {"do": "save"}]
    for request in (*requests, {"do": "input", "name": "Default"}, {"do": "save"}):
        desk.settle()
        desk.do(**request)
    assert load(desk.state.path).numbers == desk.state.show.numbers == (1,)


def test_editing_another_song_lets_nothing_through_mute_all(desk):
    other = desk.state.show.songs[1].key
    desk.send("mute", 1)
    desk.do("channel", channel=1, setting="mute", value=False, aim=other)
    assert desk.state.config.mutes_all


def test_a_kit_goes_to_a_song_that_has_its_own_preset_and_one_that_cannot_suit_is_refused_at_once(desk_for):
    desk = desk_for('song = [{ name = "A", detector.preset = "drumkit" }, { name = "B" }]')
    desk.state.listening = True
    assert [song.decides("channel.1", "kit") for song in desk.state.show.songs] == [True, False]
    with pytest.raises(UserError, match="'A' has the preset drumkit"):
        desk.do("learn", channel=1, sounds=["a", "b"], aim="show")
    with pytest.raises(UserError, match="the hits are named by 'A'"):
        desk.do("listen", channel=1, aim=desk.state.show.songs[1].key)


def test_twin_names_are_asked_for_once_and_in_the_spelling_that_the_channel_has(desk_for, monkeypatch):
    monkeypatch.setattr(checks, "Job", job := Mock())
    desk = desk_for('detector.preset = "drumkit"')
    desk.state.listening = True
    desk.do("learn", channel=1, sounds=["Snare", "hi hat", "snare", "HiHat"])
    assert job().start.call_args.args[-1].sounds == ("snare", "hi hat")


def test_a_show_that_could_not_start_again_is_refused_even_if_no_song_has_the_clash(desk_for):
    text = 'input.channels = [1, 2]\nmidi = { port = "a", notes = "pitch" }\n'
    text += 'song = [{ name = "A", midi.notes = "off" }]'
    with pytest.raises(UserError, match="would bend each other's notes"):
        desk_for(text).do("set", setting="bend", value=2, aim="show")


def test_a_drum_is_offered_a_general_midi_note_that_is_free(desk_for):
    desk = desk_for('detector.preset = "drums"\ninput.channels = [1, 2, 3, 4]\nchannel.3.note = 47', passes_trials=True)
    for number, drum in enumerate(("kick", "snare", "tom", "tom"), 1):
        desk.do("channel", channel=number, setting="drum", value=drum)
    assert [own["usual_note"] for own in desk.setup()["channels"]] == [None, (38, "D1"), None, (45, "A1")]
    desk.do("channel", channel=3, setting="note", value=None)
    assert desk.setup()["channels"][1]["usual_note"] == (38, "D1")  # The tom has that note only for now.


@pytest.mark.parametrize("twin", ["CAFÉ", "Cafe\u0301", " c a f é"])
def test_names_that_differ_in_case_spaces_or_form_are_one_song(desk, twin):
    with pytest.raises(UserError, match="two songs are called"):
        desk.do("song", what="name", key=desk.state.song.key, value=twin)
    desk.send("song", twin)
    assert desk.state.song.name == "Café"


def test_an_old_set_list_with_twins_still_opens_and_each_can_be_chosen(desk_for):
    desk = desk_for('song = [{ name = "A 1" }, { name = "A1" }]')
    desk.send("song", "a1")
    assert desk.state.song_number == 2


@pytest.mark.parametrize(("name", "bound"), [("Ballad", "/song Ballad"), ("2", "/song 1")])
def test_a_binding_follows_its_song_through_a_new_name(desk, name, bound):
    desk.do("song", what="name", key=desk.state.song.key, value=name)
    desk.do("save")
    assert load(desk.state.path).control.bind == {"cc 1": bound, "cc 2": "/song 2", "cc 3": "/next"}
    desk.do("undo")
    assert desk.state.show.control.bind["cc 1"] == "/song air"


def test_a_binding_to_no_song_is_refused_or_warned_of(desk):
    with pytest.raises(UserError, match="there is no song 'Aire'"):
        desk.do("bind", words="/song Aire")
    desk.do("song", what="remove", key=desk.state.song.key)
    warnings = desk.setup()["binding_problems"]
    assert [text[:33] for text in warnings] == [f"the switch cc {n} will do nothing, " for n in (1, 2)]
    assert problems(desk.state.show) == warnings


def test_closing_the_page_to_phones_ends_their_token(desk):
    tokens = []
    for is_open in (True, False, True):
        desk.do("phone", on=is_open)
        tokens.append(desk.state.show.monitor.token)
    first, closed, second = tokens
    assert (closed, first == second, bool(first and second)) == (None, False, True)


def test_mute_all_is_off_once_a_channel_is_let_through_and_the_next_press_mutes_it(desk):
    seen = []
    for words in (["toggle"], [2, 0], ["toggle"], ["toggle"]):
        desk.send("mute", *words)
        seen.append((desk.state.config.mutes_all, desk.state.name == "muted" or desk.state.config.is_muted(2)))
    assert seen == [(True, True), (False, False), (True, True), (False, False)]


@pytest.mark.parametrize("trouble", ["midi", "device", "recorder_problem"])
def test_a_notice_goes_with_its_trouble_and_another_stays(desk, trouble):
    state = desk.state
    for text, left in (("waiting for it", ""), ("could not save", "could not save")):
        state.listening, state.sends_midi = trouble != "device", trouble != "midi"
        setattr(state, trouble, "waiting for it")
        state.tell(text, warning=True)
        for _ in range(2):
            state.withdraw_stale_notice()
        assert state.notice[1] == text
        state.listening, state.sends_midi, state.recorder_problem = True, True, ""
        state.withdraw_stale_notice()
        assert state.notice[1] == left
