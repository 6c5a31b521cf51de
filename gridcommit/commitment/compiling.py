"""Numba's decorators for the commitment kernels. None of those allocates, so reference counting is left out."""

import zlib
from collections.abc import Callable
from pathlib import Path
from typing import Any, TypeVar, cast

from numba import njit
from numba.core.caching import FunctionCache

F = TypeVar("F", bound=Callable[..., Any])

_SETTINGS = {"_nrt": False, "no_cfunc_wrapper": True, "error_model": "numpy"}


class _QuickCache(FunctionCache):  # type: ignore[misc]
    """Before loading machine code numba readies its whole compiler, which takes longer than a small solve."""

    def load_overload(self, signature: Any, target: Any) -> Any:
        try:
            return self._load_overload(signature, target) or super().load_overload(signature, target)
        except Exception:
            return super().load_overload(signature, target)


def compiled(function: F) -> F:
    """Called from Python, and kept on disk."""
    # numba's cache watches only the function's own file, so the name carries a digest of all that it calls.
    paths = Path(__file__), *sorted(Path(function.__code__.co_filename).parent.glob("*.py"))
    function.__qualname__ += f"_{zlib.crc32(b''.join(path.read_bytes() for path in paths)):08x}"
    kernel = njit(nogil=True, **_SETTINGS)(function)
    kernel._cache = _QuickCache(function)
    return cast(F, kernel)


def inner(function: F) -> F:
    """Called from compiled code alone. Leaving out its wrapper for Python shortens the first compilation."""
    return cast(F, njit(no_cpython_wrapper=True, **_SETTINGS)(function))


def inner_sum(function: F) -> F:
    """The same, but its sums may be regrouped into vector registers, which one machine always does the same way."""
    return cast(F, njit(no_cpython_wrapper=True, fastmath={"reassoc"}, **_SETTINGS)(function))
