"""Why there is no schedule. A case is called infeasible only on proof, for every commitment that it allows."""

import numpy as np

from gridcommit.arrays import Floats
from gridcommit.case import SYSTEM_BUS, Case
from gridcommit.context import Clock
from gridcommit.dispatch.common.fleet import Fleet, fleet_of
from gridcommit.dispatch.common.horizon import Band, Horizon, bands_of
from gridcommit.dispatch.common.ranges import TOLERANCE_MW
from gridcommit.errors import NoScheduleError
from gridcommit.results.result import Result, Violation
from gridcommit.results.wording import number, plain, sentence

BALANCE_WEIGHT = 1e3
"""A MW of load against a MW of any other limit."""
LOSS_TANGENTS = 3
NAMED = 3


def without_schedule(case: Case, method: str, clock: Clock, failure: str, *, chose_units: bool = False) -> Result:
    """An infeasible result. Raises NoScheduleError, with `failure`, if a schedule may exist after all."""
    violations = proven_violations(case, clock, failure, chose_units=chose_units)
    return Result(status="infeasible", method=method, total_cost=None, violations=violations)


def proven_violations(case: Case, clock: Clock, failure: str, *, chose_units: bool = False) -> list[Violation]:
    fleet = case.derived(fleet_of)
    is_open = fleet.status.open.any()
    if proven := _violations(case, fleet_of(case, loosened=True) if is_open else fleet, clock):
        return proven
    if is_open and not chose_units and (found := _violations(case, fleet, clock)):
        named = "; ".join(
            f"{case.time.label(one.period or 1)}: {sentence(one.limit, one.where, number(one.amount))}"
            for one in found[:NAMED]
        )
        raise NoScheduleError(
            f"There is no schedule in which every unit with no fixed status runs ({plain(named)}). Commit the units "
            "first with --method auto and pass that result as --commitment, or set their status."
        )
    raise NoScheduleError(failure)


def _violations(case: Case, fleet: Fleet, clock: Clock) -> list[Violation]:
    return fleet.conflicts or _of_capacity(fleet) or _of_horizon(fleet, bands_of(case, fleet), clock)


def by_period(limit: str, where: str, amounts_mw: Floats) -> list[Violation]:
    return [
        Violation(limit=limit, where=where, period=period + 1, amount=amounts_mw[period])
        for period in np.flatnonzero(amounts_mw > TOLERANCE_MW).tolist()
    ]


def of_balance(unserved_mw: Floats, surplus_mw: Floats) -> list[Violation]:
    return by_period("unserved load", SYSTEM_BUS, unserved_mw) + by_period("surplus power", SYSTEM_BUS, surplus_mw)


def _of_capacity(fleet: Fleet) -> list[Violation]:
    """Load outside the sum of the windows, which needs no solver."""
    low, high, losses = fleet.windows.low_mw, fleet.windows.high_mw, fleet.losses
    largest_mw = np.maximum(high, -low).max(axis=0)[losses.rows]
    if (losses.b0 + 2 * (np.abs(losses.b_per_mw) * largest_mw).sum(axis=1) > 1).any():
        return []  # More output might deliver less.
    least_mw, most_mw = (mw.sum(axis=1) - losses.mw(mw) for mw in (low, high))
    return of_balance(fleet.demand_mw - most_mw, least_mw - fleet.demand_mw)


def _of_horizon(fleet: Fleet, bands: list[Band], clock: Clock) -> list[Violation]:
    """The least that must give way. A tangent understates losses, so a surplus is excused as far as it might."""
    if not fleet.losses.convex:
        return []
    low_mw, high_mw = fleet.windows.low_mw, fleet.windows.high_mw
    around_mw, found, most = (low_mw + high_mw) / 2, [], 0.0
    for _ in range(LOSS_TANGENTS if fleet.losses.varies else 1):
        horizon = Horizon.of(fleet)
        balance = horizon.add_balance(around_mw)
        unserved = horizon.add_slack(balance, BALANCE_WEIGHT)
        surplus = horizon.add_slack(balance, BALANCE_WEIGHT, -1.0)
        far_mw = np.maximum(high_mw - around_mw, around_mw - low_mw)[:, fleet.losses.rows]
        excused_mw = (np.einsum("ti,ij->tj", far_mw, np.abs(fleet.losses.b_per_mw)) * far_mw).sum(axis=1)
        horizon.builder.add(balance, horizon.builder.columns(excused_mw > 0, 0.0, excused_mw), -1.0)
        slacks = [(b, horizon.add_slack(horizon.add_band(b), 1.0)) for b in bands if b.penalty_per_mwh is None]
        outcome = horizon.solve_with_zones(clock)
        if outcome.x is None:
            return _of_zones(fleet)
        x = outcome.x
        if outcome.bound > most + TOLERANCE_MW:
            found, most = of_balance(x[unserved], x[surplus]), outcome.bound
            found += [one for band, slack in slacks for one in by_period(band.limit, band.name, x[slack])]
        around_mw = horizon.power_mw(x)
    return found


def _of_zones(fleet: Fleet) -> list[Violation]:
    """Windows that lie wholly inside a prohibited zone."""
    low, high = fleet.windows.low_mw[..., None], fleet.windows.high_mw[..., None]
    depth_mw = np.minimum(low - fleet.zones_mw[..., 0], fleet.zones_mw[..., 1] - high).max(axis=2, initial=0.0)
    return [one for row, name in enumerate(fleet.names) for one in by_period("prohibited zone", name, depth_mw[:, row])]
