"""A window's share of what belongs to the whole horizon: caps, fuel limits, budgets and stored energy."""

import math
from collections.abc import Iterator
from typing import Any

import numpy as np

from gridcommit.arrays import Floats
from gridcommit.case import Case, EnergyBudget, SpanLimit, StartCap, Storage, ThermalUnit
from gridcommit.case.limits import Scope
from gridcommit.case.slices import AMOUNTS, TOTALS
from gridcommit.case.values import by_period, fixed_status, span, stacked
from gridcommit.results.result import Violation
from gridcommit.windows.contracts import most_mmbtu, part_of
from gridcommit.windows.outlook import Outlook
from gridcommit.windows.spans import Window
from gridcommit.windows.state import State

Targets = dict[tuple[str, str], float]
"""What a window is held to, by the name of a limit or store and its field. Infinite for none."""

LIMITS = AMOUNTS | {"span_limits": ("min", "max")}
FIELDS = {**LIMITS, "storage": ("final_min_mwh", "final_max_mwh")}

Total = Scope | SpanLimit

ROUND_OFF = 1e-6


def is_floor(field: str) -> bool:
    return "min" in field


def net_load_mw(case: Case) -> Floats:
    """What profiled units leave of the load, and at least a tenth of it."""
    load = stacked((load.mw for load in case.loads), case.time.periods).sum(axis=0)
    free = stacked((unit.max_mw for unit in case.profiled_units), case.time.periods).sum(axis=0)
    return np.asarray(np.maximum(load - free, 0.1 * load))


class Shares:
    def __init__(self, case: Case) -> None:
        self.case, self.periods = case, case.time.periods
        self.hours = np.array(case.time.lengths_h())
        self.limits: dict[str, Total] = {limit.name: limit for kind in TOTALS for limit in getattr(case, kind)}
        self.weights = {name: self._weight(limit) * span(limit, self.periods) for name, limit in self.limits.items()}
        self.corridors = {store.name: _corridor(store, self.hours, self.is_fed(store)) for store in case.storage}

    def _weight(self, limit: Total) -> Floats:
        """Energy follows what the units can give. Fuel and emissions follow the load that profiled units leave."""
        case, periods = self.case, self.periods
        if isinstance(limit, SpanLimit):
            mw = np.ones(periods)
        elif isinstance(limit, EnergyBudget):
            mw = np.zeros(periods)
            for unit in case.resources():
                if limit.units is None or unit.name in limit.units:
                    most = by_period(getattr(unit, "max_mw", getattr(unit, "max_discharge_mw", 0.0)), periods)
                    mw += most * ~fixed_status(unit, periods)[1] if isinstance(unit, ThermalUnit) else most
        else:
            mw = net_load_mw(case)
        weight: Floats = np.maximum(mw, ROUND_OFF) * self.hours
        return weight

    def window_case(self, state: State, window: Window, targets: Targets) -> Case:
        """The case that a window solves."""
        part = state.starting(self.case, window.first, window.end)

        def aimed(record: Total | Storage, fields: tuple[str, ...]) -> Total | Storage:
            given = {field: targets[record.name, field] for field in fields if (record.name, field) in targets}
            return record.model_copy(update={field: x if math.isfinite(x) else None for field, x in given.items()})

        update: dict[str, tuple[Any, ...]]
        update = {kind: tuple(aimed(one, fields) for one in getattr(part, kind)) for kind, fields in FIELDS.items()}
        if window.end < self.periods:
            update["storage"] = tuple(one.model_copy(update={"final_value_per_mwh": 0.0}) for one in update["storage"])
        update["fuel_contracts"] = tuple(
            part_of(
                one,
                state.used.get(one.name, 0.0),
                self._pace(one.name, window),
                targets.get((one.name, "max_mmbtu"), math.inf),
            )
            for one in part.fuel_contracts
        )
        update["thermal_units"] = tuple(self._started_within(unit, window) for unit in part.thermal_units)
        return part.model_copy(update=update)

    def _started_within(self, unit: ThermalUnit, window: Window) -> ThermalUnit:
        """No start whose output on the way up would lie on both sides of a cut, unless its time is fixed."""
        if not unit.starting_mw:
            return unit
        edges_h, bars = np.cumsum([0.0, *self.hours[window.first : window.end]]), []
        held_on_h = edges_h[:-1][fixed_status(unit, window.end - window.first)[0]]
        for from_h in (edges_h[cut - window.first] for cut in (window.first, window.kept_end) if 0 < cut < window.end):
            way_up_h = len(unit.starting_mw) * unit.trajectory_step_h
            if span_h := float((held_on_h[held_on_h >= from_h] - from_h).min(initial=way_up_h)):
                bars.append(StartCap(max_starts=0, from_h=float(from_h), span_h=span_h, repeats=False))
        return unit.model_copy(update={"start_caps": (*unit.start_caps, *bars)})

    def _pace(self, name: str, window: Window) -> float:
        """A window's share of the rest of a limit's span."""
        weight = self.weights[name]
        return float(weight[window.first : window.end].sum() / weight[window.first :].sum())

    def rest(self, state: State, first: int) -> Case:
        """The case from a period to its end, with all that is left of each limit."""
        window = Window(first, self.periods, self.periods, is_extended=False)
        return self.window_case(state, window, self.bare(state, window))

    def bare(self, state: State, window: Window) -> Targets:
        """With nothing set aside for later."""
        targets = {}
        for name, field, left in self._left(state, window):
            targets[name, field] = -math.inf if is_floor(field) and self.ends(name) > window.end else left
        for store in self.case.storage if window.end < self.periods else ():
            targets |= {(store.name, "final_min_mwh"): -math.inf, (store.name, "final_max_mwh"): math.inf}
        return targets

    def needed(self, state: State, window: Window) -> Targets:
        """With only what the rest of the horizon cannot do without, even if all units and stores did their most."""
        targets = {}
        for name, field, left in self._left(state, window):
            # A budget's weight is the most energy that its units can give.
            targets[name, field] = left - float(self.weights[name][window.end :].sum()) * is_floor(field)
            if field == "min" and self.ends(name) > window.end:
                targets[name, field] = -math.inf
        for store in self.case.storage if window.end < self.periods else ():
            least, most = (edge[window.end - 1] for edge in self.corridors[store.name])
            targets |= self._levels(store, window, least, most)
        return targets

    def planned(self, state: State, window: Window, outlook: Outlook | None, margin: float = 0.0) -> Targets:
        """With what the outlook wants later set aside, and a `margin` of what it wants now. The rest is paced."""
        needed = self.needed(state, window)
        targets = dict(needed)
        for name, field, left in self._left(state, window):
            if self.ends(name) > window.end:
                targets[name, field] = self._share(name, field, left, window, outlook, margin)
        for name, field in targets:
            if field in ("min_mwh", "min"):
                least, most = max(targets[name, field], needed[name, field]), (name, field.replace("min", "max"))
                if most in targets:
                    targets[most] = max(targets[most], needed[name, field])
                targets[name, field] = min(least, targets.get(most, math.inf))
        for store in state.starting(self.case, window.first, window.end).storage if window.end < self.periods else ():
            targets |= self._planned_levels(store, window, outlook)
        return targets

    def pro_rata(self, window: Window) -> Targets:
        """An even share of each limit, and no final levels."""
        targets = {(store.name, field): math.inf for store in self.case.storage for field in FIELDS["storage"]}
        for name, field, whole in self._left(State({}, {}), window):
            weight = self.weights[name]
            targets[name, field] = whole * float(weight[window.first : window.end].sum() / weight.sum())
        return targets

    def _left(self, state: State, window: Window) -> Iterator[tuple[str, str, float]]:
        """The name, field and unused amount of each limit that covers some of a window."""
        amounts = [
            (limit.name, field, getattr(limit, field))
            for kind, fields in LIMITS.items()
            for limit in getattr(self.case, kind)
            for field in fields
        ]
        amounts += [(one.name, "max_mmbtu", most_mmbtu(one)) for one in self.case.fuel_contracts]
        for name, field, whole in amounts:
            if whole is not None and self.limits[name].first_period <= window.end and self.ends(name) > window.first:
                left = whole - state.used.get(name, 0.0)
                yield name, field, 0.0 if abs(left) < ROUND_OFF else left

    def _share(
        self, name: str, field: str, left: float, window: Window, outlook: Outlook | None, margin: float
    ) -> float:
        outlook = outlook if outlook and name in outlook.use else None
        pace, use = self._pace(name, window), outlook.use[name] if outlook else np.zeros(self.periods)
        if outlook is None and isinstance(self.limits[name], SpanLimit):
            return left * pace  # Its terms may be of either sign.
        now, later = float(use[window.first : window.end].sum()), float(use[window.end :].sum())
        spare = left - now - later
        if is_floor(field):
            return now + spare * pace if outlook is None or spare < 0 else left - later
        share = now - margin * abs(now) + (spare * pace if spare > 0 else spare)
        return min(max(share, min(now, 0.0)), left - min(later, 0.0))

    def _planned_levels(self, store: Storage, window: Window, outlook: Outlook | None) -> Targets:
        """`store` is the window's own."""
        whole = next(one for one in self.case.storage if one.name == store.name)
        least, most = (edge[window.end - 1] for edge in self.corridors[store.name])
        if outlook:
            aim = float(outlook.level_mwh[store.name][window.end - 1])
        elif whole.final_min_mwh is not None:
            # On the straight line from the first level to the last, so that no one window pays for the refill.
            gone = float(self.hours[: window.end].sum() / self.hours.sum())
            aim = whole.initial_mwh + (whole.final_min_mwh - whole.initial_mwh) * gone
        else:
            aim = least
        least = max(least, min(aim, most, self.fullest(store, range(window.first, window.end))))
        # Room in a store may be needed later too, but a coarse outlook cannot tell unless its own limits say so.
        if outlook and (outlook.is_exact or whole.final_max_mwh is not None or isinstance(whole.max_mwh, tuple)):
            most = min(most, aim)
        return self._levels(whole, window, least, most)

    def _levels(self, store: Storage, window: Window, least: float, most: float) -> Targets:
        """Those of these final levels that are tighter than the store's own limits at the window's end."""
        floor, ceiling = (by_period(mwh, self.periods)[window.end - 1] for mwh in (store.min_mwh, store.max_mwh))
        least = float(min(least, ceiling))
        most = float(max(most, least, floor))
        return {
            (store.name, "final_min_mwh"): least if least > floor + ROUND_OFF else -math.inf,
            (store.name, "final_max_mwh"): most if most < ceiling - ROUND_OFF else math.inf,
        }

    def is_only_a_share(self, violation: Violation, window: Window) -> bool:
        """Whether a window's violation is of what was set here, and not of the case's own limits."""
        if violation.limit == "storage level":
            return window.end < self.periods and violation.period in (None, window.end - window.first)
        return violation.period is None and violation.where in self.limits and self.ends(violation.where) > window.end

    def reach_beyond(self, window: Window) -> bool:
        """Whether a window shares anything with the periods after it."""
        spans_end = any(limit.first_period <= window.end < self.ends(name) for name, limit in self.limits.items())
        return spans_end or (window.end < self.periods and bool(self.case.storage))

    def is_fed(self, store: Storage) -> bool:
        return any(above.downstream == store.name for above in self.case.storage)

    def fullest(self, store: Storage, span: range) -> float:
        """The highest level that a window's own store can reach."""
        level = store.initial_mwh
        moves = _moves(store, self.hours[span.start : span.stop], self.is_fed(store))
        for stays, rise, _, _, most in zip(*moves, strict=True):
            level = min(level * stays + rise, most)
        return level

    def ends(self, limit: str) -> int:
        return self.limits[limit].last_period or self.periods


def _moves(store: Storage, hours: Floats, is_fed: bool) -> tuple[list[float], ...]:
    """By period: the share of the level that stays, the most that can be added and taken, and the level's limits."""

    def values(field: str) -> Floats:
        return by_period(getattr(store, field), len(hours))

    stays = np.maximum((1 - values("loss_per_h")) ** hours, 1e-12)
    rise = hours * (values("max_charge_mw") * values("charge_efficiency") + values("inflow_mw"))
    fall = hours * values("max_discharge_mw") / values("discharge_efficiency")
    # A reservoir may get any amount from upstream, and may spill its level.
    may_spill = is_fed or store.downstream or np.any(store.min_outflow_mw) or store.max_outflow_mw is not None
    rise, fall = rise + (np.inf if is_fed else 0.0), fall + (np.inf if may_spill else 0.0)
    return tuple(series.tolist() for series in (stays, rise, fall, values("min_mwh"), values("max_mwh")))


def _corridor(store: Storage, hours: Floats, is_fed: bool) -> tuple[list[float], list[float]]:
    """The lowest and highest level at each period's end from which all later limits on the level can be met."""
    stays, rise, fall, least, most = _moves(store, hours, is_fed)
    least[-1] = least[-1] if store.final_min_mwh is None else max(least[-1], store.final_min_mwh)
    most[-1] = most[-1] if store.final_max_mwh is None else min(most[-1], store.final_max_mwh)
    for t in range(len(hours) - 1, 0, -1):
        least[t - 1] = max(least[t - 1], min((least[t] - rise[t]) / stays[t], most[t - 1]))
        most[t - 1] = min(most[t - 1], (most[t] + fall[t]) / stays[t])
    return least, most
