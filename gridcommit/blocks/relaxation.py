"""The blocks as a Lagrangian relaxation of the whole horizon, in the manner of a temporal decomposition.

Any schedule of the whole, cut at the joins, is a schedule of each block, and the blocks' costs for it with `constant`
come to no more than its own. So the blocks' bounds and `constant` add up to a bound for the whole:

- A limit on a total over several blocks becomes a price on each tonne, MMBTU or MWh.
- A block buys its stores' first levels from the block before, at one price for both.
- A block's units begin free, and their first start counts its time off from the join. A start at the join costs at
  least `p` and a stop at least `-p`, so the block after pays `p` if the unit is on, and the block before earns it.
"""

from typing import Any

import numpy as np

from gridcommit.arrays import Floats
from gridcommit.blocks.horizon import Horizon, bounds_of
from gridcommit.blocks.pieces import Piece
from gridcommit.blocks.prices import Key, Prices
from gridcommit.case import Case, EmissionCap, EmissionPrice, EnergyBudget, FuelLimit, Series, ThermalUnit
from gridcommit.case.slices import AMOUNTS
from gridcommit.case.values import heat_price_per_mmbtu, span
from gridcommit.model.switches import start_cost_and_heat
from gridcommit.windows.coarse import as_series
from gridcommit.windows.spans import Window
from gridcommit.windows.state import State

FREE = {"initial_h": None, "initial_mw": None, "initial_reserve_mw": 0.0, "initial_min_mw": None}


class Relaxation:
    def __init__(self, horizon: Horizon, prices: Prices) -> None:
        self.horizon, self.prices = horizon, prices
        self.constant = 0.0
        for name, price in prices.of_limits().items():
            least, most, _ = bounds_of(horizon.crossing[name])
            self.constant -= price * (most if price > 0 else least) if price else 0.0
        self.on_prices: dict[Key, float] = {}
        priced = with_limits_priced(horizon.case, prices.of_limits())
        for unit in priced.thermal_units:
            start_costs = least_start_cost(priced, unit)
            for join in horizon.joins:
                key, start_cost = Key("unit", unit.name, join), float(start_costs[horizon.blocks[join].start])
                self.on_prices[key] = price = -unit.stop_cost + prices.values[key] * (start_cost + unit.stop_cost)
                # Only where a start and a stop together earn money.
                self.constant += min(0.0, start_cost - price, unit.stop_cost + price)

    def block(self, index: int, gap: float, levels_mwh: dict[str, Floats] | None = None) -> Piece:
        """With `levels_mwh`, these stores are held to them at the joins. It is then no relaxation."""
        horizon, block, levels_mwh = self.horizon, self.horizon.blocks[index], levels_mwh or {}
        shares, is_first, is_last = horizon.shares, index == 0, index == len(horizon.blocks) - 1
        initial: dict[str, dict[str, float | None]] = {}
        window = Window(block.start, block.stop, block.stop, is_extended=False)
        targets = shares.needed(State({}, {}), window)
        ends: dict[str, dict[str, float]] = {store.name: {} for store in horizon.case.storage}
        if not is_first:
            initial = {unit.name: FREE for unit in horizon.case.thermal_units}
            for name, own in ends.items():
                if name in levels_mwh:
                    initial[name] = {"initial_mwh": max(float(levels_mwh[name][block.start - 1]), 0.0)}
                    continue
                least, most = (edge[block.start - 1] for edge in shares.corridors[name])
                initial[name] = {"initial_mwh": 0.0}
                own.update(first_min_mwh=min(least, most), first_max_mwh=most)
                own.update(first_per_mwh=self.prices.values[Key("store", name, index)])
        for name, own in () if is_last else ends.items():
            if name in levels_mwh:
                level = float(levels_mwh[name][block.stop - 1])
                targets[name, "final_min_mwh"] = targets[name, "final_max_mwh"] = level
            else:
                own.update(last_per_mwh=self.prices.values[Key("store", name, index + 1)])
        case = with_limits_priced(shares.window_case(State(initial, {}), window, targets), self.prices.of_limits())
        units = tuple(self._with_joins_priced(unit, index) for unit in case.thermal_units)
        case = case.model_copy(update={"thermal_units": units})
        return Piece(case=case, gap=gap, has_open_units=not is_first, open_stores=ends)

    def overlap(self, span: range, gap: float) -> Piece:
        """Some hours around a join, only to learn their prices. Its stores begin and end at the join's price."""
        horizon = self.horizon
        join = next(join for join in horizon.joins if horizon.blocks[join].start > span.start)
        initial: dict[str, Any] = {unit.name: FREE for unit in horizon.case.thermal_units}
        ends = {}
        for name, (least, most) in horizon.shares.corridors.items():
            price, t = self.prices.values[Key("store", name, join)], max(span.start - 1, 0)
            initial[name] = {"initial_mwh": 0.0}
            ends[name] = {"first_min_mwh": min(least[t], most[t]), "first_max_mwh": most[t]}
            ends[name] |= {"first_per_mwh": price, "last_per_mwh": price}
        state, window = State(initial, {}), Window(span.start, span.stop, span.stop, is_extended=False)
        case = horizon.shares.window_case(state, window, horizon.shares.pro_rata(window))
        return Piece(case=with_limits_priced(case, self.prices.of_limits()), gap=gap, open_stores=ends)

    def _with_joins_priced(self, unit: ThermalUnit, index: int) -> ThermalUnit:
        block = self.horizon.blocks[index]
        paid = np.zeros(len(block))
        paid[0] += self.on_prices.get(Key("unit", unit.name, index), 0.0)
        paid[-1] -= self.on_prices.get(Key("unit", unit.name, index + 1), 0.0)
        constant = _plus(unit.cost_per_h.constant, paid / self.horizon.shares.hours[block.start : block.stop])
        return unit.model_copy(update={"cost_per_h": unit.cost_per_h.model_copy(update={"constant": constant})})


def least_start_cost(case: Case, unit: ThermalUnit) -> Floats:
    """By period, the least that a start costs."""
    cost, heat_mmbtu = start_cost_and_heat(unit, np.zeros(1))
    return np.asarray(cost + heat_mmbtu * heat_price_per_mmbtu(case, unit))


def with_limits_priced(case: Case, prices: dict[str, float]) -> Case:
    """Without these limits, and with what they count paid for instead."""
    for kind in AMOUNTS:
        limits = getattr(case, kind)
        case = case.model_copy(update={kind: tuple(limit for limit in limits if limit.name not in prices)})
        for limit in limits:
            if price := prices.get(limit.name):
                case = (_energy_priced if isinstance(limit, EnergyBudget) else _burning_priced)(case, limit, price)
    return case


def _burning_priced(case: Case, limit: EmissionCap | FuelLimit, price: float) -> Case:
    fuels = case.fuels
    if isinstance(limit, EmissionCap):
        pollutant = limit.pollutant
    else:
        # The fuel counts as a pollutant of its own. No name of a user's has a control character.
        pollutant = f"{limit.name}\n"
        fuels = tuple(
            fuel.model_copy(update={"emission_t_per_mmbtu": {**fuel.emission_t_per_mmbtu, pollutant: 1.0}})
            if fuel.name == limit.fuel
            else fuel
            for fuel in fuels
        )
    scope = limit.model_dump(include={"name", "units", "first_period", "last_period"})
    priced = EmissionPrice(**scope, pollutant=pollutant, price_per_t=price)
    return case.model_copy(update={"fuels": fuels, "emission_prices": (*case.emission_prices, priced)})


def _energy_priced(case: Case, budget: EnergyBudget, price: float) -> Case:
    per_mwh = price * span(budget, case.time.periods)
    changes = {
        "thermal_units": lambda unit: {
            "cost_per_h": unit.cost_per_h.model_copy(update={"linear": _plus(unit.cost_per_h.linear, per_mwh)})
        },
        "profiled_units": lambda unit: {"cost_per_mwh": _plus(unit.cost_per_mwh, per_mwh)},
        "storage": lambda store: {
            "charge_cost_per_mwh": _plus(store.charge_cost_per_mwh, -per_mwh),
            "discharge_cost_per_mwh": _plus(store.discharge_cost_per_mwh, per_mwh),
        },
    }
    update = {
        kind: tuple(
            unit.model_copy(update=change(unit)) if budget.units is None or unit.name in budget.units else unit
            for unit in getattr(case, kind)
        )
        for kind, change in changes.items()
    }
    return case.model_copy(update=update)


def _plus(series: Series, values: Floats) -> Series:
    return as_series(series + values)
