"""A dispatch as the common result."""

from dataclasses import dataclass
from typing import Any

import numpy as np

from gridcommit.arrays import Flags, Floats
from gridcommit.case import SYSTEM_BUS, Case
from gridcommit.dispatch.common.fleet import Fleet, shed_loads
from gridcommit.results.result import Result, UnitSchedule

ROUND_OFF_MW = 1e-9


@dataclass(frozen=True, kw_only=True)
class Dispatch:
    """By period and row, after the product where there is one."""

    on: Flags
    power_mw: Floats
    held_mw: Floats
    """The reserve that the rows can hold, which may be more than is needed."""
    prices: Floats
    reserve_prices: Floats
    cost: float
    bound: float


def schedule_of(
    case: Case, fleet: Fleet, on: Flags, power_mw: Floats, held_mw: Floats, *, itemised: bool = False
) -> dict[str, Any]:
    """The fields of a result that say what each row does. With `itemised`, even a lone up product is named."""
    held_mw = _only_what_is_needed(fleet, held_mw)
    up_mw = held_mw[[product.up for product in fleet.products]].sum(axis=0)
    itemised |= len(case.reserves) > 1 or any(not product.up for product in fleet.products)
    units = {
        unit.name: UnitSchedule.model_construct(
            on=on[:, row].astype(int).tolist() if row < len(case.thermal_units) else [],
            power=power_mw[:, row].tolist(),
            reserve=up_mw[:, row].tolist() if up_mw[:, row].any() else [0.0] * fleet.periods,
            reserves={
                product.record.name: mw[:, row].tolist()
                for product, mw in zip(fleet.products, held_mw, strict=True)
                if itemised and product.holders[row]
            },
        )
        for row, unit in enumerate(case.resources())
    }
    shed = zip(shed_loads(case), power_mw.T[fleet.shed], strict=True)
    served = zip(case.flexible_loads, 0.0 - power_mw.T[fleet.shed.stop :], strict=True)
    return {
        "units": units,
        "shed": {load.name: mw.tolist() for load, mw in shed if mw.max() > ROUND_OFF_MW},
        "served": {load.name: mw.tolist() for load, mw in served},
    }


def result_of(case: Case, fleet: Fleet, method: str, dispatch: Dispatch, *, chose_units: bool = False) -> Result:
    reserve_prices = {record.name: [0.0] * fleet.periods for record in case.reserves}
    reserve_prices.update(zip((p.record.name for p in fleet.products), map(tidy, dispatch.reserve_prices), strict=True))
    bound = dispatch.bound if dispatch.bound > -np.inf else None
    result = Result(
        status="feasible",
        method=method,
        total_cost=dispatch.cost,
        prices={SYSTEM_BUS: tidy(dispatch.prices)},
        reserve_prices=reserve_prices,
        losses=None if case.losses is None else fleet.losses.mw(dispatch.power_mw).tolist(),
        **schedule_of(case, fleet, dispatch.on, dispatch.power_mw, dispatch.held_mw),
    )
    if fleet.status.open.any() and not chose_units:
        result.notes.append(
            f"{method} does not commit units: the {int(fleet.status.open.any(axis=0).sum())} with no fixed status run "
            "wherever their minimum times allow, so no bound is claimed. Use --commitment or must_run to fix them."
        )
        result.details["bound_for_this_commitment"] = bound
    else:
        result.lower_bound = bound
    return result


def tidy(prices: Floats) -> list[float]:
    """Prices without the noise in their last digits."""
    return [float(f"{price:.9g}") + 0.0 if abs(price) > 1e-11 else 0.0 for price in prices]


def _only_what_is_needed(fleet: Fleet, held_mw: Floats) -> Floats:
    """Spare reserve is shed in proportion, so that none is paid for."""
    required_mw = np.array([product.required_mw for product in fleet.products]).reshape(-1, fleet.periods)
    held_mw = np.maximum(held_mw, 0.0)
    share = np.clip(required_mw / np.maximum(held_mw.sum(axis=2), 1e-12), 0.0, 1.0)
    scaled_mw: Floats = held_mw * share[..., None]
    return scaled_mw
