"""MIDI notes by number or by name. Octaves are counted as Ableton Live, Logic and Max count them: C1 is 36."""

import operator
import re
from typing import Annotated, SupportsIndex

from pydantic import BeforeValidator

from onsetnode.errors import UserError, quote

_NAMES = ("C", "C#", "D", "D#", "E", "F", "F#", "G", "G#", "A", "A#", "B")
_ACCIDENTALS = {"": 0, "#": 1, "♯": 1, "b": -1, "♭": -1}
_LOWEST_OCTAVE = -2


def note_number(value: object) -> int:
    """The MIDI note for 36, "36" or "C1". A name can have a sharp or a flat, as in F#2 and Bb1."""
    number = _from_text(value) if isinstance(value, str) else _from_number(value)
    if number is None:
        fix = "use a number from 0 to 127, or a name with its octave, such as F#2 or Bb1"
    elif number > 127:
        fix = "use 127 or less, or a name up to G8"
    elif number < 0:
        fix = "use 0 or more, or a name from C-2 up"
    else:
        return number
    raise UserError(f"note cannot be {quote(value)}; {fix} (C1 is 36, and middle C is C3).")


def note_name(number: int) -> str:
    """The name of a MIDI note, with sharps for the black keys."""
    octave, step = divmod(number, 12)
    return f"{_NAMES[step]}{octave + _LOWEST_OCTAVE}"


def spellings(name: str, note: int | None) -> tuple[str, ...]:
    """A sound's name and, if that is its note's, the same with middle C counted the other way: C3 or C4.

    Kits, configs and commands may have either for a sound that was learned from a MIDI file.
    """
    both = () if note is None else (note_name(note), note_name(note + 12))
    return (name, *(own for own in both if own != name)) if name in both else (name,)


def _from_text(text: str) -> int | None:
    text = text.strip().lower().replace("\N{MINUS SIGN}", "-")
    if found := re.fullmatch(r"\+?0*([0-9]{1,3})(\.0+)?", text):
        return int(found[1])
    if found := re.fullmatch(r"([a-g])([#♯b♭]?)(-?[0-9])", text):
        return 12 * (int(found[3]) - _LOWEST_OCTAVE) + _NAMES.index(found[1].upper()) + _ACCIDENTALS[found[2]]
    return None


def _from_number(value: object) -> int | None:
    if isinstance(value, float):  # Pd sends every number as a float.
        return int(value) if value.is_integer() else None
    return operator.index(value) if isinstance(value, SupportsIndex) and not isinstance(value, bool) else None


NoteNumber = Annotated[int, BeforeValidator(note_number)]
"""A setting that takes a note."""
