"""A long horizon solved in consecutive windows, each beginning in the state that the one before leaves."""

from collections.abc import Callable, Iterator
from contextlib import contextmanager
from dataclasses import replace
from functools import partial
from typing import Any

from gridcommit.case import Case, Storage
from gridcommit.case.slices import beginning
from gridcommit.context import Context, relative_gap
from gridcommit.errors import DeadlineError, InputError, NoScheduleError, Problem
from gridcommit.results.accounts import schedule_cost
from gridcommit.results.result import Result, Violation
from gridcommit.windows.carrying import free
from gridcommit.windows.checkpoints import Checkpoints
from gridcommit.windows.cycles import OPEN_CYCLE, closes_cycles, with_cycles_closed
from gridcommit.windows.foresight import TIME_SHARE, Foresight
from gridcommit.windows.giving_way import Attempts
from gridcommit.windows.joining import joined_series, kept_part, stopped_after
from gridcommit.windows.outlook import price_over
from gridcommit.windows.shares import Shares
from gridcommit.windows.spans import Window, plan_windows
from gridcommit.windows.state import State

__all__ = ["refuse_what_windows_lack", "solve_in_windows"]

Solve = Callable[[Case, Context], Result]


def refuse_what_windows_lack(case: Case) -> None:
    """No field of a unit says what it held of each product before the first period."""
    for product in case.reserves:
        if product.ramp_factor and product.ramp_averaged:
            message = f"windows do not honour a ramp factor on the mean of two periods ({product.name})"
            raise InputError(Problem(place="study", field="window_h", message=message, remedy="Solve it whole."))


def solve_in_windows(case: Case, solve: Solve, context: Context) -> Result:
    """Solve an active case in the windows that its study asks for. The cost is that of the joined schedule."""
    windows = plan_windows(case)
    if len(windows) == 1:
        return solve(State({}, {}).starting(case, 0, case.time.periods), context)
    cyclic = [store.name for store in case.storage if store.cyclic]
    if cyclic:
        clock = context.clock.within(TIME_SHARE * context.clock.seconds_left())
        outlook = price_over(case, [window.first for window in windows], Shares(case).weights, clock)
        case = with_cycles_closed(case, outlook.level_mwh if outlook else {})
    run = _Run(case, windows, solve, context)
    parts: list[Result] = []
    states = [State({}, {})]
    for index, window in enumerate(windows):
        saved = run.checkpoints.finished(index)
        try:
            part = saved or run.solved(states, parts)
        except NoScheduleError:
            # The first part of a cycle is no schedule.
            if cyclic or not (parts and context.clock.stop.asked):
                raise
            return _unfinished(case, windows[:index], parts)
        parts.append(part)
        if not part.units:
            break
        states.append(states[-1].after(case, window.first, window.kept_end, part))
        if saved is None and window is not windows[-1]:
            run.checkpoints.add(part)
    if parts[-1].units and not closes_cycles(case, cyclic, parts[-1]):
        parts[-1] = parts[-1].model_copy(update={"units": {}, "notes": [*parts[-1].notes, OPEN_CYCLE]})
    return _joined(case, windows[: len(parts)], parts)


class _Run:
    def __init__(self, case: Case, windows: list[Window], solve: Solve, context: Context) -> None:
        self.case, self.windows, self.solve, self.context = case, windows, solve, context
        self.shares, self.checkpoints = Shares(case), Checkpoints(context)
        self.foresight = Foresight(self.shares, windows, context.clock)

    def solved(self, states: list[State], earlier: list[Result]) -> Result:
        """The next window's kept periods, with its violations counted in the periods of the whole case."""
        made, outlook = self.foresight.guide(states, earlier)
        if not self.context.clock.stop.begin_search():
            raise DeadlineError
        index, state = len(earlier), states[-1]
        window = self.windows[index]
        attempts = Attempts(self.shares, state, window, outlook, partial(self._solve, index))
        planned = attempts.as_planned()
        result = attempts.priced(self.foresight.better(index, state, planned, attempts.giving_way(planned)))
        part = kept_part(result, window.kept_end - window.first)
        violations = [
            v.model_copy(update={"period": v.period and v.period + window.first})
            for v in result.violations
            if not result.units or self._is_kept(v, window)
        ]
        notes = list(result.notes)
        if (violations or not result.units) and not any(before.violations for before in earlier):
            notes.append(self._diagnosis(index))
        details = {"outlook_from": made, "left_plan": len(attempts.made) > 1}
        return part.model_copy(update={"violations": violations, "notes": notes, "details": details})

    def _is_kept(self, violation: Violation, window: Window) -> bool:
        """A later window meets again whatever lies beyond the kept periods."""
        if violation.period is not None:
            return window.first + violation.period <= window.kept_end
        return violation.where not in self.shares.limits or self.shares.ends(violation.where) <= window.kept_end

    def _solve(self, index: int, part: Case) -> Result:
        sizes = [window.end - window.first for window in self.windows[index:]]
        clock = self.context.clock
        # A window with no schedule at the end of its share of the time may have all that is left.
        for share in sorted({sizes[0] / sum(sizes), 1.0}):
            try:
                with self._as_window(index, part, share * clock.limit_left_s()):
                    return self.solve(part, self.context)
            except NoScheduleError as error:
                failure = error
                if clock.expired() or clock.deadline_s == float("inf"):
                    break
        raise NoScheduleError(f"In {self._name(index)}: {failure}")

    @contextmanager
    def _as_window(self, index: int, part: Case, seconds: float) -> Iterator[None]:
        """The job's own context, since a cluster's is bound to it, without what describes the whole case."""
        context, report = self.context, self.context.on_progress
        prefix = f"window {index + 1} of {len(self.windows)}: "
        inner: dict[str, Any] = {
            "clock": context.clock.limited_to(seconds),
            "on_progress": lambda progress: report(replace(progress, phase=prefix + progress.phase)),
            "neighbour": None,
            **self.checkpoints.for_method(part),
        }
        outer = {name: getattr(context, name) for name in inner}
        vars(context).update(inner)
        try:
            yield
        finally:
            vars(context).update(outer)

    def _name(self, index: int) -> str:
        window, label = self.windows[index], self.case.time.label
        return f"window {index + 1} of {len(self.windows)}, {label(window.first + 1)} to {label(window.end)}"

    def _diagnosis(self, index: int) -> str:
        """Solve the window once more, with any first state and nothing used up, to see whether the past is to blame."""
        opening = f"There is no valid schedule for {self._name(index)}"
        if index == 0:
            return f"{opening}, which no earlier choice binds."
        unbound = State({unit.name: free(unit) for unit in self.case.thermal_units}, {})
        part = self.shares.window_case(unbound, self.windows[index], self.shares.bare(unbound, self.windows[index]))
        budgets = tuple(budget.model_copy(update={"min_mwh": None}) for budget in part.energy_budgets)
        part = part.model_copy(update={"energy_budgets": budgets, "storage": tuple(map(_refilled, part.storage))})
        remedy = "The case itself may have one: try a longer look-ahead or window."
        try:
            if self._solve(index, part).status != "infeasible":
                return f"{opening}, because of the state in which earlier windows left it. {remedy}"
        except NoScheduleError:
            return f"{opening}, perhaps because of the state in which earlier windows left it. {remedy}"
        return f"{opening}, even with its units in any state at first, its storage full and nothing used up."


def _refilled(store: Storage) -> Storage:
    most = store.max_mwh[0] if isinstance(store.max_mwh, tuple) else store.max_mwh
    return store.model_copy(update={"initial_mwh": most, "final_max_mwh": None})


def _unfinished(case: Case, windows: list[Window], parts: list[Result]) -> Result:
    """The windows that were solved before a stop."""
    count = windows[-1].kept_end
    return stopped_after(_joined(beginning(case, count), windows, parts), count, case.time.periods)


def _joined(case: Case, windows: list[Window], parts: list[Result]) -> Result:
    notes = list(dict.fromkeys(note for part in parts for note in part.notes))
    violations = [violation for part in parts for violation in part.violations]
    if not parts[-1].units:
        return Result(status="infeasible", method=parts[0].method, total_cost=None, violations=violations, notes=notes)
    notes.append(
        f"Solved in {len(parts)} windows, so no bound on the whole is proven, and prices are each window's own."
    )
    if any(window.is_extended for window in windows):
        notes.append("Some windows looked further ahead than asked, to meet a change in status or limits in time.")
    counts = [window.kept_end - window.first for window in windows]
    limit_prices = {}
    for name in dict.fromkeys(name for part in parts for name in part.limit_prices):
        priced = [(p.limit_prices[name], n) for p, n in zip(parts, counts, strict=True) if name in p.limit_prices]
        limit_prices[name] = sum(price * count for price, count in priced) / sum(count for _, count in priced)
    if limit_prices:
        notes.append("The price of a cap, fuel limit or budget is the mean of the windows' prices for their shares.")
    by_window: list[Any] = [
        {
            "first_period": window.first + 1,
            "last_period": window.kept_end,
            "last_period_solved": window.end,
            "gap": relative_gap(part.total_cost, part.lower_bound),
            "limit_prices": part.limit_prices,
        }
        for window, part in zip(windows, parts, strict=True)
    ]
    result = Result(
        status="infeasible" if violations else "feasible",
        method=parts[0].method,
        total_cost=None,
        violations=violations,
        limit_prices=limit_prices,
        notes=notes,
        details={"windows": by_window},
        **joined_series(parts, counts),
    )
    return result.model_copy(update={"total_cost": schedule_cost(case, result)})
