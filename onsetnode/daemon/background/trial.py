"""Tries a new config away from the show: finds its input and MIDI port, and compiles its methods."""

from pathlib import Path

from onsetnode.config.model import Config
from onsetnode.daemon.between.link import LOADING_S, Link
from onsetnode.errors import UserError, quote
from onsetnode.inputs import portaudio
from onsetnode.inputs.base import check_channels
from onsetnode.inputs.file import AudioFile
from onsetnode.outputs.midi import choose_port
from onsetnode.system.timeouts import scaled

_LOOKING_S = scaled(8.0)


def run(link: Link, old: Config, new: Config, old_rate: int, songs: list[Config], new_songs: list[Config]) -> None:
    """`new_songs` have detectors that the show has never had. The other `songs` are only built at a new sample rate."""
    wanted, rate = new.input, old_rate
    link.send(patience_s=LOADING_S if wanted.kind == "file" else _LOOKING_S)
    if wanted != old.input and wanted.kind == "file":
        rate = AudioFile(Path(wanted.source or ""), wanted.channels).rate
    elif wanted.kind == "device" and wanted.source != old.input.source:  # A card that is in use may not be listed.
        portaudio.allow_asio(wanted.source)
        try:
            device = portaudio.find(portaudio.input_devices(), wanted.source, needs=max(wanted.channels, default=1))
        except portaudio.Absent as absence:
            raise UserError(f"{str(absence).replace('waiting for', 'cannot find')}.") from None
        check_channels(wanted.channels, device.channels, f"the input {quote(device.name)}")
        rate = wanted.rate or device.rate
    if new.midi.port and new.midi.port != old.midi.port:
        choose_port(new.midi.port)
    if untried := new_songs if rate == old_rate else [*new_songs, *songs]:
        link.send(patience_s=LOADING_S)
        from onsetnode.daemon.between.building import rehearse  # Numba is slow to import.

        if refused := rehearse(untried, rate):
            raise refused[0][1]
