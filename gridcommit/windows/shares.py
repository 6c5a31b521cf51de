"""A window's share of what belongs to the whole horizon: caps, fuel limits, budgets and stored energy."""

from typing import Any, Literal

import numpy as np

from gridcommit.arrays import Floats
from gridcommit.case import Case, EnergyBudget, Storage, ThermalUnit
from gridcommit.case.limits import Scope
from gridcommit.case.slices import AMOUNTS
from gridcommit.case.values import by_period, fixed_status, span, stacked
from gridcommit.results.result import Violation
from gridcommit.windows.spans import Window
from gridcommit.windows.state import State

Rule = Literal["paced", "needed", "bare"]
"""Paced: an even share. Needed: only what the rest of the horizon cannot do without. Bare: nothing for later."""

ROUND_OFF = 1e-6


class Shares:
    def __init__(self, case: Case) -> None:
        self.case, self.periods = case, case.time.periods
        self.hours = np.array(case.time.lengths_h())
        self.limits: dict[str, Scope] = {limit.name: limit for kind in AMOUNTS for limit in getattr(case, kind)}
        self.weights = {name: self._weight(limit) * span(limit, self.periods) for name, limit in self.limits.items()}
        self.corridors = {store.name: _corridor(store, self.hours) for store in case.storage}

    def _weight(self, limit: Scope) -> Floats:
        """Energy follows what the units can give. Fuel and emissions follow the load that profiled units leave."""
        case, periods = self.case, self.periods
        if isinstance(limit, EnergyBudget):
            mw = np.zeros(periods)
            for unit in case.resources():
                if limit.units is None or unit.name in limit.units:
                    most = by_period(getattr(unit, "max_mw", getattr(unit, "max_discharge_mw", 0.0)), periods)
                    mw += most * ~fixed_status(unit, periods)[1] if isinstance(unit, ThermalUnit) else most
        else:
            load = stacked((load.mw for load in case.loads), periods).sum(axis=0)
            free = stacked((unit.max_mw for unit in case.profiled_units), periods).sum(axis=0)
            mw = np.maximum(load - free, 0.1 * load)
        weight: Floats = np.maximum(mw, ROUND_OFF) * self.hours
        return weight

    def window_case(self, state: State, window: Window, rule: Rule, extra: dict[str, float] | None = None) -> Case:
        """The case that a window solves. `extra` widens the shares of some limits, by name."""
        part = state.starting(self.case, window.first, window.end)
        update: dict[str, Any] = {
            kind: tuple(
                self._shared(limit, fields, state.used.get(limit.name, 0.0), window, rule, extra or {})
                for limit in getattr(part, kind)
            )
            for kind, fields in AMOUNTS.items()
        }
        if window.end < self.periods:
            update["storage"] = tuple(self._held(store, window, rule) for store in part.storage)
        return part.model_copy(update=update)

    def _shared(
        self, limit: Scope, fields: tuple[str, ...], used: float, window: Window, rule: Rule, extra: dict[str, float]
    ) -> Scope:
        weight = self.weights[limit.name]
        now, later = float(weight[window.first : window.end].sum()), float(weight[window.end :].sum())
        amounts: dict[str, float | None] = {}
        for field in fields:
            if (whole := getattr(limit, field)) is None:
                continue
            left = 0.0 if abs(whole - used) < ROUND_OFF else whole - used
            share, more = left * now / (now + later), extra.get(limit.name, 0.0)
            if not later:
                amounts[field] = left
            elif field.startswith("max"):
                amounts[field] = min(share + more, max(left, share)) if rule == "paced" else left
            else:
                # A budget's weight is the most energy that its units can give.
                amounts[field] = {"paced": share - more, "needed": left - later, "bare": None}[rule]
        return limit.model_copy(update=amounts)

    def _held(self, store: Storage, window: Window, rule: Rule) -> Storage:
        """A store whose level at the window's end keeps its later limits within reach."""
        if rule == "bare":
            return store.model_copy(update={"final_min_mwh": None, "final_max_mwh": None})
        hours = self.hours[window.first : window.end]
        least, most = (float(edge[window.end - 1]) for edge in self.corridors[store.name])
        floor, ceiling = (by_period(limit, len(hours))[-1] for limit in (store.min_mwh, store.max_mwh))
        if rule == "paced" and store.final_min_mwh is not None:
            # On the straight line from the first level to the last, so that no one window pays for the refill.
            initial = next(whole.initial_mwh for whole in self.case.storage if whole.name == store.name)
            line = initial + (store.final_min_mwh - initial) * float(self.hours[: window.end].sum() / self.hours.sum())
            least = max(least, min(line, most, _fullest(store, hours)))
        least = float(min(least, ceiling))
        most = float(max(most, least, floor))
        finals = {"final_min_mwh": least if least > floor else None, "final_max_mwh": most if most < ceiling else None}
        return store.model_copy(update=finals)

    def is_only_a_share(self, violation: Violation, window: Window) -> bool:
        """Whether a window's violation is of what was set here, and not of the case's own limits."""
        if violation.limit == "storage level":
            return window.end < self.periods and violation.period in (None, window.end - window.first)
        return violation.period is None and violation.where in self.limits and self.ends(violation.where) > window.end

    def ends(self, limit: str) -> int:
        return self.limits[limit].last_period or self.periods


def _moves(store: Storage, hours: Floats) -> tuple[list[float], ...]:
    """By period: the share of the level that stays, the most that can be added and taken, and the level's limits."""

    def values(field: str) -> Floats:
        return by_period(getattr(store, field), len(hours))

    stays = np.maximum((1 - values("loss_per_h")) ** hours, 1e-12)
    rise = hours * (values("max_charge_mw") * values("charge_efficiency") + values("inflow_mw"))
    fall = hours * values("max_discharge_mw") / values("discharge_efficiency")
    return tuple(series.tolist() for series in (stays, rise, fall, values("min_mwh"), values("max_mwh")))


def _corridor(store: Storage, hours: Floats) -> tuple[list[float], list[float]]:
    """The lowest and highest level at each period's end from which all later limits on the level can be met."""
    stays, rise, fall, least, most = _moves(store, hours)
    least[-1] = least[-1] if store.final_min_mwh is None else max(least[-1], store.final_min_mwh)
    most[-1] = most[-1] if store.final_max_mwh is None else min(most[-1], store.final_max_mwh)
    for t in range(len(hours) - 1, 0, -1):
        least[t - 1] = max(least[t - 1], min((least[t] - rise[t]) / stays[t], most[t - 1]))
        most[t - 1] = min(most[t - 1], (most[t] + fall[t]) / stays[t])
    return least, most


def _fullest(store: Storage, hours: Floats) -> float:
    level = store.initial_mwh
    for stays, rise, _, _, most in zip(*_moves(store, hours), strict=True):
        level = min(level * stays + rise, most)
    return level
