"""Commands, the page's edits, Undo, Redo, Save and reload in any order, on random shows, with slow trials."""

import re
import tempfile
from pathlib import Path
from random import Random
from unittest.mock import patch

from hypothesis import settings
from hypothesis import strategies as st
from hypothesis.stateful import RuleBasedStateMachine, initialize, invariant, rule

from onsetnode import UserError
from onsetnode.cli.options import configure
from onsetnode.config.changes import difference
from onsetnode.config.survey import survey
from onsetnode.daemon.supervisor import config_file, trial
from tests.rig.desk import Desk, PassingTrial
from tests.rig.random_configs import effect, random_command, random_request, write_show

SEEDS = st.integers(0, 2**32).map(Random)


class Edits(RuleBasedStateMachine):
    def __init__(self):
        super().__init__()
        self._folder = tempfile.TemporaryDirectory()
        self._patches = [patch.object(trial, "Job", PassingTrial), patch.object(config_file, "_RELOAD_GAP_S", 0)]
        for own in self._patches:
            own.start()

    def teardown(self):
        if hasattr(self, "desk"):
            self.desk.close()
        for own in self._patches:
            own.stop()
        self._folder.cleanup()

    @initialize(random=SEEDS)
    def start(self, random):
        self.desk = Desk(write_show(random, Path(self._folder.name), midi={"port": "any"}))

    def _attempt(self, action, *values, **named):
        """What is refused changes nothing."""
        before = self.desk.state.moment, list(self.desk.editor.waiting)
        try:
            action(*values, **named)
        except UserError:
            assert (self.desk.state.moment, self.desk.editor.waiting) == before

    @rule(random=SEEDS)
    def play(self, random):
        for _ in range(random.randint(1, 5)):
            if random.random() < 0.4:
                self._attempt(self.desk.send, *random_command(random))
            else:
                keys = [song.key for song in self.desk.state.show.songs]
                self._attempt(self.desk.do, **random_request(random, keys))
            if random.random() < 0.5:
                self.desk.editor.poll()

    @rule(how=st.sampled_from(["save", "save", "copy"]))
    def save(self, how):
        desk = self.desk
        desk.settle()
        old = desk.state.path.read_bytes()
        remarks = re.findall(r"# remark \d+\.", old.decode("utf-16" if old[0] == 0xFF else "utf-8"))
        desk.do(how)
        assert effect(configure(desk.state.path, {})) == effect(desk.state.show)
        assert str(self._folder.name).encode() not in desk.state.path.read_bytes()
        new = desk.state.path.read_bytes()
        assert new == old or [own for own in remarks if own.encode() not in new] == []

    @rule(random=SEEDS)
    def undo_and_redo(self, random):
        desk = self.desk
        desk.settle()
        shows = [desk.state.show]
        for request in (random_request(random, [song.key for song in desk.state.show.songs]) for _ in range(3)):
            if request["do"] not in ("undo", "redo") and request.get("setting") != "sensitivity":  # Drags are merged.
                self._attempt(desk.do, **request)
                desk.settle()
                shows += [desk.state.show] if difference(shows[-1], desk.state.show) else []
        for action, expected in (("undo", shows[-2::-1]), ("redo", shows[1:])):
            for show in expected:
                desk.do(action)
                desk.settle()
                assert effect(desk.state.show) == effect(show)

    @rule()
    def reload(self):
        desk, state = self.desk, self.desk.state
        desk.settle()
        name, is_muted = state.config.song_name, state.moment.spared == frozenset()
        desk.reload()
        assert effect(state.show) == effect(configure(state.path, {}))
        assert name == state.config.song_name or name not in [song.name for song in state.show.songs]
        assert not is_muted or state.config.control.muted == state.config.numbers

    @invariant()
    def every_song_can_be_played_and_nothing_has_failed(self):
        state = self.desk.state
        assert len(survey(state.show)) == max(1, len(state.show.songs))
        assert bool(state.song_number) == bool(state.show.songs)
        assert [text for text in self.desk.warnings if "log says why" in text] == []


TestEdits = Edits.TestCase
TestEdits.settings = settings(max_examples=40, stateful_step_count=12)
