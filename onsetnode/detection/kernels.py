"""How loops over samples and bins are compiled."""

import math
from collections.abc import Callable
from contextlib import suppress
from typing import Any, TypeVar

import numba
import numpy as np
from numba.core.caching import FunctionCache
from numpy.typing import NDArray

Floats = NDArray[np.float32]
Doubles = NDArray[np.float64]
Ints = NDArray[np.int64]

Indices = NDArray[np.uint32]

single: Any = np.float32
"""Makes a number 32-bit inside a kernel. One 64-bit constant would halve the speed of a vectorised loop."""

TINY = 1e-20
"""Added to what may be zero before dividing by it or taking its logarithm."""

_Function = TypeVar("_Function", bound=Callable[..., Any])

_OPTIONS = {
    "nogil": True,
    "error_model": "numpy",
    # All of fast-math but its promise that no value is NaN or infinite.
    "fastmath": {"reassoc", "contract", "arcp", "nsz", "afn"},
    # Without Numba's runtime a kernel that allocates does not compile, and slicing costs nothing.
    "_nrt": False,
}


class _Cache(FunctionCache):  # type: ignore[misc]
    """A cache that a power cut has spoiled, or that is on a full disk, costs a compilation rather than the show."""

    def load_overload(self, *key: Any) -> Any:
        try:
            return super().load_overload(*key)
        except Exception:
            with suppress(OSError):
                self.flush()
            return None

    def save_overload(self, *entry: Any) -> None:
        with suppress(Exception):
            super().save_overload(*entry)


def kernel(function: _Function) -> _Function:
    """Compile on first use: cached on disk, without the GIL, and unable to allocate.

    Numba checks each index that might be negative, which stops a loop from vectorising.
    Hot loops therefore slice first and count from 0.
    """
    compiled = numba.njit(**_OPTIONS)(function)
    with suppress(RuntimeError):  # No folder can take the cache.
        compiled._cache = _Cache(function)
    return compiled


def floats(*shape: int) -> Floats:
    """Zeros that start on a cache line, so that no vector load straddles two."""
    spare = np.zeros(math.prod(shape) + 16, np.float32)
    return spare[-spare.ctypes.data % 64 // 4 :][: math.prod(shape)].reshape(shape)


@kernel
def peak(values: Floats) -> float:
    top = single(0)
    for n in range(len(values)):
        top = max(top, abs(values[n]))
    return top


@kernel
def mean(values: Floats) -> float:
    total = 0.0
    for n in range(len(values)):
        total += values[n]
    return total / len(values)


@kernel
def dot(a: Floats, b: Floats) -> float:
    """Over the length of `a`."""
    total = single(0)
    for n in range(len(a)):
        total += a[n] * b[n]
    return total
