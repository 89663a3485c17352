"""Where compiled kernels are kept between starts."""

import zlib
from collections.abc import Callable
from contextlib import suppress
from typing import Any

from numba.core.caching import FunctionCache, IndexDataCacheFile
from numba.core.runtime import rtsys


class KernelCache(FunctionCache):  # type: ignore[misc]
    """Numba's cache, made safe for a show.

    One that a power cut has spoiled, or that is on a full disk, only costs a compilation. Each signature has its own
    files, because two processes that add to one index at once can leave a signature pointing at another's code.
    """

    def __init__(self, function: Callable[..., Any]) -> None:
        super().__init__(function)
        self._stamp = self._impl.locator.get_source_stamp()

    def holds(self, signature: Any, context: Any) -> bool:
        with suppress(Exception):
            return self._files(signature).load(self._index_key(signature, context.codegen())) is not None
        return False

    def load_overload(self, signature: Any, context: Any) -> Any:
        """Numba's own first imports all that it needs to compile, SciPy too. Loading needs only its runtime."""
        self._cache_file = self._files(signature)
        rtsys.initialize(context)
        try:
            return self._load_overload(signature, context)
        except Exception:
            with suppress(OSError):
                self.flush()
            return None

    def save_overload(self, signature: Any, compiled: Any) -> None:
        self._cache_file = self._files(signature)
        with suppress(Exception):
            super().save_overload(signature, compiled)

    def _files(self, signature: Any) -> Any:
        name = f"{self._impl.filename_base}-{zlib.crc32(str(signature).encode()):08x}"
        return IndexDataCacheFile(self.cache_path, name, self._stamp)
