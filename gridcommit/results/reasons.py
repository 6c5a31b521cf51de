"""Why each thermal unit is on or off, as one letter a period.

A method gives the reasons that follow from prices and from the other units. Those that the case dictates are laid over
them here, so they are right for any method.
"""

from bisect import bisect_left
from itertools import accumulate

from gridcommit.case import Case, ThermalUnit
from gridcommit.results.result import Result

PRICE = "."
MAINTENANCE = "M"
FAULT = "F"
OUT_OF_SERVICE = "X"
MUST_RUN = "R"
GIVEN = "G"
MIN_UP = "U"
MIN_DOWN = "D"
RESERVE = "S"
CONGESTION = "C"

REASONS = {
    PRICE: "price",
    MAINTENANCE: "maintenance",
    FAULT: "fault",
    OUT_OF_SERVICE: "out of service",
    MUST_RUN: "must-run",
    GIVEN: "given commitment",
    MIN_UP: "minimum up time",
    MIN_DOWN: "minimum down time",
    RESERVE: "reserve",
    CONGESTION: "congestion",
}
DICTATED = (MAINTENANCE, FAULT, OUT_OF_SERVICE, MUST_RUN, GIVEN)

ROUND_OFF_H = 1e-6


def reasons_of(case: Case, result: Result) -> dict[str, str]:
    """For the units that have any reason but price."""
    begins_h = list(accumulate(case.time.lengths_h()[:-1], initial=0.0))
    periods, reasons = len(begins_h), {}
    dead_buses = {bus.name for bus in case.network.buses if not bus.in_service} if case.network else set()
    live = {unit.name: unit for unit in case.thermal_units if unit.in_service and unit.bus not in dead_buses}
    is_given = all(unit.status and None not in unit.status for unit in live.values())
    for unit in case.thermal_units:
        letters = result.reasons.get(unit.name, "")[:periods].ljust(periods, PRICE)
        if unit.name not in live:
            letters = OUT_OF_SERVICE * periods
        elif is_given:
            letters = _with_faults(unit, GIVEN * periods)
        else:
            letters = _with_faults(unit, _with_status(unit, _with_initial_hold(unit, letters, begins_h)))
        if letters.strip(PRICE):
            reasons[unit.name] = letters
    return reasons


def _with_initial_hold(unit: ThermalUnit, letters: str, begins_h: list[float]) -> str:
    if not unit.initial_h:
        return letters
    letter, least_h = (MIN_UP, unit.min_up_h) if unit.initial_h > 0 else (MIN_DOWN, unit.min_down_h)
    held = bisect_left(begins_h, least_h - abs(unit.initial_h) - ROUND_OFF_H)
    if letter == MIN_UP and isinstance(unit.outage, tuple) and True in unit.outage[:held]:
        held = unit.outage.index(True)  # A fault ends the run, and what it owed.
    return letter * held + letters[held:]


def _with_status(unit: ThermalUnit, letters: str) -> str:
    letters = MUST_RUN * len(letters) if unit.must_run else letters
    if unit.status is None:
        return letters
    pairs = zip(unit.status, letters, strict=True)
    return "".join(letter if state is None else MUST_RUN if state else MAINTENANCE for state, letter in pairs)


def _with_faults(unit: ThermalUnit, letters: str) -> str:
    if isinstance(unit.outage, bool):
        return FAULT * len(letters) if unit.outage else letters
    return "".join(FAULT if is_out else letter for is_out, letter in zip(unit.outage, letters, strict=True))
