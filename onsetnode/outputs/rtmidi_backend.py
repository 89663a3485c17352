"""A mido backend on supriya-midi, whose RtMidi wheels cover every supported Python. It picks the system that works."""

import atexit
import ctypes
import sys
from collections.abc import Callable
from functools import cache
from typing import Any

from mido.ports import BaseOutput

CLIENT = "onsetnode"


@cache
def _system_jack() -> ctypes.CDLL | None:
    """The wheel bundles a libjack too old for current servers. The system's, loaded globally first, takes its place."""
    try:
        return ctypes.CDLL("libjack.so.0", ctypes.RTLD_GLOBAL) if sys.platform == "linux" else None
    except OSError:
        return None


class _JackWatch:
    """An idle JACK client. RtMidi neither fails without a server nor notices when its server dies."""

    def __init__(self, jack: ctypes.CDLL) -> None:
        self.alive = True
        jack.jack_client_open.restype = ctypes.c_void_p
        no_start_server = 1
        client = jack.jack_client_open(f"{CLIENT}-watch".encode(), no_start_server, None)
        if not client:
            raise OSError("no JACK server")
        self._callback = ctypes.CFUNCTYPE(None, ctypes.c_void_p)(lambda _: setattr(self, "alive", False))
        jack.jack_on_shutdown(ctypes.c_void_p(client), self._callback, None)
        atexit.register(jack.jack_client_close, ctypes.c_void_p(client))


class System:
    """One of the computer's MIDI systems, such as ALSA, JACK or CoreMIDI."""

    def __init__(self, name: str, new_client: Callable[[str], Any], watch: _JackWatch | None) -> None:
        self.name, self.new_client, self._watch = name, new_client, watch
        self._lister = new_client(f"{CLIENT}-list")

    @property
    def alive(self) -> bool:
        return not self._watch or self._watch.alive

    def ports(self) -> list[str]:
        return port_names(self._lister)


def port_names(client: Any) -> list[str]:
    try:
        return [client.get_port_name(index) for index in range(client.get_port_count())]
    except RuntimeError:  # A port went away while they were being counted.
        return []


_systems: dict[str, System] = {}
atexit.register(_systems.clear)


def systems() -> list[System]:
    """Those that work now, the platform's own first."""
    jack = _system_jack()
    try:
        from supriya_midi.rtmidi_ext import RtMidi, RtMidiAPI, RtMidiOut
    except ImportError:  # On Linux it needs libasound.
        return []
    for api in RtMidi.get_compiled_api():
        name, is_jack = RtMidi.get_api_display_name(api), api == RtMidiAPI.UNIX_JACK
        if name in _systems or api == RtMidiAPI.RTMIDI_DUMMY or (is_jack and not jack):
            continue
        try:
            watch = _JackWatch(jack) if jack and is_jack else None
            _systems[name] = System(name, lambda client, api=api: RtMidiOut(api, client), watch)  # type: ignore[misc]
        except (OSError, RuntimeError):
            continue
    return list(_systems.values())


def get_devices(**_: Any) -> list[dict[str, Any]]:
    return [{"name": name, "is_input": False, "is_output": True} for system in systems() for name in system.ports()]


class Output(BaseOutput):  # type: ignore[misc]
    name: str

    def _open(self, virtual: bool = False, **_: Any) -> None:
        self._virtual = virtual
        try:
            self.system = next(system for system in systems() if virtual or self.name in system.ports())
            self._client = self.system.new_client(CLIENT)
            if virtual:
                self._client.open_virtual_port(self.name)
            else:
                self._client.open_port(port_names(self._client).index(self.name), "out")
        except (RuntimeError, StopIteration, ValueError) as error:
            raise OSError(str(error) or "it has gone") from None

    @property
    def present(self) -> bool:
        return self._virtual or self.name in self.system.ports()

    def _send(self, message: Any) -> None:
        try:
            self._client.send_message(message.bytes())
        except RuntimeError as error:
            raise OSError(str(error)) from None

    def _close(self) -> None:
        self._client.close_port()
        del self._client
