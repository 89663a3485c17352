"""The supervisor: holds the state, takes commands, keeps the other processes running, and does all the talking."""

import gc
import os
import signal
import sys
from collections.abc import Callable, Iterable
from pathlib import Path

from onsetnode.config.commands import Command
from onsetnode.config.setlist import problems
from onsetnode.daemon.between.messages import Carried, Report
from onsetnode.daemon.supervisor import steering
from onsetnode.daemon.supervisor.announcer import Announcer
from onsetnode.daemon.supervisor.audio import AudioKeeper
from onsetnode.daemon.supervisor.bell import wait_for_ring
from onsetnode.daemon.supervisor.conductor import Conductor
from onsetnode.daemon.supervisor.config_file import ConfigFile, Read
from onsetnode.daemon.supervisor.control import Complaints, ControlPort
from onsetnode.daemon.supervisor.display import Display
from onsetnode.daemon.supervisor.editor import Editor
from onsetnode.daemon.supervisor.for_page import NewPage
from onsetnode.daemon.supervisor.midi import MidiKeeper
from onsetnode.daemon.supervisor.pedal import Pedal
from onsetnode.daemon.supervisor.recorder import Recorder
from onsetnode.daemon.supervisor.shield import Shield
from onsetnode.daemon.supervisor.state import State
from onsetnode.errors import UserError
from onsetnode.events import Onset
from onsetnode.outputs.routes import Route
from onsetnode.system.systemd import notify
from onsetnode.system.terminal import Hangup, on_console_close

_TICK_S = 0.02
_SWITCH_S = 0.0005
"""The longest that a thread which reads or saves can keep the interpreter's lock from the loop."""
_ONE_THREAD = ("OMP_NUM_THREADS", "OPENBLAS_NUM_THREADS", "MKL_NUM_THREADS", "VECLIB_MAXIMUM_THREADS")


class Supervisor:
    def __init__(
        self,
        path: Path | None,
        read: Read,
        new_page: NewPage,
        verbose: bool = False,
        waits_for_midi: bool = False,
        listens: bool = True,
    ) -> None:
        """`read` gives the config from the file at a path and the flags, at the start and at each reload.

        Unless it `listens`, it only serves the page.
        """
        self._state = state = State(read(path), path, self._log, may_listen=listens)
        state.device = state.device if listens else "not listening; the recordings are under Review"
        self.editor = Editor(state)
        self._conductor = Conductor(state, self.editor)
        self.file = ConfigFile(state, self.editor, read)
        self._display, self._shield = Display(), Shield(self._log)
        self._recorder = Recorder(state, self._log, verbose)
        state.records = listens and state.show.record.starts_by_itself
        carried = Carried()
        state.progress = carried.progress
        self._midi = MidiKeeper(state, carried, verbose, waits_for_midi)
        self._announcer = Announcer(state, carried, self._midi)
        self._audio = AudioKeeper(
            state, carried, verbose, self._midi, self._display, self._take_report, self._announcer.end_all_sound
        )
        self._pedal = Pedal(state, carried.sent_midi, verbose)
        self._complain = Complaints(lambda text: self._log(text, True))
        self._control = ControlPort(self._log, self._complain)
        self._page = new_page(state, self, self._log)
        self._reports: list[Report] = []
        """Those that the page has yet to see."""
        self._stopping = False

    def run(self) -> None:
        """Run until the input ends or a signal says to stop. A mistake found while starting raises `UserError`."""
        os.environ.update(dict.fromkeys(_ONE_THREAD, "1"))
        sys.setswitchinterval(_SWITCH_S)
        gc.freeze()  # Or each collection would go through every note of every score.
        for number in (signal.SIGINT, signal.SIGTERM):
            signal.signal(number, lambda *_: setattr(self, "_stopping", True))
        on_console_close(lambda: setattr(self, "_stopping", True))
        hangup = Hangup(self.file.reload)
        for problem in problems(self._state.show):
            self._log(problem, True)
        duties = self._duties()
        try:
            while not (self._stopping or self._audio.finished or hangup.terminal_closed):
                for what, duty in duties:
                    with self._shield(what):
                        duty()
                if mistake := self._midi.mistake or self._audio.mistake:
                    raise UserError(mistake)
                wait_for_ring(self._control.waitable, _TICK_S)
        finally:
            self._close()

    def tap(self, is_wanted: bool) -> None:
        self._audio.tap(is_wanted)

    def send_test(self, onset: Onset, route: Route) -> None:
        self._announcer.send_test(onset, route)

    def obey(self, command: Command) -> None:
        state = self._state
        self._recorder.note("command", command=str(command))
        if command.name == "panic":
            self._midi.panic()
            self._audio.panic()
        elif command.name == "reload":
            self.file.reload()
        elif command.name in steering.STEERING:
            self._audio.steer(steering.steer(state.config, command))
        elif command.name in steering.TRANSPORT:
            self._midi.send(steering.transport_order(state.config, command))
        else:
            self._conductor.obey(command)

    def _duties(self) -> list[tuple[str, Callable[[], None]]]:
        """What is done at each turn of the loop, in this order. An error in one costs the others nothing."""
        for_the_page = [
            ("reading the control port", lambda: self._obey_all(self._control.take(self._state.config))),
            ("taking the page's commands", lambda: self._obey_all(self._page.commands())),
            ("reading or saving the config", self.file.poll),
            ("changing the settings", self.editor.poll),
            ("serving the page", self._serve_page),
            ("drawing the meters", lambda: self._display.draw(self._state)),
        ]
        if not self._state.may_listen:
            return for_the_page
        return [
            ("reading the foot switch", lambda: self._obey_all(self._pedal.commands())),
            *for_the_page,
            ("recording", self._recorder.poll),
            ("keeping up the MIDI", self._midi.poll),
            ("announcing the song", self._announcer.poll),
            ("keeping up the audio", self._audio.poll),
            ("sending the status", self._send_status),
        ]

    def _close(self) -> None:
        notify("STOPPING=1")
        for close in (
            self._audio.stop,
            self._midi.stop,
            self._pedal.stop,
            self._recorder.close,
            self.file.finish_saving,
            self.editor.close,
            self._page.close,
            self._control.close,
        ):
            with self._shield("stopping"):
                close()
        self._display.close()

    def _log(self, text: str, warning: bool = False) -> None:
        self._display.log(text, warning)
        if warning:
            self._state.tell(text, warning=True)
            self._recorder.note("fault", text=text)

    def _obey_all(self, commands: Iterable[Command]) -> None:
        for command in commands:
            try:
                self.obey(command)
            except UserError as error:
                self._complain(error)
            except Exception as error:
                self._shield.report(f"/{command.name}", error)

    def _take_report(self, report: Report) -> None:
        self._reports.append(report)
        with self._shield("recording"):
            self._recorder.take(report)
        with self._shield("showing the onsets"):
            self._display.onsets(report.onsets)
            self._display.music(report.music)
            for warning in self._state.update(report):
                self._log(warning, True)

    def _serve_page(self) -> None:
        reports, self._reports = self._reports, []
        self._page.poll(reports)

    def _send_status(self) -> None:
        if self._announcer.send_status():
            readiness = ["READY=1"] if self._audio.has_answered else []
            notify(*readiness, "WATCHDOG=1", f"STATUS={self._state.name}, {self._state.dropouts} dropouts")
