"""The rounds that find the Lagrangian bound, with line rows joining as the combination breaks them."""

from dataclasses import dataclass

import numpy as np

from gridcommit.arrays import Floats
from gridcommit.commitment.bundle.proximal import Bundle
from gridcommit.commitment.formulation.cuts import new_cuts
from gridcommit.commitment.formulation.screening import broken_lines
from gridcommit.commitment.pricing.periods.tasks import propose
from gridcommit.commitment.search.neighbour import neighbour_of
from gridcommit.commitment.search.state import Search
from gridcommit.commitment.search.step import Step
from gridcommit.commitment.workspace import NEGLIGIBLE
from gridcommit.model.linking import Linking
from gridcommit.model.rows import Kind, Rows


def merit_multipliers(linking: Linking) -> Floats:
    system, rows = linking.system, linking.base
    prices = system.cost_weight * system.merit_prices * system.hours
    # A contract's first tranche is paid for from the first MMBTU.
    always_paid = rows.of(Kind.CAP) & (rows.rhs == 0) & np.isfinite(rows.penalty)
    return np.where(rows.of(Kind.BALANCE), prices[rows.period], np.where(always_paid, rows.penalty, 0.0))


@dataclass(frozen=True)
class BundleRounds(Step):
    name = "bundle"

    def run(self, search: Search) -> None:
        tuning = search.parameters.bundle
        if search.found.under_way is None:
            search.found.bundle = Bundle(search.pricing, *_beginning(search))
            search.found.under_way = []
            _price_periods(search, search.found.bundle)
        bundle, bounds = search.found.bundle, search.found.under_way
        assert bundle
        precision = float(np.clip(tuning.precision * search.gap, tuning.finest, tuning.coarsest))
        while True:
            search.take_multipliers(bundle.best)
            bounds.append(bundle.best.bound)
            search.end_round()
            if search.finished:
                return
            enough = precision * abs(search.bound) + NEGLIGIBLE
            due = len(bounds) % tuning.screen_every == 0 and bundle.error <= tuning.screen_from * abs(search.bound)
            if search.system.has_lines and (due or bundle.error <= enough):
                _screen(search, bundle)
            if _is_done(search, bundle, bounds, enough):
                return _drop_idle_rows(search, bundle)
            bundle.step()
            if len(bounds) % tuning.checkpoint_every == 0:
                search.checkpoint()


def _is_done(search: Search, bundle: Bundle, bounds: list[float], enough: float) -> bool:
    tuning = search.parameters.bundle
    rise = bounds[-1] - bounds[-tuning.stall_rounds] if len(bounds) > tuning.stall_rounds else np.inf
    # The combination of a small system is slow to follow, and an LP then finishes sooner.
    stalled = rise <= enough and bundle.error <= 10 * enough
    # A new cut's multiplier has far to climb, and until then the error says too little.
    near = search.parameters.interval_dive.bundle_error * search.gap * abs(search.bound)
    hands_over = search.goes_by_intervals and max(bundle.error, rise) <= near
    return bundle.error <= enough or stalled or hands_over or len(bounds) == tuning.most_rounds


def _beginning(search: Search) -> tuple[Rows, Floats]:
    """The best multipliers so far, or else a neighbour's, or else the merit order's."""
    if search.priced:
        return search.rows, search.rows.padded(search.priced.multipliers)
    if not (neighbour := neighbour_of(search.work)):
        return search.rows, search.rows.padded(merit_multipliers(search.work.linking))
    search.monitor(neighbour.lines(search.system))
    search.found.known_on = neighbour.on
    # On a large system a neighbour's commitment often falls short, and trying it costs as much as mending it.
    if neighbour.on is not None and search.work.is_small:
        search.offer(search.dispatch(neighbour.on))
    return search.rows, search.rows.spread(neighbour.row_keys, neighbour.multipliers) / search.system.money


def _price_periods(search: Search, bundle: Bundle) -> None:
    search.take_multipliers(bundle.best)
    if search.system.has_lines and not search.hopeless and "periods" not in search.parameters.skip:
        with search.step("periods"):
            # The last resort too needs the lines and their prices.
            with search.overtime():
                proposal = propose(search.pricing, search.rows, bundle.best.multipliers)
                search.monitor(proposal.lines)
                bundle.jump(search.rows, proposal.multipliers(search.rows, bundle.best.multipliers))
                search.take_multipliers(bundle.best)
            search.end_round()


def _screen(search: Search, bundle: Bundle) -> None:
    _drop_idle_rows(search, bundle)
    totals = bundle.combination.totals
    search.monitor(broken_lines(search.work, totals, bundle.rows, bundle.shortfalls))
    if bundle.error <= search.parameters.cuts.seek_from * abs(search.bound):
        search.rows += new_cuts(search.work, totals, bundle.rows, bundle.shortfalls)
    bundle.join(search.rows)


def _drop_idle_rows(search: Search, bundle: Bundle) -> None:
    if not (kept := bundle.drop_idle_rows()).all():
        search.keep_rows(kept)
