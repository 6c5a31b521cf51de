"""The one decorator for kernels: numba's `njit`, with the function's type kept and its machine code cached.

Two of numba's options matter here:

- `_nrt=False` leaves out reference counting, which is dear for records of many arrays. The kernel then cannot allocate.
- `no_cpython_wrapper=True` shortens the compilation of a function that only other kernels call.

Never give `fastmath`: it lets each kind of processor round in its own way.
"""

from collections.abc import Callable
from functools import partial
from typing import Any, TypeVar, overload

from numba import njit
from numba.core import event

from gridcommit import compile_time
from gridcommit.compiled.cache import KernelCache
from gridcommit.compiled.fingerprint import functions_in

F = TypeVar("F", bound=Callable[..., Any])

# Numba would otherwise take `_nrt` and `fastmath` from whichever caller came first.
_DEFAULTS = {"nogil": True, "error_model": "numpy", "no_cfunc_wrapper": True, "_nrt": True, "fastmath": False}

KERNELS: dict[Any, KernelCache] = {}
"""Those that Python can call, of the modules imported so far."""


@overload
def compiled(function: F, /) -> F: ...
@overload
def compiled(**numba_options: Any) -> Callable[[F], F]: ...
def compiled(function: Any = None, /, **numba_options: Any) -> Any:
    """Use as `@compiled` or `@compiled(**numba_options)`."""
    if function is None:
        return partial(compiled, **numba_options)
    kernel = njit(**_DEFAULTS | numba_options)(function)
    # A function without a wrapper is kept as part of its callers. With NUMBA_DISABLE_JIT there is nothing to keep.
    if kernel is not function and not numba_options.get("no_cpython_wrapper"):
        kernel._cache = KERNELS[kernel] = KernelCache(kernel)
    return kernel


def idle_kernels() -> list[str]:
    """The kernels that this process has neither compiled nor loaded, alone or as part of another."""
    ready = functions_in([kernel for kernel in KERNELS if kernel.signatures])
    return sorted(cache.name for kernel, cache in KERNELS.items() if kernel.py_func not in ready)


class _Stopwatch(event.Listener):  # type: ignore[misc]
    """Numba compiles on one thread at a time, and a kernel's callees in the midst of it."""

    depth = 0

    def on_start(self, started: Any) -> None:
        if started.data["dispatcher"] in KERNELS:
            self.depth += 1
            if self.depth == 1:
                compile_time.begin()

    def on_end(self, ended: Any) -> None:
        if ended.data["dispatcher"] in KERNELS:
            self.depth -= 1
            if self.depth == 0:
                compile_time.end()


event.register("numba:compile", _Stopwatch())
