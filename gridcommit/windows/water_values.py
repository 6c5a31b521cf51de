"""What a stored MWh is worth, from the prices of energy: the multipliers of a store that trades at them."""

import numpy as np

from gridcommit.arrays import Floats
from gridcommit.case import Case
from gridcommit.context import Clock
from gridcommit.errors import SolverError
from gridcommit.highs.builder import Builder
from gridcommit.highs.lp import Lp
from gridcommit.model.store_levels import StoreLevels


def stored_per_mwh(case: Case, prices: dict[str, list[float]], clock: Clock) -> dict[str, Floats]:
    """By store, as each period begins. With the level at a limit, it is the mean of its worth before and after."""
    if not case.storage:
        return {}
    hours, model = np.array(case.time.lengths_h()), Builder()
    levels = StoreLevels(case.storage, hours)
    each, price = levels.each, np.array([prices[store.bus] for store in case.storage])
    every = np.ones(price.shape, dtype=bool)
    charge = model.columns(every, 0.0, each("max_charge_mw"), hours * (each("charge_cost_per_mwh") + price))
    discharge = model.columns(every, 0.0, each("max_discharge_mw"), hours * (each("discharge_cost_per_mwh") - price))
    lowest = np.maximum(each("min_mwh"), levels.final_min_mwh)
    left_worth = each("final_value_per_mwh") * (np.arange(len(hours)) == len(hours) - 1)
    level = model.columns(every, lowest, np.minimum(each("max_mwh"), levels.final_max_mwh), -left_worth)
    balance = model.rows(every, *levels.gain_mwh)
    levels.add_balance(model, balance, charge, discharge, level)
    if (solution := Lp(model.program().model()).solve(clock)) is None:
        raise SolverError("The stores cannot keep their levels.")
    worth = -solution.row_duals[balance]
    worth[:, 1:] = (worth[:, :-1] + levels.kept[:, 1:] * worth[:, 1:]) / 2
    return {store.name: row for store, row in zip(case.storage, worth, strict=True)}
