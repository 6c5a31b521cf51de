"""The power flow at the units' set points, and what can be said when it has no solution."""

import numpy as np

from gridcommit.arrays import Floats
from gridcommit.case import Case
from gridcommit.case.values import stacked
from gridcommit.context import Clock
from gridcommit.dispatch.ac.block import Block
from gridcommit.dispatch.ac.problem import AcProblem
from gridcommit.errors import InputError, Problem
from gridcommit.highs.builder import ABSENT
from gridcommit.results.checker import check
from gridcommit.results.result import Result, Violation

FINEST_SHARE = 1 / 256
# Faults that would be the power flow's own, and so are never excused as breaches of a limit.
OWN_FAULTS = {"malformed result", "power balance", "real power balance", "reactive power"}


def require_set_points(case: Case, problem: AcProblem) -> None:
    """Refuse what a power flow would have to decide for itself."""
    undecided = {
        "store": case.storage,
        "flexible load": case.flexible_loads,
        "reserve": [product for product in case.reserves if np.any(product.requirement_mw)],
        "DC link": [link for link in problem.buses.network.dc_links if link.min_mw != link.max_mw],
    }
    message, remedy = "A plain power flow cannot schedule it", "Leave it out, or optimise: power_flow=false."
    problems = [
        Problem(place=f"{kind} {records[0].name!r}", message=message, remedy=remedy)
        for kind, records in undecided.items()
        if records
    ]
    problems += [
        Problem(
            place=f"unit {unit.name!r}",
            field="setpoint_mw",
            message="A power flow needs the output of each thermal unit but the slack",
            remedy="Give it a set point.",
        )
        for row, unit in enumerate(case.thermal_units)
        if unit.setpoint_mw is None and (problem.resources.on[row] & ~problem.buses.balancing[row]).any()
    ]
    buses = problem.buses
    unclosed = buses.slack & buses.live
    unit, period = np.nonzero(buses.balancing)
    unclosed[buses.unit_bus[unit], period] = False
    problems += [
        Problem(
            place=f"bus {buses.network.buses[bus].name!r}",
            message="A power flow needs a running unit in this bus's island, to close its balance",
            remedy="Add one, or take the island out of service.",
        )
        for bus in np.flatnonzero(unclosed.any(axis=1))
        if case.network
    ]
    if problems:
        raise InputError(problems)


def flow_at_set_points(case: Case, block: Block, clock: Clock) -> tuple[Floats, float]:
    """The solved point, and the share of all injections that it carries: less than one if there is no solution."""
    buses, resources = block.problem.buses, block.problem.resources
    # A profiled unit without a set point gives what is available; a thermal one its minimum.
    wanted_mw = stacked((unit.setpoint_mw for unit in case.resources()), case.time.periods, np.nan)
    thermal = (np.arange(len(wanted_mw)) < len(case.thermal_units))[:, None]
    windows, rows = resources.fleet.windows, slice(len(wanted_mw))
    unset_mw = np.where(thermal, windows.floor_mw.T[rows], windows.top_mw.T[rows])
    wanted_mw = np.where(np.isnan(wanted_mw), unset_mw, wanted_mw)
    x = block.flat_start(1.0)
    x[block.power] = (wanted_mw * resources.on)[:, block.periods].ravel()
    x[block.real_injection] = x[block.reactive_injection] = 0.0
    supplied_mw, supplied_mvar = block.at_buses(block.excess(x))
    held = block.lower[block.voltage] == block.upper[block.voltage]

    # If Newton's method fails from a flat start, raise the injections by stages, each from the last solution.
    reached, stride = 0.0, 1.0
    while reached < 1 and stride >= FINEST_SHARE:
        clock.seconds_left()
        share = min(reached + stride, 1.0)
        x[block.real_injection], x[block.reactive_injection] = share * supplied_mw, share * supplied_mvar
        flow = block.power_flow(x, held, iterations=30)
        if flow is not None:
            (x[block.angle], x[block.voltage]), reached = flow, share
        else:
            stride /= 2
    x = block.completed(x)

    closing = block.own(resources.power * buses.balancing)
    bus = np.arange(block.grid.buses).reshape(len(buses.live), -1)[buses.unit_bus].ravel()
    surplus_mw, _ = block.at_buses(block.excess(x))
    x[closing] -= surplus_mw[bus] * (closing != ABSENT)
    _, surplus_mvar = block.at_buses(block.excess(x))
    x[block.reactive] -= surplus_mvar * (held & (block.reactive != ABSENT))
    return block.completed(x), reached


def with_breaches(case: Case, result: Result) -> Result:
    """The result, declaring whichever other limits it breaks: a power flow enforces none."""
    broken = result.violations + [
        Violation(limit=fault.limit, where=fault.where, period=fault.period, amount=fault.amount)
        for fault in check(case, result).faults
        if fault.limit not in OWN_FAULTS and not fault.limit.startswith("reported")
    ]
    return result.model_copy(update={"status": "infeasible" if broken else "feasible", "violations": broken})


def no_flow_reason(case: Case, problem: AcProblem, x: Floats, period: int, reached: float) -> str:
    buses = problem.buses
    opening = f"The power flow of {case.time.label(period + 1)} diverges"
    if not reached:
        return f"{opening}, even with almost no load. Check the impedances, taps, shifts and voltage set points."
    voltage = np.where(buses.live[:, period], x[buses.voltage[:, period]], np.inf)
    names = [bus.name for bus in buses.network.buses]
    slack_mw = x[buses.real_injection[:, period]] * buses.slack[:, period]
    slack = np.abs(slack_mw).argmax()
    return (
        f"{opening}. It has a solution up to {reached:.1%} of the loads and set points, where the lowest voltage is "
        f"{voltage.min():.3f} pu at bus {names[voltage.argmin()]!r} and slack bus {names[slack]!r} injects "
        f"{slack_mw[slack]:,.1f} MW. The network seems unable to carry more: lower the load, balance the set points "
        "or add voltage support."
    )
