"""Egret's thermal generators, apart from their reserve."""

import math
from typing import Any

import numpy as np

from gridcommit.formats.drafts import Draft, Values, varies
from gridcommit.formats.egret.curves import as_curve, curve_points, is_pair
from gridcommit.formats.egret.elements import Element, Model
from gridcommit.formats.egret.fuels import Fuels
from gridcommit.formats.entries import is_number

KEYS = {
    "min_mw": "p_min",
    "max_mw": "p_max",
    "cost_per_h": "p_cost",
    "heat_mmbtu_per_h": "p_fuel",
    "ramp_up_mw_per_h": "ramp_up_60min",
    "ramp_down_mw_per_h": "ramp_down_60min",
    "start_limit_mw": "startup_capacity",
    "stop_limit_mw": "shutdown_capacity",
    "min_up_h": "min_up_time",
    "min_down_h": "min_down_time",
    "initial_h": "initial_status",
    "initial_mw": "initial_p_output",
    "start_tiers": "startup_cost",
    "stop_cost": "shutdown_cost",
    "status": "fixed_commitment",
    "starting_mw": "startup_curve",
    "stopping_mw": "shutdown_curve",
    "second_fuel": "aux_fuel_capable",
    "regulation_min_mw": "p_min_agc",
    "regulation_max_mw": "p_max_agc",
}
VARYING_STOP = "The shutdown capacity changes with the period, and only its highest was honoured, in these generators"


class Thermal:
    """One generator. `record` is its unit, and may be added to until the case is built."""

    def __init__(self, name: str, element: Element, model: Model, draft: Draft, fuels: Fuels) -> None:
        self.name, self.element, self.period_h, self.draft = name, element, model.period_h, draft
        self.least_mw, self.most_mw = element.amounts("p_min", 0), element.amounts("p_max")
        self.status = element.states("fixed_commitment")
        self.starting_later_mw: Values = np.zeros(())
        fields = {field: element.amount(KEYS[field]) for field in ("ramp_up_mw_per_h", "ramp_down_mw_per_h")}
        fields |= {field: element.amount(KEYS[field], 0) for field in ("min_up_h", "min_down_h", "stop_cost")}
        self.start_mw = self._limit("startup_capacity", fields["ramp_up_mw_per_h"])
        stop_mw = self._limit("shutdown_capacity", fields["ramp_down_mw_per_h"])
        if varies(stop_mw) and (stop_mw < np.minimum(stop_mw.max(), self.most_mw)).any():
            element.source.note(VARYING_STOP, name)
        fields |= {
            "name": name,
            "bus": element.name("bus"),
            "fuel": element.name("fuel") if element.has("fuel") else None,
            "min_mw": self.least_mw,
            "max_mw": self.most_mw,
            "ramp_at_start_stop": False,
            "start_limit_mw": self.start_mw.max(),
            "stop_limit_mw": stop_mw.max(),
            "reserves": [],
        }
        fields |= self._initial_state(stop_mw) | self._costs(fuels) | self._trajectories(fields["min_down_h"])
        if all(self.status):
            fields["must_run"] = True
        elif any(state is not None for state in self.status):
            fields["status"] = self.status
        self.record = draft.add("thermal_units", fields, element.place, KEYS)

    def _limit(self, key: str, ramp_mw_per_h: float) -> Values:
        """Egret gives the room above the minimum for an hour, and scales it to the period."""
        given = self.element.amounts(key) if self.element.has(key) else self.least_mw + ramp_mw_per_h / 2
        return self.least_mw + (given - self.least_mw) * self.period_h

    def _initial_state(self, stop_mw: Values) -> dict[str, Any]:
        element = self.element
        element.pass_over("initial_p_output", "initial_p_min", "initial_shutdown_capacity")
        if (initial_h := element.amount("initial_status")) <= 0:
            return {"initial_h": initial_h, "initial_mw": 0}
        initial_mw, first_least_mw = element.amount("initial_p_output"), self.least_mw.flat[0]
        first_stop_mw = first_least_mw + (stop_mw.flat[0] - first_least_mw) / self.period_h
        least_mw = element.amount("initial_p_min", first_least_mw)
        room_mw = element.amount("initial_shutdown_capacity", first_stop_mw) - least_mw
        may_stop = initial_mw <= least_mw + room_mw * self.period_h + 1e-9
        if may_stop and initial_mw > stop_mw.max() + 1e-9:
            element.source.note("An initial_shutdown_capacity above the later one was not honoured in", self.name)
        elif not may_stop and initial_mw <= stop_mw.max() and self.status[0] is None:
            self.status[0] = True
        return {"initial_h": initial_h, "initial_mw": initial_mw}

    def _costs(self, fuels: Fuels) -> dict[str, Any]:
        """Egret takes `p_fuel` before `p_cost`, but `startup_cost` before `startup_fuel`."""
        element = self.element
        is_dual, has_curve = element.flag("aux_fuel_capable", False), element.has("p_fuel")
        burns_at_start = element.has("startup_fuel") and (is_dual or not element.has("startup_cost"))
        for unused, is_outranked in (
            ("p_cost", has_curve),
            ("startup_cost", is_dual),
            ("startup_fuel", not burns_at_start),
        ):
            if element.has(unused) and is_outranked:
                element.source.note(f"{unused} gives way to another key, and was not honoured, in", self.name)
        element.pass_over("fuel_cost")
        fields, extra_price = fuels.of_unit(self.name, element) if has_curve or burns_at_start else ({}, np.zeros(()))
        # A dual-fuel generator pays it for each period, and any other for each hour.
        cost = {"constant": element.amounts("non_fuel_no_load_cost", 0) / (self.period_h if is_dual else 1)}
        if has_curve:
            mw, heat = curve_points(element, self.name, "p_fuel", self.least_mw, self.most_mw)
            fields["heat_mmbtu_per_h"] = as_curve(mw, heat)
            cost |= as_curve(mw, heat * extra_price) if extra_price.any() else {}
        elif element.has("p_cost"):
            cost |= as_curve(*curve_points(element, self.name, "p_cost", self.least_mw, self.most_mw))
        if burns_at_start and varies(extra_price):
            message = "differs from that of the other users of its supply by an amount that changes with the period"
            element.refuse("fuel_cost", message, "Give the users of a supply one price.")
        fixed_cost = element.amount("non_fuel_startup_cost", 0)
        if burns_at_start:
            extra = float(extra_price.flat[0])
            tiers = self._tiers("startup_fuel")
            starts = [{"off_h": h, "cost": fixed_cost + extra * heat, "heat_mmbtu": heat} for h, heat in tiers.items()]
        else:
            tiers = {0.0: 0.0} if is_dual else self._tiers("startup_cost")
            starts = [{"off_h": h, "cost": fixed_cost + paid} for h, paid in tiers.items()]
        return fields | {"cost_per_h": cost, "start_tiers": starts}

    def _tiers(self, key: str) -> dict[float, float]:
        """By the time off, which Egret rounds to the nearest period."""
        if type(self.element.values.get(key)) is not list:
            return {0.0: self.element.amount(key, 0)}
        pairs = self.element.items(key, is_pair, "pairs of hours off and an amount")
        return {max(round(off_h / self.period_h), 1) * self.period_h: amount for off_h, amount in pairs}

    def _trajectories(self, min_down_h: float) -> dict[str, Any]:
        """Egret lists a start's steps backwards, and cuts both curves to the minimum down time."""
        steps = math.ceil(min_down_h / self.period_h)
        starting, stopping = (
            self.element.items(key, is_number, "numbers", [])[:steps] for key in ("startup_curve", "shutdown_curve")
        )
        steps_ahead = math.ceil(self.element.amount("future_status", 0) / self.period_h)
        if steps_ahead > 0 and any(inside := starting[steps_ahead - 1 :][: self.draft.periods]):
            mw = self.starting_later_mw = np.zeros(self.draft.periods)
            mw[-len(inside) :] = inside[::-1]
            load = {"name": f"{self.name} starting after the study", "bus": self.element.name("bus"), "mw": -mw}
            self.draft.add("loads", load, self.element.place)
        if not (starting or stopping):
            return {}
        return {
            "starting_mw": starting[::-1],
            "stopping_mw": stopping,
            "trajectory_step_h": self.period_h,
            "min_down_h": max(min_down_h, max(len(starting), len(stopping)) * self.period_h),
        }

    def held(self, products: list[str], weight: float = 1.0) -> dict[str, dict[str, float]]:
        """Weights on what it holds of these."""
        return {product: {self.record["name"]: weight} for product in products}

    def add_varying_start_limit(self, first: dict[str, float], later: dict[str, float]) -> None:
        """The unit's own limit is the highest, and weighted limits lower it.

        The arguments give the room that each MW of a product takes, in the first period and after it.
        """
        if not varies(self.start_mw):
            return
        name, is_first = self.record["name"], np.arange(self.draft.periods) == 0
        size_mw = float(self.most_mw.max()) * (1 + sum(first.values()))
        spans = [("", later, np.ones_like(is_first))]
        if first != later:
            spans = [("first ", first, is_first), ("later ", later, ~is_first)]
        for which, taken, applies in spans:
            held = {product: {name: factor} for product, factor in taken.items()}
            weights = {"output": {name: 1.0}, "starts": {name: size_mw}, "reserves": held}
            self.draft.add_bounds(
                f"{which}start limit of {name}", weights, None, self.start_mw + size_mw * (2 - applies)
            )
