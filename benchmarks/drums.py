"""The drums preset, uncalibrated: accuracy, delay, velocity, and naming strokes from eight examples a class.

usage: python -m benchmarks.drums
"""

from collections import Counter

import numpy as np

from benchmarks.common import Recording, heading, live, p95_ms, recordings, row
from onsetnode.config.model import Config
from onsetnode.evaluation.labels import Label
from onsetnode.soundcheck import capture
from onsetnode.soundcheck.learning import Examples, build_kit, labelled
from tests.rig.sounds import stream

EXAMPLES, ALONE_S = 8, 0.05


def accuracy() -> None:
    heading("set", "live50", "live25", "delay ms, median / p95", "time stamp error ms")
    for name, options in (("hits", {}), ("hits", {"scan_ms": 0}), ("kit", {}), ("drums", {})):
        wide, narrow = (live(recordings(name), within, preset="drums", **options) for within in (0.05, 0.025))
        delay = f"{wide.delay_ms:.2f} / {p95_ms(wide):.2f}"
        row(name + ", `scan_ms = 0`" * bool(options), wide.live_f, narrow.live_f, delay, f"{wide.error_ms:.2f}")


def velocity() -> None:
    heading("drum", "r of velocity and the stroke's peak in dB")
    for take in recordings("hits"):
        onsets = [onset for onset, _ in stream(take.audio, take.rate, preset="drums")]
        labels = np.loadtxt(take.path.with_suffix(".onsets"), usecols=(0, 3))
        pairs = [(onset.velocity, db) for onset in onsets for at, db in labels if abs(onset.time - at) < 0.012]
        row(take.path.stem, float(np.corrcoef(np.transpose(pairs))[0, 1]))


def _lone(take: Recording, name: str) -> list[Label]:
    times = np.array([label.time for label in take.labels])
    return [label for label in take.labels if label.name == name and (abs(times - label.time) < ALONE_S).sum() == 1]


def _named(take: Recording, names: tuple[str, ...]) -> tuple[Counter[str], list[float]]:
    """How the lone strokes after the examples fared, and how long after its attack each was sent."""
    lone = {name: own for name in names if len(own := _lone(take, name)) > EXAMPLES}
    counts: Counter[str] = Counter()
    if len(lone) < 2:
        return counts, []
    recording = capture.Recording(take.audio, take.rate)
    strokes, examples = recording.strokes(Config().with_detection(preset="drums")), {}
    for name, own in lone.items():
        examples.setdefault(name, Examples()).add(recording, labelled(strokes, own[:EXAMPLES])[name])
    found, delays = stream(take.audio, take.rate, preset="drums", kit=build_kit(examples, {}, ())), []
    for label in (label for own in lone.values() for label in own[EXAMPLES:]):
        onset, sent = min(found, key=lambda pair: abs(pair[0].time - label.time))
        if abs(onset.time - label.time) > ALONE_S:
            counts["missed"] += 1
        else:
            counts["right" if onset.label == label.name else "wrong"] += 1
            delays.append(sent - onset.time)
    return counts, delays


def naming() -> None:
    heading("set", "lone strokes", "named right", "named wrong", "not detected", "attack to send ms, median / p99")
    for name, names in (("drums", ("KD", "SD", "HH")), ("beatbox", ("k", "hc", "sb", "sk", "s"))):
        runs = [_named(take, names) for take in recordings(name)]
        counts, delays = sum((own for own, _ in runs), Counter()), [delay for _, own in runs for delay in own]
        shares = (counts[kind] / counts.total() for kind in ("right", "wrong", "missed"))
        row(name, counts.total(), *shares, " / ".join(f"{1000 * s:.1f}" for s in np.percentile(delays, [50, 99])))


if __name__ == "__main__":
    accuracy()
    velocity()
    naming()
