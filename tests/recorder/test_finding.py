"""Jumping between a recording's sounds, and putting a mark on the one that was meant."""

import json

import numpy as np
import pytest

from tests.recorder.test_review import asking
from tests.rig.recordings import record, rows
from tests.rig.sounds import noise, strokes


def walk(ask, way, first, **options):
    row, found = {"time": first}, []
    while row := ask("find", way=way, first=row["time"], channel=row.get("channel"), label=row.get("label"), **options)[
        "row"
    ]:
        found.append((row["time"], row["channel"], row.get("label"), row["kind"]))
        assert len(found) < 20
    return found


def test_jumps_visit_each_sound_once_both_ways_and_stay_in_their_song(tmp_path):
    """A doubt's time can lie on either side of its onset's, and on the far side of another channel's sound."""
    show = record(tmp_path, np.stack([noise(3)] * 2, axis=1), preset="drums")
    logged = [
        ("doubt", 0.48, 1, {"closeness": 1.1}),
        ("near", 0.49, 2, {"closeness": 0.8}),
        ("onset", 0.5, 1, {}),
        ("onset", 1.0, 1, {"label": "hat"}),
        ("onset", 1.0, 1, {"label": "kick"}),
        ("onset", 1.0, 2, {}),
        ("doubt", 1.025, 2, {"closeness": 1.1}),
        ("doubt", 1.49, 1, {"closeness": 1.1}),
        ("refused", 1.5, 1, {"reason": "floor"}),
        ("doubt", 1.99, 2, {"closeness": 1.1}),
        ("refused", 2.0, 2, {"reason": "bleed"}),
        ("onset", 2.5, 1, {}),
        ("near", 2.51, 2, {"closeness": 0.5}),  # Bleed.
    ]
    with (show.folder / "events.jsonl").open("a") as file:
        for kind, time, channel, rest in logged:
            print(json.dumps({"kind": kind, "time": time, "channel": channel} | rest), file=file)
    ask = asking(show)
    doubtful = [(0.49, 2, None, "near"), (0.5, 1, None, "doubt"), (1, 2, None, "doubt"), (1.5, 1, None, "refused")]
    assert walk(ask, 1, 0) == walk(ask, -1, 3)[::-1] == doubtful
    assert ask("find", first=0.5, way=-1)["row"]["kind"] == "near"
    assert ask("find", first=0.495)["row"]["onset"] == {"kind": "onset", "time": 0.5, "channel": 1}
    together = [(1, 1, "hat", "onset"), (1, 1, "kick", "onset"), (1, 2, None, "onset")]
    options = {"kind": "sent", "within": [0.8, 2.2]}
    assert walk(ask, 1, 0, **options) == walk(ask, -1, 3, **options)[::-1] == together


@pytest.fixture
def flam(tmp_path):
    """The second stroke is refused as too soon, and the first has the steeper rise."""
    return record(tmp_path, strokes([1, 1.032], 0.4, ring_s=0.005), preset="drums", settings=["gap_ms=60"])


def test_a_wanted_stroke_does_not_move_to_its_neighbour(flam):
    ask, [refused] = asking(flam), rows(flam.folder, "refused")
    assert ask("mark", mark={"kind": "wanted", "time": refused["time"], "channel": 1})["time"] == refused["time"]
    ask("mark", mark={"kind": "wanted", "time": refused["time"], "channel": 1}, on=False)
    [mark] = ask("mark", mark={"kind": "wanted", "time": 1.02, "channel": 1})["marks"]
    assert mark["time"] == pytest.approx(1.032, abs=0.003)


@pytest.mark.parametrize(("time", "labels"), [(1.032, [None] * 3), (1.02, [None] * 3), (1.032, [None, "kick", "tom"])])
def test_a_wanted_sound_has_one_mark_however_often_it_is_named(flam, time, labels):
    """It is chosen as a refused sound, as a place, or by its mark."""
    for name, label in zip(("kick", "tom", "hat"), labels, strict=True):
        mark = {"kind": "wanted", "time": time, "channel": 1, "name": name, "label": label}
        assert [own["name"] for own in asking(flam)("mark", mark=mark)["marks"]] == [name]
