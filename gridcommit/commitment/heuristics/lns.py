"""Large neighbourhood search: small MILPs, each freeing the likeliest states in one interval of time.

The intervals of a pass do not overlap, so they are solved side by side and their gains are then put together. States
on which the schedule differs from a reference solution are freed first, as in RINS (Danna, Rothberg and Le Pape,
"Exploring relaxation induced neighborhoods to improve MIP solutions", Mathematical Programming 102, 2005).
"""

from dataclasses import dataclass

import numpy as np

from gridcommit.arrays import Flags, Floats, Ints
from gridcommit.commitment.branching.reduced_cost_fixing import reduce, suits_milp
from gridcommit.commitment.economic_dispatch.dispatch import Dispatch
from gridcommit.commitment.formulation.intervals import even_intervals, worst_intervals
from gridcommit.commitment.heuristics.neighbourhood import improve_intervals
from gridcommit.commitment.pricing.core import Core, cheapest, flip_prices
from gridcommit.commitment.search.state import Search
from gridcommit.commitment.search.step import Step
from gridcommit.commitment.workspace import NEGLIGIBLE
from gridcommit.context import Arrays
from gridcommit.model.indexing import widened
from gridcommit.model.region import Region
from gridcommit.model.rules import choosing_units


@dataclass(frozen=True, kw_only=True)
class Lns(Step):
    name = "neighbourhoods"
    interval_h: float
    states: int
    """How many are freed in each interval, for hourly periods."""
    nodes: int
    """With none, it only dives."""
    thorough: bool = False
    """HiGHS's own search, also where our tree suits. It is several times slower, but its heuristics miss less."""

    def applies(self, search: Search) -> bool:
        may_go_on = search.incumbent or search.found.lns_passes < search.parameters.lns.passes_to_find_one
        return bool(search.best and may_go_on) and not suits_milp(search)

    def run(self, search: Search) -> None:
        """Again and again, while it pays. The second pass, with the intervals shifted, needs less to earn it."""
        tuning, length = search.parameters.lns, search.system.periods_in(self.interval_h)
        self._focus(search, length)
        if search.proven:
            return
        for turn in range(tuning.most_passes):
            assert search.best
            before = search.best.objective
            interval = even_intervals(search.system.periods, length, shifted=search.found.shifted)
            self._pass(search, interval, np.unique(interval))
            search.found.lns_passes += bool(self.nodes)
            search.found.shifted = not search.found.shifted
            search.end_round()
            wanted = (tuning.worthwhile if turn else tuning.worthwhile / 4) * (before - search.enough_cost)
            if search.proven or before - search.best.objective < wanted:
                break
        if search.work.least_violation and search.bound > NEGLIGIBLE:
            # The case is proven infeasible, and the last per cent of a large one's shortfall is not worth hours.
            search.found.given_up = reduce(search).open_units > search.parameters.small_units

    def _focus(self, search: Search, length: int) -> None:
        """A schedule that sheds, curtails or overloads in a few hours is mended there first."""
        tuning = search.parameters.lns
        for _ in range(tuning.most_passes):
            assert search.best
            before, waste = search.best.objective, _waste(search, search.best)
            needed = before - search.enough_cost
            if search.proven or waste.sum() < max(needed, NEGLIGIBLE):
                return
            interval, chosen = worst_intervals(waste, length, tuning.focus)
            if 2 * len(chosen) * length > search.system.periods:
                return
            self._pass(search, interval, chosen)
            search.end_round()
            if before - search.best.objective < tuning.worthwhile * needed:
                return

    def _pass(self, search: Search, interval: Ints, chosen: Ints) -> None:
        best, system, tuning = search.best, search.system, search.parameters.lns
        assert best
        length = system.periods_in(self.interval_h)
        core = search.found.core = search.found.core or _narrow_core(search)
        core.add_plan(*best.plan)
        states = round(self.states * max(length / self.interval_h, 1))
        free = _in_each(interval, _flip_prices(search, best.on), states)
        if system.has_lines:
            free |= _in_each(interval, _repair_prices(search, core, best), round(tuning.repair_share * states))
        region = core.region(free, best.on)
        gap = max(search.gap, min(search.open_gap / 2, tuning.widest_gap))
        shared = {
            **vars(best.schedule),
            "on": best.on,
            "elastic": not search.incumbent,
            "interval": interval,
            "objective": best.objective,
            "region": vars(region),
            "rows": search.work.linking.pack(search.rows),
            "paid": best.paid_by_period(),
            "span_prices": (best.multipliers * ~search.work.linking.counts_states(best.rows))[best.rows.spans],
            "nodes": self.nodes,
            "search": "dive" if not self.nodes else "tree" if suits_tree(search) and not self.thorough else "highs",
            "allowed": max(tuning.precision * gap * abs(search.bound) / (interval.max() + 1), NEGLIGIBLE),
            "enough_cost": search.enough_cost,
        }
        found = search.work.map(improve_intervals, chosen, shared)
        search.take_rows(found)
        # To meet a limit over a span again, the dispatch may need every unit's whole range.
        _put_together(search, found, interval, chosen, None if best.rows.spans.any() else region)


@dataclass(frozen=True, kw_only=True)
class FirstLns(Lns):
    """HiGHS's search can afford fewer states than our own tree."""

    by_highs: Lns

    def run(self, search: Search) -> None:
        Lns.run(self if suits_tree(search) else self.by_highs, search)


@dataclass(frozen=True, kw_only=True)
class Repair(Lns):
    """One dive in each neighbourhood. It is far cheaper than a tree, which on a grid seldom gets down to a schedule."""

    name = "repair"
    nodes: int = 0
    only_if_pressing: bool = False
    """Only on a congested grid, or for a schedule that still breaks a limit."""

    def applies(self, search: Search) -> bool:
        suits = search.work.is_congested(search.rows) or not search.incumbent or not self.only_if_pressing
        return suits and search.best is not None and not search.work.least_violation


def suits_tree(search: Search) -> bool:
    """Our own tree knows no choices but on and off, and among many units HiGHS's heuristics find more."""
    plain = search.system.chords.convex.all() and not choosing_units(search.system).any()
    return bool(plain) and search.work.is_small


def _narrow_core(search: Search) -> Core:
    """A MILP's time grows fast with the segments that are free, and few of them matter."""
    bundle, tuning = search.found.bundle, search.parameters.lns
    assert bundle
    core = Core(bundle.pricing)
    core.add_plans([*bundle.combination.plans(), *(one.plan for one in (*search.found.dives, search.best) if one)])
    core.add_near(bundle.rows, bundle.best, tuning.near)
    core.add_room(bundle.rows, bundle.best.multipliers, tuning.room)
    return core


def _waste(search: Search, found: Dispatch) -> Floats:
    """By period: the part of the gap that is not the units' own, but lost by rows and resources at their prices."""
    priced, rows, periods = search.priced, found.rows, search.system.periods
    assert priced
    lost = priced.resource_costs * (found.schedule.resources - priced.resources)
    lost[search.pricing.stored] = 0.0  # A store's loss belongs to no one period.
    multipliers = rows.spread(search.rows.keys(), search.rows.padded(priced.multipliers))
    earned = (multipliers * rows.shortfalls(found.totals))[~rows.spans]
    by_rows = found.paid_by_period() - np.bincount(rows.period[~rows.spans], earned, periods)
    return np.maximum(by_rows + np.bincount(search.pricing.resource_periods, lost, periods), 0.0)


def _repair_prices(search: Search, core: Core, best: Dispatch) -> Floats:
    """Where a schedule sheds or overloads, its own prices name the units that could help. They join the core."""
    priced = search.pricing.price(best.rows, best.multipliers)
    core.add_plan(best.on, np.where(priced.on, priced.power_mw, best.schedule.power_mw), priced.resources)
    prices = flip_prices(search.pricing, best.rows, priced, best.on)
    return np.where(prices < 0, prices, np.inf)


def _flip_prices(search: Search, on: Flags) -> Floats:
    assert search.priced
    prices = flip_prices(search.pricing, search.rows, search.priced, on)
    for reference in search.found.references:
        prices = np.where(np.abs(reference - on) > 1e-6, np.minimum(prices, 0.0), prices)
    # Moving a start or a stop by a period is the commonest gain.
    return np.where(widened(on, 1) & widened(~on, 1), prices / 4, prices)


def _in_each(interval: Ints, prices: Floats, count: int) -> Flags:
    """In each interval, the states with the lowest prices."""
    return np.hstack([cheapest(prices[:, interval == number], count) for number in range(interval.max() + 1)])


def _put_together(search: Search, found: Arrays, interval: Ints, chosen: Ints, within: Region | None) -> None:
    best, gain, searched = search.best, np.zeros(interval.max() + 1), np.isin(interval, chosen)
    assert best
    gain[chosen] = found["gain"]
    changes = np.zeros_like(best.on)
    changes[:, searched] = best.on[:, searched] != found["on"].T
    ranked = np.argsort(-gain, kind="stable")
    gaining = [i for i in ranked if gain[i] > NEGLIGIBLE and changes[:, interval == i].any()]
    if not gaining:
        return
    with search.overtime():
        together = search.consider(best.on ^ (changes & np.isin(interval, gaining)), within)
    expected = search.parameters.lns.kept_gain * gain[gaining].sum()
    if len(gaining) > 1 and not (together and best.objective - together.objective > expected):
        # The changes get in each other's way, across the edge between two intervals: take them one by one.
        for i in gaining:
            tried = search.consider(best.on ^ (changes & (interval == i)), within)
            best = tried if tried and tried.objective < best.objective else best
