"""Lists the audio inputs and MIDI ports. PortAudio looks only as it starts, so each look takes a new process."""

import re
import sys
from contextlib import suppress

from onsetnode.config.model import Input
from onsetnode.daemon.between.link import Link
from onsetnode.errors import UserError
from onsetnode.inputs import asio, portaudio
from onsetnode.outputs.midi import port_names
from onsetnode.page.choices import InputChoice, Listing
from onsetnode.system.timeouts import scaled

_LOOKING_S = scaled(15.0)


def run(link: Link) -> Listing:
    link.send(patience_s=_LOOKING_S)
    listing = Listing()
    try:
        listing.inputs.update(inputs(devices := portaudio.input_devices()))
        if not devices:
            listing.problems.append("no sound card was found; plug in an interface, or start JACK.")
        if sys.platform != "win32" and (advice := portaudio.advice(devices)):
            listing.problems.append(f"{advice}.")
    except UserError as error:
        listing.problems.append(str(error))
    # Asking an ASIO driver about itself can upset a DAW that is using it, so these are listed by name alone.
    drivers = {driver: name for name, driver in asio.installed().items()}
    listing.inputs.update({f"{name}, ASIO": InputChoice(f"{name}, ASIO") for name in drivers.values()})
    try:
        names = port_names()
        if sys.platform != "win32":
            listing.ports["A new port called onsetnode"] = "virtual"
        elif not names:
            listing.problems.append("no MIDI port was found; plug in a device, or make a port with loopMIDI.")
        listing.ports.update({name: name for name in names})
        listing.pedals.update({name: name for name in port_names(is_input=True)})
    except UserError as error:
        listing.problems.append(str(error))
    return listing


def inputs(devices: list[portaudio.Device]) -> dict[str, InputChoice]:
    """Each device once, with a `source` that finds it again after a restart of the computer, if there is one."""
    found: dict[str, InputChoice] = {}
    for device in devices:
        unnumbered = re.sub(r" \(hw:\d+,\d+\)$", "", device.name)  # ALSA's numbers change from boot to boot.
        sources = (unnumbered, device.name, f"{device.name}, {device.system}")
        if source := next((source for source in sources if _finds(devices, source, device)), None):
            channels = max(other.channels for other in devices if other.name == device.name)
            found.setdefault(device.name, InputChoice(source, channels))
    return found


def _finds(devices: list[portaudio.Device], source: str, device: portaudio.Device) -> bool:
    with suppress(UserError, portaudio.Absent):
        return Input(source=source).kind == "device" and portaudio.find(devices, source).name == device.name
    return False
