"""Finding sound cards by name."""

import os
import re
import sys
from dataclasses import dataclass
from typing import Any

from onsetnode.errors import UserError, quote


class Absent(Exception):
    """The device is not there now, and may be later."""


@dataclass(frozen=True)
class Device:
    index: int
    name: str
    system: str
    channels: int
    rate: int
    latency_s: float
    default: bool

    @property
    def identity(self) -> tuple[str, str]:
        """What stays the same when it is plugged in again. ALSA puts the card's number in the name."""
        return re.sub(r"\(hw:\d+,", "(hw:", self.name), self.system


def library() -> Any:
    if sys.platform == "win32":
        os.environ.setdefault("SD_ENABLE_ASIO", "1")
    try:
        import sounddevice
    except OSError:
        raise UserError(
            "PortAudio is not installed; run 'sudo apt install libportaudio2' or 'sudo dnf install portaudio'."
        ) from None
    return sounddevice


def rescan() -> None:
    """PortAudio lists devices only as it starts, and sounddevice has no public way to start it again."""
    library()._terminate()
    library()._initialize()


def input_devices() -> list[Device]:
    sounddevice = library()
    systems = sounddevice.query_hostapis()
    return [
        Device(
            index,
            info["name"],
            systems[info["hostapi"]]["name"],
            info["max_input_channels"],
            round(info["default_samplerate"]),
            info["default_low_input_latency"],
            index == sounddevice.default.device[0],
        )
        for index, info in enumerate(sounddevice.query_devices())
        if info["max_input_channels"] > 0
    ]


def find(devices: list[Device], wanted: str | None, identity: tuple[str, str] | None = None) -> Device:
    """The device used before, if there was one; or else the one whose name has `wanted` in it, or the default."""
    if identity:
        matches = [device for device in devices if device.identity == identity]
        matches = [device for device in matches if (wanted or "").casefold() in device.name.casefold()] or matches
    elif wanted is None:
        matches = [device for device in devices if device.default]
    else:
        matches = [device for device in devices if wanted.casefold() == device.name.casefold()]
        matches = matches or [d for d in devices if wanted.casefold() in f"{d.name}, {d.system}".casefold()]
    if not matches:
        sought = identity[0] if identity else wanted
        seen = ", ".join(quote(name) for name in dict.fromkeys(device.name for device in devices)) or "none"
        raise Absent(f"waiting for {f'the input {quote(sought)}' if sought else 'an input'}; inputs seen: {seen}")
    # One card appears under each of Windows's sound systems. Two matches under one system are two cards.
    if len({device.system for device in matches}) < len(matches):
        names = ", ".join(quote(device.name) for device in matches)
        raise UserError(f"the input {quote(wanted)} matches {names}; give more of the name.")
    return min(matches, key=lambda device: device.latency_s)
