"""One round: the units plan, the periods balance those plans, and the multipliers move.

With the balance as the only row this is the paper's round. A market extends its step, `lambda -= c*r`, to the lines.
"""

from dataclasses import dataclass

import numpy as np

from gridcommit.arrays import Flags, Floats, Ints
from gridcommit.commitment.methods.augmented_lagrangian.periods import Cleared, Sellers, clear_periods
from gridcommit.commitment.methods.augmented_lagrangian.units import output_range_mw, plan_pulled_units
from gridcommit.commitment.pricing.lagrangian import Priced, Pricing
from gridcommit.commitment.search.state import Search
from gridcommit.highs.builder import activity_range
from gridcommit.model.rows import Kind, Rows

SLIGHT_MW = 1e-3


@dataclass(frozen=True, kw_only=True)
class Terms:
    give_mw: Floats
    """The paper's eps by unit: the MW that it moves for each unit of price."""
    penalty: float
    """The paper's c."""
    augmented: bool
    """If not, there is no pull, and every multiplier takes a plain step: that of the balance is `penalty`."""
    releases: bool
    """Whether the periods let spare units go."""


@dataclass(frozen=True, kw_only=True)
class Round:
    on: Flags
    imbalance_mw: float
    """The worst, before the periods moved the plans."""
    is_covered: bool
    """Whether the running units alone seem able to meet every period's balance, lines and hard reserves."""


class Iteration:
    def __init__(self, pricing: Pricing, multipliers: Floats, lines: Ints | None) -> None:
        self.system = system = pricing.system
        self._tuning = pricing.work.parameters.augmented
        self.multipliers = multipliers
        self.lines = lines
        """Those that the markets begin with. None while they are to see no lines."""
        self.asked_mw: Floats | None = None
        self.wanted = np.zeros(system.fleet.shape, dtype=bool)
        self.uplift = np.zeros(system.fleet.shape)
        self.stores = np.zeros(len(pricing.stored))
        self.jumps = np.zeros(len(pricing.work.linking.base))

    def advance(self, search: Search, pricing: Pricing, terms: Terms) -> Round:
        self.multipliers = search.rows.admissible(self.multipliers)
        priced = self._plan(pricing, search.rows, terms)
        sellers = self._sellers(pricing, priced, terms)
        cleared = clear_periods(pricing, search.rows, self.multipliers, sellers, self.lines)
        search.monitor(cleared.proposal.lines)
        if self.lines is not None:
            self.lines = cleared.proposal.lines

        rows, on = search.rows, priced.on
        low_mw, high_mw = sellers.mw[1:3, : len(on)]
        self.asked_mw = asked_mw = cleared.asked_mw[: len(on)]
        given_mw = asked_mw.clip(low_mw, high_mw)
        totals = self._totals(pricing, priced, cleared, given_mw)
        shortfalls = rows.shortfalls(totals)
        if terms.augmented:
            self.multipliers = cleared.proposal.multipliers(rows, self.multipliers)
            self._move_other_multipliers(pricing.work.linking.base, shortfalls, terms)
            self.wanted = np.where(on, asked_mw > low_mw - SLIGHT_MW, np.abs(asked_mw) > SLIGHT_MW)
            self.uplift += self._tuning.uplift_step * (self.wanted & ~on)
            if terms.releases:
                self._release(rows, shortfalls, cleared.loss, high_mw - asked_mw, high_mw)
            np.add.at(totals, self.system.power_total[sellers.terminals], sellers.mw[0] - cleared.asked_mw)
        else:
            totals = priced.totals
            self.multipliers = rows.padded(self.multipliers) + self._steps(rows, terms) * rows.shortfalls(totals)

        hard = rows.of(Kind.BALANCE) | (rows.of(Kind.RESERVE) & np.isinf(rows.penalty))
        return Round(
            on=on,
            imbalance_mw=float(np.abs(rows.shortfalls(totals)[rows.of(Kind.BALANCE)]).max()),
            is_covered=np.append(np.abs(asked_mw - given_mw), shortfalls[hard]).max() <= SLIGHT_MW,
        )

    def _plan(self, pricing: Pricing, rows: Rows, terms: Terms) -> Priced:
        system = self.system
        if self.asked_mw is None or not terms.augmented:
            priced = pricing.price(rows, self.multipliers)
            self.stores = priced.resources[pricing.stored]
            return priced
        worth = system.typical_price * system.hours * np.abs(system.fleet.rules.max_mw)
        states = worth * (self.uplift + np.where(self.wanted, self._tuning.state_pull, -self._tuning.state_pull))
        pulls = {"states": states, "last_mw": self.asked_mw, "give_mw": terms.give_mw}
        plans = pricing.work.map(plan_pulled_units, len(states), {**pricing.prices(rows, self.multipliers), **pulls})
        priced = pricing.gather(rows, self.multipliers, plans)
        self.stores = self.stores + self._tuning.store_damping * (priced.resources[pricing.stored] - self.stores)
        return priced

    def _sellers(self, pricing: Pricing, priced: Priced, terms: Terms) -> Sellers:
        """A store may lack the energy for any move, so its plan is all that it can be counted on for."""
        system, program, stored = self.system, pricing.resources, pricing.stored
        rules, may_run = system.fleet.rules, ~system.fleet.must_off
        whole_mw = np.minimum(rules.min_mw, 0.0) * may_run, np.maximum(rules.max_mw, 0.0) * may_run
        units_mw = np.stack([priced.power_mw, *output_range_mw(rules, priced.on), *whole_mw])
        totals = pricing.resource_totals[:, stored]
        whole_mw = activity_range(totals, program.lower[stored], program.upper[stored])
        stores_mw = np.stack([*[totals @ self.stores] * 3, *whole_mw])[:, system.power_total]
        terminals = np.flatnonzero(stores_mw.any(axis=(0, 2)))
        size_mw = np.ptp(stores_mw[:, terminals], axis=0).max(axis=1) + SLIGHT_MW
        give_per_mw = terms.give_mw.sum() / (np.abs(rules.max_mw).max(axis=1).sum() + SLIGHT_MW) or 1.0
        give_mw = np.append(terms.give_mw, give_per_mw * size_mw)
        return Sellers(
            terminals=np.append(system.unit_terminal, terminals),
            give_mw=give_mw / (give_mw.sum() * terms.penalty),
            mw=np.hstack([units_mw, stores_mw[:, terminals]]),
        )

    def _totals(self, pricing: Pricing, priced: Priced, cleared: Cleared, given_mw: Floats) -> Floats:
        """After the periods' moves. Each MW is taken to come out of a reserve, or to add to it."""
        system, fleet, stored = self.system, self.system.fleet, pricing.stored
        totals: Floats = priced.totals + pricing.resource_totals[:, stored] @ (self.stores - priced.resources[stored])
        totals[system.power_total] = cleared.power_mw
        room = np.where(fleet.rules.reserve_is_up, -1.0, 1.0)[:, None] * fleet.eligible
        totals[system.reserve_total] += room @ (cleared.asked_mw[: len(given_mw)] - priced.power_mw)
        if system.tallies.matrices:
            after, before = (system.tangents.amounts(priced.on, mw) for mw in (given_mw, priced.power_mw))
            system.tallies.add_shares(totals, system.tallies.shares(system.tallies.of_amounts(after - before, None)))
        return totals

    def _move_other_multipliers(self, base: Rows, shortfalls: Floats, terms: Terms) -> None:
        """A reserve's never jumps down, since every period must have its reserve in the same round."""
        system, balance = self.system, base.of(Kind.BALANCE)
        shortfalls, before = shortfalls[: len(base)], self.multipliers[: len(base)]
        way = 1.0 * (shortfalls > SLIGHT_MW) - ((shortfalls < -SLIGHT_MW) & (before > 0) & ~base.of(Kind.RESERVE))
        least = self._tuning.jump * system.typical_price * base.scale
        self.jumps = way * np.clip(self._tuning.jump_growth * self.jumps * way, least, base.elastic_price)
        change = base.admissible(before + self._steps(base, terms) * shortfalls + self.jumps) - before
        # The paper prices reserve on capacity, and so leaves the outputs alone. Here power's price must rise with it.
        up = self._up_reserves(base)
        change[balance] = np.bincount(base.period[up], change[up], system.periods)[base.period[balance]]
        self.multipliers[: len(base)] += change

    def _release(self, rows: Rows, shortfalls: Floats, loss: Floats, room_mw: Floats, size_mw: Floats) -> None:
        """Each period stops wanting its dearest running units, as far as the others have room."""
        spare_mw, up, periods = room_mw.sum(axis=0), self._up_reserves(rows), np.arange(self.system.periods)
        np.minimum.at(spare_mw, rows.period[up], -shortfalls[up])
        may_go = self.wanted & (size_mw > 0) & ~self.system.fleet.must_on
        for g in np.argsort(-loss, axis=0, kind="stable"):
            goes = may_go[g, periods] & (size_mw[g, periods] < spare_mw)
            self.wanted[g[goes], periods[goes]] = False
            spare_mw -= goes * size_mw[g, periods]

    def _up_reserves(self, rows: Rows) -> Ints:
        reserves = np.flatnonzero(rows.of(Kind.RESERVE))
        return np.asarray(reserves[self.system.fleet.rules.reserve_is_up[rows.item[reserves]]])

    def _steps(self, rows: Rows, terms: Terms) -> Floats:
        """Each family's step follows from how far its total moves for each unit of its multiplier."""
        system, give_mw, response = self.system, terms.give_mw, np.zeros(self.system.total_count)
        response[system.power_total] = (system.terminal_units @ give_mw)[:, None] / system.hours
        response[system.reserve_total] = (system.fleet.eligible @ give_mw)[:, None] / system.hours
        moved_mwh = np.broadcast_to(give_mw[:, None] * system.hours, (len(system.tangents.slope), *system.fleet.shape))
        system.tallies.add_shares(response, system.tallies.shares(system.tallies.of_amounts(moved_mwh, None)))
        moves = rows.weights_on(response != 0).power(2) @ response / np.where(rows.of(Kind.CAP), rows.scale**2, 1.0)
        steps = self._tuning.other_step / np.maximum(moves, 0.02 * give_mw.sum() + 1e-9)
        return np.asarray(np.where(rows.of(Kind.BALANCE), terms.penalty * rows.scale, steps))
