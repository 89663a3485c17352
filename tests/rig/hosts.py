"""Pd and SuperCollider, headless, and a recorder for what they play."""

import re
import subprocess

import numpy as np
import soundfile

from tests.rig.jack import ENV
from tests.rig.needs import ROOT, tool
from tests.rig.processes import Program, wait_for
from tests.rig.sounds import noise, note, place

PATCHES = ROOT / "patches"


def pd_patch(path, boxes, wires):
    """Write a patch from the text of its objects and (object, outlet, object, inlet) wires."""
    lines = [f"#X obj 10 {30 * n} {text};" for n, text in enumerate(boxes)]
    lines += [f"#X connect {' '.join(map(str, wire))};" for wire in wires]
    path.write_text("\n".join(["#N canvas 0 0 400 600 12;", *lines, ""]))
    return path


def on_port(source, folder, port):
    """A copy of an example that listens on a port of the test's own."""
    text = re.sub(r"(#X obj \d+ \d+ onsetnode);", rf"\1 {port};", source.read_text())
    (folder / source.name).write_text(text)
    return folder / source.name


class Pd(Program):
    def __init__(self, *patches, jack=False):
        sound = ["-jack", "-nojackconnect", "-r", 48_000, "-audiobuf", 60] if jack else ["-nosound"]
        flags = ["-nogui", "-noprefs", "-nomidi", "-nrt", "-stderr", "-path", PATCHES / "pd", *sound]
        super().__init__(tool("pd"), *flags, *patches, env=ENV)

    def printed(self, name):
        return [line.split(": ", 1)[1] for line in list(self.err) if line.startswith(f"{name}: ")]

    @property
    def errors(self):
        return [line for line in self.err if re.search("error|couldn't create|failed|no method|no such|expr", line)]


class Sclang(Program):
    """Runs `code` with the patches in its folder, on a port of the test's own."""

    def __init__(self, folder, port, code):
        for source in (PATCHES / "supercollider").iterdir():
            (folder / source.name).write_text(source.read_text().replace("port = 9000", f"port = {port}"))
        (folder / "test.scd").write_text(code)
        env = ENV | {"QT_QPA_PLATFORM": "offscreen", "QTWEBENGINE_DISABLE_SANDBOX": "1", "HOME": str(folder)}
        super().__init__(tool("sclang"), "-D", folder / "test.scd", env=env)

    def printed(self, pattern):
        return re.findall(pattern, "\n".join(self.out))

    @property
    def errors(self):
        return [line for line in self.out if re.search("ERROR|FAILURE|WARNING", line)]


def connect(source, target):
    command = [tool("jack_connect"), source, target]
    wait_for(lambda: subprocess.run(command, env=ENV, capture_output=True).returncode == 0, 30)


def record(player, port, seconds, path):
    """What a JACK port gives while the player plays its take."""
    with Program(tool("jack_rec"), "-f", path, "-d", seconds, "-b", 32, "-B", 1 << 20, port, env=ENV) as recorder:
        wait_for(path.exists)
        player.tell("play")
        recorder.ends()
    return soundfile.read(path, dtype="float32")[0]


def two_notes():
    """A short 440 Hz note and, a second later, a short 1047 Hz one."""
    notes = [(0.6, note(69, 0.25, 48_000)), (1.6, note(84, 0.25, 48_000))]
    return place(noise(2.4, rate=48_000) * np.linspace(0, 1, 115_200), notes, 48_000)


def check_sustain_and_reset(played):
    """The vocoder holds the first note after it has ended, and drops it at the second one's transient."""
    start = np.argmax(np.abs(played) > 0.02)

    def level(hz, at):
        piece = played[start + round(at * 48_000) :][:4800] * np.hanning(4800)
        return np.abs(np.fft.rfft(piece))[round(hz / 10) - 3 : round(hz / 10) + 4].max()

    assert level(440, 0.8) > 0.03 * level(440, 0.05)
    assert level(440, 1.1) < 0.1 * level(440, 0.8)
    assert level(1047, 1.4) > 0.03 * level(1047, 1.05) > level(1047, 0.8)
