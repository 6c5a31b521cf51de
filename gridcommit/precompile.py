"""Fills the kernels' cache, so that no first solve waits for the compiler.

Numba compiles a kernel for the types that it is called with, so this solves small cases with every method.
"""

import importlib
import os
from collections.abc import Iterator
from pathlib import Path

from gridcommit import examples
from gridcommit.case import Case
from gridcommit.case.active import active
from gridcommit.case.changes import apply_settings
from gridcommit.compiled import KERNELS, idle_kernels
from gridcommit.context import Context
from gridcommit.errors import GridcommitError
from gridcommit.methods import choose
from gridcommit.solving import solve_case

COMMITMENT_METHODS = ("column-generation", "augmented-lagrangian")


def compile_kernels() -> list[str]:
    """Returns the names of any kernels that were not reached. Raises if the machine code could not be kept."""
    for case in _cases():
        with Context() as context:
            solve_case(case, context)
    for module in _modules_with_kernels():
        importlib.import_module(module)
    if refusals := sorted({cache.refusal for cache in KERNELS.values() if cache.refusal}):
        raise GridcommitError(f"{refusals[0]} Set NUMBA_CACHE_DIR to a folder that you can write.")
    return idle_kernels()


def _cases() -> Iterator[Case]:
    for method in COMMITMENT_METHODS:
        yield apply_settings(examples.load("starter"), {"study.method": method, "study.gap": 0.05})
    # Each dispatch method's example names that method in its own study.
    for case in map(examples.load, examples.NAMES):
        if choose(active(case)).name not in (*COMMITMENT_METHODS, "milp"):
            yield case


def _modules_with_kernels() -> Iterator[str]:
    package = Path(__file__).parent
    for path in package.rglob("*.py"):
        if "\nfrom gridcommit.compiled import compiled" in path.read_text(encoding="utf-8"):
            name = str(path.relative_to(package.parent).with_suffix("")).replace(os.sep, ".")
            yield name.removesuffix(".__init__")
