"""What a running node costs in all its processes, beside aubio's own program under the same JACK server.

usage: python -m benchmarks.whole_node [--seconds 30] [--period 128] [--preset general]

Both hear one channel of real music from JACK's dummy driver at 48 kHz, and the node sends OSC and MIDI. `aubioonset` is
in Debian's aubio-tools, and is left out if it is not installed. Memory adds up the resident sets, without JACK's own.
"""

import argparse
import shutil
import subprocess
import tempfile
import time
from contextlib import ExitStack
from pathlib import Path

import psutil
import soundfile
import soxr

from benchmarks.common import heading, machine, music, row
from tests.rig.jack import ENV, Player, Server
from tests.rig.processes import Daemon, OscListener, Program, wait_for

RATE = 48_000


def processes(program: Program) -> list[psutil.Process]:
    return [psutil.Process(program.process.pid), *program.family()]


def used_s(family: list[psutil.Process]) -> float:
    return sum(times.user + times.system for times in (process.cpu_times() for process in family))


def memory_mb(family: list[psutil.Process]) -> float:
    return sum(part.rss for own in family for part in own.memory_maps() if "/dev/shm/jack" not in part.path) / 1e6


def is_compiling(node: Daemon) -> bool:
    """The other presets compile in a process of low priority, which ends when they are done."""
    try:
        supervisor, *children = processes(node)
        return any(child.nice() > supervisor.nice() for child in children)
    except psutil.Error:  # It ended just now.
        return True


def connect(source: str, target: str, program: Program) -> None:
    """Wait until `program` has made its port, and connect it."""
    command = ["jack_connect", "-s", ENV["JACK_DEFAULT_SERVER"], source, target]
    wait_for(lambda: subprocess.run(command, capture_output=True).returncode == 0, 10, explain=lambda: program.text)


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__, formatter_class=argparse.RawTextHelpFormatter)
    parser.add_argument("--seconds", type=float, default=30)
    parser.add_argument("--period", type=int, default=128)
    parser.add_argument("--preset", default="general")
    args = parser.parse_args()
    with ExitStack() as stack:
        enter = stack.enter_context
        take = Path(enter(tempfile.TemporaryDirectory()), "take.wav")
        soundfile.write(take, soxr.resample(music(), 44_100, RATE), RATE, "FLOAT")
        osc, _, player = enter(OscListener()), enter(Server(RATE, args.period, synchronous=False)), enter(Player(take))
        flags = ("--input", "player", "--preset", args.preset, "--midi", "notes", "--osc", osc.address)
        node = enter(Daemon("run", *flags, env=ENV))
        osc.state_is("running")
        osc.hears("/status", 3)  # By then a compiling process has lowered its priority.
        wait_for(lambda: not is_compiling(node))
        programs: dict[str, Program] = {"onsetnode": node}
        if shutil.which("aubioonset"):
            aubio = programs["`aubioonset -j`"] = enter(Program("aubioonset", "-j", env=ENV))
            connect("player:out_1", "aubio:in_1", aubio)
        player.tell("loop")
        osc.hears("/onset", 4)

        families = {name: processes(program) for name, program in programs.items()}
        before = {name: used_s(family) for name, family in families.items()}
        began, notes_before, dropouts_before = time.monotonic(), len(player.notes()), osc["/status"][-1][2]
        time.sleep(args.seconds)
        loads = {name: (used_s(own) - before[name]) / (time.monotonic() - began) for name, own in families.items()}
        notes = sum(status >> 4 == 9 for _, status, *_ in player.notes()[notes_before:])
        dropouts = osc["/status"][-1][2] - dropouts_before

        print(f"{machine()}; {vars(args)}")
        heading("program", "% of a core", "memory, MB")
        for name, family in families.items():
            row(name, f"{100 * loads[name]:.1f}", round(memory_mb(family)))
        print(f"\nThe node's {len(families['onsetnode'])} processes sent {notes} MIDI notes, with {dropouts} dropouts.")
        if len(programs) == 1:
            print("aubioonset was left out. To compare with it, run: sudo apt install aubio-tools")


if __name__ == "__main__":
    main()
