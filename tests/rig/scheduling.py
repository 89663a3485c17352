"""Shares the tests among pytest-xdist's workers.

A running node and an open page use the processor for as long as their test lasts, so those tests cost less if few run
at once and nothing holds them up. Two workers take the tests that only compute, at a lower priority, and fill the gaps.
"""

import os
import subprocess
import sys
from itertools import cycle

import pytest
from xdist.scheduler import LoadGroupScheduling

from tests.rig.needs import ROOT

_COMPUTING = ("gw1", "gw3")
_BROWSERS = 2
_SLOW = ("browser", "long", "pipewire", "training", "wine")


class _FromBothEnds(LoadGroupScheduling):
    def _assign_work_unit(self, node):
        if node.gateway.id in _COMPUTING:
            self.workqueue.move_to_end(next(reversed(self.workqueue)), last=False)
        super()._assign_work_unit(node)


def pytest_xdist_make_scheduler(config, log):
    return _FromBothEnds(config, log) if config.getoption("dist") == "loadgroup" else None


def pytest_sessionstart(session):
    """Compile the kernels and the tests' bytecode once, where every worker and node would do so at the same time."""
    config = session.config
    if hasattr(config, "workerinput"):
        if config.workerinput["workerid"] in _COMPUTING and hasattr(os, "nice"):
            os.nice(1)
    elif config.getoption("numprocesses") and not config.getoption("collectonly"):
        collect = [sys.executable, "-m", "pytest", "--collect-only", *config.args]
        with subprocess.Popen(collect, stdout=subprocess.DEVNULL, stderr=subprocess.DEVNULL):  # Workers report errors.
            subprocess.run([sys.executable, "-m", "tests.rig.compiling"], cwd=ROOT)


def _place(item):
    waits = not {"osc", "jackd"}.isdisjoint(item.fixturenames)
    return ["page" in item.fixturenames, bool(item.get_closest_marker("long")), waits, True].index(True)


@pytest.hookimpl(tryfirst=True)
def pytest_collection_modifyitems(config, items):
    """First the browser's tests, then the long ones, and then others with a node.

    The rest go a file at a time, so that what a file's tests share is made once.
    """
    for item in items:
        if "page" in item.fixturenames:
            item.add_marker(pytest.mark.browser)
        if any(map(item.get_closest_marker, _SLOW)):
            item.add_marker(pytest.mark.slow)
    if not hasattr(config, "workerinput"):
        return
    items.sort(key=_place)
    browsers = cycle(range(_BROWSERS))
    for item in items:
        if item.get_closest_marker("xdist_group"):
            continue
        if "page" in item.fixturenames:
            item.add_marker(pytest.mark.xdist_group(f"browser-{next(browsers)}"))
        elif _place(item) == 3:
            item.add_marker(pytest.mark.xdist_group(f"{item.path.parent.name}-{item.path.stem}"))
