"""Faults of processes, pipes, targets and folders. benchmarks/recovery.py times the recoveries."""

import os
import plistlib
import re
import shutil
import signal
import socket
import subprocess
import sys
import time
from contextlib import suppress

import numpy as np
import pytest

from tests.rig.needs import ROOT, tool
from tests.rig.processes import (
    COMMAND,
    FIRST_RUN_S,
    Daemon,
    OscListener,
    Program,
    all_gone,
    cli,
    first_on_path,
    free_port,
    wait_for,
)
from tests.rig.sounds import noise, place, strokes


def looping(take, osc, *flags, **options):
    return Daemon("run", "--input", take, "--loop", "--preset", "drums", "--osc", osc.address, *flags, **options)


@pytest.mark.parametrize("fault", [signal.SIGKILL, signal.SIGSTOP])
@pytest.mark.long
def test_a_crashed_or_hung_audio_process_is_replaced_and_carries_on(osc, control, wav, fault):
    long_rattle = place(noise(1), [(0.2, noise(0.7, 0.1) * np.linspace(1, 0, 30_870))])
    take = wav(np.stack([long_rattle, long_rattle], axis=1))
    with looping(take, osc, "--channels", "1,2", "--control", control.port, "--set", "transient_max_ms=1000") as daemon:
        osc.hears("/onset")
        control("/mute", 2, 1)
        wait_for(lambda: [onset[0] for onset in osc["/onset"][-3:]] == [1, 1, 1])
        audio = daemon.child("llvmlite")
        osc.hears("/onset")
        since = len(osc.messages)
        audio.send_signal(fault)
        until_lost = osc.messages[: osc.has_been("waiting", since)]
        assert sum(2 * values[1] - 1 for _, address, values, _ in until_lost if address == "/transient") == 0
        before = sum(address == "/onset" for _, address, *_ in until_lost)
        osc.hears("/onset", 2)
        all_gone([audio])
    assert {onset[0] for onset in osc["/onset"][before:]} == {1}
    assert [onset[6] for onset in osc["/onset"]] == list(range(1, len(osc["/onset"]) + 1))
    assert osc["/onset"][before][3] > 500
    assert daemon.text.count("starting another") == 1


@pytest.mark.long
def test_repeated_crashes_back_off(osc, beat):
    with looping(beat, osc, "--control", "off") as daemon:
        for _ in range(4):
            audio = daemon.child("llvmlite")
            killed = time.monotonic()
            audio.kill()
            all_gone([audio])
        daemon.child("llvmlite")
        assert time.monotonic() - killed > 2
        osc.hears("/onset")


def test_stdin_goes_on_after_a_crash(osc):
    pcm = (strokes([0.3], seconds=0.6, rate=48_000) * 32_767).astype("<i2").tobytes()
    with Daemon("run", "--input", "-", "--osc", osc.address) as daemon:
        for count in (1, 2):
            daemon.says("listening", count)
            daemon.process.stdin.write(pcm)
            daemon.process.stdin.flush()
            wait_for(lambda count=count: len(osc["/onset"]) == count)
            daemon.child("llvmlite").kill()


@pytest.mark.parametrize("fault", ["full", "closed"])
def test_a_full_or_closed_pipe_holds_nothing_up(osc, beat, control, fault):
    ours, theirs = os.pipe()
    os.set_blocking(theirs, False)
    with suppress(BlockingIOError):
        while True:
            os.write(theirs, b"x")
    os.set_blocking(theirs, True)
    if fault == "closed":
        os.close(ours)
    impatient = {"ONSETNODE_TIMEOUT_SCALE": "3"}  # It waits for the pipe as it stops. A restart would do no harm here.
    with looping(beat, osc, "--control", control.port, stdout=theirs, stderr=theirs, env=impatient) as daemon:
        osc.hears("/onset", 4)
        control("/mute", 1)
        osc.state_is("muted")
        assert daemon.ends(signal.SIGTERM) == 0
    for descriptor in [theirs, ours][: 1 + (fault == "full")]:
        os.close(descriptor)


def test_it_runs_with_no_standard_streams_at_all(osc, beat):
    flags = ("--input", beat, "--loop", "--osc", osc.address, "--control", free_port())
    with Program("sh", "-c", 'exec "$@" <&- >&- 2>&-', "-", COMMAND, "run", *flags):
        osc.hears("/onset", 4)
        osc.hears("/status", 2)
    assert [state for state, *_ in osc["/status"]][-2:] == ["running"] * 2


def test_targets_that_are_down_or_unknown_are_logged_once_and_retried(osc, beat, tmp_path):
    """The resolver is a stand-in: it fails until a file appears, and never answers for one name."""
    (tmp_path / "sitecustomize.py").write_text(f"""
import os, socket, time
real = socket.getaddrinfo
def stand_in(host, port, family=0, kind=0, protocol=0, flags=0):
    if host.endswith(".test"):
        if host == "slow.test" and not flags:
            time.sleep(1000)
        if flags or not os.path.exists({str(tmp_path / "up")!r}):
            raise socket.gaierror(-2, "Name or service not known")
        host = "127.0.0.1"
    return real(host, port, family, kind, protocol, flags)
socket.getaddrinfo = stand_in
""")
    down = free_port()
    with OscListener() as laptop:
        named = laptop.address.replace("127.0.0.1", "laptop.test")
        flags = ("--osc", f"slow.test:{down}", "--osc", named, "--osc", down)
        with looping(beat, osc, *flags, env=first_on_path(tmp_path)) as daemon:
            daemon.says("cannot find")
            osc.hears("/onset", 6)
            (tmp_path / "up").touch()
            with OscListener(down) as late:
                late.hears("/onset")
                laptop.hears("/onset")
    assert daemon.text.count("OSC target") == 1
    assert f"cannot find the OSC target '{named}'" in daemon.text


def test_zeros_and_clipping_are_each_warned_of_once(osc):
    loud = np.clip(strokes([0.2, 0.6], 3, seconds=1, rate=8000), -1, 1)
    second = (np.stack([np.zeros(8000), loud], axis=1) * 32_767).astype("<i2").tobytes()
    with Daemon("run", "--input", "-", "--rate", 8000, "--channels", "1,2", "--osc", osc.address) as daemon:
        for count in range(1, 26):
            daemon.process.stdin.write(second)
            daemon.process.stdin.flush()
            wait_for(lambda count=count: len(daemon.out) >= 2 * count)
        daemon.process.stdin.close()
        daemon.ends()
    warnings = [line.split("warning: ")[1].split(";")[0] for line in daemon.err if "warning: channel" in line]
    assert warnings == [
        "channel 2 is clipping, so hard hits all get one velocity",
        "channel 1 is all zeros, and has been for 10 s",
    ]


def test_two_nodes_with_default_settings_both_detect():
    with OscListener(9000) as osc, Program(COMMAND, "demo", "--loop") as first:
        first.says("onset ")
        with Program(COMMAND, "demo", "--loop") as second:
            second.says("onset ")
            osc.hears("/onset")
    assert "taken" not in first.text
    assert second.text.count("the control port '127.0.0.1:9001' is taken") == 1


def test_a_node_that_has_ended_leaves_its_control_port_free(osc, beat):
    script = """
import socket, sys
from onsetnode.config.model import Config
from onsetnode.daemon.supervisor.process import Supervisor
from onsetnode.page.page import SoundCheckPage
take, target, port = sys.argv[1:]
config = Config().with_section("input", source=take).with_section("detector", preset="drums")
config = config.with_section("osc", targets=[target]).with_section("control", listen=port)
(node := Supervisor(None, lambda _: config, SoundCheckPage)).run()
socket.socket(type=socket.SOCK_DGRAM).bind(("127.0.0.1", int(port)))
"""
    with Program(sys.executable, "-c", script, beat, osc.address, free_port()) as program:
        assert program.ends() == 0, program.text
    assert "listening" in program.text


@pytest.mark.long
def test_it_starts_where_no_cache_can_be_written(osc, beat, tmp_path):
    """A file stands where each cache folder would go, which stops root too."""
    shutil.copytree(ROOT / "onsetnode", tmp_path / "onsetnode", ignore=shutil.ignore_patterns("__pycache__"))
    for folder in [path.parent for path in tmp_path.rglob("__init__.py")]:
        (folder / "__pycache__").touch()
    env = dict.fromkeys(("HOME", "XDG_CACHE_HOME", "NUMBA_CACHE_DIR"), str(beat)) | {"PYTHONPATH": str(tmp_path)}
    with looping(beat, osc, "--control", "off", "--method", "energy", env=env) as daemon:
        osc.hears("/onset")
    assert "warning" not in daemon.text
    assert not list(tmp_path.rglob("*.nbi"))


def test_a_spoiled_cache_is_rebuilt(tmp_path):
    script = "from onsetnode.compiler.kernels import *; print(peak(floats(3) + 2), len(peak.stats.cache_hits))"

    def run():
        env = os.environ | {"NUMBA_CACHE_DIR": str(tmp_path)}
        return subprocess.run([sys.executable, "-c", script], env=env, capture_output=True, text=True).stdout

    assert run() == "2.0 0\n"
    for path in tmp_path.rglob("*.nb?"):
        path.write_bytes(b"")
    assert (run(), run()) == ("2.0 0\n", "2.0 1\n")


def test_systemd_hears_readiness_the_watchdog_and_the_end(osc, beat, tmp_path):
    with socket.socket(socket.AF_UNIX, socket.SOCK_DGRAM) as systemd:
        systemd.bind(str(tmp_path / "notify"))
        systemd.settimeout(FIRST_RUN_S)
        with looping(beat, osc, env={"NOTIFY_SOCKET": str(tmp_path / "notify")}) as daemon:
            assert b"READY" not in systemd.recv(999)
            while b"running" not in (said := systemd.recv(999)):
                pass
            assert said.split(b"\n")[:2] == [b"READY=1", b"WATCHDOG=1"]
            assert b"WATCHDOG=1" in systemd.recv(999)
            daemon.process.terminate()
            while systemd.recv(999) != b"STOPPING=1":
                pass


def test_the_service_files_that_init_copies_are_valid(tmp_path):
    assert cli("init", tmp_path).returncode == 0
    unit = tmp_path / "config/service/onsetnode.service"
    unit.write_text(re.sub(r"(?m)^ExecStart=\S+", f"ExecStart={COMMAND}", unit.read_text()))
    result = subprocess.run([tool("systemd-analyze"), "verify", "--man=no", unit], capture_output=True, text=True)
    assert (result.returncode, "onsetnode.service" in result.stderr) == (0, False), result.stderr
    assert plistlib.loads(unit.with_name("org.onsetnode.plist").read_bytes())["ProgramArguments"][1] == "run"
