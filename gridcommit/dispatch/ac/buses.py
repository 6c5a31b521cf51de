"""The columns and rows of the network: balances, voltages, reactive power, branches and interfaces."""

from dataclasses import dataclass

import numpy as np

from gridcommit.arrays import Flags, Floats, Ints
from gridcommit.case import Case
from gridcommit.case.features import linear_terms
from gridcommit.case.network import Bus, Network
from gridcommit.case.record import SYSTEM_BUS
from gridcommit.case.resources import ThermalUnit
from gridcommit.case.values import by_period, stacked
from gridcommit.dispatch.ac.ledger import Ledger
from gridcommit.dispatch.ac.resources import Resources
from gridcommit.dispatch.common.fleet import shed_loads
from gridcommit.errors import InputError, Problem
from gridcommit.network.ac import Grid, build_grid
from gridcommit.network.ac_no_load import no_load_angles

ONE_BUS = Network(buses=(Bus(name=SYSTEM_BUS, min_voltage_pu=1.0, max_voltage_pu=1.0),))
# Where a voltage has no limits, these keep the iteration from wandering to zero or without end.
WIDEST_PU = 0.1, 3.0


@dataclass(frozen=True, kw_only=True)
class Buses:
    """Columns and rows by bus, branch, link or load, and then by period."""

    network: Network
    grid: Grid
    slack: Flags
    balancing: Flags
    """By resource: the one that closes its island's balance in a plain power flow."""
    live: Flags
    """False in an island with no source of power, whose voltages are zero."""
    no_load_rad: Floats
    """The angles that the phase shifts alone give, from the slack bus."""
    unit_bus: Ints
    regulating: Flags
    """Running, and not tied to a power factor."""
    min_mvar: Floats
    max_mvar: Floats
    """These three by resource and period."""
    mvar_per_mw: Floats
    """By resource: 0 where its reactive output is chosen."""
    angle: Ints
    voltage: Ints
    reactive: Ints
    link: Ints
    overload: Ints
    real_injection: Ints
    reactive_injection: Ints
    flow: Ints
    loading: Ints
    """By branch end, the magnitude that its rating limits. This and the three above follow from the voltages."""
    real_balance: Ints
    reactive_balance: Ints
    ratings: Ints
    """By branch end."""
    angle_limits: Ints


def add_buses(ledger: Ledger, case: Case, resources: Resources, hold_set_points: bool) -> Buses:
    network, periods = case.network or ONE_BUS, case.time.periods
    grid, names = build_grid(network), [bus.name for bus in network.buses]
    number = {name: position for position, name in enumerate(names)}

    def at(buses: list[str]) -> Ints:
        return np.array([number[bus] for bus in buses], dtype=np.int64)

    def total(buses: Ints, values: Floats | Flags) -> Floats:
        sums = np.zeros((len(names), periods))
        np.add.at(sums, buses, values)
        return sums

    def free(rows: int) -> Ints:
        return ledger.variables(np.ones((rows, periods), dtype=bool), -np.inf, np.inf)

    unit_bus, load_bus = at([unit.bus for unit in case.resources()]), at([load.bus for load in case.loads])
    senders, takers = at([k.from_bus for k in network.dc_links]), at([k.to_bus for k in network.dc_links])
    load_mw = stacked((load.mw for load in case.loads), periods)
    mvar_per_mw = stacked((unit.mvar_per_mw for unit in case.resources()), 1, np.nan)
    regulating, mvar_per_mw = resources.on & np.isnan(mvar_per_mw), np.nan_to_num(mvar_per_mw)
    min_mvar, max_mvar = _reactive_limits(case, regulating)
    has_unit = total(unit_bus, regulating) > 0
    sources = (total(unit_bus, resources.on) > 0) | (total(load_bus, load_mw < 0) > 0)
    sources[senders] = sources[takers] = True
    live = total(grid.island, sources)[grid.island] > 0
    capacity_mw = total(unit_bus, resources.fleet.windows.top_mw.T[: len(unit_bus)])
    slack = _slack_buses(network, grid, has_unit, capacity_mw)
    no_load_rad = no_load_angles(network, grid)[:, None]
    no_load_rad = live * (no_load_rad - total(grid.island, slack * no_load_rad)[grid.island])

    if case.network and (hold_set_points or network.ac_voltage == "fixed"):
        held_pu = _set_points_pu(case, unit_bus, regulating, slack)
        least_pu, most_pu = (np.where(np.isnan(held_pu), widest, held_pu) for widest in WIDEST_PU)
    else:
        most_pu = stacked((bus.max_voltage_pu for bus in network.buses), periods)
        least_pu = np.clip(stacked((bus.min_voltage_pu for bus in network.buses), periods), WIDEST_PU[0], most_pu)
    every, swing = np.ones(live.shape, dtype=bool), np.where(live & ~slack, np.inf, 0.0)
    angle = ledger.variables(every, -swing, swing)
    voltage = ledger.variables(every, live * least_pu, live * most_pu)
    reactive = ledger.variables(has_unit & bool(case.network), total(unit_bus, min_mvar), total(unit_bus, max_mvar))

    most_mw = stacked((link.max_mw for link in network.dc_links), periods)
    least_mw = stacked((link.min_mw for link in network.dc_links), periods, np.nan)
    terms = list(filter(None, map(linear_terms, network.dc_links)))
    arrives, toll = (stacked((own[part] for own in terms), periods) for part in (0, 1))
    least_mw = np.where(np.isnan(least_mw), -most_mw, least_mw)
    link = ledger.variables(np.ones(most_mw.shape, bool), least_mw, most_mw, toll)

    real_injection, reactive_injection = free(len(names)), free(len(names))
    shed_bus, flexible_bus = at([load.bus for load in shed_loads(case)]), at([load.bus for load in case.flexible_loads])
    demand_mw = total(load_bus, load_mw)
    real_balance = ledger.limits("real power balance", names, demand_mw, demand_mw)
    for buses, columns, sign in (
        (np.arange(len(names)), real_injection, -1.0),
        (np.concatenate([unit_bus, shed_bus, flexible_bus]), resources.output, 1.0),
        (senders, link, -1.0),
        (takers, link, arrives),
    ):
        ledger.add(real_balance[buses], columns, sign)
    demand_mvar = total(load_bus, stacked((load.mvar for load in case.loads), periods))
    reactive_balance = ledger.limits("reactive power", names, demand_mvar, demand_mvar, where=live & bool(case.network))
    ledger.add(reactive_balance, reactive)
    tied = np.flatnonzero(mvar_per_mw)
    ledger.add(reactive_balance[unit_bus[tied]], resources.power[tied], mvar_per_mw[tied])
    ledger.add(reactive_balance, reactive_injection, -1.0)

    flow, loading = free(len(network.branches)), free(len(grid.near))
    overload, ratings = _add_ratings(ledger, network, loading)
    angle_limits = _add_angle_limits(ledger, network, grid, live, angle, no_load_rad)
    _add_interfaces(ledger, network, np.vstack([flow, link]))
    return Buses(
        network=network,
        grid=grid,
        slack=slack,
        balancing=_balancing_units(case, unit_bus, resources.on, slack),
        live=live,
        no_load_rad=no_load_rad,
        unit_bus=unit_bus,
        regulating=regulating,
        mvar_per_mw=mvar_per_mw,
        min_mvar=min_mvar,
        max_mvar=max_mvar,
        angle=angle,
        voltage=voltage,
        reactive=reactive,
        link=link,
        overload=overload,
        real_injection=real_injection,
        reactive_injection=reactive_injection,
        flow=flow,
        loading=loading,
        real_balance=real_balance,
        reactive_balance=reactive_balance,
        ratings=ratings,
        angle_limits=angle_limits,
    )


def _reactive_limits(case: Case, on: Flags) -> tuple[Floats, Floats]:
    """An empty limit is none for a thermal unit, and zero for other resources."""
    limits = np.zeros((2, len(on), 1))
    for row, unit in enumerate(case.resources()):
        reach = np.inf if isinstance(unit, ThermalUnit) else 0.0
        least = min(-reach, unit.max_mvar or 0.0) if unit.min_mvar is None else unit.min_mvar
        limits[:, row, 0] = least, max(reach, least) if unit.max_mvar is None else unit.max_mvar
    return np.where(on, limits[0], 0.0), np.where(on, limits[1], 0.0)


def _slack_buses(network: Network, grid: Grid, has_unit: Flags, capacity_mw: Floats) -> Flags:
    """One in each island: its reference bus while a unit runs there, and else the bus with most capacity."""
    reference = np.array([bus.reference for bus in network.buses])[:, None]
    island = np.broadcast_to(grid.island[:, None], has_unit.shape)
    order = np.lexsort((-capacity_mw, ~np.broadcast_to(reference, has_unit.shape), ~has_unit, island), axis=0)
    firsts = np.flatnonzero(np.diff(np.sort(grid.island), prepend=-1))
    slack = np.zeros(has_unit.shape, dtype=bool)
    np.put_along_axis(slack, order[firsts], True, axis=0)
    return slack


def _balancing_units(case: Case, unit_bus: Ints, on: Flags, slack: Flags) -> Flags:
    """At each slack bus, the first running thermal unit without a set point, or else the first running unit.

    One that is tied to a power factor comes last.
    """
    unset = {row for row, unit in enumerate(case.thermal_units) if unit.setpoint_mw is None}
    tied = [unit.mvar_per_mw is not None for unit in case.resources()]
    chosen, waiting = np.zeros_like(on), slack.copy()
    for row in sorted(np.flatnonzero(slack[unit_bus].any(axis=1)), key=lambda row: (tied[row], row not in unset)):
        chosen[row] = on[row] & waiting[unit_bus[row]]
        waiting[unit_bus[row]] &= ~chosen[row]
    return chosen


def _set_points_pu(case: Case, unit_bus: Ints, on: Flags, slack: Flags) -> Floats:
    """The voltage at which each bus is held, or NaN. A thermal unit or slack bus with no set point holds 1."""
    held_pu, default = np.full(slack.shape, np.nan), slack.copy()
    for unit, bus, running in zip(case.resources(), unit_bus, on, strict=True):
        if unit.voltage_pu is None:
            default[bus] |= running & isinstance(unit, ThermalUnit)
            continue
        others_pu = held_pu[bus, running]
        if len(other_pu := others_pu[np.abs(others_pu - unit.voltage_pu) > 1e-7]):
            message = f"It holds bus {unit.bus!r} at {unit.voltage_pu:g} pu, and another unit there at {other_pu[0]:g}"
            remedy = "Give the units of a bus one set point."
            raise InputError(Problem(place=f"unit {unit.name!r}", field="voltage_pu", message=message, remedy=remedy))
        held_pu[bus, running] = unit.voltage_pu
    return np.where(default & np.isnan(held_pu), 1.0, held_pu)


def _add_ratings(ledger: Ledger, network: Network, loading: Ints) -> tuple[Ints, Ints]:
    branches, periods = network.branches, len(ledger.hours)
    rating = network.ac_rating_factor * stacked((branch.rating_mw for branch in branches), periods)
    penalty = stacked((branch.penalty_per_mwh for branch in branches), periods)
    overload = ledger.variables(np.isfinite(rating) & np.isfinite(penalty), 0.0, np.inf, penalty)
    # A magnitude is never negative, but its tangent is: the lower bound limits a flow that turns round.
    ends = ledger.limits("line", branches * 2, -np.tile(rating, (2, 1)), np.tile(rating, (2, 1)))
    ledger.add(ends, loading)
    ledger.add(ends, np.tile(overload, (2, 1)), -1.0)
    return overload, ends


def _add_angle_limits(
    ledger: Ledger, network: Network, grid: Grid, live: Flags, angle: Ints, no_load_rad: Floats
) -> Ints:
    branches, periods = network.branches, len(ledger.hours)
    first, second = grid.near[: len(branches)], grid.far[: len(branches)]
    least_deg = stacked((branch.min_angle_deg for branch in branches), periods, -np.inf)
    most_deg = stacked((branch.max_angle_deg for branch in branches), periods)
    names = [branch.name for branch in branches]
    # Angles that differ by whole turns are the same, so the limits move to the turn in which the branch works.
    beyond_deg = np.degrees(no_load_rad[first] - no_load_rad[second]) - np.clip(0.0, least_deg, most_deg)
    turns_deg = 360 * np.round(beyond_deg / 360)
    angles = ledger.limits("angle", names, least_deg + turns_deg, most_deg + turns_deg, where=live[first])
    ledger.add(angles, angle[first], np.degrees(1.0))
    ledger.add(angles, angle[second], -np.degrees(1.0))
    return angles


def _add_interfaces(ledger: Ledger, network: Network, flows: Ints) -> None:
    periods = len(ledger.hours)
    number = {line.name: position for position, line in enumerate((*network.branches, *network.dc_links))}
    for interface in network.interfaces:
        least_mw, most_mw = by_period(interface.min_mw, periods, -np.inf), by_period(interface.max_mw, periods)
        rows = ledger.limits("interface", [interface], least_mw, most_mw, price=interface.penalty_per_mwh)
        for name, weight in interface.branches.items():
            ledger.add(rows, flows[number[name]], weight)
