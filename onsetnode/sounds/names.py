"""What a sound's name says about it: its General MIDI note, and which of the usual drums it is."""

import re
from collections.abc import Iterable, Mapping
from functools import lru_cache

from onsetnode.sounds.drums import DRUMS

KINDS = {
    "kick": "kick",
    "snare": "snare",
    "stick": "snare",
    "hat": "hat",
    "pedal": "hat",
    "open": "hat",
    "tom": "tom",
    "ride": "cymbal",
    "crash": "cymbal",
    "bell": None,
}
"""The finer kinds that the network of `drumkit` has heard, each with the label that it gives them."""

_FAMILIES = {
    "hat": r"\b(hi)?hats?\b|^(hh|hc|ho|chh|ohh|phh)$",
    "snare": r"snare|side[ -]?stick|\brim|^(sd|sn)$",
    "kick": r"kick|bass ?drum|^(k|kd|bd)$",
    "tom": r"\btom(s|\d|\b)|^tt$",
    "cymbal": r"cymbal|crash|\bride|china|splash|^cy$",
}
_TOMS = (47, 45, 48, 43, 50, 41)
_USUAL: dict[str, tuple[str | None, *tuple[int, ...]]] = {
    r"cow ?bell": ("bell", 56),
    r"tambourine": (None, 54),
    r"^open$|open.*(hat|hh)|(hat|hh).*open|^(ho|oh|ohh)$": ("open", 46),
    r"(pedal|foot).*(hat|hh)|(hat|hh).*(pedal|foot)|^(pedal|phh)$": ("pedal", 44),
    r"hat|^hh|^(hc|chh)$": ("hat", 42),
    r"rim ?shot": (None, 40),
    r"rim|stick": ("stick", 37),
    r"snare|^s[dn]?$": ("snare", 38, 40),
    r"slap": (None, 38),
    r"kick|bass ?drum|^(k|kd|bd)$": ("kick", 36, 35),
    r"bass": (None, 36),
    r"clap": (None, 39),
    r"low floor|floor.* 2": ("tom", 41, *_TOMS),
    r"floor|tom ?4": ("tom", 43, 41, *_TOMS),
    r"(hi|high) mid.*tom": ("tom", 48, *_TOMS),
    r"\b(hi|high)\b.*tom|tom.*\b(hi|high)\b|tom ?1": ("tom", 50, 48, *_TOMS),
    r"\b(lo|low)\b.*tom|tom.*\b(lo|low)\b|tom ?3": ("tom", 45, 43, *_TOMS),
    r"tom|^tt$": ("tom", *_TOMS),
    r"\bbell\b": ("ride", 53),
    r"ride ?2": ("ride", 59, 51),
    r"ride": ("ride", 51, 59),
    r"china": ("crash", 52),
    r"splash": ("crash", 55),
    r"crash ?2": ("crash", 57, 49),
    r"crash|cymbal|^cy$": ("crash", 49, 57),
}
"""For each pattern, the kind and then the notes, of which a sound gets the first that is free."""
_FIRST_FREE_NOTE = 60


@lru_cache  # A guard asks at every stroke.
def family(name: str) -> str:
    """The name that the preset `drumkit` has for this drum, or else the name itself."""
    plain = name.casefold().replace("_", " ")
    return next((own for own, pattern in _FAMILIES.items() if re.search(pattern, plain)), name)


def _usual(name: str) -> tuple[str | None, tuple[int, ...]]:
    plain = re.sub("[-_]", " ", name.casefold())
    found = next((own for pattern, own in _USUAL.items() if re.search(pattern, plain)), (None,))
    return found[0], found[1:]


def kind_of(name: str) -> str | None:
    """One of KINDS, if the name says which."""
    return _usual(name)[0]


def usual_notes(name: str) -> tuple[int, ...]:
    """The General MIDI notes that suit the name, best first."""
    return _usual(name)[1]


def stands_for(name: str) -> str | None:
    """The label of `drumkit` that a taught sound of this name takes over. A kit has one kick, but several toms."""
    if name.casefold() in DRUMS:
        return name.casefold()
    return kind if (kind := kind_of(name)) in ("kick", "snare", "hat") else None


def with_notes(names: Iterable[str], given: Mapping[str, int]) -> dict[str, int]:
    """A sound without a note gets the General MIDI one that its name suggests, or else a free one from middle C up."""
    notes = dict(given)
    for name in (name for name in names if name not in notes):
        choices = (*usual_notes(name), *range(_FIRST_FREE_NOTE, 128))
        notes[name] = next(note for note in choices if note not in notes.values())
    return notes
