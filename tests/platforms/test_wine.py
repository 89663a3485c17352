"""Windows's own Python under Wine."""

import os
import re
import subprocess

import pytest

from tests.rig import wine
from tests.rig.needs import ROOT, tool
from tests.rig.processes import Program, cli, free_port, read_until, wait_for
from tests.rig.sounds import strokes

pytestmark = [pytest.mark.wine, pytest.mark.xdist_group("wine"), pytest.mark.timeout(1800)]
NEED_NO_SERVER = [
    "tests/platforms/test_windows.py",
    "tests/platforms/test_devices.py",
    "tests/system/test_waiting.py",
    "tests/config",
    "tests/outputs",
    "tests/text",
]


@pytest.fixture(scope="module")
def python():
    yield wine.prepare()
    subprocess.run([tool("wineserver"), "--kill"], env=os.environ | wine.ENV)  # Only that of our own prefix.


def on_a_console(command):
    """Wine gives a program on a terminal a Windows console, in code page 437."""
    ours, theirs = os.openpty()
    with os.fdopen(theirs, "wb"):
        program = Program("setsid", "--ctty", *command, env=wine.ENV, stdin=theirs, stdout=theirs, stderr=theirs)
    return program, os.fdopen(ours, "r+b", 0)


def test_the_windows_tests_pass(python):
    with Program(
        *python, "-m", "pytest", "-q", "-p", "no:cacheprovider", *NEED_NO_SERVER, cwd=ROOT, env=wine.ENV
    ) as run:
        assert run.process.wait() == 0, run.text
        run.says(" passed in ")


def test_a_console_shows_the_meters_in_any_code_page_and_ctrl_c_stops_cleanly(python, wav, osc):
    flags = ("--input", f"Z:{wav(strokes([0.2]))}", "--loop", "--preset", "drums", "--osc", osc.address)
    daemon, screen = on_a_console([*python, "-m", "onsetnode", "run", *flags, "--control", free_port()])
    with daemon, screen:
        shown = read_until(screen, "█", "●", "velocity")
        screen.write(b"\x03")
        shown += read_until(screen, done=lambda: daemon.process.poll() is not None)
        assert daemon.ends() == 0
    assert "Traceback" not in shown
    assert "█".encode().decode("cp437") not in shown


def test_a_console_still_shows_errors_after_the_libraries_were_silenced(python, tmp_path):
    arguments = ("calibrate", "--input", "no such card", "-o", f"Z:{tmp_path / 'out.toml'}")
    asker, screen = on_a_console([*python, "-m", "onsetnode", *arguments])
    with asker, screen:
        assert "cannot hear" in read_until(screen, done=lambda: asker.process.poll() is not None)
        assert asker.ends() == 2


def test_the_start_up_file_starts_the_node_again_until_it_stops_cleanly(python, beat, osc, control, tmp_path):
    folder = tmp_path / "my show (live)"
    assert cli("init", folder).returncode == 0
    script, config, log = folder / "config/service/onsetnode-startup.cmd", folder / "show.toml", folder / "node.log"
    text = script.read_bytes().decode("ascii")
    assert text.count("\n") == text.count("\r\n")  # Windows can miss a label in a file with other line ends.
    for name, path in {"PYTHON": wine.PYTHON, "CONFIG": config, "LOG": log}.items():
        text = re.sub(f'(?<=set "{name}=)[^"]+', f"Z:{path}".replace("/", r"\\"), text)
    script.write_bytes(text.encode())
    show = f"""
        detector.preset = "drums"
        osc.targets = ["{osc.address}"]
        control.listen = "127.0.0.1:{control.port}"
        input.source = "Z:{beat}"
        input.loop = """
    crash = "import psutil; [p.kill() for p in psutil.process_iter(['cmdline']) if p.info['cmdline'] and "
    crash += "p.info['cmdline'][2:5] == ['-m', 'onsetnode', 'run']]"  # It sees only our own prefix's programs.

    with Program(tool("wine"), "cmd", "/c", script.name, cwd=script.parent, env=wine.ENV) as window:
        window.says("will be started again")
        assert "show.toml" in log.read_text()
        config.write_text(show + "true")
        osc.hears("/onset", 2)

        failures = window.text.count("will be started again")
        with Program(*python, "-c", crash, env=wine.ENV) as killer:
            assert killer.ends() == 0, killer.text
        window.says("will be started again", failures + 1)
        wait_for(lambda: log.read_text().count("listening") == 2, explain=log.read_text)
        osc.hears("/onset", 2)

        config.write_text(show + "false")
        control("/reload")
        assert window.ends() == 0
    assert window.text.count("will be started again") == failures + 1
    assert "velocity" not in window.text + log.read_text()
