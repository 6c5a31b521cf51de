"""What the result page draws: a result, summed and ranked here so that the browser has little to work out.

Names are values in lists and never keys, which JavaScript would reorder or mistake for its own. NaN becomes null.
"""

from collections.abc import Iterator
from typing import Any

import numpy as np
from pydantic_core import to_json

from gridcommit.results.parts import periods_of
from gridcommit.results.reasons import REASONS
from gridcommit.results.report import limits, network, plants
from gridcommit.results.report.calendar import Calendar
from gridcommit.results.report.overview import duration_curve, months
from gridcommit.results.report.periods import Periods, rounded
from gridcommit.results.result import Result, UnitAccount
from gridcommit.results.totals import time_of, trade_off
from gridcommit.results.wording import grouped

Record = dict[str, Any]

HEADLINE = {"case_name", "status", "method", "total_cost", "lower_bound", "gap", "mean_price", "shed_mwh", "notes"}


def view_json(result: Result) -> str:
    return as_json(_whole(result, _periods(result)))


def week_json(part: Result, first: int) -> str:
    """Only the series, of a result that is cut down to the periods from this number on."""
    periods = _periods(part, first)
    return as_json(_series(part, periods, Supply(part, periods)))


def weeks_json(result: Result) -> Iterator[str]:
    """For each of the weeks that `view_json` lists."""
    timed = result.model_copy(update={"time": time_of(result)})
    for _, first, last in Calendar(time_of(result)).weeks():
        yield week_json(periods_of(timed, range(first - 1, last)), first)


def as_json(view: Record) -> str:
    return to_json(view, inf_nan_mode="null").decode()


class Supply:
    """Output by unit and by fuel, and what else stands between it and the load, in MW."""

    def __init__(self, result: Result, periods: Periods) -> None:
        unknown = UnitAccount(kind="thermal", fuel="generation", bus="", capacity_mw=0.0)
        self.accounts = [result.accounts.get(name, unknown) for name in result.units]
        self.power = power = periods.matrix(unit.power for unit in result.units.values())
        fuels = np.array([account.fuel for account in self.accounts], dtype=object)
        self.by_fuel = {fuel: np.maximum(power[fuels == fuel], 0.0).sum(axis=0) for fuel in dict.fromkeys(fuels)}
        imbalance = periods.matrix(result.imbalance.values())
        self.load = periods.matrix([result.demand or 0.0, *result.served.values()]).sum(axis=0)
        self.charging = np.minimum(power, 0.0).sum(axis=0)
        self.unserved = periods.matrix(result.shed.values()).sum(axis=0) + np.maximum(imbalance, 0.0).sum(axis=0)
        self.surplus = np.minimum(imbalance, 0.0).sum(axis=0)


def _periods(result: Result, first: int = 1) -> Periods:
    return Periods(time_of(result), max(len(result.units), len(result.prices), len(result.flows)), first)


def _whole(result: Result, periods: Periods) -> Record:
    supply = Supply(result, periods)
    view = _series(result, periods, supply)
    for unit in view["units"]:
        if account := result.accounts.get(unit["name"]):
            unit.update(account.model_dump(exclude={"emissions", "energy_mwh"}))
    view |= result.model_dump(include=HEADLINE)
    return view | {
        "changed": result.changed(),
        "violations": grouped(result.violations, result.time),
        "penalised": grouped(result.penalised, result.time),
        "costs": list(result.costs.items()),
        "grid": network.grid(result),
        "durations": _durations(result, periods, supply),
        "months": months(result, periods, supply.by_fuel, supply.load, supply.unserved),
        "weeks": [week._asdict() for week in periods.calendar.weeks()],
        "limits": limits.over_spans(result),
        "fuel_burnt": list(result.fuel_burnt.items()),
        "trade_off": trade_off(result),
        "details": [item for item in result.details.items() if isinstance(item[1], str | int | float)],
    }


def _series(result: Result, periods: Periods, supply: Supply) -> Record:
    hull = periods.matrix(result.convex_hull_prices.values())
    return {
        "time": periods.axis(),
        "fuels": [
            {"name": fuel, "mw": periods.drawn(mw), "energy_mwh": float(mw @ periods.lengths_h)}
            for fuel, mw in supply.by_fuel.items()
        ],
        "balance": _balance(result, periods, supply),
        "units": _units(result, periods, supply),
        "storage": plants.storage(result, periods),
        "combined_cycles": plants.combined_cycles(result, periods),
        "dual_fuel": plants.dual_fuel(result, periods),
        "prices": network.by_bus(result.prices, periods),
        "mean_prices": periods.series(result.mean_prices),
        "hull_prices": periods.drawn(np.median(hull, axis=0)) if len(hull) else None,
        "voltages": network.by_bus({bus: pu for bus, pu in result.voltages.items() if any(pu)}, periods),
        "lines": network.lines(result, periods),
        "zones": network.zones(result, periods),
        "bands": limits.by_period(result, periods),
        "emissions": _emissions(result, periods),
        "reasons": REASONS if result.reasons else {},
    }


def _balance(result: Result, periods: Periods, supply: Supply) -> Record:
    """Whatever is zero throughout is null."""
    parts = {name: getattr(supply, name) for name in ("load", "charging", "unserved", "surplus")}
    return {name: periods.drawn(mw) if np.abs(mw).max() > 1e-6 else None for name, mw in parts.items()} | {
        "load_mwh": float(supply.load @ periods.lengths_h) if result.demand else None,
        "peak_mw": float(supply.load.max()),
        "losses_mwh": float(periods.matrix([result.losses])[0] @ periods.lengths_h) if result.losses else None,
    }


def _units(result: Result, periods: Periods, supply: Supply) -> list[Record]:
    """A unit's `mw` is null while it is off."""
    on = periods.matrix(
        unit.on if unit.on and account.kind == "thermal" else 1.0
        for unit, account in zip(result.units.values(), supply.accounts, strict=True)
    )
    series = rounded(np.where(periods.blocked(on) > 0, periods.blocked(supply.power), np.nan))
    hours_on, energy_mwh = (on @ periods.lengths_h).tolist(), (supply.power @ periods.lengths_h).tolist()
    switches = (on.min(axis=1) < on.max(axis=1)).tolist()
    return [
        {
            "name": name,
            "kind": account.kind,
            "fuel": account.fuel,
            "capacity_mw": account.capacity_mw or None,
            "mw": series[row],
            "hours_on": hours_on[row],
            "energy_mwh": energy_mwh[row],
            "switches": switches[row],
            "reasons": periods.letters(result.reasons[name]) if name in result.reasons else None,
        }
        for row, (name, account) in enumerate(zip(result.units, supply.accounts, strict=True))
    ]


def _durations(result: Result, periods: Periods, supply: Supply) -> Record | None:
    if periods.count == 1 or not result.demand:
        return None
    hours, profiled = periods.lengths_h, np.array([account.kind == "profiled" for account in supply.accounts], bool)
    return {
        "load": duration_curve(supply.load, hours),
        "net_load": duration_curve(supply.load - supply.power[profiled].sum(axis=0), hours) if profiled.any() else None,
        "fuels": [{"name": fuel} | duration_curve(mw, hours) for fuel, mw in supply.by_fuel.items() if mw.any()],
        "price": duration_curve(periods.matrix([result.mean_prices])[0], hours) if result.mean_prices else None,
    }


def _emissions(result: Result, periods: Periods) -> list[Record]:
    rates = periods.matrix(result.emissions_by_period.get(name) for name in result.emissions) / periods.lengths_h
    return [
        {"name": name, "total_t": total, "t_per_h": periods.drawn(rate) if np.isfinite(rate).all() else None}
        for (name, total), rate in zip(result.emissions.items(), rates, strict=True)
    ]
