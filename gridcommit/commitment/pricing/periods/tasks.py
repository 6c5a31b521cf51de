"""The periods' task: clear each one's market, finding its lines as they are broken.

It proposes the multipliers of balance and lines, with every other row held at its price. Ramps, starts and stores are
left out, so the proposal must be priced before it is believed. But on a congested grid it finds in one round the lines
and the prices that would take the bundle method dozens.
"""

from collections import defaultdict
from dataclasses import dataclass

import numpy as np

from gridcommit.arrays import Floats, Ints
from gridcommit.case import Case
from gridcommit.commitment.formulation.screening import worst_lines
from gridcommit.commitment.pricing.lagrangian import Pricing
from gridcommit.commitment.pricing.offer import make_offer
from gridcommit.commitment.pricing.periods.market import Market
from gridcommit.commitment.pricing.periods.supply import Supply, supply_curves
from gridcommit.commitment.pricing.unit_dp.records import Offer
from gridcommit.commitment.workspace import Workspace
from gridcommit.context import Arrays, Batch, kernel
from gridcommit.model.linking import Linking
from gridcommit.model.resources import resources_alone
from gridcommit.model.rows import Kind, Rows
from gridcommit.model.system import System


@dataclass(frozen=True, kw_only=True)
class Proposal:
    lines: Ints
    """The keys of those that bind, or nearly."""
    line_multipliers: Floats
    balance_multipliers: Floats
    """By island and period."""

    def multipliers(self, rows: Rows, others: Floats) -> Floats:
        """For rows that hold its lines. Those of other kinds keep their multipliers."""
        multipliers = rows.padded(others)
        keys = np.column_stack([np.full(len(self.lines), Kind.LINE), self.lines])
        multipliers[rows.of(Kind.LINE)] = rows.spread(keys, self.line_multipliers)[rows.of(Kind.LINE)]
        multipliers[rows.of(Kind.BALANCE)] = self.balance_multipliers.ravel()
        return multipliers


def propose(pricing: Pricing, rows: Rows, multipliers: Floats) -> Proposal:
    system, multipliers = pricing.system, rows.padded(multipliers)
    held = rows.prices(multipliers * ~(rows.of(Kind.BALANCE) | rows.of(Kind.LINE)))[system.power_total]
    shared = {"prices": pricing.prices(rows, multipliers), "lines": rows.monitored()}
    found = pricing.work.map(price_periods, system.periods, shared, {"held": held.T} if held.any() else None)
    return Proposal(lines=found["lines"], line_multipliers=found["multipliers"], balance_multipliers=found["balance"].T)


@kernel("periods", piece_ms=3.0)
def price_periods(case: Case, batch: Batch) -> Arrays:
    work = Workspace.of_task(case, batch)
    system, periods = work.system, batch.pieces
    offer = make_offer(system, batch.shared["prices"])
    if system.fleet.plants:
        offer = _largest_configurations(system, offer)
    held = batch.own.get("held", np.zeros((len(periods), len(system.power_total))))
    markets = [_market(work, offer, period, prices) for period, prices in zip(periods, held, strict=True)]
    return clear_markets(work, batch, markets)


def _largest_configurations(system: System, offer: Offer) -> Offer:
    """A market cannot keep configurations apart, so each plant offers one."""
    must_off, size_mw = offer.must_off.copy(), np.where(offer.must_off, -np.inf, system.fleet.rules.max_mw)
    for plant in system.fleet.plants:
        must_off[plant.rows] |= np.arange(len(plant.rows))[:, None] != size_mw[plant.rows].argmax(axis=0)
    return offer._replace(must_off=must_off)


def clear_markets(work: Workspace, batch: Batch, markets: list[Market]) -> Arrays:
    """One for each of the batch's periods, beginning with the `lines` in its message."""
    system, linking, periods = work.system, work.linking, batch.pieces
    lines = [np.zeros((0, 4), dtype=int)] * len(periods)
    sizes_mw = [np.zeros(0)] * len(periods)
    new = batch.shared["lines"][np.isin(batch.shared["lines"][:, 2], periods)]
    open_periods = np.arange(len(periods))
    for _ in range(work.parameters.lines.most_screenings):
        rows = linking.lines(new)
        for k in open_periods:
            own = np.flatnonzero(rows.period == periods[k])
            weights = rows.factors.by_terminal[rows.entry[own]] * rows.sign[own, None]
            markets[k].add_rows(weights, rows.rhs[own], np.zeros(len(own)), rows.elastic_price[own], rows.item[own])
            markets[k].clear()
            lines[k] = np.vstack([lines[k], new[own]])
            sizes_mw[k] = np.append(sizes_mw[k], rows.size_mw[own])
        new = _broken(work, periods[open_periods], [(markets[k], lines[k]) for k in open_periods])
        if not len(open_periods := np.searchsorted(periods, np.unique(new[:, 2]))) or batch.clock.expired():
            break

    islands, parts = len(system.grid.references), defaultdict(list)
    for market, keys, size_mw in zip(markets, lines, sizes_mw, strict=True):
        multipliers, shortfalls = market.multipliers[islands:], market.shortfalls[islands:]
        worst_mw = ((keys[:, :1] == keys[:, 0]) * shortfalls).max(axis=1, initial=0.0)
        near = (multipliers > 0) | (worst_mw - shortfalls < work.parameters.bundle.idle_share * size_mw)
        parts["lines"].append(keys[near])
        parts["multipliers"].append(multipliers[near])
        parts["balance"].append(market.multipliers[None, :islands])
    return {name: np.concatenate(arrays) for name, arrays in parts.items()}


def _broken(work: Workspace, periods: Ints, cleared: list[tuple[Market, Ints]]) -> Ints:
    """The lines that these periods' markets break and lack."""
    system, islands = work.system, len(work.system.grid.references)
    power_mw = np.column_stack([market.power_mw for market, _ in cleared])
    known = np.vstack([keys for _, keys in cleared])
    paid = known[:, 2], known[:, 0], np.concatenate([market.shortfalls[islands:] for market, _ in cleared])
    injection_mw = system.terminal_buses.T @ power_mw - system.demand_mw[:, periods]
    broken = worst_lines(work, injection_mw, system.lost_terminals @ power_mw, periods, paid)
    seen = set(map(tuple, known.tolist()))
    return broken[[tuple(line) not in seen for line in broken.tolist()]]


def _market(work: Workspace, offer: Offer, period: int, held: Floats) -> Market:
    system = work.system
    units = supply_curves(system.fleet.rules, offer, period)
    units = units._replace(slope=units.slope + offer.power_price[offer.terminal, period, None])
    return open_market(work, period, units, system.unit_terminal, held)


def open_market(work: Workspace, period: int, supply: Supply, terminals: Ints, held: Floats) -> Market:
    """Its first pieces are those of this supply that have a width, with their whole costs as slopes."""
    others = work.case.derived(_OtherSupply, work.least_violation)
    seller, piece = np.nonzero(supply.width_mw > 0)
    own = slice(others.first[period], others.first[period + 1])
    terminal = np.append(terminals[seller], others.terminal[own])
    cost = np.append(supply.slope[seller, piece], others.cost[own])
    width_mw = np.append(supply.width_mw[seller, piece], others.width_mw[own])
    least_mw = others.least_mw[:, period] + np.bincount(terminals, supply.least_mw, len(held))
    market = Market(terminal, cost - held[terminal], width_mw, least_mw)
    base = work.linking.base
    balance = np.flatnonzero(base.of(Kind.BALANCE) & (base.period == period))
    most = base.elastic_price[balance]
    market.add_rows(others.in_balance, base.rhs[balance], -most, most, -1 - np.arange(len(balance)))
    return market


class _OtherSupply:
    """The columns of all resources but units and stores, as pieces of supply in the order of their periods."""

    def __init__(self, case: Case, least_violation: bool) -> None:
        linking = case.derived(Linking, least_violation)
        _, program, totals = resources_alone(linking)
        system, entries = linking.system, totals.tocoo()
        is_plain = ~np.isin(entries.col, program.matrix.indices) & (entries.row <= system.power_total.size)
        total, column, sign = entries.row[is_plain], entries.col[is_plain], entries.data[is_plain]
        least_mw = np.minimum(sign * program.lower[column], sign * program.upper[column])
        self.least_mw = np.bincount(total, least_mw, system.total_count)[system.power_total]
        terminal, period = np.divmod(total.astype(int) - 1, system.periods)
        order = np.argsort(period, kind="stable")
        self.first = np.searchsorted(period[order], np.arange(system.periods + 1))
        self.terminal = terminal[order]
        self.cost = (sign * program.cost[column])[order]
        self.width_mw = (program.upper - program.lower)[column][order]
        islands = system.grid.island[:, None] == np.arange(len(system.grid.references))
        self.in_balance = np.ascontiguousarray((system.terminal_buses @ (islands * 1.0)).T)
