"""Which song a request is for. Each browser chooses that for itself, and says so in every request."""

from typing import Literal

from onsetnode.text.validation import Model, Whole


class Aimed(Model):
    aim: Literal["show"] | Whole | None = None
    """The whole show, or a song's key. With neither, the last `scope` request decides."""
