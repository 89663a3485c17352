"""Random signals and settings through every preset, method and follower. The long form is in benchmarks/."""

import pytest

from onsetnode.compiler.kernels import kernel
from onsetnode.sounds.kit import TaughtKit
from tests.rig.random_signals import KINDS, case_of, check, check_in
from tests.rig.watchdog import Stuck, Worker, cpu_limit

MOST_SAMPLES = 120_000


def short_seeds(kind):
    """Of the first twenty that have this kind."""
    return (seed for seed in range(kind, 20 * len(KINDS), len(KINDS)) if case_of(seed).audio.size <= MOST_SAMPLES)


def test_a_short_case_of_every_kind_keeps_the_rules():
    with Worker() as worker:
        seeds = [next(seed for seed in short_seeds(kind) if check_in(worker, seed)) for kind in range(len(KINDS))]
    options = [case_of(seed).options for seed in seeds]
    assert {"beats", "score", "notes", "per_channel"} <= {name for own in options for name in own}
    assert {tuple, TaughtKit} <= {type(own.get("kit")) for own in options}


@pytest.mark.parametrize(
    "seed", [pytest.param(1355, id="a place after /goto was dated at 0"), pytest.param(5234, id="a break lost frames")]
)
def test_cases_that_the_long_form_has_found(seed):
    assert check(seed)


@kernel
def halvings(value: float) -> int:
    steps = 0
    while value > 1:
        value /= 2
        steps += 1
    return steps


def halve_infinity():
    halvings(4.0)
    with cpu_limit(0.05):
        halvings(float("inf"))


def test_a_kernel_that_never_returns_is_caught_with_its_seed_and_its_place(capfd, monkeypatch):
    with Worker() as worker:
        monkeypatch.setattr(worker, "run", lambda *_: Worker.run(worker, halve_infinity))
        with pytest.raises(AssertionError, match="seed 7 failed") as failure:
            check_in(worker, 7)
    assert isinstance(failure.value.__cause__, Stuck)
    assert "in halve_infinity" in capfd.readouterr().err
