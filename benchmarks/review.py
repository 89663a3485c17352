"""What ten marks and Improve gain, and how soon a long recording opens.

usage: python -m benchmarks.review [improve|opening]

The first ten mistakes in a recording's first half are marked from its true labels. The second half is then scored.
"""

import json
import resource
import sys
import tempfile
import time
from contextlib import suppress
from dataclasses import replace
from pathlib import Path

import numpy as np

from benchmarks.common import Recording, heading, in_brief, recordings, row
from onsetnode import UserError, detect
from onsetnode.config.model import Config
from onsetnode.evaluation.scores import Score
from onsetnode.page.server.review import answer
from onsetnode.recorder.bookmark import new_bookmark
from onsetnode.recorder.improving import improve
from onsetnode.recorder.marks import Mark, set_mark
from onsetnode.recorder.outline import STEPS, outline_path
from onsetnode.recorder.writer import Writer
from tests.rig.recordings import record, rows

MARKS, POOR_F, SHORTEST_S = 10, 0.8, 14


def is_unsure(take: Recording, time: float, channel: int) -> bool:
    """A label "?" is what may be a stroke, and counts neither way."""
    return any(own.name == "?" and own.channel == channel and abs(own.time - time) <= 0.05 for own in take.labels)


def scored(take: Recording, **options: object) -> Score:
    half_s, found, score = len(take.audio) / take.rate / 2, detect(take.audio, take.rate, **options), Score()
    for channel in range(1, take.audio.shape[1] + 1):
        times = [own.time for own in found if own.channel == channel and own.time > half_s]
        times = [at for at in times if not is_unsure(take, at, channel)]
        take = replace(take, labels=[own for own in take.labels if own.name != "?" or own.channel != channel])
        score += Score.of([at for at in take.times(channel) if at > half_s], times, [], 0.05)
    return score


def mistakes(take: Recording, sent: list[dict]) -> list[Mark]:
    marks = []
    for channel in range(1, take.audio.shape[1] + 1):
        waiting = [own["time"] for own in sent if own["channel"] == channel]
        for label in take.times(channel):
            if (time := next((at for at in waiting if abs(at - label) <= 0.05), None)) is None:
                marks.append(Mark(kind="wanted", time=label, channel=channel))
            else:
                waiting.remove(time)
        marks += [Mark(kind="wrong", time=at, channel=channel) for at in waiting]
    marks = [mark for mark in marks if not is_unsure(take, mark.time, mark.channel)]
    return sorted((mark for mark in marks if mark.time < len(take.audio) / take.rate / 2), key=lambda mark: mark.time)


def improved(take: Recording, preset: str) -> tuple[Score, Score]:
    with tempfile.TemporaryDirectory() as folder:
        show, values = record(Path(folder), take.audio, take.rate, preset=preset), {}
        for mark in (marks := mistakes(take, rows(show.folder, "onset"))[:MARKS]):
            set_mark(show, mark, True)
        with suppress(UserError):
            for change in improve(show, 0, show.seconds / 2, lambda *_: None).changes:
                values.setdefault(change.channel, {})[change.setting] = change.new
    before, after = scored(take, preset=preset), scored(take, preset=preset, per_channel=values)
    changes = "; ".join(", ".join(f"{key} {own}" for key, own in one.items()) for one in values.values()) or "none"
    row(take.path.stem, f"`{preset}`", len(marks), changes, in_brief(before, False), in_brief(after, False))
    return before, after


def marks_and_improve() -> None:
    heading("recording", "preset", "marks", "changes", "second half before", "after")
    for take in recordings("microphones"):
        improved(take, "drums")
    long = (take for name in ("holzapfel", "singing", "beatbox", "drummers") for take in recordings(name))
    poor = [take for take in long if len(take.audio) > SHORTEST_S * take.rate and is_poor(take)]
    before, after = (sum(own, Score()) for own in zip(*(improved(take, "general") for take in poor), strict=True))
    row(f"all {len(poor)} of these", "", "", "", in_brief(before, False), in_brief(after, False))


def is_poor(take: Recording) -> bool:
    """Judged by the first half alone."""
    half = take.audio[: len(take.audio) // 2]
    labels = [at for at in take.times() if at < len(half) / take.rate]
    return Score.of(labels, [onset.time for onset in detect(half, take.rate)], [], 0.05).f_measure < POOR_F


def opening() -> None:
    """The audio is a hole in its file, but the outlines and the log have their full size: 40 rows a second."""
    heading("hours of 8 channels", "open and draw all, s", "draw 4 s, s", "most memory so far, MB")
    config = Config().with_section("input", channels=tuple(range(1, 9)))
    for hours in (1, 4):
        with tempfile.TemporaryDirectory() as folder:
            writer = Writer(new_bookmark(Path(folder), 48_000, config.numbers), config)
            writer.close()
            frames, end = 48_000 * 3600 * hours, 3600 * hours
            for path, size in [(outline_path(writer.folder, own), 16 * frames // own) for own in STEPS]:
                with path.open("ab") as file:
                    file.truncate(size)
            with (writer.folder / "audio.wav").open("ab") as file:
                file.truncate(32 * frames)
            with (writer.folder / "events.jsonl").open("a") as file:
                for at in np.linspace(0, end, 40 * end):
                    print(json.dumps({"kind": "refused", "time": at, "channel": 1, "reason": "bleed"}), file=file)
            times = [time.perf_counter()]
            for asked in ({"do": "open"}, {"do": "view", "end": end}, {"do": "view", "first": end - 9, "end": end - 5}):
                json.dumps(answer(Path(folder), asked | {"recording": writer.folder.name}))
                times.append(time.perf_counter())
        memory = resource.getrusage(resource.RUSAGE_SELF).ru_maxrss // 1000
        row(hours, f"{times[2] - times[0]:.2f}", f"{times[3] - times[2]:.2f}", memory)


if __name__ == "__main__":
    for name, table in (("opening", opening), ("improve", marks_and_improve)):
        if name in sys.argv or not sys.argv[1:]:
            table()
