"""All of a channel's runners, and the vote among them (Dixon 2006, section 4; Benetos 2010, section III-D)."""

from collections.abc import Iterable, Sequence
from itertools import pairwise

from onsetnode.compiler.kernels import Floats
from onsetnode.detection.candidates.runner import Candidate, MethodRunner
from onsetnode.detection.intake.history import Signal
from onsetnode.detection.intake.stream import Continuity
from onsetnode.detection.methods.base import Fusion, Method
from onsetnode.detection.registry import method_class
from onsetnode.detection.settings import Settings
from onsetnode.errors import UserError


class Vote:
    """Passes a candidate once `votes` voters have put an attack within `span` samples of it."""

    def __init__(self, votes: int, span: int) -> None:
        self.votes, self.span = votes, span
        self._latest: dict[int, int] = {}
        self._passed = -span - 1

    def count(self, cast: Iterable[tuple[Candidate, int]]) -> list[Candidate]:
        passed = []
        for candidate, voter in sorted(cast):
            if abs(candidate.attack - self._passed) <= self.span:
                continue
            self._latest[voter] = candidate.attack
            agreed = [attack for attack in self._latest.values() if abs(attack - candidate.attack) <= self.span]
            if len(agreed) >= self.votes:
                self._passed = sum(agreed) // len(agreed)
                self._latest.clear()
                passed.append(Candidate(candidate.decided, self._passed))
        return passed


def _methods(settings: Settings, offline: bool) -> tuple[dict[type[Method], Settings], Settings]:
    """Each method with its settings, with a fusion replaced by its parts; and the settings for the vote."""
    methods: dict[type[Method], Settings] = {}
    for name in settings.method_name.split("+"):
        kind = method_class(name)
        if issubclass(kind, Fusion):
            settings = settings.tuned(kind.live, kind.offline if offline else {})
            for part in kind.parts:
                own = kind.offline_parts.get(part, {}) if offline else {}
                methods |= _methods(settings.changed(method=part).tuned(own), offline)[0]
        else:
            methods[kind] = settings
    return methods, settings


class Methods:
    """Finds candidates with one method or several, in one band or several."""

    def __init__(self, settings: Settings, signal: Signal, continuity: Continuity, offline: bool = False) -> None:
        settings.check_methods()
        methods, settings = _methods(settings, offline)
        bands = list(pairwise([settings.low_hz, *settings.split_hz, settings.high_hz]))
        self.runners = [
            MethodRunner(
                kind,
                own.changed(low_hz=low, high_hz=high, split_hz=()),
                signal,
                continuity,
                own_band=len(bands) > 1,
                offline=offline,
            )
            for kind, own in methods.items()
            for low, high in bands
        ]
        self._labelled = any(kind.labels for kind in methods)
        # Methods vote, and need a majority. The bands of a single method vote too, and one is enough.
        self._per_voter = len(bands) if len(methods) > 1 else 1
        voters = len(self.runners) // self._per_voter
        votes = settings.votes or len(methods) // 2 + 1
        if votes > voters:
            raise UserError(f"votes cannot be {votes}; use at most {voters}, or join more methods with '+'.")
        self._voting = Vote(votes, signal.samples(settings.vote_ms))
        self.settings = self.runners[0].settings
        self.memory = max(runner.memory for runner in self.runners)
        self.reach = max(runner.reach for runner in self.runners)
        self.delay_s = sorted(runner.delay_s for runner in self.runners)[(votes - 1) * self._per_voter]
        if self._labelled:
            self.runners = [self.runners[0].for_label(label) for label in self.runners[0].method.labels]
        self.drawn = self.runners if self._labelled else self.runners[:1]
        """The runners whose highest value stands for the channel."""
        self._replayed: list[Candidate] | None = None
        self._history = signal.history

    def find(self, unbroken: bool) -> Sequence[Candidate]:
        if self._replayed is not None:
            if self._labelled:  # The method measures each stroke too, so it must keep up.
                self.runners[0].measure(unbroken)
            due = []
            while self._replayed and self._replayed[-1].decided <= self._history.end:
                due.append(self._replayed.pop())
            return due
        if len(self.runners) == 1:
            return self.runners[0].find(unbroken)
        return self._vote([runner.find(unbroken) for runner in self.runners])

    def replay(self, functions: Sequence[Floats], sensitivity: float) -> None:
        """Pick from each runner's function for a whole recording. `find` then returns those instead of listening."""
        found = [runner.replay(values, sensitivity) for runner, values in zip(self.runners, functions, strict=True)]
        self._replayed = (found[0] if len(found) == 1 else self._vote(found))[::-1]

    def _vote(self, found: Sequence[Sequence[Candidate]]) -> list[Candidate]:
        if self._labelled:
            return sorted((candidate for own in found for candidate in own), key=lambda candidate: candidate.decided)
        return self._voting.count((c, index // self._per_voter) for index, own in enumerate(found) for c in own)
