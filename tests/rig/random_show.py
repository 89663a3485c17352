"""A real node that is put through a random show, with sound playing, a sampler, a foot switch and the recorder."""

import json
import signal
import time
from contextlib import ExitStack, suppress
from random import Random

import numpy as np
import psutil
import soundfile

from tests.music.playing import TUNE, groove, melody
from tests.rig.jack import ENV, Player, Server
from tests.rig.monitor import Node
from tests.rig.processes import Controller, OscListener, wait_for
from tests.rig.random_configs import random_command, random_request, write_show

RATE = 48_000
_SHOWN = ("channels", "settings", "beats", "score_name")
_SIGNS_OF_A_BUG = ("Traceback", "crashed", "skipp", "log says why")
_BROKEN_CONFIGS = (
    b"[[song]\n",
    b"a" + b".a" * 1500 + b" = 1",
    b'detector.preset = "drum"',
    b"\xff\xfe\x00",
    b"song = 3",
)


def write_take(path):
    """Two seconds to be looped: drums on one channel, and a tune on the other."""
    drums = groove(0.01 + 0.5 * np.arange(4), 2, RATE)
    tune = melody(TUNE[:8], 0.01 + np.arange(8) / 4, 2, 0.22, RATE)
    soundfile.write(path, np.column_stack([drums + 0.3 * tune, tune]), RATE)
    return path


class RandomShow:
    """The seed decides the config and the steps, but not their timing. Any broken promise raises."""

    def __init__(self, seed, folder):
        self._random, self._folder, self._stack = Random(seed), folder, ExitStack()
        self.steps, self.node = [], None

    def play(self, steps, steps_between_checks=25):
        try:
            with self._stack:
                self._set_up()
                for count in range(1, steps + 1):
                    self._step()
                    if count % steps_between_checks == 0 and count < steps:
                        self._hear_every_song()
                self._save_and_start_again()
        except BaseException as error:
            log = "\n".join(self.node.err[-40:]) if self.node else ""
            error.add_note("\n".join(map(str, self.steps[-30:])) + f"\n{log}")
            raise

    def _set_up(self):
        enter, take = self._stack.enter_context, write_take(self._folder / "take.wav")
        self._osc, self._control = enter(OscListener()), Controller()
        enter(self._control.socket)
        enter(Server(period=1024, waits_s=2))
        self._rig = enter(Player(take, "rig"))
        self._rig.tell("loop")
        if self._random.random() < 0.5:
            self._rig.tell("thru")
        self._fixed = {
            "input": self._random.choice([{"source": "rig"}, {"source": "take.wav", "loop": True}]),
            "midi": {"port": "rig:notes"},
            "control": {"midi": "rig:pedal"},
            "record": {"folder": "recordings"},
        }
        self._path = write_show(self._random, self._folder, **self._fixed)
        self._start()

    def _start(self):
        flags = ("--control", self._control.port)
        self.node = self._stack.enter_context(Node(self._folder, self._osc, "run", self._path, *flags, env=ENV))
        self.node.says("listening to the foot switch")
        self._osc.hears("/status")
        self._osc.state_is("running")

    def _step(self):
        odds = {self._command: 10, self._request: 12, self._press: 6, self._job: 2, self._save: 2, self._reload: 2}
        odds |= {self._kill: 1.5}
        self._random.choices(list(odds), list(odds.values()))[0]()
        time.sleep(self._random.choice([0, 0, 0.01, 0.05, 0.2, 0.4]))
        self._check_health()

    def _check_health(self):
        assert self.node.process.poll() is None, "the node has exited"
        assert [sign for sign in _SIGNS_OF_A_BUG if sign in "\n".join(self.node.err)] == []

    def _act(self, do, **values):
        self.steps.append((do, values))
        status, text = self.node.act(do, **values)
        assert status in (200, 400), text
        return status, text

    def _command(self):
        others = [["panic"], ["tap"], ["tempo", 120], ["goto", 2], ["nextcue"], ["start"], ["stop"], ["downbeat"]]
        name, *values = random_command(self._random) if self._random.random() < 0.8 else self._random.choice(others)
        self.steps.append((f"/{name}", values))
        self._control(f"/{name}", *values)

    def _request(self):
        self._act(**random_request(self._random, [key for key, _ in self.node.setup()["songs"]]))

    def _press(self):
        random = self._random
        channel, controller, note = random.choice([0, 0, 0, 4]), random.randint(64, 69), random.choice([84, 85])
        press_and_release = [[176 + channel, controller, 127], [176 + channel, controller, 0]]
        sweep = [[176, 11, value] for value in range(50, 76)]
        tapped = [[144 + channel, note, 100], [128 + channel, note, 0]]
        messages = random.choice([press_and_release, sweep, tapped, [[192 + channel, random.randint(0, 5)]]])
        self.steps.append(("pedal", messages[:2]))
        for message in messages:
            self._rig.tell(f"send {' '.join(map(str, message))}")

    def _job(self):
        requests = [{"do": "look"}, {"do": "calibrate"}, {"do": "cancel"}, {"do": "score", "name": "a.mid"}]
        requests += [{"do": "bind", "words": words} for words in ("/tap", None)]
        requests += [{"do": "record", "on": on} for on in (False, True)]
        requests += [{"do": "block", "block": self._random.choice([64, 256, None])}]
        requests += [{"do": "forget", "channel": 1, "sound": "snare"}, {"do": "listen", "channel": 1}]
        requests += [{"do": "midi", "name": "No MIDI"}]
        request = self._random.choice(requests)
        self._act(**request)
        if request["do"] == "midi":
            time.sleep(self._random.choice([0, 0.5]))
            self._act("midi", name="rig:notes")

    def _save(self):
        self._act("save")

    def _reload(self):
        """The file as it is, another show, or a broken one that is put right once it has been refused."""
        kind = self._random.choice(["same", "other", "broken"])
        self.steps.append(("reload", kind))
        self._settle()
        good = self._path.read_bytes()
        if kind == "other":
            write_show(self._random, self._folder, **self._fixed)
        elif kind == "broken":
            self._path.write_bytes(self._random.choice(_BROKEN_CONFIGS))
        answers = self._reload_answers()
        self._control("/reload")
        if kind == "broken":
            wait_for(lambda: self._reload_answers() > answers)
            self._path.write_bytes(good)

    def _reload_answers(self):
        return sum("keeping the old settings" in line for line in self.node.err)

    def _kill(self):
        with suppress(psutil.Error):
            children = psutil.Process(self.node.process.pid).children()
            victims = [own for own in children if "spawn_main" in " ".join(own.cmdline())]
            if victims:
                victim = victims[int(self._random.random() * len(victims))]
                self.steps.append(("kill", victim.pid))
                victim.kill()

    def _settle(self):
        wait_for(lambda: not ((setup := self.node.setup())["changing"] or setup["saving"]), explain=self.node.setup)

    def _hear_every_song(self):
        """Returns what the page shows for each."""
        self._act("cancel")
        self._act("bind", words=None)
        self._osc.hears("/status")  # By now the last commands and presses have come in.
        self._settle()
        names = [name for _, name in self.node.setup()["songs"]]
        shown = [self._hear_song(number, name) for number, name in enumerate(names, 1)] or [self._hear_song(0, None)]
        assert self._act("command", words=["mute", 1])[0] == 200
        wait_for(lambda: not self._rig.sounding(), explain=lambda: f"stuck notes: {self._rig.sounding()}")
        assert self._act("command", words=["mute", 0])[0] == 200
        self._check_health()
        return shown

    def _hear_song(self, number, name):
        for _ in range(3):  # A press that JACK held up can still arrive, and choose another or mute all.
            if number:
                assert self._act("command", words=["song", number])[0] == 200
            for channel in self.node.setup()["channels"]:
                assert self._act("command", words=["mute", channel["number"], 0])[0] == 200
            if not self._sounds():
                continue
            setup = self.node.setup()
            if (song := setup["song"] or {"name": None})["name"] == name:
                heading = [song.get(key) for key in ("name", "program", "bank", "bank_lsb")]
                pedal = [setup["pedal"][key] for key in ("midi_channel", "programs")], dict(setup["pedal"]["bindings"])
                return [heading, pedal, *(setup[key] for key in _SHOWN)]
        raise AssertionError(f"the song {name!r} cannot be reached")

    def _sounds(self):
        """False if it is muted."""
        onsets, statuses = len(self._osc["/onset"]), len(self._osc["/status"])

        def is_heard():
            return len(self._osc["/onset"]) >= onsets + 2

        wait_for(lambda: is_heard() or [own[0] for own in self._osc["/status"][statuses:][-2:]] == ["muted"] * 2)
        return is_heard()

    def _save_and_start_again(self):
        self._settle()
        if any("keeping the old settings: the trial" in line for line in self.node.err):
            self._control("/reload")  # A kill has stopped a reload, so the file may hold another show.
            self._osc.hears("/status", 2)
            self._settle()
        if self.node.setup()["midi"] == "No MIDI":  # An Undo can bring that back.
            assert self._act("midi", name="rig:notes")[0] == 200
        shown = self._hear_every_song()
        self._act("record", on=True)
        wait_for(lambda: self.node.setup()["midi_status"].startswith("sending"))
        wait_for(lambda: self.node.setup()["pedal"]["status"].startswith("listening"))
        self._act("command", words=["mute", 1])
        status, text = self._act("save")
        assert status == 200, text
        assert "saved to" in json.loads(text)["text"]
        assert self.node.ends(signal.SIGINT) == 0
        wait_for(lambda: not self._rig.sounding(), explain=lambda: f"stuck notes: {self._rig.sounding()}")
        self._start()
        assert self._hear_every_song() == shown
