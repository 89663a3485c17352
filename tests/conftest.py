import os
import sys
from contextlib import nullcontext

import pytest
import soundfile
from hypothesis import settings

from onsetnode.daemon.supervisor import trial
from tests.rig import jack
from tests.rig.desk import Desk, PassingTrial
from tests.rig.needs import ROOT
from tests.rig.processes import Controller, OscListener, first_on_path
from tests.rig.sounds import RATE, strokes

pytest_plugins = ["tests.rig.scheduling"]

# No test may depend on a busy machine keeping time. The node waits ten times as long before it calls anything hung,
# and it counts no dropouts, since the tests' JACK server waits for it and loses no audio.
os.environ.setdefault("ONSETNODE_TIMEOUT_SCALE", "10")
os.environ.setdefault("ONSETNODE_IGNORE_DROPOUTS", "1")
for name in ("OMP_NUM_THREADS", "OPENBLAS_NUM_THREADS"):  # Tests run side by side, and spare threads only spin.
    os.environ.setdefault(name, "1")
os.environ.pop("PYTHONDONTWRITEBYTECODE", None)  # Each of hundreds of processes would compile the source again.
sys.dont_write_bytecode = False
os.environ.update(first_on_path(ROOT / "tests/rig/startup"))

if sys.platform == "win32":  # These need signals, JACK or PipeWire.
    collect_ignore = [
        "compiler",
        "daemon",
        "hosts",
        "page",
        "system/test_terminal.py",
        *(f"platforms/test_{name}.py" for name in ("pipewire", "wine")),
    ]
else:
    collect_ignore = ["platforms/test_windows.py"]

settings.register_profile("seeded", derandomize=True, deadline=None, max_examples=100, database=None)
settings.load_profile("seeded")


@pytest.fixture(autouse=True)
def _jack_name(request):
    """For each test that takes `jackd`, or has the marker that says that it starts its own."""
    has_server = "jackd" in request.fixturenames or request.node.get_closest_marker("starts_jack")
    with jack.own_name() if has_server else nullcontext():
        yield


@pytest.fixture
def desk_for(tmp_path, monkeypatch):
    """Makes a `Desk` for the text of a config."""
    desks = []

    def make(text, passes_trials=False):
        if passes_trials:
            monkeypatch.setattr(trial, "Job", PassingTrial)
        (tmp_path / "show.toml").write_text(text, encoding="utf-8")
        desks.append(Desk(tmp_path / "show.toml"))
        return desks[-1]

    yield make
    for desk in desks:
        desk.close()


@pytest.fixture
def osc():
    with OscListener() as listener:
        yield listener


@pytest.fixture
def control():
    controller = Controller()
    with controller.socket:
        yield controller


@pytest.fixture
def beat(wav):
    """To be looped: a stroke every 250 ms."""
    return wav(strokes([0.1], seconds=0.25, ring_s=0.015), "beat.wav")


@pytest.fixture
def bleeding(wav):
    """The same, with a second channel that hears it 30 dB down. Only `drums` passes over that one."""
    return wav(strokes([0.1], seconds=0.25, ring_s=0.015)[:, None] * [1, 0.03], "bleeding.wav")


@pytest.fixture
def jackd():
    with jack.Server() as server:
        yield server


@pytest.fixture
def wav(tmp_path):
    def write(samples, name="take.wav", rate=RATE, subtype="FLOAT"):
        soundfile.write(tmp_path / name, samples, rate, subtype)
        return tmp_path / name

    return write
