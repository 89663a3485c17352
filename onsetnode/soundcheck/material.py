"""Gathers the strokes that a kit is made from, for either kind of kit. The command and the page both use it."""

from collections import Counter
from collections.abc import Mapping, Sequence
from dataclasses import replace

from onsetnode.config.model import Config
from onsetnode.errors import UserError, quote
from onsetnode.evaluation.labels import Label
from onsetnode.soundcheck import learning, teaching
from onsetnode.soundcheck.capture import Recording, Stroke
from onsetnode.soundcheck.cutting import Cutter
from onsetnode.soundcheck.steps import Result
from onsetnode.sounds.kit import MOST_SOUNDS, Kit, TaughtKit, check_name, check_taught
from onsetnode.sounds.lessons import Lesson
from onsetnode.text.twins import Spellings

_USUAL_MOST = 20
_UNHEARD = "has no stroke that could be heard at its labels"


class ForLearning:
    """For a kit that names one sound at a time."""

    def __init__(self, most: int | None) -> None:
        """`most` is how many lone strokes of each sound are used."""
        self._most, self.examples = most or _USUAL_MOST, dict[str, learning.Examples]()
        self.spelled = Spellings()

    @property
    def names(self) -> list[str]:
        return list(self.examples)

    def check(self, names: Sequence[str]) -> None:
        """Refuse a kit of these sounds, before anyone has to play them."""
        if not 2 <= len(names) <= MOST_SOUNDS:
            size = f"just {quote(names[0])}" if len(names) == 1 else f"{len(names)} sounds"
            raise UserError(f"a kit cannot be {size}; name 2 to {MOST_SOUNDS} sounds, as in: kick snare hat.")

    def add_lone(self, name: str, recording: Recording, strokes: Sequence[Stroke]) -> None:
        own = self.examples.setdefault(self.spelled(name), learning.Examples())
        own.add(recording, strokes[: self._most - len(own.clips)])

    def add_labelled(
        self, recording: Recording, labels: Sequence[Label], config: Config
    ) -> tuple[bool, dict[str, str]]:
        """Returns whether anything was heard, and for each name that gave no example, the reason."""
        labels = [replace(label, name=self.spelled(label.name)) for label in labels]
        strokes, lone = recording.strokes(config), {label.name for label in learning.alone(labels)}
        for name, own in (found := learning.labelled(strokes, labels)).items():
            self.add_lone(check_name(name), recording, own)
        unused = (label.name for label in labels if label.name and label.name not in found)
        return bool(strokes), {name: _UNHEARD if name in lone else "never occurs alone" for name in unused}

    def kit(self, notes: Mapping[str, int], ignored: Sequence[str], listen_ms: int | None) -> tuple[Kit, Result]:
        kit = learning.build_kit(self.examples, notes, ignored, listen_ms)
        return kit, learning.result(kit, self.examples, is_chosen=listen_ms is None)


class ForTeaching:
    """The same for `drumkit`. It adds to the kit that it is given."""

    def __init__(self, before: Kit | None, most: int | None) -> None:
        self._before = before if isinstance(before, TaughtKit) else teaching.NOTHING
        self._most, self._lessons, self._lone = most or _USUAL_MOST, list[Lesson](), Counter[str]()
        self.spelled = Spellings(sound.name for sound in self._before)

    @property
    def names(self) -> list[str]:
        new = (mark.name for own in self._lessons for mark in own.strokes)
        return list(dict.fromkeys([*(sound.name for sound in self._before), *new]))

    def check(self, names: Sequence[str]) -> None:
        check_taught(len(names))

    def add_lone(self, name: str, recording: Recording, strokes: Sequence[Stroke]) -> None:
        name = self.spelled(name)
        if room := self._most - self._lone[name]:
            lessons = Cutter(recording.audio[:, 0], recording.rate).lone(name, [own.time for own in strokes], room)
            self._lessons += lessons
            self._lone[name] += len(lessons)

    def add_labelled(self, recording: Recording, labels: Sequence[Label], _: Config) -> tuple[bool, dict[str, str]]:
        strokes = [(label.time, self.spelled(check_name(label.name))) for label in labels if label.name]
        unnamed = [label.time for label in labels if not label.name]
        lessons = Cutter(recording.audio[:, 0], recording.rate).playing(strokes, unsure=unnamed)
        self._lessons += lessons
        found = {mark.name for own in lessons for mark in own.strokes}
        return bool(found), {name: _UNHEARD for _, name in strokes if name not in found}

    def kit(self, notes: Mapping[str, int], ignored: Sequence[str], listen_ms: int | None) -> tuple[Kit, Result]:
        if self._before.lessons and not self._lessons and not listen_ms:
            return teaching.renoted(self._before, notes, ignored), Result([], [])
        return teaching.taught(self._before, self._lessons, self._lone, notes, ignored, listen_ms)


Material = ForLearning | ForTeaching
