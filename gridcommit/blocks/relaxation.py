"""The blocks as a Lagrangian relaxation of the whole horizon, in the manner of a temporal decomposition.

Any schedule of the whole, cut at the joins, is a schedule of each block, and the blocks' costs for it with `constant`
come to no more than its own. So the blocks' bounds and `constant` add up to a bound for the whole:

- A limit on a total over several blocks becomes a price on each tonne, MMBTU or MWh.
- A block buys its stores' first levels from the block before, at one price for both.
- A block's units begin free, and their first start counts its time off from the join. A start at the join costs at
  least `p` and a stop at least `-p`, so the block after pays `p` if the unit is on, and the block before earns it.
"""

import math
from typing import Any, cast

import numpy as np

from gridcommit.arrays import Floats
from gridcommit.blocks.horizon import Horizon, bounds_of, least_heat_price
from gridcommit.blocks.pieces import Piece
from gridcommit.blocks.prices import Key, Prices
from gridcommit.case import (
    Case,
    EmissionCap,
    EmissionPrice,
    EnergyBudget,
    FuelLimit,
    Series,
    SpanLimit,
    Storage,
    ThermalUnit,
)
from gridcommit.case.active import RESOURCES
from gridcommit.case.values import span
from gridcommit.model.switches import start_cost_and_heat
from gridcommit.windows.carrying import free
from gridcommit.windows.coarse import as_series
from gridcommit.windows.shares import LIMITS
from gridcommit.windows.spans import Window
from gridcommit.windows.state import State

LOOSEST_GAP = 0.99
# A block's own prices stand in for these.
AT_A_JOIN: dict[str, Any] = {"cyclic": False, "final_value_per_mwh": 0.0}


class Relaxation:
    def __init__(self, horizon: Horizon, prices: Prices) -> None:
        self.horizon, self.prices = horizon, prices
        stores = [store for store in horizon.case.storage if not store.cyclic]
        self.constant = math.fsum(store.final_value_per_mwh * store.initial_mwh for store in stores)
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
        window, count = Window(block.start, block.stop, block.stop, is_extended=False), len(horizon.blocks)
        targets = horizon.shares.needed(State({}, {}), window)
        initial = {unit.name: free(unit) for unit in horizon.case.thermal_units if index}
        ends: dict[str, dict[str, float]] = {}
        for store in horizon.case.storage:
            name, own = store.name, ends.setdefault(store.name, {})
            initial[name] = {**AT_A_JOIN, "initial_mw": None} if index else dict(AT_A_JOIN)
            if (index or store.cyclic) and name in levels_mwh:
                initial[name]["initial_mwh"] = max(float(levels_mwh[name][block.start - 1]), 0.0)
            elif index or store.cyclic:
                initial[name]["initial_mwh"] = 0.0
                own |= self._bought(name, block.start, index)
            if index == count - 1 and not store.cyclic:
                own["last_per_mwh"] = store.final_value_per_mwh
            elif name in levels_mwh:
                level = float(levels_mwh[name][block.stop - 1])
                targets[name, "final_min_mwh"] = targets[name, "final_max_mwh"] = level
            else:
                own["last_per_mwh"] = self.prices.values[Key("store", name, (index + 1) % count)]
        case = horizon.shares.window_case(State(initial, {}), window, targets)
        case = with_limits_priced(case, self.prices.of_limits())
        units = tuple(self._with_joins_priced(unit, index) for unit in case.thermal_units)
        case = case.model_copy(update={"thermal_units": units})
        gap = min(gap * float(horizon.gap_factors[index]), LOOSEST_GAP)
        return Piece(case=case, gap=gap, has_open_units=index > 0, open_stores=ends)

    def _bought(self, store: str, first: int, join: int) -> dict[str, float]:
        """The level before a period: any from which the store can keep its later limits."""
        least, most = (edge[first - 1] for edge in self.horizon.shares.corridors[store])
        price = self.prices.values[Key("store", store, join)]
        return {"first_min_mwh": min(least, most), "first_max_mwh": most, "first_per_mwh": price}

    def overlap(self, span: range, gap: float) -> Piece:
        """Some hours around a join, only to learn their prices. Its stores begin and end at the join's price."""
        horizon = self.horizon
        join = next(join for join in horizon.joins if horizon.blocks[join].start > span.start)
        initial = {unit.name: free(unit) for unit in horizon.case.thermal_units}
        ends = {store.name: self._bought(store.name, max(span.start, 1), join) for store in horizon.case.storage}
        for name, own in ends.items():
            initial[name] = {**AT_A_JOIN, "initial_mwh": 0.0, "initial_mw": None}
            own["last_per_mwh"] = own["first_per_mwh"]
        state, window = State(initial, {}), Window(span.start, span.stop, span.stop, is_extended=False)
        case = horizon.shares.window_case(state, window, horizon.shares.pro_rata(window))
        return Piece(case=with_limits_priced(case, self.prices.of_limits()), gap=gap, open_stores=ends)

    def _with_joins_priced(self, unit: ThermalUnit, index: int) -> ThermalUnit:
        block = self.horizon.blocks[index]
        paid = np.zeros(len(block))
        paid[0] += self.on_prices.get(Key("unit", unit.name, index), 0.0)
        paid[-1] -= self.on_prices.get(Key("unit", unit.name, index + 1), 0.0)
        return _dearer(unit, "constant", paid / self.horizon.shares.hours[block.start : block.stop])


def least_start_cost(case: Case, unit: ThermalUnit) -> Floats:
    """By period, the least that a start costs."""
    cost, heat_mmbtu = start_cost_and_heat(unit, np.zeros(1))
    return np.asarray(cost + heat_mmbtu * least_heat_price(case, unit))


def with_limits_priced(case: Case, prices: dict[str, float]) -> Case:
    """Without these limits, and with what they count paid for instead."""
    for kind in LIMITS:
        limits = getattr(case, kind)
        case = case.model_copy(update={kind: tuple(limit for limit in limits if limit.name not in prices)})
        for limit in limits:
            if price := prices.get(limit.name):
                case = (_sum_priced if isinstance(limit, EnergyBudget | SpanLimit) else _burning_priced)(
                    case, limit, price
                )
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


def _sum_priced(case: Case, limit: EnergyBudget | SpanLimit, price: float) -> Case:
    prices = price * span(limit, case.time.periods)
    if isinstance(limit, SpanLimit):
        output, on = limit.output, limit.on
    else:
        output, on = dict.fromkeys((u.name for u in case.resources()) if limit.units is None else limit.units, 1.0), {}

    def priced(unit: Any) -> Any:
        per_mwh = prices * output.get(unit.name, 0.0)
        if isinstance(unit, ThermalUnit):
            return _dearer(_dearer(unit, "linear", per_mwh), "constant", prices * on.get(unit.name, 0.0))
        signs = {"charge_cost_per_mwh": -1, "discharge_cost_per_mwh": 1}
        signs = signs if isinstance(unit, Storage) else {"cost_per_mwh": 1}
        return unit.model_copy(update={f: _plus(getattr(unit, f), sign * per_mwh) for f, sign in signs.items()})

    return case.model_copy(update={kind: tuple(map(priced, getattr(case, kind))) for kind in RESOURCES})


def _dearer(unit: ThermalUnit, term: str, values: Floats) -> ThermalUnit:
    """With these added to a term of its running cost. A combined cycle's configurations hold that."""

    def changed(one: Any) -> Any:
        curve = one.cost_per_h.model_copy(update={term: _plus(getattr(one.cost_per_h, term), values)})
        return one.model_copy(update={"cost_per_h": curve})

    if unit.configurations:
        return unit.model_copy(update={"configurations": tuple(map(changed, unit.configurations))})
    return cast(ThermalUnit, changed(unit))


def _plus(series: Series, values: Floats) -> Series:
    return as_series(series + values)
