"""A real node with everything on at once: the page, MIDI and its clock, beats, a score, pitched notes, the recorder."""

import signal
import threading
from collections import Counter
from contextlib import suppress
from urllib.request import ProxyHandler, build_opener

import psutil

from onsetnode.recorder.recording import Recording
from tests.music.playing import TUNE
from tests.music.takes import write_midi
from tests.rig.jack import ENV, Player, Server
from tests.rig.monitor import Node
from tests.rig.processes import OscListener, wait_for
from tests.rig.random_show import write_take
from tests.rig.recordings import rows

SHOW = """
input = { source = "rig", channels = [1, 2] }
midi = { port = "rig:notes", notes = "pitch", bend = 2, clock = true }
music = { score = "a.mid", tempo = [90, 150] }
control.midi = "rig:pedal"
record.folder = "recordings"
channel.2.midi_channel = 2
song = [{ name = "A" }, { name = "B", detector.preset = "soft" }]
"""
_NOTE_ON, _NOTE_OFF, _TICK = 0x91, 0x81, 0xF8


def _watch(url, frames):
    with suppress(OSError), build_opener(ProxyHandler({})).open(f"{url}events") as events:
        for line in events:
            frames["page"] += line.startswith(b"data:")


def _footprint(node):
    """Megabytes, open files and threads of the supervisor and its children."""
    family = [psutil.Process(node.process.pid), *node.family()]
    lasting = [own for own in family if own.nice() <= family[0].nice()]  # Jobs give way, and come and go.
    sizes = [(own.memory_info().rss / 1e6, own.num_fds(), own.num_threads()) for own in lasting]
    return [round(sum(column)) for column in zip(*sizes, strict=True)]


def play_full_show(folder, is_over, beats_a_song):
    """Songs follow each other by the pedal until `is_over(songs played)`. Returns the counts, and each's footprint."""
    (folder / "show.toml").write_text(SHOW)
    write_midi(folder / "a.mid", [(n / 2, 0.5, TUNE[n % 8], 0) for n in range(4 * beats_a_song + 200)])
    frames, footprints = Counter(), []
    with (
        Server(period=1024),
        Player(write_take(folder / "take.wav"), "rig") as rig,
        OscListener() as osc,
        Node(folder, osc, "run", "show.toml", env=ENV) as node,
    ):

        def counts():
            midi = Counter(status for _, status, *_ in rig.notes())
            of_osc = {address: len(osc[address]) for address in ("/onset", "/beat", "/position")}
            return Counter(of_osc | frames | {"notes": midi[_NOTE_ON], "ends": midi[_NOTE_OFF], "ticks": midi[_TICK]})

        threading.Thread(target=_watch, args=(node.url, frames), daemon=True).start()
        for words in ("listening to the foot switch", "listening to 'rig'"):
            node.says(words)
        rig.tell("loop")
        while not is_over(len(footprints)):
            before = counts()
            for _ in range(beats_a_song):
                osc.hears("/beat")
            wait_for(lambda before=before: len(counts() - before) == 7, explain=lambda: f"{counts()}\n{node.err}")
            footprints.append(_footprint(node))
            rig.tell(f"send 192 {len(footprints) % 2}")
            wait_for(lambda: len(osc["/song"]) > len(footprints))
        assert node.ends(signal.SIGINT) == 0
        wait_for(lambda: not rig.sounding())
        assert [line for line in node.err if "warning" in line] == []
        [recording] = (folder / "recordings").iterdir()
        logged, received, sent = len(rows(recording, "onset")), len(osc["/onset"]), osc["/onset"][-1][6]
        assert logged == received == sent, f"{sent} onsets were sent, {received} arrived, and {logged} were logged"
        assert Recording(recording.parent, recording.name).seconds >= rows(recording, "onset")[-1]["time"]
        return counts(), footprints
