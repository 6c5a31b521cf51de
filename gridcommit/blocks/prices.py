"""The multipliers on all that joins the blocks, and how they move toward those at which the blocks agree."""

import math
from dataclasses import dataclass, field
from typing import NamedTuple

import numpy as np

from gridcommit.blocks.horizon import Horizon, bounds_of, size_of
from gridcommit.case.values import fixed_status
from gridcommit.results.result import Result
from gridcommit.windows.outlook import PricedOutlook

# For a first step: doubling a limit's price is taken to cut its use by this share.
RESPONSE = 0.25
# A limit with no price yet is taken to be worth this share of the whole cost.
LEAST_WORTH = 0.05
STORE_STEP, UNIT_STEP = 0.3, 0.25
LONGEST_STEP = 3.0


class Key(NamedTuple):
    kind: str
    name: str
    join: int = 0


@dataclass(frozen=True)
class Prices:
    """Any values within their ranges give a true bound.

    - `limit`: money for each tonne, MMBTU or MWh. It is negative where a least total binds.
    - `store`: money for each MWh that is handed over at a join.
    - `unit`: where the price of being on at a join lies, from minus the stop cost (0) to the start cost (1).
    """

    values: dict[Key, float]
    tried: dict[Key, tuple[float, float]] = field(default_factory=dict)
    """The value before, and the excess at it."""

    def of_limits(self) -> dict[str, float]:
        return {key.name: value for key, value in self.values.items() if key.kind == "limit"}

    def moved(self, horizon: Horizon, excesses: dict[Key, float]) -> "Prices":
        """Each price rises where more is taken than there is: by a secant where two trials give one."""
        values, tried = dict(self.values), dict(self.tried)
        for key, excess in excesses.items():
            value = values[key]
            low, high, per_excess, most = _scale(horizon, key, value)
            before, excess_before = tried.get(key, (value, excess))
            if (value - before) * (excess - excess_before) < 0:
                per_excess = (before - value) / (excess - excess_before)
                most = LONGEST_STEP * abs(value - before)
            elif key.kind == "limit" and (value - before) * excess > 0:
                # A total can stay as it is until some unit is priced out, however far off that is.
                most = LONGEST_STEP * abs(value - before)
                per_excess = most / abs(excess)
            values[key] = float(np.clip(value + np.clip(per_excess * excess, -most, most), low, high))
            tried[key] = value, excess
        return Prices(values, tried)


def first_prices(horizon: Horizon, outlook: PricedOutlook | None) -> Prices:
    """The coarse pass's. A unit that is free at a join is priced halfway, where its two blocks most often agree."""
    values = {}
    for name in horizon.crossing:
        key = Key("limit", name)
        values[key] = float(np.clip(outlook.limit_prices[name] if outlook else 0.0, *_scale(horizon, key, 0.0)[:2]))
    for store in horizon.case.storage:
        # A cyclic store's last block hands its level to the first, at join 0.
        for join in range(0 if store.cyclic else 1, len(horizon.blocks)):
            worth = outlook.stored_per_mwh[store.name][horizon.blocks[join].start] if outlook else None
            values[Key("store", store.name, join)] = horizon.typical_per_mwh if worth is None else float(worth)
    for unit in horizon.case.thermal_units:
        on, off = fixed_status(unit, horizon.periods)
        for join in horizon.joins:
            t = horizon.blocks[join].start
            place = 1.0 if off[t - 1] and on[t] else 0.0 if on[t - 1] and off[t] else 0.5
            values[Key("unit", unit.name, join)] = place
    return Prices(values)


def worth_per_unit(horizon: Horizon, name: str, price: float) -> float:
    """The size of a limit's price, or of a likely one."""
    return abs(price) or LEAST_WORTH * horizon.rough_cost / size_of(horizon.shares.limits[name])


def _scale(horizon: Horizon, key: Key, value: float) -> tuple[float, float, float, float]:
    """A price's range, its first step for each unit of excess, and its longest first step."""
    if key.kind == "unit":
        return 0.0, 1.0, UNIT_STEP, UNIT_STEP
    if key.kind == "store":
        size_mwh = next(np.max(store.max_mwh) for store in horizon.case.storage if store.name == key.name)
        step = STORE_STEP * max(abs(value), horizon.typical_per_mwh)
        return -math.inf, math.inf, step / max(float(size_mwh), 1e-6), step
    limit, worth = horizon.crossing[key.name], worth_per_unit(horizon, key.name, value)
    least, most, penalty = bounds_of(limit)
    low, high = -penalty if math.isfinite(least) else 0.0, penalty if math.isfinite(most) else 0.0
    return low, high, worth / (RESPONSE * size_of(limit)), worth / 2


def limit_excesses(horizon: Horizon, prices: Prices, used: dict[str, float]) -> dict[Key, float]:
    excesses = {}
    for name, total in used.items():
        least, most, _ = bounds_of(horizon.crossing[name])
        price = prices.values[key := Key("limit", name)]
        excesses[key] = total - (most if price > 0 else least if price < 0 else min(max(total, least), most))
    return excesses


def join_excesses(horizon: Horizon, parts: list[Result], join: int) -> dict[Key, float]:
    """What the block after a join begins with, less what the one before leaves."""
    before, after, t = parts[join - 1].units, parts[join].units, horizon.blocks[join].start
    excesses = {
        Key("unit", unit.name, join): float(after[unit.name].on[0] - before[unit.name].on[-1])
        for unit in horizon.case.thermal_units
    }
    for store in horizon.case.storage:
        plan, left = after[store.name], before[store.name].level
        assert left and plan.level and plan.charge and plan.discharge
        into, out_of, inflow_mw, loss = (
            value[t] if isinstance(value, tuple) else value
            for value in (store.charge_efficiency, store.discharge_efficiency, store.inflow_mw, store.loss_per_h)
        )
        hours = float(horizon.shares.hours[t])
        added_mwh = hours * (plan.charge[0] * into - plan.discharge[0] / out_of)
        inflow_used_mwh = plan.level[0] - added_mwh - left[-1] * (1 - loss) ** hours
        excesses[Key("store", store.name, join)] = inflow_used_mwh - min(max(inflow_used_mwh, 0.0), hours * inflow_mw)
    return excesses
