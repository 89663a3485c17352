"""Beats and cues never go back in time."""

import pytest

from onsetnode import Beat, Cue, OnsetDetector
from onsetnode.music.score.arranging import arrange
from onsetnode.music.score.piece import Metre, Piece, ScoreNote
from tests.rig.sounds import noise, note, place, times

RATE = 8000


def test_taps_place_no_beat_behind_those_that_a_long_lead_has_sent():
    detector, events = OnsetDetector(RATE, method="energy", beats=True, beat_lead_ms=500), []
    detector.set_tempo(240)
    detector.keep_tempo()
    for wait_s in (1.1, 0.25, 0.25):
        events += detector.events(noise(wait_s, rate=RATE))
        detector.tap()
    beats = [own for own in events + detector.events(noise(1, rate=RATE)) if isinstance(own, Beat)]
    assert times(beats) == sorted(times(beats))
    assert any(beat.is_counted_in for beat in beats)


@pytest.mark.parametrize("second_s", [0.53, 0.54])
def test_a_cue_on_a_note_is_not_earlier_than_one_in_the_rest_before_it(second_s):
    notes = tuple(ScoreNote(beat, beat + 1, pitch, 0) for beat, pitch in enumerate([60, 67, 64]))
    score = arrange(Piece(notes, ("Solo",), ((0, 0.5),), (Metre(0, 1, 4, 1),), ((0.9, "rest"), (1, "note"))))
    audio = place(noise(1.2, rate=RATE), [(0.1, note(60, 0.4, RATE)), (second_s, note(67, 0.4, RATE))], RATE)
    cues = [own for own in OnsetDetector(RATE, score=score).events(audio) if isinstance(own, Cue)]
    assert [cue.name for cue in cues] == ["rest", "note"]
    assert cues[0].time <= cues[1].time
