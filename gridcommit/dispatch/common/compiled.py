"""Numba's decorator, with the settings that the dispatch kernels share and with their types kept."""

from collections.abc import Callable
from typing import Any, TypeVar, cast

from numba import njit

F = TypeVar("F", bound=Callable[..., Any])
_SETTINGS = {"cache": True, "nogil": True, "error_model": "numpy", "no_cfunc_wrapper": True}


def compiled(function: F) -> F:
    return cast(F, njit(**_SETTINGS)(function))


def compiled_sum(function: F) -> F:
    """Its sums may be regrouped, which lets their loops run in vector registers.

    Such a loop must write to no array, or the grouping would depend on where in memory the arrays happen to lie.
    """
    return cast(F, njit(**_SETTINGS, fastmath={"reassoc"})(function))
