"""Builds a kit from example strokes."""

import re
from collections.abc import Iterable, Mapping, Sequence
from dataclasses import dataclass, field

import numpy as np

from onsetnode.detection.describe.timbre import Namer, Timbre, example_of
from onsetnode.detection.kernels import Floats
from onsetnode.evaluation.labels import Label
from onsetnode.kit import Kit, Sound
from onsetnode.soundcheck.capture import Recording, Stroke

_GENERAL_MIDI = {
    r"open|^ho$": 46,
    r"hat|^hh|^hc$": 42,
    r"rim|stick": 37,
    r"snare|^s[dn]?$|slap": 38,
    r"kick|bass|^(k|kd|bd)$": 36,
    r"clap": 39,
    r"floor": 43,
    r"tom|^tt$": 47,
    r"ride": 51,
    r"crash|cymbal|^cy$": 49,
}
_FIRST_FREE_NOTE = 60
_ALONE_S, _NEAR_S, _WIDEST_DB, _ECHO_S, _ECHO_DB = 0.05, 0.03, 30, 0.15, 9


@dataclass
class Examples:
    """The strokes of one sound, as `Timbre` measures them."""

    powers: list[Floats] = field(default_factory=list)
    top_hz: float = 96_000

    def add(self, recording: Recording, strokes: Iterable[Stroke]) -> None:
        timbre, audio = Timbre(recording.rate), recording.audio[:, 0]
        audio = np.pad(audio - np.median(audio), (timbre.before, timbre.after))
        self.powers += [timbre.measure(audio[round(stroke.time * recording.rate) :]).copy() for stroke in strokes]
        self.top_hz = min(self.top_hz, recording.rate / 2)


def meant(strokes: Sequence[Stroke], least_db: float = -80) -> list[Stroke]:
    """Leave out the faint noises between examples, and any rattle or bounce just after one."""
    bar = max(least_db, *(stroke.level_db - _WIDEST_DB for stroke in strokes), -140)
    return [
        stroke
        for stroke in strokes
        if stroke.level_db > bar
        and not any(abs(stroke.time - s.time) < _ECHO_S and s.level_db > stroke.level_db + _ECHO_DB for s in strokes)
    ]


def labelled(strokes: Sequence[Stroke], labels: Sequence[Label]) -> dict[str, list[Stroke]]:
    """For each name, the strokes at its labels where no other label is near."""
    found: dict[str, list[Stroke]] = {}
    for n, label in enumerate(labels):
        alone = sum(abs(other.time - label.time) < _ALONE_S for other in labels[max(0, n - 1) : n + 2]) == 1
        nearest = min(strokes, key=lambda stroke: abs(stroke.time - label.time), default=None)
        if label.name and alone and nearest and abs(nearest.time - label.time) < _NEAR_S:
            found.setdefault(label.name, []).append(nearest)
    return found


def build_kit(examples: Mapping[str, Examples], notes: Mapping[str, int], ignored: Sequence[str]) -> Kit:
    """A sound without a note gets the General MIDI one that its name suggests, or else a free one from middle C up."""
    notes = dict(notes)
    for name in (name for name in examples if name not in notes):
        usual = [note for pattern, note in _GENERAL_MIDI.items() if re.search(pattern, name.casefold())][:1]
        notes[name] = next(note for note in (*usual, *range(_FIRST_FREE_NOTE, 128)) if note not in notes.values())
    return tuple(
        Sound.parse(
            {"name": name, "note": notes[name], "ignore": name in ignored, "top_hz": own.top_hz}
            | {"examples": [example_of(powers) for powers in own.powers]}
        )
        for name, own in examples.items()
    )


def cross_check(kit: Kit, examples: Mapping[str, Examples]) -> dict[str, list[str]]:
    """What each example is taken for by a kit that was learned without it."""
    rate = round(2 * max(sound.top_hz for sound in kit))

    def without(sound: Sound, n: int) -> Kit:
        rest = sound.changed(examples=sound.examples[:n] + sound.examples[n + 1 :] or sound.examples)
        return tuple(rest if other is sound else other for other in kit)

    return {
        sound.name: [Namer(without(sound, n), rate).name(own).name for n, own in enumerate(examples[sound.name].powers)]
        for sound in kit
    }
