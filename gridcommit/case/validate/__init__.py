"""Whether a case can be studied. Every fault is listed at once, and nothing is repaired."""

from typing import Any

from gridcommit.allowance import claim
from gridcommit.case.case import Case
from gridcommit.case.fields import Path
from gridcommit.case.validate.doubts import doubts
from gridcommit.case.validate.faults import Fault, Locate, problem, refusal
from gridcommit.case.validate.names import name_faults
from gridcommit.case.validate.plants import plant_faults
from gridcommit.case.validate.ranges import range_faults
from gridcommit.case.validate.shape import shape
from gridcommit.case.validate.sizes import LISTS, series_faults, time_faults, too_large
from gridcommit.weighing import weight_bytes

__all__ = ["build_case", "validate"]

# The maximum that a minimum is compared with, and so on: a made-up value in the one makes the other's fault void.
RELATED = {"min_mw": "max_mw", "min_mwh": "max_mwh", "final_min_mwh": "max_mwh", "to_bus": "from_bus"}
RELATED |= {"min_charge_mw": "max_charge_mw", "min_discharge_mw": "max_discharge_mw"}
# With one of these lost, the rules between fields would blame what is right.
FOUNDATIONS = {(), ("time", "periods"), *LISTS} - {("study",), ("losses",)}


def build_case(data: dict[str, Any], file: str = "", locate: Locate | None = None) -> Case:
    """A valid case from plain data, or an InputError. `locate` words a path in the terms of the source file."""
    _refuse(list(too_large(data)), data, file, locate)
    claim(weight_bytes(data, Case), "its records and series", file)
    shaped = shape(data)
    faults = shaped.faults
    if shaped.case is not None and shaped.stand_ins.isdisjoint(FOUNDATIONS):
        faults += [fault for fault in _rule_faults(shaped.case) if not _follows(fault.path, shaped.stand_ins)]
    _refuse(faults, data, file, locate)
    assert shaped.case is not None
    shaped.case.derived(_Passed).checked = True
    return shaped.case


def validate(case: Case) -> list[str]:
    """Raise an InputError that lists every fault, or return the warnings. A case is checked only once."""
    passed = case.derived(_Passed)
    if not passed.checked:
        _refuse(list(too_large(case)) or _rule_faults(case), case)
        passed.checked = True
    return list(case.derived(doubts))


class _Passed:
    def __init__(self, _: Case) -> None:
        self.checked = False


def _rule_faults(case: Case) -> list[Fault]:
    series = sorted(series_faults(case, case.time.periods), key=lambda f: [(type(k) is str, k) for k in f.path])
    return [*time_faults(case.time), *name_faults(case), *series, *range_faults(case), *plant_faults(case)]


def _follows(path: Path, stand_ins: set[Path]) -> bool:
    related = (*path[:-1], RELATED.get(str(path[-1]), "")) if path else ()
    return related in stand_ins or any(path[:length] in stand_ins for length in range(len(path) + 1))


def _refuse(faults: list[Fault], root: Any, file: str = "", locate: Locate | None = None) -> None:
    if faults:
        raise refusal((problem(fault, root, file, locate) for fault in faults), len(faults), file)
