import pytest
import soundfile
from hypothesis import settings

from tests.rig import jack
from tests.rig.processes import OscListener
from tests.rig.sounds import RATE

settings.register_profile("seeded", derandomize=True, deadline=None, max_examples=100, database=None)
settings.load_profile("seeded")


@pytest.fixture
def osc():
    with OscListener() as listener:
        yield listener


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
