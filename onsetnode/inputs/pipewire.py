"""PipeWire's sources. PortAudio sees only one device for all of them, which the environment can point at any one."""

import json
import os
import re
import subprocess
from collections.abc import Callable
from typing import Any, NamedTuple

from onsetnode.system.timeouts import scaled

SYSTEM, ALSA_DEVICE = "PipeWire", "pipewire"

# Left to itself, PipeWire mixes the channels to its own layout, and moves to another microphone if this one goes.
_STREAM = "{ node.name=onsetnode stream.dont-remix=true node.dont-reconnect=true node.dont-fallback=true }"

_ALSA_ORDER = ("FL", "FR", "RL", "RR", "FC", "LFE", "SL", "SR")


class Microphone(NamedTuple):
    name: str
    """Unique, and the same after a replug."""
    description: str
    """What the desktop shows."""
    channels: int
    rate: int
    default: bool
    order: tuple[int, ...] = ()
    """Where each of its channels arrives in a stream, from 1, if that is not in its own order."""


def sources() -> list[Microphone]:
    """None if PipeWire is not running."""
    try:
        dump = subprocess.run(["pw-dump"], stdin=subprocess.DEVNULL, capture_output=True, timeout=scaled(3)).stdout
        # If the graph changes meanwhile, more lists follow the first.
        return parse(json.JSONDecoder(strict=False).raw_decode(dump.decode(errors="replace").lstrip())[0])
    except (OSError, ValueError, subprocess.TimeoutExpired):
        return []


def parse(objects: list[dict[str, Any]]) -> list[Microphone]:
    settings = {entry["key"]: entry.get("value") for own in objects for entry in own.get("metadata") or ()}
    rate = int(settings.get("clock.force-rate") or settings.get("clock.rate") or 48_000)
    default = settings.get("default.audio.source")
    nodes = []
    for info in (own.get("info") or {} for own in objects if own.get("type") == "PipeWire:Interface:Node"):
        props = info.get("props") or {}
        if str(props.get("media.class")).startswith(("Audio/Source", "Audio/Duplex")) and "node.name" in props:
            name = str(props["node.name"])
            description = str(props.get("node.description") or props.get("node.nick") or name)
            is_default = isinstance(default, dict) and default.get("name") == name
            nodes.append(Microphone(name, description, info.get("n-output-ports", 0), rate, is_default, _order(props)))
    return sorted(node for node in nodes if node.channels)


def _order(props: dict[str, Any]) -> tuple[int, ...]:
    """Channels that are named for loudspeakers are linked by those names, and a stream has them in ALSA's order."""
    positions = re.findall(r"\w+", str(props.get("audio.position", "")))
    by_name = len(positions) not in (3, 7) and sorted(positions) == sorted(_ALSA_ORDER[: len(positions)])
    return tuple(_ALSA_ORDER.index(position) + 1 for position in positions) if by_name else ()


def aim_at(node: str) -> Callable[[], None]:
    """Have the streams that this process opens hear `node`. Returns a function that undoes it."""
    wanted = {"PIPEWIRE_NODE": node, "PIPEWIRE_PROPS": _STREAM}
    before = {name: os.environ[name] for name in wanted if name in os.environ}
    os.environ.update(wanted)

    def undo() -> None:
        for name in wanted:
            del os.environ[name]
        os.environ.update(before)

    return undo
