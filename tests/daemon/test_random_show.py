"""Whole shows on a real node. benchmarks/random_shows.py and full_soak.py are their long forms."""

import pytest

from tests.rig.full_show import play_full_show
from tests.rig.random_show import RandomShow

pytestmark = [pytest.mark.starts_jack, pytest.mark.long]


def test_a_random_show_goes_on_whatever_is_done(tmp_path):
    show = RandomShow(1, tmp_path)
    show.play(steps=60, steps_between_checks=60)
    assert {"kill", "reload", "pedal", "save", "undo", "/preset"} <= {kind for kind, _ in show.steps}


def test_everything_can_be_on_at_once(tmp_path):
    counts, _ = play_full_show(tmp_path, lambda songs: songs == 2, beats_a_song=4)
    assert counts["notes"] == counts["ends"] > 8
