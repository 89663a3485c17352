"""The registry of methods and pickers. A class is imported when it is first asked for."""

from importlib import import_module
from typing import TYPE_CHECKING

if TYPE_CHECKING:
    from onsetnode.detection.methods.base import Fusion, Method
    from onsetnode.detection.pickers.base import Picker

METHODS = {
    "hfc": "magnitude.HighFrequencyContent",
    "complex": "phase.ComplexDomain",
    "flux": "magnitude.Flux",
    "superflux": "superflux.SuperFlux",
}

PICKERS = {
    "glover": "glover.Glover",
    "edge": "edge.Edge",
}


def method_class(name: str) -> "type[Method] | type[Fusion]":
    module, member = METHODS[name].split(".")
    return getattr(import_module(f"onsetnode.detection.methods.{module}"), member)


def name_of(method: "type[Method]") -> str:
    return next(name for name, place in METHODS.items() if place.endswith(f".{method.__name__}"))


def picker_class(name: str) -> "type[Picker]":
    module, member = PICKERS[name].split(".")
    return getattr(import_module(f"onsetnode.detection.pickers.{module}"), member)
