"""Detectors and followers come and go, and the stream's time stays the same for all of them."""

from dataclasses import replace

import numpy as np
import pytest

from onsetnode import NoteOn
from tests.rig.sounds import RATE, noise, note, place
from tests.rig.stage import Stage

CHANGES = {
    "song": lambda config: replace(config, turn=config.turn + 1),
    "preset": lambda config: config.with_detection(preset="soft" if config.detector.preset == "general" else "general"),
}


@pytest.mark.parametrize("changes", [["song"], ["preset"], ["preset", "song", "preset"], ["song", "song", "preset"]])
def test_pitched_notes_keep_their_times_and_lengths(monkeypatch, osc, changes):
    phrase = place(noise(2), [(0.7, note(60, 0.8, decay=0.1))])
    with Stage(monkeypatch, osc, midi="any", midi_notes="pitch") as stage:
        stage.node.tap.is_on = True
        stage.play(phrase)
        for name in changes:
            stage.config = CHANGES[name](stage.config)
            stage.change(stage.config)
            stage.play(phrase)
        logged = [event.time for event in stage.node.report().others if isinstance(event, NoteOn)]
    attacks = 0.7 + 2 * np.arange(len(changes) + 1)
    assert [(kind, pitch) for kind, pitch, _ in stage.played] == [("note_on", 60), ("note_off", 60)] * len(attacks)
    assert [at for *_, at in stage.played] == pytest.approx(np.c_[attacks + 0.06, attacks + 0.83].ravel(), abs=0.05)
    assert logged == pytest.approx(attacks, abs=0.01)


@pytest.mark.parametrize("hundredths", range(44, 56, 2))
def test_a_note_that_begins_as_the_detector_is_replaced_is_played_once(monkeypatch, osc, hundredths):
    audio, change_at = place(noise(1.5), [(0.5, note(64, 0.6, decay=0.1))]), hundredths * RATE // 100
    with Stage(monkeypatch, osc, midi="any", midi_notes="pitch") as stage:
        stage.play(audio[:change_at])
        stage.change(CHANGES["preset"](stage.config))
        stage.play(audio[change_at:])
    assert [(kind, pitch) for kind, pitch, _ in stage.played] == [("note_on", 64), ("note_off", 64)]
