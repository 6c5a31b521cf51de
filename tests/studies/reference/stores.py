"""Stores, and the water that runs from one to the next."""

import math

from tests.studies.reference.system import at, overlap_h, spans_h


def add_stores(system):
    stores = system.case.storage
    outflows = {store.name: system.series() for store in stores}
    for store in stores:
        plan = system.plan(store)
        plan |= {"charge": system.series(), "discharge": system.series()}
        plan["level"] = system.series(store.min_mwh, store.max_mwh)
        above = [other for other in stores if other.downstream == store.name]
        arriving = [sum(arrival_mwh(system, one, outflows[one.name], t) for one in above) for t in system.periods]
        has_limit = store.max_outflow_mw is not None or any(at(store.min_outflow_mw, t) for t in system.periods)
        rates(system, store, plan)
        ramps(system, store, plan)
        levels(system, store, plan, outflows[store.name], arriving, bool(above or store.downstream or has_limit))


def arrival_mwh(system, store, outflow, t):
    """What reaches the store downstream in a period left this one a travel time earlier."""
    spans = spans_h(system.hours)
    left = [at_h - store.travel_h for at_h in spans[t]]
    earlier = store.initial_outflow_mw * overlap_h(left, (-math.inf, 0))
    within = sum(mw * overlap_h(left, span) for mw, span in zip(outflow, spans, strict=True))
    return (within + earlier) * store.downstream_mwh_per_mwh


def rates(system, s, plan):
    m = system.m
    for t, h in enumerate(system.hours):
        power, charge, discharge, level = (plan[key][t] for key in ("power", "charge", "discharge", "level"))
        charging, discharging = m.binary(), m.binary()
        m.at_most(charging + discharging, 1 + at(s.simultaneous, t))
        m.within(charge, charging * at(s.min_charge_mw, t), charging * at(s.max_charge_mw, t))
        m.within(discharge, discharging * at(s.min_discharge_mw, t), discharging * at(s.max_discharge_mw, t))
        m.equal(power, discharge - charge)
        up, down = (system.held(plan["reserves"], t, direction) for direction in ("up", "down"))
        m.at_most(power + up, at(s.max_discharge_mw, t))
        m.at_most(down - power, at(s.max_charge_mw, t))
        m.at_most(up * (h / at(s.discharge_efficiency, t)), level - at(s.min_mwh, t))
        m.at_most(down * (h * at(s.charge_efficiency, t)), at(s.max_mwh, t) - level)
        m.cost += h * (charge * at(s.charge_cost_per_mwh, t) + discharge * at(s.discharge_cost_per_mwh, t))


def ramps(system, s, plan):
    for rate, sign in ("discharge", 1), ("charge", -1):
        before = None if s.initial_mw is None else max(sign * s.initial_mw, 0) + s.initial_overlap_mw
        for now, h in zip(plan[rate], system.hours, strict=True):
            for way, direction in ("up", 1), ("down", -1):
                if before is not None and (most := getattr(s, f"{rate}_ramp_{way}_mw_per_h")) is not None:
                    system.m.at_most((now - before) * direction, most * h)
            before = now


def levels(system, s, plan, outflow, arriving_mwh, is_reservoir):
    m, level = system.m, plan["level"]
    first = level[-1] if s.cyclic else s.initial_mwh
    m.within(level[-1], s.final_min_mwh, s.final_max_mwh)
    m.cost -= (level[-1] - first) * s.final_value_per_mwh
    for t, h in enumerate(system.hours):
        spill = m.variable(0, math.inf if is_reservoir else at(s.inflow_mw, t))
        m.equal(outflow[t], plan["discharge"][t] * (1 / at(s.discharge_efficiency, t)) + spill)
        m.within(outflow[t], at(s.min_outflow_mw, t), at(s.max_outflow_mw, t))
        kept = (level[t - 1] if t else first) * (1 - at(s.loss_per_h, t)) ** h
        gain_mw = plan["charge"][t] * at(s.charge_efficiency, t) + at(s.inflow_mw, t) - outflow[t]
        m.equal(level[t], kept + h * gain_mw + arriving_mwh[t])
