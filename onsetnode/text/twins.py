"""Names that differ only in case, spaces or Unicode form are one name."""

import unicodedata
from collections.abc import Iterable


def folded(name: str) -> str:
    plain = unicodedata.normalize("NFKC", unicodedata.normalize("NFKC", name).casefold())
    return "".join(plain.split())


class Spellings:
    """Gives each name the spelling in which it was first met."""

    def __init__(self, known: Iterable[str] = ()) -> None:
        self._known = list(known)

    def __call__(self, name: str) -> str:
        if name in self._known:  # An old kit may have twins, and each can still be named.
            return name
        twin = next((own for own in self._known if folded(own) == folded(name)), None)
        if twin is None:
            self._known.append(name)
        return twin or name
