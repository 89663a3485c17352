"""Calibrating and learning on a live input, one step at a time. The commands and the page both follow these steps."""

from collections.abc import Callable, Sequence
from dataclasses import dataclass, replace
from functools import partial
from itertools import pairwise
from statistics import median, mode

from onsetnode.config.model import Config
from onsetnode.errors import UserError, quote
from onsetnode.soundcheck import calibration
from onsetnode.soundcheck.capture import MOST_SAMPLES, Live, Recording, Stroke
from onsetnode.soundcheck.learning import meant
from onsetnode.soundcheck.steps import PLAYING_S, Again, Guide, Step

_ROOM_S, _LEARNING_ROOM_S = 2, 1
_PAUSE_S, _LEARNING_PAUSE_S, _RINGING_S = 2, 0.7, 1
"""A step ends once the player has stopped for this long."""
_SHORT_PAUSE_S, _FEW_PAUSE_S = 1.2, 6
"""The same when most of the strokes have been heard, and when only a few have."""
_SKIP_S = 15
"""A channel that nobody plays is passed over after this long."""
_ASKED_STROKES, _RUNG_S = 6, 0.02
_SONG_PAUSE_S, _MOST_PLAYING_S = 3, 180


@dataclass(frozen=True)
class _Ending:
    least: int
    pause_s: float
    skip_s: float = float("inf")

    def has_come(self, seconds: float, strokes: Sequence[Stroke]) -> bool:
        pause_s = seconds - (strokes[-1].time if strokes else 0)
        return pause_s > (self.pause_s if len(strokes) >= self.least else self.skip_s)


class _Pace(_Ending):
    """A soft stroke may go unheard, so a step with too few ends too, once the player has clearly stopped."""

    def has_come(self, seconds: float, strokes: Sequence[Stroke]) -> bool:
        if not strokes:
            return False
        pace_s = median([later.time - own.time for own, later in pairwise(strokes)] or [0])
        if len(strokes) >= self.least:
            wait_s = max(self.pause_s, 1.3 * pace_s)
        else:
            wait_s = max(_SHORT_PAUSE_S if len(strokes) >= max(2, 0.7 * self.least) else _FEW_PAUSE_S, 2.3 * pace_s)
        return seconds - strokes[-1].time > wait_s


def _room(live: Live, guide: Guide, step: Step, seconds: float) -> Recording:
    guide.begin(step)
    return live.record(lambda heard_s, _: heard_s >= seconds)


def _playing(
    live: Live, guide: Guide, step: Step, ending: _Ending, counted: Callable[[Sequence[Stroke]], list[Stroke]]
) -> tuple[Recording, list[Stroke]]:
    """Record one step. `counted` picks the strokes that belong to it."""

    def is_over(seconds: float, strokes: Sequence[Stroke]) -> bool:
        own = counted(strokes)
        return guide.moves_on(replace(step, heard=len(own))) or ending.has_come(seconds, own)

    guide.begin(step)
    recording = live.record(is_over)
    strokes = counted(recording.strokes(live.config))
    guide.end(replace(step, heard=len(strokes)))
    return recording, strokes


def calibrate(live: Live, guide: Guide) -> list[calibration.Findings]:
    config, steps = live.config, 1 + len(live.config.numbers)
    room = _room(live, guide, Step(f"Keep quiet for {_ROOM_S} seconds.", 1, steps), _ROOM_S)
    if room.seconds < calibration.LEAST_ROOM_S:
        raise UserError(f"the input ended after {room.seconds:.2f} s; give it the room and then some strokes.")
    findings = calibration.room_findings(room, config)
    ending = _Ending(calibration.LEAST_STROKES, _PAUSE_S, _SKIP_S)
    for column, (number, own) in enumerate(zip(config.numbers, findings, strict=True)):
        text = (
            f"Channel {calibration.title(config, number)}: play 3 soft and 3 hard strokes on it alone, and then stop."
        )
        counted = partial(calibration.played, column=column, noise_db=own.noise_db or 0)
        step = Step(text, 2 + column, steps, _ASKED_STROKES)
        recording, strokes = _playing(live, guide, step, ending, counted)
        _add_own_strokes(findings, recording, strokes, column)
    return findings


def _add_own_strokes(
    findings: list[calibration.Findings], recording: Recording, strokes: list[Stroke], column: int
) -> None:
    """Nothing is learned from a step in which mostly another drum was played."""
    elsewhere = calibration.heard_elsewhere(recording, strokes, column)
    own = [stroke for stroke in strokes if stroke not in elsewhere]
    if len(own) < len(elsewhere) or (elsewhere and len(own) < calibration.LEAST_STROKES):
        loudest = mode(other for other, _ in elsewhere.values())
        findings[column].elsewhere = loudest, median(db for other, db in elsewhere.values() if other == loudest)
    else:
        calibration.add_strokes(findings, recording, own, column)
        findings[column].unsure = list(elsewhere)


def playing(live: Live, guide: Guide) -> Recording:
    """It ends when the drummer has played for long enough and stops, or has been silent for a long time."""
    text = f"Play anything for {PLAYING_S} seconds or more, with every drum and cymbal in it, and then stop."
    step = Step(text, 1, 1, PLAYING_S, unit="seconds")

    def is_over(seconds: float, strokes: Sequence[Stroke]) -> bool:
        nonlocal step
        least_db = max((stroke.level_db for stroke in strokes), default=0) - 30
        times = [stroke.time for stroke in strokes if stroke.level_db > max(least_db, -60)] or [0]
        step = replace(step, heard=round(times[-1] - times[0]))
        return guide.moves_on(step) or seconds - times[-1] > (_SONG_PAUSE_S if step.heard >= PLAYING_S else _SKIP_S)

    guide.begin(step)
    recording = live.record(is_over, min(_MOST_PLAYING_S, MOST_SAMPLES / live.rate / len(live.config.numbers)))
    guide.end(step)
    return recording


def learn(
    live: Live, guide: Guide, names: Sequence[str], count: int, rings: bool = False
) -> list[tuple[Recording, list[Stroke]]]:
    """What is played of each sound. With `rings`, each step lasts long enough to hear its last stroke ring."""
    steps, heard = 1 + len(names), list[tuple[Recording, list[Stroke]]]()
    room = _room(live, guide, Step("Keep quiet for a second.", 1, steps), _LEARNING_ROOM_S)
    least_db = calibration.noise_peaks_db(room.audio)[0] + 10 if room.seconds >= _LEARNING_ROOM_S else 0
    ending = _Pace(count, _RINGING_S if rings else _LEARNING_PAUSE_S)

    def counted(strokes: Sequence[Stroke]) -> list[Stroke]:
        """What seems to be struck as a step begins is the ring of the last one."""
        return meant([stroke for stroke in strokes if stroke.time > _RUNG_S], least_db)

    while len(heard) < len(names):
        name = names[len(heard)]
        step = Step(f"Play {name} {count} times, from soft to hard, and then stop.", len(heard) + 2, steps, count)
        try:
            heard.append(_playing(live, guide, step, ending, counted))
        except Again as again:
            del heard[max(again.number - 2, 0) :]
            continue
        if not heard[-1][1]:
            raise UserError(f"no {quote(name)} was heard on {quote(live.name)}; check the input and its gain.")
    return heard


def for_learning(config: Config) -> Config:
    """Lone strokes are found by `drums`, which hears any sound, where `drumkit` hears only those that it can name."""
    is_drumkit = config.settings(config.numbers[0]).method_name == "drumkit"
    return config.without_detection({"method"}).with_detection(preset="drums") if is_drumkit else config
