"""Finds the class behind each name in names.py. A class is imported when it is first asked for."""

from importlib import import_module
from typing import Any

from onsetnode.detection.methods.base import Fusion, Method
from onsetnode.detection.names import METHODS, OFFLINE_METHODS, PICKERS
from onsetnode.detection.pickers.base import Picker


def method_class(name: str) -> type[Method] | type[Fusion]:
    return _load("methods", METHODS[name])


def offline_class(method: type[Method]) -> type[Method]:
    """The class that does this method's work on a whole recording."""
    place = OFFLINE_METHODS.get(name_of(method))
    return _load("methods", place) if place else method


def name_of(method: type[Method]) -> str:
    return next(name for name, place in METHODS.items() if place.endswith(f".{method.__name__}"))


def picker_class(name: str) -> type[Picker]:
    return _load("pickers", PICKERS[name])


def _load(folder: str, place: str) -> Any:
    module, member = place.split(".")
    return getattr(import_module(f"onsetnode.detection.{folder}.{module}"), member)
