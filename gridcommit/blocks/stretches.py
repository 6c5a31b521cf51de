"""Stretches of a schedule that are solved again side by side, so that each still fits what comes before and after."""

import math
from collections.abc import Iterator
from typing import Any

import numpy as np

from gridcommit.arrays import Floats
from gridcommit.blocks.horizon import Horizon
from gridcommit.case import Case, Group, RunCap, StartCap, ThermalUnit
from gridcommit.case.changes import on_standby
from gridcommit.case.resources import STORE_RAMPS, RecurringCap
from gridcommit.case.values import by_period, fixed_status, initial_state_h
from gridcommit.model.switches import EPSILON_H
from gridcommit.results.parts import periods_of
from gridcommit.results.result import Result, UnitSchedule
from gridcommit.windows.coarse import as_series
from gridcommit.windows.joining import joined_series
from gridcommit.windows.shares import LIMITS, ROUND_OFF, Targets, is_floor
from gridcommit.windows.spans import Window
from gridcommit.windows.state import State

# Begins the name of a group that only leads a unit to the schedule after a stretch.
LEAD_IN = "\n"


def joined(parts: list[Result], counts: list[int]) -> Result:
    return Result.model_construct(status="feasible", method="", total_cost=None, **joined_series(parts, counts))


def spliced(schedule: Result, periods: int, patches: dict[range, Result]) -> Result:
    if not patches:
        return schedule
    parts, first = {}, 0
    for span in [*sorted(patches, key=lambda span: span.start), range(periods, periods)]:
        if before := range(first, span.start):
            parts[before] = periods_of(schedule, before)
        if span:
            prices = {name: own for name, own in patches[span].band_prices.items() if not name.startswith(LEAD_IN)}
            parts[span] = patches[span].model_copy(update={"band_prices": prices})
        first = span.stop
    return joined(list(parts.values()), [len(span) for span in parts])


def shared_out(
    horizon: Horizon, spans: list[range], used: dict[str, Floats], weights: dict[str, Floats]
) -> list[Targets]:
    """Each stretch keeps what it uses of a limit, and gets a share of the room that is left, or that is lacking."""
    targets: list[Targets] = [{} for _ in spans]
    for kind, fields in LIMITS.items():
        for limit in getattr(horizon.case, kind):
            use, places = used[limit.name], [k for k, span in enumerate(spans) if horizon.covers(limit.name, span)]
            weight = weights.get(limit.name, horizon.shares.weights[limit.name])
            shares = np.array([weight[spans[k].start : spans[k].stop].sum() for k in places])
            for field in fields:
                whole = getattr(limit, field)
                for k, share in zip(places, shares / (shares.sum() or 1.0), strict=True):
                    none = -math.inf if is_floor(field) else math.inf
                    own = float(use[spans[k].start : spans[k].stop].sum())
                    targets[k][limit.name, field] = none if whole is None else own + share * float(whole - use.sum())
    return targets


def stretch_cases(
    horizon: Horizon, schedule: Result, spans: list[range], targets: list[Targets]
) -> Iterator[Case | None]:
    """For spans in order, with periods between them. None where a unit or store plainly cannot get there in time."""
    state, reached = State({}, {}), 0
    untils = [*(span.start for span in spans), horizon.periods][1:]
    for span, own, until in zip(spans, targets, untils, strict=True):
        if span.start > reached:
            state = state.after(horizon.case, reached, span.start, periods_of(schedule, range(reached, span.start)))
            reached = span.start
        case = horizon.shares.window_case(state, Window(span.start, span.stop, span.stop, is_extended=False), own)
        if span.stop == horizon.periods:
            yield case
        else:
            yield _Tail(horizon, schedule, span, until).fitted(case)


class _Tail:
    """What the schedule after a stretch asks of it, up to where the next stretch takes over the state."""

    def __init__(self, horizon: Horizon, schedule: Result, span: range, until: int) -> None:
        self.horizon, self.plans, self.span, self.until = horizon, schedule.units, span, until
        self.groups: list[Group] = []

    def fitted(self, case: Case) -> Case | None:
        span, units, stores = self.span, [], []
        for unit, whole in zip(case.thermal_units, self.horizon.case.thermal_units, strict=True):
            plan = self.plans[unit.name]
            status, modes = self._status(unit, plan.on), self._last_modes(unit, plan)
            if status is None or modes is None:
                return None
            update = self._last_output(unit, whole, status) | self._last_caps(unit, plan.on)
            units.append(on_standby(unit, len(span)).model_copy(update=update | modes))
        for store in case.storage:
            level_mwh = (self.plans[store.name].level or [])[span.stop - 1]
            if level_mwh > self.horizon.shares.fullest(store, span) + ROUND_OFF:
                return None
            if any(getattr(store, ramp) is not None for ramp in STORE_RAMPS):
                power_mw = self.plans[store.name].power[span.stop - 1]
                self._lead_in(
                    store.name, -np.max(store.max_charge_mw), np.max(store.max_discharge_mw), power_mw, power_mw
                )
            stores.append(store.model_copy(update={"final_min_mwh": level_mwh, "final_max_mwh": level_mwh}))
        groups = (*case.groups, *self.groups)
        return case.model_copy(update={"thermal_units": tuple(units), "storage": tuple(stores), "groups": groups})

    def _status(self, unit: ThermalUnit, on: list[int]) -> list[bool | None] | None:
        """It ends in the schedule's state, and has held that for as long as its next switch needs."""
        span, edges_h = self.span, self.horizon.edges_h
        is_on = bool(on[span.stop - 1])
        hold_h, other_h = (unit.min_up_h, unit.min_down_h) if is_on else (unit.min_down_h, unit.min_up_h)
        switch = next((t for t in range(span.stop, self.until) if on[t] != is_on), self.until)
        since_h = edges_h[switch] - hold_h if switch < self.horizon.periods else math.inf
        first = min(max(self.horizon.holding(since_h), span.start), span.stop - 1)
        if switch == self.until:
            # The next stretch counts on no more than the schedule has now.
            began = [t + 1 for t in range(first, span.stop) if on[t] != is_on]
            first, since_h = max([first, *began]), math.inf
        must_on, must_off = fixed_status(unit, len(span))
        if (must_off if is_on else must_on)[first - span.start :].any():
            return None
        if (before_h := initial_state_h(unit)) is not None:
            # When it is first able to be in that state.
            ready_h = edges_h[span.start] - abs(before_h)
            ready_h = ready_h if (before_h > 0) == is_on else max(ready_h + other_h, edges_h[span.start])
            if ready_h > min(since_h, edges_h[first]) + EPSILON_H:
                return None
        return [*(unit.status or [None] * len(span))[: first - span.start], *[is_on] * (span.stop - first)]

    def _last_output(self, unit: ThermalUnit, whole: ThermalUnit, status: list[bool | None]) -> dict[str, Any]:
        """The unit's fields, with its last output within reach of the schedule's next."""
        plan, last, count = self.plans[unit.name], self.span.stop - 1, len(self.span)
        min_mw, max_mw = by_period(unit.min_mw, count), by_period(unit.max_mw, count)
        if not plan.on[last]:
            return {"status": tuple(status)}
        hours = self.horizon.shares.hours[last + 1]
        ramps = [unit.ramp_up_mw_per_h, unit.ramp_down_mw_per_h]
        rise_mw, fall_mw = (math.inf if mw is None else mw * hours for mw in ramps)
        if np.full(self.horizon.periods, whole.outage)[last + 1]:
            least_mw, most_mw = -math.inf, math.inf
        elif unit.configurations:
            # Which of its limits binds hangs on the configuration that follows, so it ends where it does now.
            least_mw = most_mw = plan.power[last]
            if not plan.on[last + 1] and unit.stop_limit_mw is not None and unit.stop_limit_counts_reserve:
                max_mw[-1] = min(max_mw[-1], unit.stop_limit_mw)
        elif plan.on[last + 1]:
            least_mw = plan.power[last + 1] + self._reserve_on_ramp_mw(whole, plan, last + 1) - rise_mw
            most_mw = plan.power[last + 1] + fall_mw
        else:
            least_mw = -math.inf if unit.stop_min_mw is None else unit.stop_min_mw
            most_mw = min_mw[-1] + fall_mw if unit.ramp_at_start_stop else math.inf
            if unit.stop_limit_mw is not None:
                most_mw = min(most_mw, unit.stop_limit_mw)
                max_mw[-1] = min(max_mw[-1], unit.stop_limit_mw if unit.stop_limit_counts_reserve else math.inf)
        cuts_below, cuts_above = least_mw > min_mw[-1], most_mw < max_mw[-1]
        # A narrower range is cheaper to solve than a group, but it also limits reserve and widens a start's ramp.
        is_running = count > 1 and plan.on[last - 1] and not fixed_status(unit, count)[1][-2]
        loses_reserve = cuts_above and plan.power[last] + (plan.reserve[last] if plan.reserve else 0.0) > most_mw
        if loses_reserve or (cuts_below and (not is_running or plan.reserves or unit.configurations)):
            self._lead_in(unit.name, min(min_mw.min(), 0.0), max(max_mw.max(), 0.0), least_mw, most_mw)
        else:
            max_mw[-1] = max(min(max_mw[-1], most_mw), min_mw[-1])
            if cuts_below:
                min_mw[-1], status[-2] = min(least_mw, max_mw[-1]), True
        return {"status": tuple(status), "min_mw": as_series(min_mw), "max_mw": as_series(max_mw)}

    def _lead_in(self, name: str, lowest_mw: float, highest_mw: float, least_mw: float, most_mw: float) -> None:
        """A group that leaves a resource its whole range until the last period."""
        lowest, highest = np.full(len(self.span), lowest_mw), np.full(len(self.span), highest_mw)
        lowest[-1], highest[-1] = max(least_mw, lowest_mw), min(most_mw, highest_mw)
        least = as_series(lowest) if least_mw > lowest_mw else None
        self.groups.append(Group(name=LEAD_IN + name, units=(name,), min_mw=least, max_mw=as_series(highest)))

    def _last_modes(self, unit: ThermalUnit, plan: UnitSchedule) -> dict[str, Any] | None:
        """A combined cycle ends in the schedule's configuration, held for as long as it may have to be."""
        span, edges_h = self.span, self.horizon.edges_h
        if not plan.configuration or (name := plan.configuration[span.stop - 1]) is None:
            return {}
        needs_h = [one.min_up_h for one in unit.configurations if one.name == name]
        needs_h += [one.time_h for one in unit.transitions if one.from_configuration == name]
        change = next((t for t in range(span.stop, self.until) if plan.configuration[t] != name), self.until)
        since_h = edges_h[change] - max(needs_h)
        first = min(max(self.horizon.holding(since_h), span.start), span.stop - 1)
        if change == self.until:
            first = max([first, *(t + 1 for t in range(first, span.stop) if plan.configuration[t] != name)])
        elif initial_state_h(unit) is not None:
            held_h = (
                (unit.initial_configuration_h or unit.initial_h or math.inf)
                if unit.initial_configuration == name
                else 0.0
            )
            if edges_h[span.start] - held_h > since_h + EPSILON_H:
                return None
        is_held = np.arange(span.start, span.stop) >= first
        # A minimum above the unit's maximum bars a configuration.
        above_mw = np.max(unit.max_mw) + 1.0
        configurations = (
            one.model_copy(update={"min_mw": as_series(np.where(is_held, above_mw, one.min_mw))})
            if one.name != name
            else one
            for one in unit.configurations
        )
        return {"configurations": tuple(configurations)}

    def _reserve_on_ramp_mw(self, unit: ThermalUnit, plan: UnitSchedule, t: int) -> float:
        case, held_mw = self.horizon.case, 0.0
        for product in case.reserves:
            if product.direction == "up" and product.shares_ramp and product.response_h is None:
                if plan.reserves:
                    held_mw += plan.reserves[product.name][t] if product.name in plan.reserves else 0.0
                elif plan.reserve and unit.name in case.derived(_providers, product.name):
                    held_mw += plan.reserve[t]
        return held_mw

    def _last_caps(self, unit: ThermalUnit, on: list[int]) -> dict[str, Any]:
        """A hard cap's span that goes on after the stretch, less what the schedule uses of it then."""
        start_caps, run_caps, hours = list(unit.start_caps), list(unit.run_caps), self.horizon.shares.hours
        for cap in unit.start_caps:
            from_h, later = self._last_span(cap)
            if cap.penalty_per_start is None and (starts := sum(on[t] > on[t - 1] for t in later)):
                left = max(cap.max_starts - starts - cap.initial_starts * (from_h <= EPSILON_H), 0)
                start_caps.append(StartCap(max_starts=left, span_h=cap.span_h, from_h=from_h, repeats=False))
        for run_cap in unit.run_caps:
            from_h, later = self._last_span(run_cap)
            if run_cap.penalty_per_h is None and (run_h := float(sum(on[t] * hours[t] for t in later))):
                left_h = max(run_cap.max_h - run_h - run_cap.initial_h * (from_h <= EPSILON_H), 0.0)
                run_caps.append(RunCap(max_h=left_h, span_h=run_cap.span_h, from_h=from_h, repeats=False))
        return {"start_caps": tuple(start_caps), "run_caps": tuple(run_caps)}

    def _last_span(self, cap: RecurringCap) -> tuple[float, range]:
        """When the span of the stretch's last period begins, and its periods after the stretch."""
        edges_h = self.horizon.edges_h - self.horizon.edges_h[self.span.start]
        span_h, since_h = cap.span_h or math.inf, edges_h[self.span.stop - 1] - cap.from_h + EPSILON_H
        if since_h < 0 or (since_h >= span_h and not cap.repeats):
            return 0.0, range(0)
        from_h = float(cap.from_h + (since_h // span_h * span_h if cap.span_h else 0.0))
        return from_h, range(self.span.stop, int(np.searchsorted(edges_h[:-1], from_h + span_h - EPSILON_H)))


def _providers(case: Case, product: str) -> set[str]:
    return {unit.name for one in case.reserves if one.name == product for unit in case.providers(one)}
