"""Numbers as people type them: with a unit, or with a decimal comma."""

import re
from decimal import Decimal
from typing import Any

import click

from onsetnode.errors import UserError, quote

_UNITS = {
    "ms": {"ms": "1", "s": "1000"},
    "hz": {"hz": "1", "khz": "1000", "k": "1000"},
    "db": {"db": "1"},
    "bpm": {"bpm": "1"},
    "share": {"%": "0.01"},
}
"""For each plain unit, the ways of writing it, and how many of it each stands for."""


def in_unit(text: str, unit: str) -> str:
    """The bare number for text such as 10ms, 0,7 or 44.1kHz. Other text is left for its reader to refuse."""
    # Three digits after a comma may be thousands, as in 48,000.
    found = re.fullmatch(r"\s*(-?[0-9]{0,9}(?:\.[0-9]{1,9}|,[0-9]{1,2}|[0-9]))\s*([a-z%]*)\s*", text.lower())
    if not found or not (factor := (_UNITS.get(unit, {}) | {"": "1"}).get(found[2])):
        return text
    return f"{(Decimal(found[1].replace(',', '.')) * Decimal(factor)).normalize():f}"


class Amount(click.ParamType):  # type: ignore[type-arg]
    """An option's value in a unit. It stays text, for the config to check."""

    def __init__(self, unit: str) -> None:
        self.name = unit

    def convert(self, value: Any, param: click.Parameter | None, ctx: click.Context | None) -> str:
        return in_unit(str(value), self.name)


class Milliseconds(click.ParamType):  # type: ignore[type-arg]
    """A time that no config checks."""

    name = "ms"

    def __init__(self, least: int, most: int) -> None:
        self._least, self._most = least, most

    def convert(self, value: Any, param: click.Parameter | None, ctx: click.Context | None) -> float:
        text = in_unit(str(value), "ms")
        if not re.fullmatch(r"\+?[0-9]+(\.[0-9]+)?", text) or not self._least <= float(text) <= self._most:
            flag = param.opts[0] if param else "a time"
            raise UserError(f"{flag} cannot be {quote(value)}; give milliseconds from {self._least} to {self._most}.")
        return float(text)
