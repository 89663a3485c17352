"""The supervisor's side of a show, in this process and with no audio: commands, the page's requests, and Save."""

from concurrent.futures import Future

from onsetnode.cli.options import configure
from onsetnode.config.commands import command
from onsetnode.daemon.supervisor.bell import wait_for_ring
from onsetnode.daemon.supervisor.conductor import Conductor
from onsetnode.daemon.supervisor.config_file import ConfigFile
from onsetnode.daemon.supervisor.editor import Editor
from onsetnode.daemon.supervisor.state import State
from onsetnode.detection.settings import PRESETS
from onsetnode.page.actions import Actions
from onsetnode.page.requests import parse_request
from tests.rig.processes import wait_for


class PassingTrial:
    """A trial's job that passes at the third look."""

    def __init__(self, *_):
        self.running, self._looks = False, 0

    def start(self, *_):
        self.running, self._looks = True, 0

    def news(self):
        self._looks += 1
        self.running = self._looks < 3
        return []

    def cancel(self):
        self.running = False


class Desk:
    def __init__(self, path=None, **flags):
        self.warnings = []
        self.state = State(configure(path if path and path.exists() else None, flags), path, self._log)
        self.state.loaded_presets = tuple(PRESETS)
        self.editor = Editor(self.state)
        self.file = ConfigFile(self.state, self.editor, lambda own: configure(own, flags))
        self.obey = Conductor(self.state, self.editor).obey
        self._actions = Actions(self.state, self)
        self.setup, self.choices = self._actions.setup, self._actions._choices

    def close(self):
        self._actions.close()
        self.editor.close()

    def poll(self, reports=()):
        self.file.poll()
        self.editor.poll()
        self._actions.poll(reports)

    def _log(self, text, warning):
        self.warnings += [text] * warning

    def send(self, name, *values):
        self.obey(command(name, values))

    def do(self, do, **values):
        answer = self._actions.do(parse_request({"do": do, **values}))
        if isinstance(answer, Future):
            self.settle()
            return answer.result()
        return answer

    def reload(self):
        self.file.reload()
        self.settle()

    def settle(self):
        """Wait for the reload and the trials."""

        def is_settled():
            for _ in range(10):
                self.poll()
                self._actions.later.poll()
                if not (self.file.is_busy or self.editor.in_hand):
                    return True
                wait_for_ring([], 0.001)
            return False

        wait_for(is_settled)
