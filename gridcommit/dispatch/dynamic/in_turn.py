"""Each period by itself, from the outputs before it, to show what looking ahead saves."""

from collections.abc import Sequence
from dataclasses import replace

import numpy as np

from gridcommit.arrays import Floats
from gridcommit.dispatch.common.fleet import Fleet
from gridcommit.dispatch.common.horizon import Band
from gridcommit.dispatch.dynamic.decomposition import Decomposition, NoBalanceError
from gridcommit.dispatch.dynamic.subproblem import Bound, Plan, plan_of
from gridcommit.dispatch.dynamic.task import Tasks


def dispatch_in_turn(fleet: Fleet, bands: Sequence[Band], tasks: Tasks) -> tuple[Plan, Bound] | int:
    """The plan with its multipliers but no bound, or the first period that cannot be served."""
    plans: list[Plan] = []
    bounds: list[Bound] = []
    for period in range(fleet.periods):
        one = _one_period(fleet, period, plans[-1].power_mw[0] if plans else fleet.windows.low_mw[0])
        own = [replace(band, least_mw=band.least_mw[period : period + 1]) for band in bands]
        try:
            search = Decomposition(one, own, 0, tasks, lambda *_: None)
        except NoBalanceError:
            return period
        if search.find_feasible(search.least_mw, np.ones(len(bands))).any():
            return period
        search.minimise(search.least_mw, 0.0)
        plans.append(search.plan)
        bounds.append(search.bound)
    power_mw, held_mw = np.concatenate([p.power_mw for p in plans]), np.concatenate([p.held_mw for p in plans], axis=1)
    balance, links = np.concatenate([b.balance for b in bounds]), np.concatenate([b.links for b in bounds], axis=1)
    return plan_of(fleet, bands, power_mw, held_mw), Bound(value=-np.inf, balance=balance, links=links)


def _one_period(fleet: Fleet, period: int, before_mw: Floats) -> Fleet:
    at, windows = slice(period, period + 1), fleet.windows
    low_mw, high_mw = windows.after(period, before_mw)
    return replace(
        fleet,
        lengths_h=fleet.lengths_h[at],
        demand_mw=fleet.demand_mw[at],
        curves=fleet.curves[at],
        weights_h=fleet.weights_h[at],
        products=tuple(replace(product, required_mw=product.required_mw[at]) for product in fleet.products),
        windows=replace(
            windows,
            low_mw=low_mw[None],
            high_mw=high_mw[None],
            floor_mw=windows.floor_mw[at],
            top_mw=windows.top_mw[at],
            entry_mw=np.maximum(windows.reach_mw(period, before_mw), low_mw)[None],
            joined=windows.joined[:1],
            lengths_h=fleet.lengths_h[at],
        ),
    )
