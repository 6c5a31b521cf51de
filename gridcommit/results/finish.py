"""From what a method returns to a result that may be stored: checked, judged and complete."""

from typing import Any

import numpy as np

from gridcommit.case import Case
from gridcommit.case.digests import digests
from gridcommit.case.validate import validate
from gridcommit.context import relative_gap
from gridcommit.errors import RejectedScheduleError
from gridcommit.results.checker import check
from gridcommit.results.checker.audit import UNIT_MW, Audit
from gridcommit.results.reasons import reasons_of
from gridcommit.results.result import BusPlace, Line, Result, UnitSchedule
from gridcommit.results.settlement import mean_prices, unit_accounts
from gridcommit.results.zones import zone_accounts

ROUND_OFF = 1e-9


def finish(case: Case, result: Result) -> Result:
    """Check a method's result against the whole case, and add all that summaries, tables and reports need."""
    notes = [*result.notes, *case.notes, *validate(case)]
    fields: dict[str, Any] = {"case_name": case.name, "time": case.time, "lower_bound": None, "gap": None}
    fields["input_digests"] = digests(case)
    if result.status != "infeasible" or result.units or result.total_cost is not None:
        verdict = check(case, result)
        if not verdict.ok or verdict.audit is None:
            raise RejectedScheduleError(f"{result.method} gave a schedule that the checker does not accept. {verdict}")
        if result.total_cost is None:
            raise RejectedScheduleError(f"{result.method} gave a schedule without its cost.")
        notes += verdict.notes
        fields |= _measured(case, verdict.audit)
        fields["reasons"] = reasons_of(case, result)
        if result.status != "infeasible":
            bound = result.lower_bound if case.study.objective == "cost" else None
            fields |= _proof(result.total_cost, bound, case.study.gap)
    return result.model_copy(update={**fields, "notes": list(dict.fromkeys(notes))})


def _proof(cost: float, bound: float | None, wanted_gap: float) -> dict[str, Any]:
    """The status follows from the gap alone. The checker has seen that a bound above the cost is only round-off."""
    if bound is None:
        return {"status": "feasible"}
    bound = min(bound, cost)
    gap = 0.0 if cost - bound <= ROUND_OFF else relative_gap(cost, bound) or 0.0
    return {"status": "optimal" if gap <= wanted_gap + ROUND_OFF else "feasible", "lower_bound": bound, "gap": gap}


def _measured(case: Case, audit: Audit) -> dict[str, Any]:
    accounts = unit_accounts(case, audit)
    fuel_burnt: dict[str, float] = {}
    for account in accounts.values():
        for fuel, mmbtu in (account.fuel_burnt or {account.fuel: account.heat_mmbtu}).items():
            if mmbtu:
                fuel_burnt[fuel] = fuel_burnt.get(fuel, 0.0) + mmbtu
    prices, price = mean_prices(audit)
    negligible = ROUND_OFF * max(sum(map(abs, audit.costs.values())), 1.0)
    return {
        "units": _schedules(case, audit),
        "flows": {name: audit.result.flows.get(name) or mw.tolist() for name, mw in audit.flows.items()},
        "losses": audit.result.losses if audit.losses is None else audit.losses.tolist(),
        "emissions": {pollutant: float(tonnes.sum()) for pollutant, tonnes in audit.emission_t.items()},
        "emissions_by_period": {name: tonnes.sum(axis=0).tolist() for name, tonnes in audit.emission_t.items()},
        "demand": audit.load.sum(axis=0).tolist(),
        "costs": {part: cost for part, cost in audit.costs.items() if abs(cost) > negligible},
        "accounts": accounts,
        "buses": _buses(case),
        "lines": _lines(audit),
        "limits": audit.limits,
        "bands": audit.bands,
        "sums": audit.sums,
        "zones": zone_accounts(audit),
        "penalised": audit.penalised,
        "fuel_burnt": fuel_burnt,
        "mean_prices": prices,
        "mean_price": price,
        "shed_mwh": audit.shed_mwh,
    }


def _schedules(case: Case, audit: Audit) -> dict[str, UnitSchedule]:
    """Every unit of the case, in its order, with `on`, `power` and `reserve`."""
    schedules, periods = {}, audit.periods
    for unit in case.resources():
        row = audit.unit_row.get(unit.name)
        if row is None:
            schedules[unit.name] = UnitSchedule(on=[0] * periods, power=[0.0] * periods, reserve=[0.0] * periods)
            continue
        plan = audit.plans[row]
        if not (plan.on and plan.reserve):
            on = plan.on or (np.abs(audit.power[row]) > UNIT_MW).astype(int).tolist()
            plan = plan.model_copy(update={"on": on, "reserve": plan.reserve or audit.up_in_all[row].tolist()})
        if unit.name in audit.spill_mw:
            plan = plan.model_copy(update={"spill": audit.spill_mw[unit.name].tolist()})
        schedules[unit.name] = plan
    return schedules


def _buses(case: Case) -> dict[str, BusPlace]:
    places = {
        bus.name: BusPlace(zone=bus.zone, longitude_deg=bus.longitude_deg, latitude_deg=bus.latitude_deg)
        for bus in (case.network.buses if case.network else ())
    }
    return {name: place for name, place in places.items() if place != BusPlace()}


def _lines(audit: Audit) -> dict[str, Line]:
    if audit.network is None:
        return {}
    branches, links = audit.network.branches, audit.network.dc_links
    return {
        **{b.name: Line(kind="branch", from_bus=b.from_bus, to_bus=b.to_bus, rating_mw=b.rating_mw) for b in branches},
        **{k.name: Line(kind="dc link", from_bus=k.from_bus, to_bus=k.to_bus, rating_mw=k.max_mw) for k in links},
    }
