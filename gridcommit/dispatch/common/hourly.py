"""Runs a one-period method over a horizon.

Every period is first solved alone, in parallel, which gives the bound. Where ramps rule out those outputs, the
periods are solved again in order, each from the outputs before it.
"""

from contextlib import suppress
from dataclasses import dataclass, replace

import numpy as np
from pydantic import Field

from gridcommit.arrays import Floats
from gridcommit.case import Case
from gridcommit.case.record import Record
from gridcommit.context import COSTLY_PIECE_MS, Arrays, Batch, Context, Kernel, Message
from gridcommit.dispatch.common.fleet import Fleet, fleet_of
from gridcommit.dispatch.common.hour import hour_of
from gridcommit.dispatch.common.outcome import Dispatch, result_of
from gridcommit.dispatch.common.ranges import TOLERANCE_MW
from gridcommit.errors import DeadlineError
from gridcommit.journal import saved_map
from gridcommit.results.result import Result


class HourlyOptions(Record):
    steer: bool = Field(
        True,
        description="When going hour by hour ends in a period that cannot be served, or in shedding, go again while "
        "keeping a feasible path through the whole horizon within reach of the ramps.",
    )


@dataclass(frozen=True, kw_only=True)
class Hourly:
    """`kernel` gets `shared` and returns the arrays of one `Answer` a period."""

    method: str
    kernel: Kernel
    shared: Message
    steer: bool
    remedy: str
    """What to try when a period has no answer and nothing proves that none exists."""
    chooses_units: bool = False

    def solve(self, case: Case, context: Context) -> Result:
        fleet = case.derived(fleet_of)
        if fleet.conflicts:
            return self._fail(case, context, "The units' own limits conflict.")
        alone = saved_map(context, self.kernel, case, fleet.periods, self.shared)
        if (failed := np.flatnonzero(alone["cost"] == np.inf)).size:
            where = case.time.label(int(failed[0]) + 1)
            return self._fail(case, context, f"{self.method} found no dispatch for {where}. {self.remedy}")
        bound = _total(fleet, alone["bound"])
        shown_bound = bound if self.chooses_units or not fleet.status.open.any() else None
        joined = bool(fleet.windows.joined.any())
        context.report("periods alone", shown_bound, None if joined else _total(fleet, alone["cost"]))
        if not joined:
            return self._result(case, fleet, alone, bound)

        greedy = self._in_order(case, fleet, context, alone, None)
        best = None if isinstance(greedy, int) else greedy
        context.report("periods in order", shown_bound, _total(fleet, best["cost"]) if best else None)
        if self.steer and (best is None or _runs_short(fleet, best, alone)):
            steered = self._steered(case, fleet, context, alone)
            if steered and (best is None or _total(fleet, steered["cost"]) < _total(fleet, best["cost"])):
                best = steered
                context.report("periods steered", shown_bound, _total(fleet, best["cost"]))
        trouble = f"cannot serve {case.time.label(greedy + 1)}" if isinstance(greedy, int) else "runs short"
        if best is None:
            remedy = self.remedy if self.steer else "Set study.options.steer=true to look ahead."
            return self._fail(case, context, f"Going hour by hour, {self.method} {trouble}. {remedy}")
        result = self._result(case, fleet, best, bound)
        result.details["steered"] = best is not greedy
        if best is not greedy:
            result.notes.append(
                f"Going hour by hour {trouble}, so each hour was kept within reach of a look-ahead path."
            )
        return result

    def _steered(self, case: Case, fleet: Fleet, context: Context, alone: Arrays) -> Arrays | None:
        from gridcommit.dispatch.common.steering import approaches  # Only now is HiGHS needed.

        with suppress(DeadlineError):
            for approach in approaches(fleet, alone["power_mw"], context.clock):
                if not isinstance(found := self._in_order(case, fleet, context, alone, approach), int):
                    return found
        return None

    def _in_order(
        self, case: Case, fleet: Fleet, context: Context, alone: Arrays, approach: tuple[Floats, Floats] | None
    ) -> Arrays | int:
        """The answers in order, or the period that has none. An answer found alone stands if it still fits."""
        answers = {name: values.copy() for name, values in alone.items()}
        for period in range(fleet.periods):
            before_mw = answers["power_mw"][period - 1]
            low_mw, high_mw = fleet.windows.after(period, before_mw)
            if approach is not None:
                low_mw = np.clip(approach[0][period], low_mw, high_mw)
                high_mw = np.clip(approach[1][period], low_mw, high_mw)
            window_mw = np.array([low_mw, high_mw, fleet.spinning_top_mw(period, before_mw)])
            power_mw, on, cost = alone["power_mw"][period], alone["on"][period], alone["cost"][period]
            fits = (np.abs(np.clip(power_mw, low_mw, high_mw) - power_mw)[on] <= 1e-9).all()
            if fits and replace(hour_of(fleet, period, window_mw), on=on).cost(power_mw) <= cost + 1e-12 * abs(cost):
                continue
            pieces, own = np.array([period]), {"window_mw": window_mw[None]}
            if self.kernel.piece_ms >= COSTLY_PIECE_MS:
                answer = saved_map(context, self.kernel, case, pieces, self.shared, own)
            else:
                answer = self.kernel.run(case, Batch(pieces=pieces, shared=self.shared, own=own, clock=context.clock))
            if answer["cost"][0] == np.inf:
                if context.clock.expired():
                    raise DeadlineError
                return period
            for name, values in answers.items():
                values[period] = answer[name][0]
        return answers

    def _fail(self, case: Case, context: Context, failure: str) -> Result:
        from gridcommit.dispatch.common.shortfalls import without_schedule

        if context.clock.expired():
            raise DeadlineError
        return without_schedule(case, self.method, context.clock, failure, chose_units=self.chooses_units)

    def _result(self, case: Case, fleet: Fleet, answers: Arrays, bound: float) -> Result:
        dispatch = Dispatch(
            on=answers["on"],
            power_mw=answers["power_mw"],
            held_mw=_held_mw(fleet, answers),
            prices=answers["price"],
            reserve_prices=answers["reserve_price"][None][: len(fleet.products)],
            cost=_total(fleet, answers["cost"]),
            bound=bound,
        )
        result = result_of(case, fleet, self.method, dispatch, chose_units=self.chooses_units)
        if count := int(answers["off_grid"].sum()):
            result.details["periods_off_grid"] = count
            result.notes.append(
                f"In {count} of {fleet.periods} periods the grid cannot meet the load, so outputs lie off it."
            )
        return result


def _total(fleet: Fleet, per_h: Floats) -> float:
    return float((per_h * fleet.lengths_h).sum()) + fleet.fixed_cost


def _held_mw(fleet: Fleet, answers: Arrays) -> Floats:
    if not fleet.products:
        return np.zeros((0, *answers["power_mw"].shape))
    held_mw: Floats = (fleet.spinning_mw(answers["power_mw"]) * answers["on"])[None]
    return held_mw


def _runs_short(fleet: Fleet, answers: Arrays, alone: Arrays) -> bool:
    """Whether the ramps have left more load shed than the periods alone need, or priced reserve missing."""
    more_shed_mw = (answers["power_mw"] - alone["power_mw"])[:, fleet.shed].sum(axis=1)
    short_mw = [p.required_mw - mw.sum(axis=1) for p, mw in zip(fleet.products, _held_mw(fleet, answers), strict=True)]
    return bool(np.max([more_shed_mw, *short_mw]) > 10 * TOLERANCE_MW)
