"""All that the supervisor and the sound-check page know of each other. The page imports the supervisor only here."""

from collections.abc import Callable
from typing import Protocol

from onsetnode.config.commands import Command, command
from onsetnode.daemon.between.messages import Report
from onsetnode.daemon.supervisor.bell import ring
from onsetnode.daemon.supervisor.config_file import ConfigFile
from onsetnode.daemon.supervisor.editor import Editor
from onsetnode.daemon.supervisor.history import HistoryEntry
from onsetnode.daemon.supervisor.job import Job
from onsetnode.daemon.supervisor.shield import Shield
from onsetnode.daemon.supervisor.state import State
from onsetnode.events import Onset
from onsetnode.outputs.routes import Route

__all__ = [
    "Command",
    "ConfigFile",
    "Controls",
    "Editor",
    "HistoryEntry",
    "Job",
    "NewPage",
    "Shield",
    "State",
    "command",
    "ring",
]


class Controls(Protocol):
    """What the page may ask of the running node."""

    editor: Editor
    file: ConfigFile

    def tap(self, is_wanted: bool) -> None:
        """Whether the page needs the sound in each report."""

    def send_test(self, onset: Onset, route: Route) -> None: ...

    def obey(self, command: Command) -> None:
        """Raises a `UserError` if it cannot be carried out."""


class Page(Protocol):
    """Called from the supervisor's loop, so none of these may wait for long."""

    def commands(self) -> list[Command]:
        """Those that browsers have sent since the last call."""

    def poll(self, reports: list[Report]) -> None:
        """Take what the audio process has heard, and answer the browsers."""

    def close(self) -> None: ...


NewPage = Callable[[State, Controls, Callable[[str, bool], None]], Page]
"""The last argument logs a line, as a warning or not."""
