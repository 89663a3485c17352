"""ALSA, JACK and RtMidi print their every attempt straight to the terminal. This stops them."""

import os
from collections.abc import Iterator
from contextlib import contextmanager


def silence_libraries(descriptors: tuple[int, ...] = (1, 2)) -> None:
    null = os.open(os.devnull, os.O_WRONLY)
    for descriptor in descriptors:
        os.dup2(null, descriptor)
    os.close(null)


@contextmanager
def libraries_silenced() -> Iterator[None]:
    saved = os.dup(2)
    silence_libraries((2,))
    try:
        yield
    finally:
        os.dup2(saved, 2)
        os.close(saved)
