"""A unit's terms for each reserve product: the most that it holds, its price, and what it holds while off."""

import numpy as np

from gridcommit.arrays import Floats, Ints
from gridcommit.case import Case
from gridcommit.case.values import by_period, fixed_status
from gridcommit.highs.builder import ABSENT
from gridcommit.model.rules.rule import PricedRule, Terms
from gridcommit.model.system import System
from gridcommit.model.units import UnitColumns


class ReserveOffers(PricedRule):
    def is_used(self, system: System) -> bool:
        return any(unit.reserve_offers for unit in system.fleet.units)

    def add_rows(self, units: UnitColumns) -> None:
        model, offers = units.model, _offers_of(units.system)
        offered_mw = units.rules.offered_mw.T[:, :, None]
        rows = model.rows((offered_mw < units.span_mw) & (units.reserve != ABSENT) & units.region.open, upper=0.0)
        model.add(rows, units.reserve)
        model.add(rows, units.on, -np.minimum(offered_mw, units.span_mw))

        most_mw = np.zeros(units.reserve.shape)
        most_mw[:, offers.rows] = offers.quick_start_mw * units.system.reserve_is_needed[:, None]
        units.quick_start = units.reserve_columns((most_mw > 0) & units.may_off, most_mw)
        for columns in units.reserve, units.quick_start:
            model.add_cost(columns[:, offers.rows], offers.cost)
        held, own_mw = units.quick_start[:, offers.rows], most_mw[:, offers.rows]
        for k in range(len(held)):
            rows = model.rows(held[k], upper=own_mw[k])
            model.add(rows, held * (own_mw <= own_mw[k]))
            model.add(rows, units.on[offers.rows], own_mw[k])

    def fold_into(self, terms: Terms, system: System) -> None:
        """What a unit would earn while off is counted as earned throughout, and lost in each period on."""
        offers = _offers_of(system)
        terms.reserve_price[offers.rows] -= offers.cost.swapaxes(0, 1)
        price = terms.reserve_price[offers.rows].swapaxes(0, 1)
        held_mw = _best_holdings(offers.quick_start_mw, price)
        earned = (held_mw * price).sum(axis=0)
        terms.at_minimum[offers.rows] += earned
        terms.constant[offers.rows] -= earned.sum(axis=1)
        terms.quick_start_mw = np.zeros(terms.reserve_price.shape)
        terms.quick_start_mw[offers.rows] = held_mw.swapaxes(0, 1)


def _best_holdings(most_mw: Floats, price: Floats) -> Floats:
    """Each layer of MW between two products' figures goes to the best paid of those that reach above it."""
    held_mw, below_mw = np.zeros(most_mw.shape), 0.0
    products = np.arange(len(most_mw))[:, None, None]
    for level_mw in np.sort(most_mw, axis=0):
        offered = np.where(most_mw >= level_mw, price, -np.inf)
        held_mw += (products == offered.argmax(axis=0)) * (offered.max(axis=0) >= 0) * (level_mw - below_mw)
        below_mw = level_mw
    return held_mw


class _Offers:
    """By product, one of `rows`, and period."""

    def __init__(self, case: Case, least_violation: bool) -> None:
        system = case.derived(System, least_violation)
        fleet, periods = system.fleet, system.periods
        self.rows: Ints = np.flatnonzero([bool(unit.reserve_offers) for unit in fleet.units])
        self.cost, self.quick_start_mw = np.zeros((2, len(fleet.products), len(self.rows), periods))
        for row, g in enumerate(self.rows.tolist()):
            unit = fleet.records[fleet.owner[g]]
            is_ready = (
                ~(fleet.outage[g] if unit.standby else fixed_status(unit, periods)[1]) & ~fleet.is_configuration[g]
            )
            most_mw = np.maximum(by_period(unit.max_mw, periods), 0.0) * is_ready
            for k, product in enumerate(fleet.products):
                if fleet.eligible[k, g] and (offer := unit.reserve_offers.get(product.name)):
                    self.cost[k, row] = system.cost_weight * system.hours * by_period(offer.cost_per_mwh, periods)
                    self.quick_start_mw[k, row] = np.minimum(by_period(offer.quick_start_mw, periods), most_mw)


def _offers_of(system: System) -> _Offers:
    return system.case.derived(_Offers, system.least_violation)
