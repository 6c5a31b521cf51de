"""Egret's buses, branches, interfaces, contingencies and security constraints."""

from typing import Any

import numpy as np

from gridcommit.case.validate.faults import shown
from gridcommit.formats.drafts import Draft, varies
from gridcommit.formats.egret.elements import NO_LIMIT, Element, Model, is_amount
from gridcommit.formats.entries import is_name, is_number

BRANCH = {
    "x_pu": "reactance",
    "tap": "transformer_tap_ratio",
    "shift_deg": "transformer_phase_shift",
    "rating_mw": "rating_long_term",
    "emergency_rating_mw": "rating_emergency",
    "penalty_per_mwh": "violation_penalty",
    "outage": "planned_outage",
}
INTERFACE = {
    "branches": "lines",
    "min_mw": "minimum_limit",
    "max_mw": "maximum_limit",
    "penalty_per_mwh": "violation_penalty",
}
BOUNDS = {"min": "lower_bound", "max": "upper_bound"}
WORST_OVERLOAD = (
    "Egret prices the overload after each contingency, and holds an intact branch to its rating. Here a branch's worst "
    "overload in a period is priced once, intact or not, so the costs differ if any branch is overloaded."
)


def add_network(model: Model, draft: Draft) -> None:
    buses, reference = model.of_kind("bus"), model.system.name("reference_bus", "")
    draft.data["network"] = {"enabled": len(buses) > 1, "base_mva": model.system.number("baseMVA", 100)}
    shunts_mw: dict[str, float] = {}
    for shunt in model.of_kind("shunt").values():
        if shunt.name("shunt_type", "fixed") == "fixed":
            shunt.pass_over("bs")
            bus = shunt.name("bus")
            shunts_mw[bus] = shunts_mw.get(bus, 0.0) + shunt.amount("gs", 0)
            if bus not in buses:
                shunt.refuse("bus", f"{shown(bus)} is not a known bus", "Name a bus in service.")
    for name, element in buses.items():
        zone = element.name("area", element.name("zone", "")) or None
        record = {"name": name, "zone": zone, "reference": name == reference, "shunt_mw": shunts_mw.get(name)}
        draft.add("network.buses", record, element.place)
    _add_branches(model, draft)
    for name, link in model.of_kind("dc_branch").items():
        is_in = np.array([not out for out in link.states("planned_outage")])
        record = {"name": name, **_ends(link), "max_mw": link.amounts("rating_long_term", NO_LIMIT) * is_in}
        draft.add("network.dc_links", record, link.place, {"max_mw": "rating_long_term"})
    for name, interface in model.of_kind("interface").items():
        draft.add("network.interfaces", {"name": name, **_interface(model, interface)}, interface.place, INTERFACE)


def _ends(link: Element) -> dict[str, str]:
    return {end: link.name(end) for end in ("from_bus", "to_bus")}


def _optional(element: Element, keys: dict[str, str], *fields: str) -> dict[str, Any]:
    return {field: element.amounts(keys[field]) for field in fields if element.has(keys[field])}


def _add_branches(model: Model, draft: Draft) -> None:
    outages = model.of_kind("contingency")
    penalty = model.system.amount("transmission_flow_violation_cost", None)
    if outages:
        penalty = model.penalty("contingency_flow_violation_cost", 1 / 2)
        draft.source.notes.append(WORST_OVERLOAD)
    for name, branch in model.of_kind("branch").items():
        record = {
            "name": name,
            **_ends(branch),
            "x_pu": branch.number("reactance"),
            "r_pu": branch.number("resistance", None),
            "b_pu": branch.number("charging_susceptance", None),
            "emergency_rating_mw": NO_LIMIT if outages else None,
            "penalty_per_mwh": None if "violation_penalty" in branch.values and not outages else penalty,
            "outage": np.array([bool(out) for out in branch.states("planned_outage")]),
            **_optional(branch, BRANCH, "rating_mw", "emergency_rating_mw", "penalty_per_mwh"),
        }
        branch.pass_over(BRANCH["tap"], BRANCH["shift_deg"])
        if branch.name("branch_type", "line") == "transformer":
            record |= {field: branch.number(BRANCH[field], None) for field in ("tap", "shift_deg")}
        draft.add("network.branches", record, branch.place, BRANCH)
    for name, outage in outages.items():
        key = "branch_contingency"
        lost = outage.items(key, is_name, "names") if type(outage.values.get(key)) is list else [outage.name(key)]
        record = {"name": name, "branches": list(map(str, lost))}
        draft.add("network.contingencies", record, outage.place, {"branches": key})


def _interface(model: Model, interface: Element) -> dict[str, Any]:
    lines = interface.items("lines", is_name, "branch names")
    signs = interface.items("line_orientation", is_number, "1, 0 or -1")
    if len(lines) != len(signs):
        interface.refuse("line_orientation", f"has {len(signs)} signs for {len(lines)} lines", "Give one for each.")
    usual = model.system.amount("interface_flow_violation_cost", None)
    return {
        "branches": dict(zip(map(str, lines), signs, strict=False)),
        "penalty_per_mwh": interface.amount(
            "violation_penalty", None if "violation_penalty" in interface.values else usual
        ),
        **_optional(interface, INTERFACE, "min_mw", "max_mw"),
    }


def add_security_constraints(model: Model, draft: Draft, stores: dict[str, str]) -> None:
    """`stores` gives our name for each of the file's."""
    for name, limit in model.of_kind("security_constraint").items():
        if (kind := limit.name("security_constraint_type")) != "pg":
            limit.pass_over(*limit.values)
            draft.source.note(f"As in Egret, security constraints of the type {shown(kind)} were not honoured", name)
            continue
        sides = {side: limit.amounts(key, None, with_gaps=True) for side, key in BOUNDS.items()}
        sides = {side: bound for side, bound in sides.items() if not np.isnan(bound).all()}
        penalty = limit.amounts("violation_penalty", None, with_gaps=True)
        weights = _weights(limit, stores)
        keys = BOUNDS | {"output": "coefs"}
        if not (varies(penalty) or any(one != weights[0] for one in weights) or np.isnan(sum(sides.values())).any()):
            record = {"name": name, "output": weights[0], **sides, "penalty_per_h": _given(penalty, 0)}
            draft.add("period_limits", record, limit.place, keys)
            continue
        for period, output in enumerate(weights):  # Only a limit of its own gives a period other terms.
            bounds = {side: _given(bound * model.period_h, period) for side, bound in sides.items()}
            if any(bound is not None for bound in bounds.values()):
                span: dict[str, Any] = {
                    "name": f"{name} in period {period + 1}",
                    "first_period": period + 1,
                    "last_period": period + 1,
                }
                record = {**span, "output": output, **bounds, "penalty": _given(penalty, period)}
                draft.add("span_limits", record, limit.place, keys)


def _given(values: Any, period: int) -> float | None:
    value = float(values[period] if np.ndim(values) else values)
    return None if np.isnan(value) else value


def _weights(limit: Element, stores: dict[str, str]) -> list[dict[str, float]]:
    """For each period. A time series may stand for all the coefficients or for any part of them."""

    def at(value: Any, period: int) -> Any:
        if not isinstance(value, dict):
            return value
        if value.get("data_type") == "time_series":
            items = value.get("values")
            return items[period] if type(items) is list and period < len(items) else None
        return {key: at(part, period) for key, part in value.items()}

    limit.pass_over("coefs")
    weights = []
    for period in range(limit.periods):
        coefs = at(limit.values.get("coefs"), period)
        kinds = coefs.get("values") if isinstance(coefs, dict) else None
        if not (
            isinstance(kinds, dict)
            and kinds.keys() <= {"generator", "storage"}
            and all(isinstance(named, dict) and all(map(is_amount, named.values())) for named in kinds.values())
        ):
            limit.refuse("coefs", "is not a set of weights", "Give its values by generator or storage, and by name.")
            return [{}]
        on_stores = {stores.get(name, name): weight for name, weight in kinds.get("storage", {}).items()}
        weights.append(kinds.get("generator", {}) | on_stores)
    return weights
