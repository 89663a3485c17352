"""What Improve predicts is what the saved config gives, and it reaches the song that it was worked out for."""

import numpy as np
import pytest

from onsetnode import UserError
from onsetnode.config.load import load
from onsetnode.recorder.improvement import Goal, as_edit
from onsetnode.recorder.improving import improve
from onsetnode.recorder.marks import Mark, set_mark
from onsetnode.recorder.programme import programme_for
from onsetnode.recorder.recording import Recording
from onsetnode.recorder.replay import replayed
from onsetnode.recorder.song_names import SongNames
from tests.rig.desk import Desk
from tests.rig.processes import wait_for
from tests.rig.recordings import record, rows
from tests.rig.sounds import RATE, strokes

SHOW = """
input.channels = [2, 4]
detector.preset = "drums"
record.folder = "shows"
[[song]]
name = "One"
[[song]]
name = "Two"
detector.gap_ms = 25
[[song]]
name = "Three"
channel.2.gap_ms = 20
channel.4.mute = true
"""
SONGS = (0, "One"), (2.5, "Two"), (5, "Three")
BEATS = np.concatenate([first + 0.5 + 0.4 * np.arange(5) for first, _ in SONGS])
AUDIO = np.stack([strokes(np.r_[BEATS, BEATS + 0.06], 0.4, 7.5, ring_s=0.01), strokes(BEATS + 0.2, 0.5, 7.5)], axis=1)


def played(path, audio=AUDIO, songs=SONGS, **options):
    return record(path.parent / "shows", audio, songs=songs, path=path, **options)


def marked_show(folder, *spans):
    """The second strokes of the loose snare are marked within each span."""
    (path := folder / "show.toml").write_text(SHOW)
    show = played(path)
    for row in rows(show.folder, "onset"):
        is_marked = any(first_s < row["time"] < end_s for first_s, end_s in spans)
        if is_marked and row["channel"] == 1 and abs(BEATS - row["time"]).min() > 0.03:
            set_mark(show, Mark(kind="wrong", time=row["time"], channel=1), True)
    return path, show


def sent(show, first_s=0, end_s=99):
    return sorted((row["channel"], row["time"]) for row in show.log.of_kinds(("onset",), first_s, end_s))


def promised(show, differences, *span):
    onsets = set(sent(show, *span)) - {(channel, time) for time, channel, kind, _ in differences if kind == "gone"}
    return sorted(onsets | {(channel, time) for time, channel, kind, _ in differences if kind == "new"})


def same(onsets, others):
    return len(onsets) == len(others) and np.allclose(onsets, others, atol=0.003)


def goal_in(path, song=None, **options):
    (names := SongNames()).follow(show := load(path))
    return Goal(show, names, song, **options)


def result_at(desk):
    desk.settle()
    status = desk.setup()["improvement"]
    assert "problem" not in status
    return status.get("result")


def test_the_saved_config_gives_what_was_promised_for_the_whole_show(tmp_path):
    path, show = marked_show(tmp_path, (0, 5))
    desk = Desk(path)
    desk.do("improve", recording=show.folder.name)
    result = wait_for(lambda: result_at(desk))
    [(channel, words, *counts)] = result["rows"]
    assert (channel, counts, result["song"], result["mended"]) == ("channel 2", [30, 10, 0], None, 10)
    assert ("but not in 'Three'" in words, "gap 25 → " in words, words.endswith("in 'Two'")) == (True,) * 3
    desk.do("apply")
    desk.settle()
    desk.do("save")
    assert same(sent(played(path)), promised(show, result["differences"]))
    assert load(path).songs[2].changes["channel.2"] == {"gap_ms": 20}


def test_a_result_follows_its_song_through_a_new_name_undo_and_other_changes(tmp_path):
    path, show = marked_show(tmp_path, (2.5, 5))
    desk, (first_s, end_s, _) = Desk(path), show.songs[1]
    one, two, _ = (song.key for song in desk.state.show.songs)
    desk.do("song", what="name", key=two, value="Deux")
    desk.settle()
    desk.do("song", what="name", key=one, value="Two")
    desk.do("song", what="move", key=two, value=1)
    before = desk.state.show
    desk.do("improve", recording=show.folder.name, first=first_s, end=end_s, song="Two")
    result = wait_for(lambda: result_at(desk))
    assert (result["song"], result["standing"], result["rows"][0][2:]) == ("Deux", "ready", [10, 5, 0])
    for action, standing in (("apply", "applied"), ("undo", "ready"), ("apply", "applied")):
        desk.do(action)
        assert result_at(desk)["standing"] == standing
    with pytest.raises(UserError, match="applied already"):
        desk.do("apply")
    after = desk.state.show
    assert [song.name for song in after.songs if song not in before.songs] == ["Deux"]
    assert (after.channel, after.detector) == (before.channel, before.detector)
    desk.do("save")
    again = played(path, songs=[(0, "Two"), (2.5, "Deux"), (5, "Three")])
    assert same(sent(again, first_s, end_s), promised(show, result["differences"], first_s, end_s))
    desk.do("undo")
    for change, values in (("command", {"words": ["sensitivity", 0.9]}), ("song", {"what": "remove", "key": two})):
        desk.do(change, **values)
        assert result_at(desk)["standing"] == "stale"
        with pytest.raises(UserError, match="press Improve again"):
            desk.do("apply")


def test_a_song_that_the_set_list_lacks_is_refused_or_left_out(tmp_path):
    path, show = marked_show(tmp_path, (0, 5))
    path.write_text(SHOW.replace('"Two"', '"Deux"'))
    for song in ("Two", None):
        with pytest.raises(UserError, match="the set list has no song 'Two'"):
            programme_for(show, *show.songs[1][:2], goal_in(path, song))
    whole = programme_for(show, 0, 99, goal_in(path))
    assert (whole.scope.left_out, len(whole.marks), whole.counts(3)) == (("Two",), 5, False)
    path.write_text(SHOW.partition("[[song]]")[0])
    with pytest.raises(UserError, match="the set list has no song 'One'"):
        programme_for(show, 0, 2, goal_in(path, "One"))
    assert len(programme_for(show, 0, 99, goal_in(path)).marks) == 10
    for text, words in (("", "not listening to channel 2"), ("input.channels = [2, 4]", "name their config")):
        path.write_text(text)
        assert words in programme_for(show, 0, 99, goal_in(path, is_blank=True)).scope.obstacle


def test_a_detector_is_replayed_with_all_that_it_had_heard(tmp_path):
    """Ticks go unnoticed for long after a hard stroke, unless a song's own gap brings a new detector."""
    text = 'detector.preset = "drums"\n[[song]]\nname = "One"\n[[song]]\nname = "Two"\ndetector.sensitivity = 0.6'
    (path := tmp_path / "show.toml").write_text(text)
    ticks = np.arange(6.7, 9.6, 0.25)
    audio = strokes([0.3, 1.3, *ticks], [0.8, 0.8, *[0.0015] * len(ticks)], 10)
    show = played(path, audio, [(0, "One"), (6.2, "Two")], losses={15: RATE // 10})
    first_s, end_s, _ = show.songs[1]
    programme = programme_for(show, first_s, end_s, goal := goal_in(path, "Two"))

    def predicted(values, *span):
        return [(own.channel, own.time) for own in replayed(show, programme.turns(values), *span)]

    assert same(predicted({}, 0, 99), sent(show))
    assert len(predicted({}, first_s, end_s)) == len(sent(show, first_s)) < len(predicted({}, first_s, end_s, 4))
    assert len(predicted({1: {"gap_ms": 60}}, first_s, end_s)) == len(ticks)
    for time in ticks + 0.1:  # After the dropout.
        set_mark(show, Mark(kind="wanted", time=time, channel=1), True)
    found = improve(show, first_s, end_s, lambda *_: None, goal)
    assert found.counts[1]["sent"] == len(sent(show, first_s))
    own = as_edit(found.changes).made_to(goal.show).songs[1].changes["channel.1"]
    path.write_text(text + "".join(f"\nchannel.1.{key} = {value!r}" for key, value in own.items()))
    again = played(path, audio, [(0, "One"), (6.2, "Two")], losses={15: RATE // 10})
    assert same(sent(again, first_s), promised(show, found.differences, first_s))


def test_a_recording_of_the_first_version_is_replayed_as_its_song(tmp_path, request):
    (path := tmp_path / "show.toml").write_text(
        'input.channels = [2]\ndetector.preset = "drums"\nsong = [{name = "Ballad"}]'
    )
    show = Recording(request.path.parent, "version-1")
    programme = programme_for(show, 0, 99, goal_in(path, "Ballad"))
    assert (programme.scope.song, len(programme.marks)) == (0, 1)
    assert same([(own.channel, own.time) for own in replayed(show, programme.turns({}), 0, 99)], sent(show))
