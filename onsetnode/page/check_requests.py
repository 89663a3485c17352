"""What the Calibrate and Learn views can ask for. `checks.py` carries it out."""

from typing import Annotated, Literal

from pydantic import AfterValidator, Field

from onsetnode.config.model import ChannelNumber
from onsetnode.errors import UserError
from onsetnode.page.aiming import Aimed
from onsetnode.soundcheck.steps import EXAMPLES
from onsetnode.sounds.kit import MOST_EXAMPLES, MOST_SOUNDS, QUICKEST_MS, SLOWEST_MS, check_name
from onsetnode.text.twins import Spellings
from onsetnode.text.validation import Model, Number, Whole

Name = Annotated[str, AfterValidator(check_name)]


def _kit(names: tuple[str, ...]) -> tuple[str, ...]:
    """A name that is given twice, in any spelling, is asked for once."""
    names = tuple(dict.fromkeys(map(Spellings(), names)))
    if not 1 <= len(names) <= MOST_SOUNDS:
        raise UserError(f"a kit cannot have {len(names)} sounds; name up to {MOST_SOUNDS}, as in: kick, snare, hat.")
    return names


class Plain(Aimed):
    do: Literal["calibrate", "playing", "cancel"]


class Learn(Aimed):
    do: Literal["learn"]
    channel: ChannelNumber
    sounds: Annotated[tuple[Name, ...], AfterValidator(_kit)]
    count: Whole = Field(EXAMPLES, ge=1, le=MOST_EXAMPLES)
    listen_ms: Whole | None = Field(None, ge=QUICKEST_MS, le=SLOWEST_MS)
    adds: bool = False
    """A learned kit keeps its other sounds, as a taught one always does."""


class EndStep(Model):
    do: Literal["next", "again"]
    step: Whole


class Listen(Aimed):
    do: Literal["listen"]
    channel: ChannelNumber


class Correct(Model):
    do: Literal["correct"]
    time: Number
    label: Name
    name: Name | None
    """None if it was no hit."""


CheckRequest = Plain | Learn | EndStep | Listen | Correct
AFTER_EDITS = ("calibrate", "playing", "learn", "listen")
"""These wait for the edits that were asked for before them."""
