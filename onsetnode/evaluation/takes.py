"""Labelled recordings, and a detector's score on them at any number of sensitivities."""

from collections.abc import Callable, Sequence
from dataclasses import dataclass
from pathlib import Path

from onsetnode.config.model import AUDIO_SUFFIXES, Config
from onsetnode.detection.recordings import Analysis
from onsetnode.errors import UserError
from onsetnode.evaluation.labels import Label, find_labels, read_labels
from onsetnode.evaluation.scores import Score, merge
from onsetnode.files import named
from onsetnode.inputs.file import AudioFile

SWEEP = tuple(step / 20 for step in range(21))
_KEPT_IN_MEMORY = 30_000_000


@dataclass(frozen=True)
class Rules:
    tolerance_s: float = 0.05
    merge_s: float = 0.03
    offline: bool = False


class Take:
    """A recording with its labels. If they name channels, each of those channels is scored on its own."""

    def __init__(self, audio: Path, label_file: Path, channels: Sequence[int] = ()) -> None:
        self.labels: list[Label] = read_labels(label_file)
        file, marked = AudioFile(audio), {label.channel for label in self.labels}
        self._by_channel = file.available > 1 and bool(marked) and marked <= set(range(1, file.available + 1))
        self.channels = tuple(channels or (range(1, file.available + 1) if self._by_channel else ()))
        self.file = AudioFile(audio, self.channels)
        self.seconds = file.frames / file.rate
        if self.labels and self.labels[-1].time > self.seconds + 1:
            raise UserError(
                f"{named(label_file)} has the time {self.labels[-1].time:g}, past the recording's end at "
                f"{self.seconds:.1f} s; give times in seconds, not samples or milliseconds."
            )

    def scores(self, config: Config, sensitivities: Sequence[float | None], rules: Rules) -> list[Score]:
        """None stands for the config's own sensitivity."""
        config, file = config.with_section("input", channels=self.channels), self.file
        pieces = list(file.pieces()) if file.frames * file.channels < _KEPT_IN_MEMORY else None
        analysis = Analysis(
            lambda: pieces or file.pieces(), file.rate, file.channels, rules.offline, config.detector_options()
        )
        wanted = [
            merge(
                (label.time for label in self.labels if not self._by_channel or label.channel == number), rules.merge_s
            )
            for number in config.numbers
        ]
        scores = []
        for sensitivity in sensitivities:
            decisions, score = analysis.decisions(sensitivity), Score()
            for channel, labels in enumerate(wanted, 1):
                own = [(onset.time, decided) for onset, decided in decisions if onset.channel == channel]
                decided = [] if rules.offline else [at for _, at in own]
                score += Score.of(labels, [stamp for stamp, _ in own], decided, rules.tolerance_s)
            scores.append(score)
        return scores


def find_takes(place: Path, channels: Sequence[int], complain: Callable[[str], None]) -> tuple[list[Take], bool]:
    """The labelled recordings in a folder, or the one named; and whether any had to be left out for a fault."""
    if not place.exists():
        raise UserError(f"there is no folder {named(place)}; check its name.")
    paths = sorted(place.iterdir()) if place.is_dir() else [place]
    takes, faulty = [], False
    for audio in (path for path in paths if path.suffix.lower() in AUDIO_SUFFIXES and not path.name.startswith(".")):
        if not (label_file := find_labels(audio)):
            complain(f"{named(audio)} has no labels, and is left out; save them as {named(audio.stem + '.txt')}.")
            continue
        try:
            takes.append(Take(audio, label_file, channels))
        except UserError as error:
            complain(str(error))
            faulty = True
    if not takes and not faulty:
        raise UserError(
            f"{named(place)} has no labelled recording; put NAME.txt, one time a line, beside each NAME.wav."
        )
    return takes, faulty


def sweep(
    takes: Sequence[Take],
    config: Config,
    sensitivities: Sequence[float | None],
    rules: Rules,
    advance: Callable[[float], None] = lambda _: None,
) -> list[list[Score]]:
    """For each sensitivity, each take's score. `advance` is told the seconds of audio done."""
    by_take = []
    for take in takes:
        by_take.append(take.scores(config, sensitivities, rules))
        advance(take.seconds)
    return [list(scores) for scores in zip(*by_take, strict=True)]


def total(scores: Sequence[Score]) -> Score:
    return sum(scores, Score())
