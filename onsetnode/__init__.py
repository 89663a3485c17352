"""Real-time note onset detection: audio in, OSC and MIDI out."""

from importlib import import_module
from typing import TYPE_CHECKING, Any

from onsetnode.errors import UserError
from onsetnode.events import Novelty, Onset, Pitch, TransientEnd

if TYPE_CHECKING:
    from onsetnode.detection.detector import OnsetDetector
    from onsetnode.detection.recordings import detect

__all__ = ["Novelty", "Onset", "OnsetDetector", "Pitch", "TransientEnd", "UserError", "detect"]

# Numba takes half a second to import, which the supervisor and `--help` need not pay.
_LATE = {"OnsetDetector": "onsetnode.detection.detector", "detect": "onsetnode.detection.recordings"}


def __getattr__(name: str) -> Any:
    if name in _LATE:
        return getattr(import_module(_LATE[name]), name)
    raise AttributeError(f"module 'onsetnode' has no attribute {name!r}")
