"""Why a unit is in a state that the prices of its own period do not ask for."""

import numpy as np

from gridcommit.arrays import Flags, Floats
from gridcommit.case.values import stacked
from gridcommit.commitment.economic_dispatch.dispatch import Dispatch
from gridcommit.model.curves import COST
from gridcommit.model.linking import Linking
from gridcommit.model.rows import Kind, Rows
from gridcommit.model.switches import EPSILON_H
from gridcommit.model.system import System
from gridcommit.results.reasons import CONGESTION, MIN_DOWN, MIN_UP, PRICE, RESERVE

ROUND_OFF = 1e-6
# A unit relieves a line if this share of its output does. Operators cut off their shift factors there.
LEAST_RELIEF = 0.05


def economic_reasons(system: System, found: Dispatch, rows: Rows) -> dict[str, str]:
    """By thermal unit, a letter a period. `rows` hold every line that the search had to watch."""
    fleet, on = system.fleet, found.on
    by_total = found.rows.prices(found.multipliers)
    # A unit that is off is judged at its full output.
    mw = np.where(on, found.schedule.power_mw, fleet.rules.max_mw)
    cost = _cost(system, by_total, mw)
    margin = by_total[system.power_total[system.unit_terminal]] * mw - cost
    round_off = ROUND_OFF * (np.abs(cost) + 1.0)
    loses, would_earn = on & (margin < -round_off), ~on & (margin > round_off)

    is_spare = _room_mw(system, found) >= fleet.rules.max_mw
    for_place = _for_its_place(system, found, by_total, mw, margin, round_off) & ~loses & ~would_earn
    tests = {
        CONGESTION: for_place | _relieves_a_line(system, found, rows, loses),
        RESERVE: loses & _needed_for_reserve(system, found, by_total, is_spare),
        MIN_UP: _within_least_time(system, loses & is_spare, on, "min_up_h", fleet.initial_h),
        MIN_DOWN: _within_least_time(system, would_earn, ~on, "min_down_h", -fleet.initial_h),
    }
    codes = np.select(list(tests.values()), [ord(letter) for letter in tests], ord(PRICE)).astype(np.uint8)
    for plant in fleet.plants:
        running = plant.rows[on[plant.rows].argmax(axis=0)]
        codes[plant.row] = np.where(on[plant.row], codes[running, np.arange(system.periods)], ord(PRICE))
    marked = np.flatnonzero((codes[: len(system.case.thermal_units)] != ord(PRICE)).any(axis=1))
    return {fleet.units[g].name: codes[g].tobytes().decode() for g in marked}


def _cost(system: System, by_total: Floats, mw: Floats) -> Floats:
    """Of running for a period, with what the unit uses of caps at their prices."""
    rates = system.curves.rates(mw)
    cost = system.cost_weight * rates[COST]
    for (kind, measure), earned in system.tallies.earnings(by_total[system.tallies.totals]).items():
        if kind == "amount":
            cost -= earned * rates[measure]
    return np.asarray(cost * system.hours)


def _on_flows(system: System, rows: Rows) -> Flags:
    sums = np.flatnonzero([bool(one.flows) and not one.over_span for one in system.sums])
    return np.asarray(rows.of(Kind.LINE) | (rows.of(Kind.SUM) & np.isin(rows.item, sums)))


def _room_mw(system: System, found: Dispatch) -> Floats:
    """By period: how much more the running units, the profiled units and the stores could give."""
    others = [*(unit.max_mw for unit in system.profiled), *(store.max_discharge_mw for store in system.case.storage)]
    most_mw = (system.fleet.rules.max_mw * found.on).sum(axis=0) + stacked(others, system.periods).sum(axis=0)
    return np.asarray(most_mw - system.demand_mw.sum(axis=0))


def _for_its_place(
    system: System, found: Dispatch, by_total: Floats, mw: Floats, margin: Floats, round_off: Floats
) -> Flags:
    """On, but losing at the mean price that units are paid; or off, but earning at the mean price that load pays."""
    rows, grid = found.rows, system.grid
    binds = (_on_flows(system, rows)) & (np.abs(rows.padded(found.multipliers)) > ROUND_OFF)
    if not binds.any():
        return np.zeros(mw.shape, dtype=bool)
    prices = by_total[system.power_total[: len(grid.bus_names)]]
    bus = np.array([grid.bus_index[unit.bus] for unit in system.fleet.units], dtype=int)

    def margin_at_mean(by_bus_mw: Floats) -> Floats:
        weights = np.maximum(by_bus_mw, 0.0) + 1e-9
        paid, total_mw = np.zeros((2, len(grid.references), system.periods))
        np.add.at(paid, grid.island, weights * prices)
        np.add.at(total_mw, grid.island, weights)
        return np.asarray(margin + ((paid / total_mw)[grid.island[bus]] - prices[bus]) * mw)

    generation_mw = system.injections_mw(found.totals) + system.demand_mw
    differs = np.where(found.on, -margin_at_mean(generation_mw), margin_at_mean(system.demand_mw)) > round_off
    return np.asarray(differs & np.isin(np.arange(system.periods), rows.period[binds]))


def _relieves_a_line(system: System, found: Dispatch, rows: Rows, asked: Flags) -> Flags:
    """A line or an interface would pass its limit if the others made up its output, in proportion to theirs."""
    relieves = np.zeros(asked.shape, dtype=bool)
    # A cut may have taken the place of its line.
    rows = system.case.derived(Linking, False).with_lines(rows, rows.keys()[rows.of(Kind.CUT), 1:])
    limits = rows[_on_flows(system, rows)]
    if not len(limits):
        return relieves
    slack_mw = np.maximum(-limits.shortfalls(found.totals), 0.0)
    for t in np.unique(limits.period):
        units = np.flatnonzero(asked[:, t])
        output_mw = found.schedule.power_mw[units, t]
        near = np.flatnonzero((limits.period == t) & (slack_mw < output_mw.max(initial=0.0)))
        if not len(near):
            continue
        totals, is_line = system.power_total[:, t], limits.kind[near] == Kind.LINE
        weights = limits.weights[near][:, totals].toarray()
        weights[is_line] = limits.factors.by_terminal[limits.entry[near[is_line]]] * limits.sign[near[is_line], None]
        power_mw = np.maximum(found.totals[totals], 0.0)
        power_mw[system.link_terminal] = 0.0
        own = weights[:, system.unit_terminal[units]]
        others = ((weights @ power_mw)[:, None] - own * output_mw) / np.maximum(power_mw.sum() - output_mw, ROUND_OFF)
        relief = own - others
        relieves[units, t] = ((relief > LEAST_RELIEF) & (relief * output_mw > slack_mw[near, None])).any(axis=0)
    return relieves


def _needed_for_reserve(system: System, found: Dispatch, by_total: Floats, is_spare: Flags) -> Flags:
    """It holds reserve that has a price, or without it the others could meet the load but not the reserve."""
    fleet, rules, schedule = system.fleet, system.fleet.rules, found.schedule
    need_mw = stacked((product.requirement_mw for product in fleet.products), system.periods)
    short = _room_mw(system, found) - rules.max_mw < need_mw[rules.reserve_is_up].sum(axis=0) - ROUND_OFF
    is_paid = np.zeros(fleet.shape, dtype=bool)
    for k, is_up in enumerate(rules.reserve_is_up):
        held_mw = schedule.reserve_mw[k]
        room_mw = rules.max_mw - schedule.power_mw if is_up else schedule.power_mw - rules.min_mw
        could_mw = found.on * np.maximum(np.minimum(room_mw, rules.reserve_cap_mw[:, k, None]), 0.0)
        in_stores_mw = found.totals[system.reserve_total[k]] - held_mw.sum(axis=0)
        short |= (could_mw > 0) & (could_mw.sum(axis=0) + in_stores_mw - could_mw < need_mw[k] - ROUND_OFF)
        is_paid |= (held_mw > ROUND_OFF) & (by_total[system.reserve_total[k]] > ROUND_OFF)
    return np.asarray(is_paid | (short & is_spare))


def _within_least_time(system: System, asked: Flags, state: Flags, field: str, initial_h: Floats) -> Flags:
    """Of the periods asked: those in which it may not leave the state yet, or of a stretch as short as may be.

    `initial_h` is positive where it was in the state before the first period.
    """
    units, within = np.flatnonzero(asked.any(axis=1)), asked.copy()
    state, initial_h = state[units], initial_h[units]
    edges_h, period = system.fleet.rules.edges_h, np.arange(system.periods)
    first = np.maximum.accumulate(np.where(state, 0, period + 1), axis=1)
    end = np.minimum.accumulate(np.where(state, system.periods, period)[:, ::-1], axis=1)[:, ::-1]
    before_h = np.where(np.isnan(initial_h), np.inf, np.maximum(initial_h, 0.0))
    least_h = np.array([getattr(system.fleet.units[g], field) for g in units])
    free_from_h = edges_h[first] - np.where(first == 0, before_h[:, None], 0.0) + least_h[:, None] - EPSILON_H
    is_shortest = (end - first > 1) & (edges_h[end - 1] < free_from_h)
    has_begun = (period > first) | ((first == 0) & (before_h[:, None] > 0))
    within[units] &= (edges_h[:-1] < free_from_h) & (has_begun | is_shortest)
    return within
