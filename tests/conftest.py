import pytest
import soundfile
from hypothesis import settings

from tests.rig import jack
from tests.rig.processes import Controller, OscListener
from tests.rig.sounds import RATE, strokes

settings.register_profile("seeded", derandomize=True, deadline=None, max_examples=100, database=None)
settings.load_profile("seeded")


@pytest.hookimpl(tryfirst=True)
def pytest_collection_modifyitems(items):
    """Every JACK server here has the same name."""
    for item in items:
        if "jackd" in item.fixturenames or item.path.stem == "test_lost_devices":
            item.add_marker(pytest.mark.xdist_group("jack"))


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
def jackd():
    with jack.Server() as server:
        yield server


@pytest.fixture
def wav(tmp_path):
    def write(samples, name="take.wav", rate=RATE, subtype="FLOAT"):
        soundfile.write(tmp_path / name, samples, rate, subtype)
        return tmp_path / name

    return write
