"""The whole problem as arrays, prepared once for each case."""

from collections import defaultdict
from functools import cached_property
from typing import Any

import numpy as np
from scipy import sparse

from gridcommit.arrays import Flags, Floats, Ints
from gridcommit.case import Case
from gridcommit.case.features import has_losses_or_tolls
from gridcommit.case.values import by_period, stacked
from gridcommit.highs.builder import ABSENT
from gridcommit.model.curves import COST, Curves, Segments
from gridcommit.model.fleet import Fleet
from gridcommit.model.sums import sums_of
from gridcommit.model.tallies import Tallies
from gridcommit.model.trajectories import Trajectories
from gridcommit.network.dc import DcGrid
from gridcommit.network.dc_unit_losses import lost_units

# Money is rescaled so that a typical price is near this, whatever the currency: HiGHS's tolerances are absolute.
TYPICAL_PRICE = 32.0

# A typical price is at most this multiple of the usual marginal one, or of the cheapest tenth of the units'.
MOST_PRICE_SPREAD = 1e4


class System:
    """Get it by `case.derived(System, least_violation)`.

    The linking rows see only *totals*: power by terminal and period, reserve by product and period, and
    the tallies of the sums. A terminal is a DC link, or all that shares a bus and its weights in the sums, and so a
    price. Where there are lines, cuts tell units apart: each is a terminal of its own, and its state is a total too.

    With `least_violation`, nothing costs money and the aim is to break the hard limits as little as possible.
    """

    def __init__(self, case: Case, least_violation: bool) -> None:
        self.case, self.least_violation = case, least_violation
        self.fleet = fleet = Fleet(case)
        self.sums = sums_of(case)
        self.curves = Curves(case, fleet, (one.measure for one in self.sums if one.measure))
        self.grid = grid = case.derived(DcGrid)
        self.has_lines = grid.has_limits
        self.periods, self.hours = case.time.periods, fleet.hours
        in_fleet = {unit.name for unit in fleet.units}
        self.profiled = [unit for unit in case.profiled_units if unit.name not in in_fleet]
        self.links = case.network.dc_links if case.network else ()
        has_trajectories = any(unit.starting_mw or unit.stopping_mw for unit in fleet.units)
        self.trajectories = Trajectories(fleet) if has_trajectories else None

        self.demand_mw = np.zeros((len(grid.bus_names), self.periods))
        at_bus = [grid.bus_index[load.bus] for load in case.loads]
        np.add.at(self.demand_mw, np.array(at_bus, dtype=int), stacked((load.mw for load in case.loads), self.periods))
        if case.network:
            self.demand_mw += np.array([bus.shunt_mw for bus in case.network.buses])[:, None]

        self._place_terminals()
        terminals, products = self.terminal_buses.shape[0], len(fleet.products)
        # Totals are numbered from 1, like the builder's rows.
        self.power_total = 1 + np.arange(terminals * self.periods).reshape(terminals, self.periods)
        self.reserve_total = 1 + self.power_total.size + np.arange(products * self.periods).reshape(-1, self.periods)
        counted = 1 + self.power_total.size + self.reserve_total.size
        raised = {one.raises for one in self.sums}
        is_raised = np.array([product.name in raised for product in fleet.products], dtype=bool)
        self.excess_total = np.full(self.reserve_total.shape, ABSENT)
        """By product and period: how far the largest unit raises the requirement."""
        self.excess_total[is_raised] = counted + np.arange(is_raised.sum() * self.periods).reshape(-1, self.periods)
        self.tallies = Tallies(case, fleet, self.curves, self.sums, counted + int(is_raised.sum()) * self.periods)
        counted += int(is_raised.sum()) * self.periods + len(self.tallies.totals)
        self.state_total = counted + np.arange(fleet.must_on.size * self.has_lines).reshape(
            fleet.shape[0], self.periods * self.has_lines
        )
        """By unit and period, or by unit and nothing."""
        self.total_count = counted + self.state_total.size
        shed_prices = (np.max(load.shed_price_per_mwh) for load in case.loads if load.shed_price_per_mwh)
        self.dearest_shed_price = float(max(shed_prices, default=0.0))
        self.merit_prices = self._merit_prices()
        typical = self._price_scale()
        self.money = 2.0 ** round(np.log2(typical / TYPICAL_PRICE)) if typical > 0 else 1.0
        """What one unit of the objective is worth."""
        self.cost_weight = 0.0 if least_violation else 1 / self.money
        self.typical_price = 1.0 if least_violation else typical / self.money or TYPICAL_PRICE

    def _place_terminals(self) -> None:
        case, grid = self.case, self.grid
        weights: dict[str, tuple[tuple[int, float], ...]] = defaultdict(tuple)
        for s, one in enumerate(self.sums):
            for name, weight in one.output.items():
                weights[name] += ((s, weight),)
        lost = lost_units(case)
        self.place_of = {
            unit.name: (grid.bus_index[unit.bus], weights[unit.name], lost.get(unit.name)) for unit in case.resources()
        }
        """Units in the same place have the same price."""

        # The first terminals are the buses themselves, and the last the links.
        keys: dict[tuple[Any, ...], int] = {(bus, (), None, None): bus for bus in range(len(grid.bus_names))}
        row_of = {unit.name: g for g, unit in enumerate(self.fleet.records) if self.has_lines}
        self.terminal_of = {
            name: keys.setdefault((*place, row_of.get(name)), len(keys)) for name, place in self.place_of.items()
        }
        own = ((*self.place_of[unit.name], g if self.has_lines else None) for g, unit in enumerate(self.fleet.units))
        self.unit_terminal = np.array([keys.setdefault(key, len(keys)) for key in own], dtype=int)
        self.terminals_with_units, self.unit_price_row = np.unique(self.unit_terminal, return_inverse=True)

        self.is_directed = np.array([has_losses_or_tolls(link) for link in self.links], dtype=bool)
        """Such a link has a second terminal, for its negative flow."""
        self.link_terminal: Ints = len(keys) + np.arange(len(self.links))
        self.reverse_terminal = self.link_terminal.copy()
        self.reverse_terminal[self.is_directed] = len(keys) + len(self.links) + np.arange(self.is_directed.sum())
        count = len(keys) + len(self.links) + int(self.is_directed.sum())
        shares = [(n, key[0], 1.0) for n, key in enumerate(keys)]
        for link, there, back in zip(
            self.links, self.link_terminal.tolist(), self.reverse_terminal.tolist(), strict=True
        ):
            for n, arrives in {back: 1 / (1 - link.reverse_loss_share), there: 1 - link.loss_share}.items():
                shares += [(n, grid.bus_index[link.from_bus], -1.0), (n, grid.bus_index[link.to_bus], arrives)]
        self.terminal_buses = _matrix(shares, count, len(grid.bus_names))
        """Terminal by bus: where a MW at the terminal is injected."""
        counted = [(s, n, weight) for n, key in enumerate(keys) for s, weight in key[1]]
        self.output_weights = _matrix(counted, len(self.sums), count)
        """Sum by terminal."""
        self.lost_terminals = _matrix(
            [(key[2], n, 1.0) for n, key in enumerate(keys) if key[2] is not None], len(lost), count
        )
        """By unit whose loss is a contingency, and terminal."""
        units = len(self.unit_terminal)
        self.terminal_units = sparse.csr_array(
            (np.ones(units), (self.unit_terminal, np.arange(units))), shape=(self.terminal_buses.shape[0], units)
        )

    def _merit_prices(self) -> Floats:
        """By period, the full-load cost per MWh of the last unit needed, or of the first where none is."""
        max_mw = self.fleet.rules.max_mw
        capacity_mw = np.vstack(
            [max_mw * ~self.fleet.must_off, stacked((u.max_mw for u in self.profiled), self.periods)]
        )
        price = np.vstack(
            [
                self.most_rates[COST] / np.where(max_mw > 0, max_mw, np.inf),
                stacked((unit.cost_per_mwh for unit in self.profiled), self.periods),
            ]
        )
        if not len(price):
            return np.zeros(self.periods)
        order = np.argsort(price, axis=0, kind="stable")
        price, capacity_mw = np.take_along_axis(price, order, 0), np.take_along_axis(capacity_mw, order, 0)
        # A free unit says nothing about the scale of prices.
        spare = (np.cumsum(capacity_mw, axis=0) >= self.demand_mw.sum(axis=0)) & (price != 0)
        last = np.where(spare.any(axis=0), spare.argmax(axis=0), len(price) - 1)
        prices: Floats = price[last, np.arange(self.periods)]
        return prices

    def _price_scale(self) -> float:
        """A typical cost per MWh, in the case's own money."""
        max_mw = self.fleet.rules.max_mw
        size_mw, cost = np.abs(max_mw).sum(axis=1), np.abs(self.most_rates[COST]).sum(axis=1)
        # Nearly free units at the margin must not make the price of everything else look astronomical.
        typical = max(np.mean(np.abs(self.merit_prices)), 0.02 * cost.sum() / max(size_mw.sum(), 1.0))
        # Nor may units that are priced never to run make every real cost look like round-off.
        if (priced := (size_mw > 0) & (cost > 0)).any():
            median = np.sort(np.abs(self.merit_prices))[(self.periods - 1) // 2]
            marginal = min(median, self.dearest_shed_price or np.inf)
            cheap = np.sort(cost[priced] / size_mw[priced])[priced.sum() // 10]
            typical = min(typical, MOST_PRICE_SPREAD * max(marginal, cheap))
        return float(typical)

    def periods_in(self, hours: float) -> int:
        """About how many periods last this long."""
        return max(round(hours / float(self.hours.mean())), 1)

    def injections_mw(self, totals: Floats, periods: Ints | slice = slice(None)) -> Floats:
        """By bus and period, net of demand."""
        return np.asarray(self.terminal_buses.T @ totals[self.power_total[:, periods]] - self.demand_mw[:, periods])

    @cached_property
    def reserve_is_needed(self) -> Flags:
        """By product and period: whether holding it could help."""
        case, products = self.case, self.fleet.products
        number = {product.name: k for k, product in enumerate(products)}
        needed = np.zeros(self.reserve_total.shape, dtype=bool)
        for product in products:
            needed[[number[name] for name in case.counted_toward(product)]] |= (
                by_period(product.requirement_mw, self.periods) > 0
            )
        for one in self.sums:
            needed[[number[name] for name in one.reserves]] |= one.covered
        return needed

    @cached_property
    def most_rates(self) -> Floats:
        """By measure, unit and period: per hour, at full output."""
        return self.curves.rates(self.fleet.rules.max_mw)

    @cached_property
    def tangents(self) -> Segments:
        return self.curves.segments(tangents=True)

    @cached_property
    def weighted_costs(self) -> tuple[Floats, Floats, Floats]:
        """In the objective's money: the tangents' slopes, their costs at minimum, and a start's cost per MMBTU."""
        weight, tangents = self.cost_weight, self.tangents
        return (
            weight * tangents.slope[COST],
            weight * tangents.at_minimum[COST],
            weight * self.curves.per_start_mmbtu[COST],
        )

    @cached_property
    def chords(self) -> Segments:
        return self.curves.segments(tangents=False) if self.curves.curved.any() else self.tangents

    def chords_through(self, touch_mw: Floats | None) -> Segments:
        return self.chords if touch_mw is None else self.curves.segments(tangents=False, touch_mw=touch_mw)


def _matrix(entries: list[tuple[int, int, float]], rows: int, columns: int) -> sparse.csr_array:
    row, column, value = np.array(entries).reshape(-1, 3).T
    return sparse.csr_array((value, (row.astype(int), column.astype(int))), shape=(rows, columns))
