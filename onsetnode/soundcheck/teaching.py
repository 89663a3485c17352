"""Teaches `drumkit` a kit, and adds to a kit that has been taught or learned."""

from collections import Counter
from collections.abc import Collection, Mapping, Sequence
from dataclasses import replace

import numpy as np

from onsetnode.compiler.kernels import Floats
from onsetnode.detection.settings import Settings, check_format
from onsetnode.detection.taught.fitting import Marks, fit
from onsetnode.errors import UserError, quote
from onsetnode.soundcheck.capture import Recording, Stroke
from onsetnode.soundcheck.cutting import Cutter, Named
from onsetnode.soundcheck.learning import ADVISED, Examples, build_kit, extended
from onsetnode.soundcheck.steps import Mistake, Result
from onsetnode.sounds.drums import DRUMS
from onsetnode.sounds.kit import Kit, TaughtKit, check_name, check_taught, listening_ms
from onsetnode.sounds.lessons import MOST_LESSONS, MOST_S, Lesson, Weights
from onsetnode.text.twins import Spellings

NOTHING = TaughtKit((), (), Weights())
_EXAMPLES, _ALONE_S, _WEAK, _OFTEN = 20, 0.05, 0.75, 0.05


def _kept(lessons: list[Lesson]) -> list[Lesson]:
    """Over the limits, the lesson goes whose rarest sound has most strokes left, and the oldest of those."""
    counts = Counter(mark.name for own in lessons for mark in own.strokes)

    def worth(lesson: Lesson) -> int:
        return -min([*(counts[mark.name] for mark in lesson.strokes), *[_EXAMPLES] * bool(lesson.wrong), 2 * _EXAMPLES])

    while len(lessons) > MOST_LESSONS or sum(own.seconds for own in lessons) > MOST_S:
        lessons.remove(least := min(lessons, key=worth))
        counts -= Counter(mark.name for mark in least.strokes)
    return lessons


def _examples(name: str, lessons: Sequence[Lesson]) -> Examples:
    """For the presets that name one sound at a time: its newest strokes, and only lone ones if there are any."""
    marks = [(own, mark) for own in lessons for mark in own.strokes if mark.name == name]
    lone = [(own, m) for own, m in marks if sum(abs(other.time - m.time) < _ALONE_S for other in own.strokes) == 1]
    examples = Examples()
    for lesson, mark in (lone or marks)[-_EXAMPLES:]:
        audio, rate = lesson.audio()
        examples.add(Recording(audio[:, None], rate), [Stroke(mark.time, 0, mark.level_db)])
    return examples


def taught(
    before: TaughtKit,
    lessons: Sequence[Lesson],
    again: Collection[str] = (),
    notes: Mapping[str, int] = {},
    ignored: Collection[str] = (),
    listen_ms: int | None = None,
) -> tuple[TaughtKit, Result]:
    """The kit with these lessons added. The sounds in `again` first lose those in which they were played alone."""
    old = [own for own in before.lessons if not (own.is_lone and own.strokes[0].name in again)]
    lessons = _kept([own for own in (*old, *lessons) if own.strokes or own.wrong])
    if not lessons:
        raise UserError("no stroke could be heard at those times; check that they belong to this recording.")
    heard = [mark.name for own in lessons for mark in own.strokes]
    names = [name for name in dict.fromkeys([*(sound.name for sound in before), *heard]) if name in heard]
    check_taught(len(names))
    kept_notes = {own.name: own.note for own in before if own.note is not None}
    usual = {
        name: DRUMS[name] for name in names if DRUMS.get(name) not in (None, *kept_notes.values(), *notes.values())
    }
    sounds = build_kit(
        {name: _examples(name, lessons) for name in names},
        usual | kept_notes | dict(notes),
        [*ignored, *(own.name for own in before if own.ignore)],
        listen_ms or listening_ms(before),
    )
    weights, marks = fit(names, lessons)
    kit = TaughtKit(tuple(sounds), tuple(lessons), weights)
    return kit, _result(kit, marks, Counter(heard))


def _result(kit: TaughtKit, marks: Mapping[str, Marks], counts: Mapping[str, int]) -> Result:
    rows: list[tuple[str, ...]] = [("sound", "note", "examples", "recognised", "taken for")]
    warnings, remarks = [], []
    for sound in kit:
        own, count = marks[sound.name], counts[sound.name]
        rivals = [
            (name, times / own.tried) for name, times in own.taken_for.most_common(3) if times > _OFTEN * own.tried
        ]
        found = f"{own.found / own.tried:.0%}" if own.tried else "-"
        taken_for = ", ".join(f"{name} ({share:.0%})" for name, share in rivals) or "-"
        rows.append((sound.name, "ignored" if sound.ignore else str(sound.note), str(count), found, taken_for))
        if count < ADVISED:
            warnings.append(
                f"{quote(sound.name)} has {count} example{'s' * (count > 1)}; {ADVISED} or more work better."
            )
        if rivals and rivals[0][1] > 1 - _WEAK:
            fix = "teach both again, or try another microphone position"
            warnings.append(f"{quote(sound.name)} sounds like {quote(rivals[0][0])}; {fix}.")
        elif own.found < _WEAK * own.tried:
            warnings.append(
                f"{quote(sound.name)} is often missed; teach it again, or move the microphone nearer to it."
            )
    if any(own.tried for own in marks.values()):
        remarks.append("A quarter of the examples were held back at first, and tried in grooves with the other sounds.")
    if kit.untaught:
        remarks.append(f"Drums that were not taught keep their usual names: {', '.join(kit.untaught)}.")
    return Result(rows, warnings, remarks)


def kit_to_teach(settings: Settings) -> TaughtKit | None:
    """What teaching adds to, or None if the channel names one sound at a time with a learned kit, or none at all."""
    if isinstance(settings.kit, TaughtKit):
        return settings.kit
    return NOTHING if settings.method_name == "drumkit" and not settings.kit else None


def _learned(settings: Settings) -> Kit:
    if not settings.kit:
        raise UserError("this channel names no sounds; choose the preset drumkit, or learn its sounds first.")
    return settings.kit


def improved(
    settings: Settings, audio: Floats, rate: int, strokes: Sequence[Named], wrong: Sequence[float] = ()
) -> Kit:
    """The channel's kit with one more stretch of playing, in which `strokes` names everything that is played.

    `wrong` has the times of sounds that are no hits.
    """
    check_format(rate, 1)
    spelled = Spellings(sound.name for sound in settings.kit or ())
    audio, strokes = np.asarray(audio, np.float32).ravel(), [(at, spelled(check_name(name))) for at, name in strokes]
    if not any(0 <= at < len(audio) / rate for at in (*(at for at, _ in strokes), *wrong)):
        raise UserError("that stretch has no hits to learn from; choose one with some playing in it.")
    if before := kit_to_teach(settings):
        return taught(before, Cutter(audio, rate).playing(strokes, wrong))[0]
    return extended(_learned(settings), settings, Recording(audio[:, None], rate), strokes, wrong)


def corrected(settings: Settings, mistakes: Sequence[Mistake], rate: int) -> Kit:
    """The channel's kit, once it has been told what some single hits really were."""
    clips = [np.frombuffer(own.audio, np.float32) for own in mistakes]
    if before := kit_to_teach(settings):
        pairs = zip(mistakes, clips, strict=True)
        return taught(before, [Cutter(clip, rate).moment(own.time, own.names, own.others) for own, clip in pairs])[0]
    kit = _learned(settings)
    for own, clip in zip(mistakes, clips, strict=True):
        strokes = [(own.time, name) for name in own.names]
        kit = extended(kit, settings, Recording(clip[:, None], rate), strokes, [own.time] * (not strokes))
    return kit


def without(kit: Kit, name: str) -> Kit | None:
    """None if nothing is left. Where the sound was played among others, nothing is learned from that moment."""
    others = tuple(sound for sound in kit if sound.name != name)
    if not isinstance(kit, TaughtKit):
        return others or None
    lessons = []
    for lesson in kit.lessons:
        times = tuple(mark.time for mark in lesson.strokes if mark.name == name)
        strokes = tuple(mark for mark in lesson.strokes if mark.name != name)
        if strokes or lesson.wrong:
            lessons.append(replace(lesson, strokes=strokes, unsure=lesson.unsure + times))
    return taught(replace(kit, sounds=others, lessons=tuple(lessons)), [])[0] if lessons else None


def renoted(kit: TaughtKit, notes: Mapping[str, int], ignored: Collection[str]) -> TaughtKit:
    changes = ({"note": notes.get(own.name, own.note), "ignore": own.ignore or own.name in ignored} for own in kit)
    return replace(kit, sounds=tuple(own.changed(**values) for own, values in zip(kit, changes, strict=True)))
