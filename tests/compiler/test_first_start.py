"""The first start, with kernels still to be compiled."""

import re
import shutil
import subprocess
import sys

import pytest

from tests.rig import compiling
from tests.rig.needs import ROOT
from tests.rig.processes import Daemon, first_on_path, wait_for

KERNELS = """
import multiprocessing, os, time
from pathlib import Path
import numpy as np
from numba.core import event
from onsetnode.compiler.parallel import dry_run, in_parallel, load_if_compiled
from onsetnode.compiler.kernels import Floats, kernel

class Witness(event.Listener):
    def on_start(self, own):
        if (function := own.data["dispatcher"].py_func).__module__ == __name__:
            with open("compiled", "a") as log:
                print(os.getpid(), function.__name__, file=log)
    def on_end(self, own):
        pass

event.register("numba:compile", Witness())

@kernel
def inner(x: Floats) -> float:
    return x[0] + x[1]

@kernel
def outer(x: Floats) -> tuple[int, float]:
    return len(x), 2 * inner(x)

@kernel
def only_with_real_data(x: float) -> float:
    return x + 1

def build():
    count, value = outer(x := np.float32([1, 2]))
    return inner(x), inner(np.float64([3, 4])), count and only_with_real_data(value)

def build_after_the_worker():

    only_with_real_data(0.0)
    while not multiprocessing.parent_process() and len(list(Path().rglob("*.nbc"))) < 4:
        time.sleep(0.05)
    return build()
"""


@pytest.fixture
def python(tmp_path, monkeypatch):
    (tmp_path / "own.py").write_text(KERNELS)
    monkeypatch.setenv("NUMBA_CACHE_DIR", str(tmp_path / "cache"))

    def run(code):
        command = [sys.executable, "-c", f"from own import *; print({code})"]
        return subprocess.run(command, cwd=tmp_path, stdout=subprocess.PIPE, text=True, check=True).stdout.strip()

    return run


def test_a_dry_run_lists_each_signature_with_callers_first_and_compiles_nothing(python, tmp_path):
    assert (
        python("[job.name for job in dry_run(build)], load_if_compiled(build)") == "['outer', 'inner', 'inner'] False"
    )
    assert not (tmp_path / "compiled").exists()


def test_what_a_worker_compiles_is_not_compiled_again(python, tmp_path):
    result = python("os.getpid(), in_parallel(build_after_the_worker, (shares := []).append, 2), shares[0], shares[-1]")
    pid, result = result.split(" ", 1)
    assert result == "(3.0, 7.0, 7.0) 0.0 1"
    compiled = [line.split() for line in (tmp_path / "compiled").read_text().splitlines()]
    assert [name for own, name in compiled if own == pid] == ["only_with_real_data"]
    assert sorted(name for own, name in compiled if own != pid) == ["inner", "inner", "outer"]
    assert python("in_parallel(build, print, 2), load_if_compiled(build)") == "(3.0, 7.0, 7.0) True"


@pytest.mark.long
def test_it_shows_progress_listens_and_switches_to_a_preset_once_that_is_compiled(osc, control, bleeding, tmp_path):
    """A copy of the package lacks some kernels of each preset. Compiling them all would show no more."""
    compiling.build()
    lacking = [f"{name}.*.nb?" for name in ("envelopes", "peak_predictor", "neural", "recurrent", "cues")]
    shutil.copytree(ROOT / "onsetnode", tmp_path / "onsetnode", ignore=shutil.ignore_patterns(*lacking))
    flags = ("--input", bleeding, "--channels", "1,2", "--loop", "--preset", "drums")
    flags += ("--osc", osc.address, "--control", control.port)
    with Daemon("run", *flags, env=first_on_path(tmp_path)) as daemon:
        osc.hears_channels({1})
        compiler = wait_for(lambda: [p for p in daemon.family() if p.nice() != daemon.child("llvmlite").nice()])[0]
        compiler.suspend()
        control("/preset", "general")
        daemon.says("'general' is still compiling")
        for mute, state in ((1, "muted"), (0, "running")):
            control("/mute", mute)
            osc.state_is(state)
        osc.hears("/onset", 2)
        compiler.resume()
        wait_for(lambda: not compiler.is_running())
        kernels = set(tmp_path.rglob("*.nbc"))
        osc.hears_channels({1, 2})
        assert set(tmp_path.rglob("*.nbc")) == kernels
    shares = [int(share) for share in re.findall(r"compiling, (\d+)% done", daemon.text)]
    assert (shares, shares[-1]) == (sorted(shares), 100)
    assert daemon.text.index("compiling for this computer") < daemon.text.index("listening")
    assert "warning" not in daemon.text
