"""Two detectors side by side, while a new one takes over."""

import time
from dataclasses import replace

import numpy as np
import pytest

from onsetnode import Onset
from onsetnode.cli.options import configure
from onsetnode.daemon.audio.node import Node, Setup
from onsetnode.daemon.between.link import Link
from onsetnode.daemon.between.messages import Carried
from onsetnode.outputs.osc import OscOut
from onsetnode.outputs.routes import routes
from tests.rig.sounds import RATE, strokes
from tests.rig.stage import Stage


class Scripted:
    """Gives the (time, label) pairs in its block that ends at `sent_s`. A sample is a millisecond."""

    sample_rate, time, position = 1000, 0.0, 0

    def __init__(self, sent_s, *onsets):
        self._sent_s, self._onsets = sent_s, onsets
        self.finish = self.take_refused = list

    def recent(self, start, end):
        return np.zeros((end - start, 1))

    def report(self, block):
        self.position += len(block)
        self.time = self.position / 1000
        return [(0, Onset(at, 1, 0.5, 100, label)) for at, label in self._onsets if self.time == self._sent_s]


@pytest.mark.parametrize("presets", [("drums", "general"), ("general", "soft"), ("soft", "drums")])
def test_a_change_at_any_moment_loses_and_doubles_nothing_and_takes_effect_at_once(monkeypatch, osc, presets):
    """The changes fall at every distance from a stroke, and some follow each other closely."""
    times, random = 0.5 + 0.173 * np.arange(60), np.random.default_rng(0)
    audio, changes = strokes(times, ring_s=0.015), []
    with Stage(monkeypatch, osc, midi="any", preset=presets[1]) as stage:
        while (first := round(stage.now * RATE)) < len(audio):
            stage.play(audio[first : first + 441 * random.integers(1, 30)])
            changes.append(stage.now)
            config = stage.config.with_detection(preset=presets[len(changes) % 2])
            stage.change(config.with_section("midi", note=len(changes)))
    sent = [(note, at) for kind, note, at in stage.played if kind == "note_on"]
    assert [at for _, at in sent] == pytest.approx(times + 0.02, abs=0.03)
    assert all(note >= np.searchsorted(changes, at - 0.06) for note, at in sent)
    assert len(stage.played) == 2 * len(sent)


@pytest.mark.parametrize(
    ("old", "new", "sent"),
    [
        ([(0.39, "kick")], [(0.391, "kick"), (0.388, "hat")], ["kick", "hat"]),
        ([(0.39, "kick"), (0.39, "hat")], [(0.391, None)], ["kick", "hat"]),
        ([(0.39, None)], [(0.391, None)], ["-"]),
    ],
)
def test_a_sound_that_both_hear_is_sent_once_and_another_at_that_instant_is_not_lost(monkeypatch, osc, old, new, sent):
    monkeypatch.setattr(time, "perf_counter", lambda: 1.0)
    config = configure(None, {"osc": [osc.address]})
    setup = Setup(config, Scripted(0.4, *old), OscOut(config.osc, Link(None).warn), routes(config), frozenset())
    node = Node(setup, None, Carried())
    for block in range(60):
        if block == 39:
            # Its own clock begins 0.35 s before this.
            node.wanted = replace(setup, detector=Scripted(0.37, *((at - 0.04, label) for at, label in new)))
        node.hear(np.zeros((10, 1)), None)
    assert [(onset[5], onset[3]) for onset in osc["/onset"]] == [(label, 0) for label in sent]
