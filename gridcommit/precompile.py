"""Fills the kernels' cache, so that no first solve waits for the compiler.

Numba compiles a kernel for the types that it is called with, so this solves small cases with every method.
"""

import importlib
from collections.abc import Iterator
from pathlib import Path

from gridcommit import examples
from gridcommit.case import Case
from gridcommit.case.active import active
from gridcommit.case.changes import apply_settings
from gridcommit.case.validate import build_case
from gridcommit.compiled import KERNELS, idle_kernels
from gridcommit.context import Context
from gridcommit.errors import GridcommitError
from gridcommit.methods import choose
from gridcommit.reliability.request import adequacy
from gridcommit.solving import solve_case

COMMITMENT_METHODS = ("column-generation", "augmented-lagrangian")
WITHOUT_KERNELS = ("__main__", "api", "cli", "client", "db", "formats", "workbooks", "workers")
"""These are slow to import, and do no arithmetic."""


def compile_kernels() -> list[str]:
    """Returns the names of any kernels that were not reached. Raises if the machine code could not be kept."""
    for case in _cases():
        with Context() as context:
            solve_case(case, context)
    drawn = {"thermal_units.*.forced_outage_rate": 0.1}
    adequacy(_congested(), samples=1, set=drawn)
    apply_settings(_congested(), drawn | {"outage_sample": 1})
    for module in _library_modules():
        importlib.import_module(module)
    if refusals := sorted({cache.refusal for cache in KERNELS.values() if cache.refusal}):
        raise GridcommitError(f"{refusals[0]} Set NUMBA_CACHE_DIR to a folder that you can write.")
    return idle_kernels()


def _cases() -> Iterator[Case]:
    for method in COMMITMENT_METHODS:
        yield apply_settings(examples.load("starter"), {"study.method": method, "study.gap": 0.05})
    yield _congested()
    yield _combined_cycle()
    # Each dispatch method's example names that method in its own study.
    for case in map(examples.load, examples.NAMES):
        if choose(active(case)).name not in (*COMMITMENT_METHODS, "milp"):
            yield case


def _congested() -> Case:
    """Under N-1 the lines fall short by less than the town's unit can give, so the relaxation runs it in part."""
    units = [
        {"name": "far", "bus": "plant", "max_mw": 200, "cost_per_h": {"linear": 10}},
        {"name": "near", "bus": "town", "min_mw": 50, "max_mw": 150, "cost_per_h": {"constant": 900, "linear": 20}},
    ]
    lines = [{"name": name, "from_bus": "plant", "to_bus": "town", "x_pu": 0.1, "rating_mw": 70} for name in "ab"]
    return build_case(
        {
            "time": {"periods": 2},
            "thermal_units": units,
            "loads": [{"name": "town", "bus": "town", "mw": [100, 110]}],
            "network": {"buses": [{"name": "plant"}, {"name": "town"}], "branches": lines, "n_minus_1": True},
            "study": {"method": "column-generation"},
        }
    )


def _combined_cycle() -> Case:
    """Its ramp binds."""
    unit = {"name": "plant", "max_mw": 200, "configurations": [{"name": "1x1", "max_mw": 100}]}
    unit |= {
        "initial_h": 1,
        "initial_mw": 50,
        "initial_configuration": "1x1",
        "ramp_down_mw_per_h": 1,
        "ramp_up_mw_per_h": 1,
    }
    loads = [{"name": "town", "mw": 50}]
    return build_case({"thermal_units": [unit], "loads": loads, "study": {"method": "column-generation"}})


def _library_modules() -> Iterator[str]:
    """Some are imported only when a solve needs them, and their kernels would be overlooked."""
    package = Path(__file__).parent
    for path in package.rglob("*.py"):
        parts = path.relative_to(package.parent).with_suffix("").parts
        if parts[1] not in WITHOUT_KERNELS:
            yield ".".join(parts).removesuffix(".__init__")
