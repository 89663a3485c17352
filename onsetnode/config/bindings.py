"""Which control command each note or controller of a foot switch gives."""

import re

from onsetnode.config.commands import Command, command
from onsetnode.errors import UserError, quote
from onsetnode.text.note_names import note_number

POSITION = "pedal"
"""As a command's value, this stands for how far the pedal is down."""
_NUMBER = re.compile(r"-?[0-9]{1,9}(\.[0-9]+)?")
_FOLLOWING = ("sensitivity", "mute", "keep")
"""Only these can follow a pedal. A button that is given `pedal` just takes each press."""
_NAMING = ("song", "goto")
"""All that follows these is one name."""


def switch_name(text: object) -> str:
    """As in "note 60" or "cc 64"."""
    found = re.fullmatch(r"\s*(?:note\s*(\S+)|(?:cc|controller)\s*([0-9]{1,3}))\s*", str(text), re.IGNORECASE)
    if not found or int(found[2] or 0) > 127:
        raise UserError(f'a switch cannot be called {quote(text)}; use "note 60", "note C3" or "cc 64", up to 127.')
    return f"note {note_number(found[1])}" if found[1] else f"cc {int(found[2])}"


def follows_position(text: str) -> bool:
    name, *values = text.split()
    return values[-1:] == [POSITION] and name.removeprefix("/") in _FOLLOWING


def bound_command(text: str, position: int = 127) -> Command:
    """`position` is a controller's value, or a note's velocity and 0 when it ends."""
    name, _, rest = text.strip().removeprefix("/").partition(" ")
    words = [rest.strip()] if name in _NAMING else rest.split()
    values: list[object] = [float(word) if _NUMBER.fullmatch(word) else word for word in words]
    if values[-1:] == [POSITION] and name not in _NAMING:
        values[-1] = position / 127 if name == "sensitivity" else int(position >= 64)
    if not (own := command(name, values)):
        raise UserError(f"{quote(text)} does nothing; leave out the 0.")
    return own


def check_bindings(value: object) -> dict[str, str]:
    if not isinstance(value, dict) or not all(isinstance(text, str) for text in value.values()):
        raise ValueError('give each switch its command, as in { "cc 64" = "/next" }')
    for text in value.values():
        bound_command(text)
    bindings = {switch_name(name): text.strip() for name, text in value.items()}
    if len(bindings) < len(value):
        raise ValueError("give each switch only once")
    return bindings
