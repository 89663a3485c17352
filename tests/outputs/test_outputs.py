from unittest.mock import Mock

import pytest

from onsetnode import UserError
from onsetnode.config.model import split_address
from onsetnode.outputs.midi import find_port
from onsetnode.outputs.midi_notes import Note, Notes, Wheel, midi_velocity


class Port(list):
    def send(self, message):
        if message.type != "control_change":
            self.append((message.type, message.channel, message.note))


def test_notes_end_after_their_length_and_on_retrigger():
    notes = Notes(port := Port(), [0] * 2048)
    notes.play(10, 38, 100, until=1.0)
    notes.play(10, 38, 100, until=1.5)
    notes.release(1.2)
    assert port == [("note_on", 9, 38), ("note_off", 9, 38), ("note_on", 9, 38)]
    notes.release(1.5)
    assert port[3:] == [("note_off", 9, 38)]


def test_held_notes_start_in_the_order_of_their_attacks_and_a_late_one_at_once():
    notes = Notes(port := Port(), [0] * 2048)
    for due, note in ((1.012, 38), (1.010, 36), (0.9, 42)):
        notes.add(Note(due, 1, note, 100, length_ms=50))
    steps = []
    now = 1.0
    while now < float("inf"):
        notes.advance(now)
        steps.append((round(now, 3), port[-1][0], port[-1][2]))
        now = notes.next_due
    starts = [(1.0, 42), (1.010, 36), (1.012, 38)]
    assert steps == [(at, "note_on", n) for at, n in starts] + [
        (round(at + 0.05, 3), "note_off", n) for at, n in starts
    ]


@pytest.mark.parametrize("stop", [Notes.panic, Notes.silence])
def test_a_panic_or_a_stop_leaves_nothing_queued_or_sounding(stop):
    notes = Notes(port := Port(), sounding := [0] * 2048)
    notes.add(Note(1.0, 1, 36, 100, 500))
    notes.add(Note(1.1, 1, 38, 100, 500))
    notes.advance(1.0)
    stop(notes)
    notes.advance(1.2)
    notes.forget_ended()
    assert (port, any(sounding), notes.next_due) == ([("note_on", 0, 36), ("note_off", 0, 36)], False, float("inf"))


def test_a_new_player_ends_what_the_last_one_left_sounding_and_what_it_may_only_have_queued_an_end_for():
    killed = Notes(Port(), sounding := [0] * 2048)
    for note, until in ((60, 99), (62, 1)):
        killed.play(2, note, 1, until)
    killed.release(2)
    (notes := Notes(port := Port(), sounding)).release(0)
    notes.forget_ended()
    assert (port, any(sounding)) == ([("note_off", 1, 60), ("note_off", 1, 62)], False)


RANGE_OF_TWO = ["B1 65 00", "B1 64 00", "B1 06 02", "B1 26 00", "B1 65 7F", "B1 64 7F"]


@pytest.mark.parametrize("end", ["its length", "panic", "silence", "a new player"])
def test_a_bend_comes_with_its_range_and_ends_with_its_note(end):
    sent, sounding = [], [0] * 2048
    notes = Notes(port := Mock(send=lambda message: sent.append(message.hex())), sounding)
    for record in (Wheel(1, 2, 1.0, 2), Note(1.001, 2, 60, 100, 500), Wheel(1.1, 2, -2.0, 2), Wheel(1.15, 2, 2.0, 2)):
        notes.add(record)
    notes.advance(1.2)
    assert sent == [*RANGE_OF_TWO, "E1 00 60", "91 3C 64", "E1 00 00", "E1 7F 7F"]
    if end == "a new player":
        Notes(port, sounding).release()
    else:
        notes.advance(2) if end == "its length" else getattr(notes, end)()
    assert [own for own in sent[10:] if own[0] != "B"] == ["81 3C 00", "E1 00 40"]


def test_the_range_is_sent_again_after_a_rest():
    sent = []
    notes = Notes(Mock(send=lambda message: sent.append(message.hex())), [0] * 2048)
    for at in (1, 2, 9):
        notes.add(Wheel(at, 2, 0.0, 2))
        notes.advance(at)
    assert sent == [*RANGE_OF_TWO, "E1 00 40", "E1 00 40", *RANGE_OF_TWO, "E1 00 40"]


def test_velocity_runs_from_1_to_127():
    assert [midi_velocity(value) for value in (0, 0.5, 1)] == [1, 64, 127]


def test_a_port_is_found_by_part_of_its_name_whatever_alsa_numbered_it():
    names = ["Midi Through:Port-0 14:0", "TD-17:TD-17 MIDI 1 24:0"]
    assert find_port("td-17", names) == find_port("TD-17:TD-17 MIDI 1 20:0", names) == names[1]
    with pytest.raises(UserError, match="give more of the name"):
        find_port("midi", names)


def test_addresses():
    assert [split_address(text) for text in ("9000", "stage.local:57120", "[::1]:7400")] == [
        ("127.0.0.1", 9000),
        ("stage.local", 57_120),
        ("::1", 7400),
    ]
