"""Values that must agree with each other, or stay within a range in every period."""

from collections.abc import Iterator
from itertools import pairwise, repeat
from operator import gt
from typing import Any

from gridcommit.case.active import RESOURCES, WEIGHTED_SUMS
from gridcommit.case.case import Case
from gridcommit.case.fields import Path
from gridcommit.case.limits import Losses
from gridcommit.case.record import Series
from gridcommit.case.resources import Configuration, Curve, Storage, ThermalUnit
from gridcommit.case.validate.faults import Fault
from gridcommit.case.validate.names import records

ORDERED = {
    ("profiled_units", "dc_links", "groups", "interfaces"): [("min_mw", "max_mw")],
    RESOURCES: [("min_mvar", "max_mvar")],
    ("storage", "energy_budgets"): [("min_mwh", "max_mwh")],
    ("storage",): [
        ("min_charge_mw", "max_charge_mw"),
        ("min_discharge_mw", "max_discharge_mw"),
        ("final_min_mwh", "final_max_mwh"),
        ("min_outflow_mw", "max_outflow_mw"),
    ],
    ("thermal_units",): [("regulation_min_mw", "regulation_max_mw")],
    WEIGHTED_SUMS: [("min", "max")],
    ("buses",): [("min_voltage_pu", "max_voltage_pu")],
    ("branches",): [("min_angle_deg", "max_angle_deg")],
}
NOT_NEGATIVE = {
    "storage": ["min_mwh", "min_charge_mw", "min_discharge_mw", "loss_per_h", "inflow_mw", "min_outflow_mw"],
    "fuel_supplies": ["max_mmbtu_per_h"],
    "loads": ["max_shed_mw"],
    "flexible_loads": ["max_mw"],
    "reserves": ["requirement_mw"],
    "branches": ["rating_mw", "emergency_rating_mw", "penalty_per_mwh"],
}
SCOPES = ("emission_prices", "emission_caps", "fuel_limits", "fuel_contracts", "energy_budgets", "span_limits")


def each(series: Series) -> Any:
    return series if isinstance(series, tuple) else repeat(series)


def at(series: Series, period: int) -> float:
    """The value in a period, counted from 0."""
    return series[min(period, len(series) - 1)] if isinstance(series, tuple) else series


def above(low: Series | None, high: Series | None) -> list[int]:
    """The periods, from 0, in which the first exceeds the second; just 0 where neither varies."""
    if low is None or high is None:
        return []
    if not isinstance(low, tuple) and not isinstance(high, tuple):
        return [0] if low > high else []
    if not any(map(gt, each(low), each(high))):
        return []
    return [t for t, wrong in enumerate(map(gt, each(low), each(high))) if wrong]


def _when(periods: list[int], *series: Series) -> str:
    if not any(isinstance(values, tuple) for values in series):
        return ""
    return f" in period {periods[0] + 1}" + (f" (and {len(periods) - 1} more)" if len(periods) > 1 else "")


def crossed_fault(path: Path, record: Any, low: str, high: str, periods: list[int]) -> Fault:
    least, most = getattr(record, low), getattr(record, high)
    message = f"the minimum {at(least, periods[0]):.12g} is above the maximum {at(most, periods[0]):.12g} ({high})"
    return Fault((*path, low), message + _when(periods, least, most), "Lower the one or raise the other.")


def outside_faults(path: Path, series: Series | None, least: float, most: float | None, wanted: str) -> Iterator[Fault]:
    if series is not None and (periods := above(least, series) or above(series, most)):
        yield Fault(path, f"is {at(series, periods[0]):.12g}{_when(periods, series)}", f"Make it {wanted}.")


def range_faults(case: Case) -> Iterator[Fault]:
    for kinds, pairs in ORDERED.items():
        for path, record in records(case, *kinds):
            for low, high in pairs:
                if periods := above(getattr(record, low), getattr(record, high)):
                    yield crossed_fault(path, record, low, high, periods)
    for kind, fields in NOT_NEGATIVE.items():
        for path, record in records(case, kind):
            for field in fields:
                yield from outside_faults((*path, field), getattr(record, field), 0.0, None, "at least 0")
    for path, unit in records(case, *RESOURCES):
        for field in ("min_mvar", "max_mvar", "voltage_pu"):
            if unit.mvar_per_mw is not None and getattr(unit, field) is not None:
                yield Fault((*path, field), "is given, but mvar_per_mw fixes the reactive output", "Leave one out.")
    for path, unit in records(case, "thermal_units"):
        if unit.in_service:
            yield from _thermal(path, unit)
    for path, store in records(case, "storage"):
        yield from _storage(path, store)
    for path, scope in records(case, *SCOPES):
        last = scope.last_period or case.time.periods
        if last > case.time.periods:
            yield Fault((*path, "last_period"), f"is {last}", f"Make it at most {case.time.periods}, the case's last.")
        if scope.first_period > last:
            yield Fault((*path, "first_period"), f"is {scope.first_period}", f"Make it at most {last}, the last.")
    for path, branch in records(case, "branches"):
        if branch.x_pu == 0 and branch.in_service:
            yield Fault((*path, "x_pu"), "is 0", "Give a small reactance such as 0.0001, or merge the two buses.")
    for path, link in records(case, "dc_links"):
        if link.min_mw is None:
            yield from outside_faults((*path, "max_mw"), link.max_mw, 0.0, None, "at least 0, or give min_mw")
    if case.losses:
        yield from _losses(case, case.losses)


def _thermal(path: Path, unit: ThermalUnit) -> Iterator[Fault]:
    periods = above(unit.min_mw, unit.max_mw)
    out = unit.outage if isinstance(unit.outage, tuple) else ()
    if periods and (unit.status or out):
        off = {t for t, state in enumerate(unit.status or ()) if state is False} | {
            t for t, is_out in enumerate(out) if is_out
        }
        varies = isinstance(unit.min_mw, tuple) or isinstance(unit.max_mw, tuple)
        periods = [t for t in (periods if varies else range(len(unit.status or out))) if t not in off]
    if periods:
        yield crossed_fault(path, unit, "min_mw", "max_mw", periods)
    yield from curve_faults((*path, "cost_per_h"), unit.cost_per_h, unit)
    if unit.heat_mmbtu_per_h:
        yield from curve_faults((*path, "heat_mmbtu_per_h"), unit.heat_mmbtu_per_h, unit)
    for pollutant, curve in unit.emission_t_per_h.items():
        yield from curve_faults((*path, "emission_t_per_h", pollutant), curve, unit)
    for hotter, colder in pairwise(unit.start_tiers):
        if colder.off_h <= hotter.off_h:
            message = f"has a tier at {colder.off_h:g} h off after one at {hotter.off_h:g} h"
            yield Fault((*path, "start_tiers"), message, "List the tiers from hot to cold, each with its own time.")
        elif colder.cost < hotter.cost or colder.heat_mmbtu < hotter.heat_mmbtu:
            message = f"the start after {colder.off_h:g} h costs or burns less than that after {hotter.off_h:g} h"
            yield Fault((*path, "start_tiers"), message, "Make a colder start cost at least as much.")
    if unit.reserve_per_mw is not None and above(0.0, unit.min_mw):
        remedy = "Leave it empty, or use max_reserve_mw."
        yield Fault((*path, "reserve_per_mw"), "is a share of output, but min_mw is negative", remedy)
    if unit.initial_h == 0:
        yield Fault((*path, "initial_h"), "is 0", "Give the hours on (positive) or off (negative), or leave it out.")
    elif unit.initial_h and unit.initial_h < 0 and unit.initial_mw:
        message = f"is {unit.initial_mw:g}, but the unit has been off for {-unit.initial_h:g} h"
        yield Fault((*path, "initial_mw"), message, "Make it 0, or make the initial hours positive.")
    for index, (low, high) in enumerate(unit.prohibited_mw):
        if low >= high:
            yield Fault((*path, "prohibited_mw", index), f"runs from {low:g} to {high:g}", "Give the lower end first.")


def curve_faults(path: Path, curve: Curve, unit: ThermalUnit | Configuration) -> Iterator[Fault]:
    if curve.exp_scale and curve.exp_per_mw > 0 and above(unit.max_mw, 100 / curve.exp_per_mw):
        message = f"is {curve.exp_per_mw:g}, so the exponential term is out of range at full output"
        yield Fault((*path, "exp_per_mw"), message, "Give the exponent per MW, not per unit.")
    if len(curve.mw) != len(curve.value):
        message = f"has {len(curve.mw)} outputs but {len(curve.value)} values"
        yield Fault((*path, "value"), message, "Give one value for each output.")
        return
    for point, (left, right) in enumerate(pairwise(curve.mw)):
        if isinstance(left, tuple) or isinstance(right, tuple):
            # Points that vary may meet in some periods, as under a derating, but the curve cannot jump there.
            rates = zip(each(left), each(right), *map(each, curve.value[point : point + 2]), strict=False)
            periods = [t for t, (a, b, low, high) in enumerate(rates) if a > b or (a == b and low != high)]
        else:
            periods = [0] if left >= right else []
        if periods:
            message = f"{at(right, periods[0]):.12g} MW follows {at(left, periods[0]):.12g} MW"
            yield Fault((*path, "mw"), message + _when(periods, left, right), "List the outputs rising, each once.")
            return


def _storage(path: Path, store: Storage) -> Iterator[Fault]:
    for field in ("charge_efficiency", "discharge_efficiency"):
        yield from outside_faults((*path, field), getattr(store, field), 1e-9, 1.0, "above 0 and at most 1: 90% is 0.9")
    yield from outside_faults((*path, "loss_per_h"), store.loss_per_h, -1e99, 1.0, "at most 1: 1% is 0.01")
    if store.max_mwh != () and store.min_mwh != ():
        least, most = at(store.min_mwh, -1), at(store.max_mwh, -1)
        yield from outside_faults(
            (*path, "final_min_mwh"), store.final_min_mwh, -1e99, most, f"at most max_mwh, {most:g}"
        )
        yield from outside_faults(
            (*path, "final_max_mwh"), store.final_max_mwh, least, None, f"at least min_mwh, {least:g}"
        )


def _losses(case: Case, losses: Losses) -> Iterator[Fault]:
    count = len(losses.units)
    if len(losses.b_per_mw) != count or any(len(row) != count for row in losses.b_per_mw):
        yield Fault(("losses", "b_per_mw"), f"is not {count} by {count}", "Give a row and a column for each unit.")
    if losses.b0 and len(losses.b0) != count:
        yield Fault(("losses", "b0"), f"has {len(losses.b0)} values for {count} units", "Give one for each unit.")
    if case.network and case.network.enabled:
        yield Fault(("losses",), "applies only without a network", "Remove it, or set network.enabled to false.")
