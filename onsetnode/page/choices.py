"""The inputs and MIDI ports that the page may choose from. A request can only pick from these, so it names no file."""

from dataclasses import dataclass, field
from pathlib import Path

from onsetnode.config.model import DEMO, Config, Input
from onsetnode.daemon.supervisor.for_page import Job, State
from onsetnode.errors import UserError


@dataclass(frozen=True)
class InputChoice:
    source: str | None
    channels: int = 0
    """How many it has, or 0 if that is not known."""


@dataclass(frozen=True)
class Listing:
    """What `background/listing.py` found, by the names that the page shows."""

    inputs: dict[str, InputChoice] = field(default_factory=dict)
    ports: dict[str, str] = field(default_factory=dict)
    problems: list[str] = field(default_factory=list)
    pedals: dict[str, str] = field(default_factory=dict)


_NO_MIDI, _DEFAULT, _DEMO = "No MIDI", "The system's default input", "The demo take (no sound card)"


def _title(wanted: Input) -> str:
    if wanted.kind == "file":
        return f"The recording {Path(wanted.source or '').name}"
    return "Raw audio on stdin" if wanted.kind == "stdin" else wanted.source or _DEFAULT


class Choices:
    def __init__(self, state: State) -> None:
        self._state, self._listing = state, Listing()
        self.job = Job("onsetnode.page.background.listing", "the search for devices", state.log)
        self._used_inputs: dict[str | None, tuple[str, int]] = {}
        self._used_ports: dict[str, str] = {}
        """Those that the node has had. They stay on offer, since a device that is in use may not be listed."""
        self._last_settings: dict[str | None, Input] = {}

    @property
    def problems(self) -> list[str]:
        return self._listing.problems

    def look(self) -> None:
        if not self.job.running:
            self.job.start()

    def poll(self) -> None:
        try:
            for listing in self.job.news():
                self._listing = listing
        except UserError as error:
            self._listing = Listing(problems=[str(error)])
        config, (source, channels) = self._state.config, self._state.opened
        if config.input.source not in self._used_inputs:
            self._used_inputs[config.input.source] = _title(config.input), 0
        if channels and source in self._used_inputs:
            self._used_inputs[source] = self._used_inputs[source][0], channels
        self._last_settings[config.input.source] = config.input
        if config.midi.port:
            self._used_ports[config.midi.port] = config.midi.port

    def inputs(self) -> dict[str, InputChoice]:
        counted = {source: channels for source, (_, channels) in self._used_inputs.items()}
        listed = {
            name: InputChoice(own.source, own.channels or counted.get(own.source, 0))  # ASIO's are known once opened.
            for name, own in (self._listing.inputs | {_DEMO: InputChoice(DEMO, 1)}).items()
        }
        sources = {own.source for own in listed.values()}
        used = {
            name: InputChoice(source, channels)
            for source, (name, channels) in self._used_inputs.items()
            if source not in sources
        }
        return {name if name not in listed else f"{name} (as before)": own for name, own in used.items()} | listed

    def as_last_used(self, source: str | None) -> Input | None:
        return self._last_settings.get(source)

    def channels_of(self, source: str | None) -> int:
        return next((own.channels for own in self.inputs().values() if own.source == source), 0)

    def ports(self) -> dict[str, str | None]:
        used = {name: port for name, port in self._used_ports.items() if port not in self._listing.ports.values()}
        return {_NO_MIDI: None, **used, **self._listing.ports}

    def pedals(self) -> dict[str, str | None]:
        used = self._state.config.control.midi
        is_listed = used is None or used in self._listing.pedals.values()
        return {"No foot switch": None, **({} if is_listed else {str(used): used}), **self._listing.pedals}

    def chosen(self, config: Config) -> tuple[str | None, str | None]:
        """The names of the config's input and MIDI port."""
        inputs = (name for name, own in self.inputs().items() if own.source == config.input.source)
        ports = (name for name, port in self.ports().items() if port == (config.midi.port or None))
        return next(inputs, None), next(ports, None)
