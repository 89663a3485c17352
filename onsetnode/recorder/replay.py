"""Plays a recording through detectors as a running node would, so that each has heard what it would have heard."""

import math
from collections import deque
from collections.abc import Callable, Iterator, Sequence
from dataclasses import replace
from itertools import groupby
from typing import NamedTuple

from onsetnode.config.hand_over import SETTLE_S, what_is_detected
from onsetnode.config.model import Config
from onsetnode.detection.pipeline import Pipeline
from onsetnode.events import Onset
from onsetnode.recorder.recording import Recording
from onsetnode.recorder.writer import LONGEST_GAP_S, RESTART_GAP_S

_DECIDING_S = 0.2
"""Every onset is known this long after its attack."""
_FIRST_NOTE_S = 0.02


class Turn(NamedTuple):
    """The config from this time on, with the channels numbered as in the recording."""

    first_s: float
    config: Config


def config_of(turns: Sequence[Turn], time: float) -> Config:
    return next((turn for turn in reversed(turns) if turn.first_s <= time), turns[0]).config


def replayed(
    recording: Recording,
    turns: Sequence[Turn],
    first_s: float,
    end_s: float,
    lead_in_s: float = math.inf,
    tell: Callable[[float], None] = lambda share: None,
) -> Iterator[Onset]:
    """The onsets that would be sent between these times. A channel that was muted in the recording stays so.

    A detector remembers the playing, so with a shorter `lead_in_s` than its whole life the result can differ.
    """
    rate, told = recording.rate, 0.0
    stints = [list(own) for _, own in groupby(turns, lambda turn: what_is_detected(turn.config))]
    for stint, until_s in zip(stints, [*(own[0].first_s for own in stints[1:]), math.inf], strict=True):
        from_s, until_s = max(first_s, stint[0].first_s), min(end_s, until_s)
        if from_s >= until_s:
            continue
        born_s = max(0.0, stint[0].first_s - SETTLE_S)
        skipped_s = int(max(0.0, from_s - lead_in_s - born_s))  # Whole seconds keep its frames where they were.
        start = round((born_s + skipped_s) * rate)
        end = min(round((until_s + _DECIDING_S) * rate), recording.audio.frames)
        detector = Pipeline(rate, len(recording.inputs), **config_of(stint, start / rate).detector_options())
        if not start and any(recording.log.of_kinds(("onset",), 0, _FIRST_NOTE_S)):  # The node was playing a file.
            detector.preview(recording.audio.read(at, at + rate) for at in range(0, end, rate))
        elif not start or skipped_s:
            detector.dropout()
        for onsets in _heard(recording, detector, stint, start, end):
            for onset in (replace(own, time=own.time + start / rate) for own in onsets):
                if from_s <= onset.time < until_s and not _is_muted(recording, stint, onset):
                    yield onset
            if (share := (start / rate + detector.time) / (end_s + _DECIDING_S)) > told + 0.005:
                tell(told := share)


def _is_muted(recording: Recording, turns: Sequence[Turn], onset: Onset) -> bool:
    return any(own.is_muted(onset.channel) for own in (recording.config_at(onset.time), config_of(turns, onset.time)))


def _heard(recording: Recording, detector: Pipeline, turns: Sequence[Turn], at: int, end: int) -> Iterator[list[Onset]]:
    """The onsets of each piece between these frames. The turns differ only in their sensitivities."""
    rate, read = recording.rate, recording.audio.read
    changes = deque((frame, turn.config) for turn in turns if (frame := round(turn.first_s * rate)) > at)
    gaps = deque(sorted(_gaps(recording, at, end)))
    while at < end:
        if changes and changes[0][0] <= at:
            config = changes.popleft()[1]
            for number in config.numbers:
                detector.set_sensitivity(config.settings(number).sensitivity, number)
        elif gaps and gaps[0][0] <= at:
            lost = gaps.popleft()[1]
            at += lost
            detector.dropout(lost, read(at, at + rate // 100))
        else:
            stop = min(at + rate, end, *(waiting[0][0] for waiting in (changes, gaps) if waiting))
            yield detector.process(read(at, stop))
            at = stop
    yield [event for event in detector.finish() if isinstance(event, Onset)]


def _gaps(recording: Recording, first: int, end: int) -> Iterator[tuple[int, int]]:
    """Where audio was lost, and how many frames of silence stand for it. No detector ever heard those."""
    rate = recording.rate
    for row in recording.log.of_kinds(("dropout",), first / rate, end / rate):
        at, lost_ms = round(row["time"] * rate), row.get("lost_ms")
        frames = round(rate * (RESTART_GAP_S if lost_ms is None else min(lost_ms / 1000, LONGEST_GAP_S)))
        is_filled = lost_ms is not None or not recording.audio.read(at, at + frames).any()
        yield at, frames if is_filled else 0
