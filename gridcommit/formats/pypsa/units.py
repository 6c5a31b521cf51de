"""Generators, and the links that are run like them, as thermal or profiled units."""

import math
from typing import Any

import numpy as np

from gridcommit.formats.drafts import Values
from gridcommit.formats.pypsa.components import Component
from gridcommit.formats.pypsa.study import RAMPS, Study

KEYS = {
    "min_mw": "p_min_pu",
    "max_mw": "p_max_pu",
    "cost_per_mwh": "marginal_cost",
    "cost_per_h": "marginal_cost",
    "ramp_up_mw_per_h": "ramp_limit_up",
    "ramp_down_mw_per_h": "ramp_limit_down",
    "start_limit_mw": "ramp_limit_start_up",
    "stop_limit_mw": "ramp_limit_shut_down",
    "min_up_h": "min_up_time",
    "min_down_h": "min_down_time",
    "initial_mw": "p_init",
}
LEAST_AT_ENDS = (
    "As in PyPSA, a start reaches at least ramp_limit_shut_down less ramp_limit_down, and a stop comes from at least "
    "ramp_limit_start_up less ramp_limit_up, where an empty limit is 1. That is above the minimum output of"
)


def is_thermal(one: Component) -> bool:
    return one.flag("committable") or one.gives("marginal_cost_quadratic") or any(one.gives(k, math.nan) for k in RAMPS)


def power_range(study: Study, one: Component) -> tuple[Values, Values]:
    size = study.finite_size(one)
    least, most = one.amounts("p_min_pu") * size, one.amounts("p_max_pu", 1) * size
    if not one.gives("p_set", math.nan):
        return least, most
    fixed = one.amounts("p_set", math.nan)
    return np.fmax(least, fixed), np.fmin(most, fixed)


def add_unit(study: Study, one: Component, bus: str, scale: float, emissions: dict[str, Values]) -> str:
    """Its output is PyPSA's `p` times the scale. `emissions` are by pollutant, for each MWh of `p`."""
    if one.flag("maintainable"):
        one.refuse("maintainable", "asks for maintenance to be scheduled", "Fix its dates in p_max_pu instead.")
    if scale <= 0 and (scale == 0 or is_thermal(one)):
        message = "is not positive, so commitment, ramps and a quadratic cost cannot be honoured"
        one.refuse("sign", message, "Make it 1, and give the power that is drawn as a negative p_min_pu.")
        scale = 1.0
    least, most = power_range(study, one)
    least_mw, most_mw = (scale * side + 0.0 for side in ((least, most) if scale > 0 else (most, least)))
    record: dict[str, Any] = {"bus": bus, "fuel": one.text("carrier") or None, "min_mw": least_mw, "max_mw": most_mw}
    if scale > 0 and most_mw.max() < (rated_mw := scale * study.size(one)) < math.inf:
        record["rated_mw"] = rated_mw
    cost_per_mwh = study.cost(one, "marginal_cost") / scale
    # What a profiled unit leaves unused is reported as curtailed, which is no word for a plant that is not called on.
    is_plant = one.table.kind == "generators" and scale > 0 and not most_mw.ndim
    if not (emissions or is_plant or is_thermal(one)):
        return study.add("profiled_units", one, record | {"cost_per_mwh": cost_per_mwh}, KEYS)
    key = "marginal_cost_quadratic"
    record |= {
        "cost_per_h": {"linear": cost_per_mwh, "quadratic": study.steady(one, key, study.cost(one, key)) / scale**2},
        "emission_t_per_h": {pollutant: {"linear": rate / scale} for pollutant, rate in emissions.items()},
        "ramp_at_start_stop": False,
    }
    size_mw = abs(scale) * study.finite_size(one)
    if not math.isnan(initial_mw := scale * one.number("p_init", math.nan)):
        record |= {"initial_mw": initial_mw, "initial_h": 1.0}
    record |= _ramps(study, one, size_mw)
    if not one.flag("committable"):
        return study.add("thermal_units", one, record | {"must_run": True}, KEYS)
    record |= _commitment(study, one, least_mw, most_mw)
    record["cost_per_h"]["constant"] = study.cost(one, "stand_by_cost")
    first_mw, last_mw = _add_ends(one, record, size_mw)
    name = study.add("thermal_units", one, record, KEYS)
    if first_mw > least_mw.min():
        weights = {"output": {name: 1.0}, "starts": {name: -first_mw - max(-least_mw.min(), 0.0)}}
        study.draft.add_bounds(f"start of {name}", weights, min(least_mw.min(), 0.0), None)
    if max(first_mw, last_mw) > least_mw.min():
        study.source.note(LEAST_AT_ENDS, name)
    return name


def _ramps(study: Study, one: Component, size_mw: float) -> dict[str, float]:
    """They are shares of the size for each snapshot."""
    return {
        f"ramp_{way}_mw_per_h": size_mw * study.steady(one, key, one.steady(key, math.nan) / study.weightings.period_h)
        for way, key in zip(("up", "down"), RAMPS, strict=True)
        if one.gives(key, math.nan)
    }


def _commitment(study: Study, one: Component, least_mw: Values, most_mw: Values) -> dict[str, Any]:
    if one.number("p_nom_mod"):
        one.refuse("p_nom_mod", "asks for modules that are committed one by one", "Make each module a component.")
    period_h = study.weightings.period_h
    fields: dict[str, Any] = {
        "start_tiers": [{"cost": one.steady("start_up_cost")}],
        "stop_cost": one.steady("shut_down_cost"),
    }
    for field in "min_up_h", "min_down_h":
        if (count := one.number(KEYS[field])) > 1:
            fields[field] = count * study.steady(one, KEYS[field], period_h)
    up, down = one.number("up_time_before", 1), one.number("down_time_before")
    if down > 0 or up <= 0:
        long_off = max(one.number("min_down_time"), 1)
        fields |= {"initial_h": -(down if down > 0 else long_off) * period_h.flat[0], "initial_mw": 0.0}
    else:
        fields["initial_h"] = up * period_h.flat[0]
    is_off = np.broadcast_to(least_mw > most_mw, study.draft.periods)
    is_on = np.broadcast_to(np.nan_to_num(one.amounts("p_set", math.nan)) != 0, study.draft.periods)
    if is_off.any() or is_on.any():
        fields["status"] = [True if on else False if off else None for on, off in zip(is_on, is_off, strict=True)]
    return fields


def _add_ends(one: Component, record: dict[str, Any], size_mw: float) -> tuple[float, float]:
    """Give a unit its start and stop limits. Returns the least output that PyPSA's rows leave at each end of a run."""
    least_mw = {}
    for field, ramp_key in zip(("stop_limit_mw", "start_limit_mw"), reversed(RAMPS), strict=True):
        least_mw[field] = -math.inf
        if one.gives(ramp_key, math.nan) or one.gives(KEYS[field], math.nan):
            record[field] = size_mw * one.number(KEYS[field], 1.0)
            ramp = one.steady(ramp_key, math.nan)
            if (gap_mw := record[field] - size_mw * (1.0 if math.isnan(ramp) else ramp)) > 0:
                least_mw[field] = gap_mw
    first_mw, last_mw = least_mw["stop_limit_mw"], least_mw["start_limit_mw"]
    if last_mw > record["min_mw"].min():
        record["stop_min_mw"] = last_mw
    return first_mw, last_mw
