"""A window's targets are only a plan. They give way before anything that the user priced or forbade."""

import math
from collections.abc import Callable
from contextlib import suppress
from dataclasses import dataclass

import numpy as np

from gridcommit.arrays import Floats
from gridcommit.case import Case
from gridcommit.errors import NoScheduleError
from gridcommit.results.accounts import span_use
from gridcommit.results.result import Result
from gridcommit.windows.carrying import committed
from gridcommit.windows.outlook import Outlook
from gridcommit.windows.payments import least_penalty_per_mwh, payments
from gridcommit.windows.shares import Shares, Targets, is_floor
from gridcommit.windows.spans import Window
from gridcommit.windows.state import State

# A coarse outlook leaves out starts and part loads, so a window that can leaves this share of its use for later.
COARSE_MARGIN = 0.03
# A target that cannot be met moves a little further than it must, or only one schedule would fit.
MARGIN = 1.02
# Steps go a share of the way to what a window would use with no targets. The first is short, to find the slope, but
# longer than this many gaps, which would blur it. With no slope to follow, a step is at least the blind one.
FIRST_STEP = 1 / 256
FIRST_STEP_GAPS = 10
BLIND_STEP = 1 / 8
MOST_STEPS = 4
# Room for the little more load whose cost is the price, as a share of a target and in its own unit.
PRICING_ROOM = 1e-3, 1e-2
ROUND_OFF = 1e-6

PRICES = (
    *("prices", "energy_prices", "congestion_prices"),
    *("reserve_prices", "line_prices", "band_prices", "limit_prices", "sum_prices"),
)


@dataclass(frozen=True)
class Attempt:
    targets: Targets
    case: Case
    result: Result
    paid: Floats
    """For shedding and penalties, by period. Infinite where there is no valid schedule."""

    @property
    def is_valid(self) -> bool:
        return self.result.status != "infeasible"


class Attempts:
    """One window, solved under ever looser targets."""

    def __init__(
        self, shares: Shares, state: State, window: Window, outlook: Outlook | None, solve: Callable[[Case], Result]
    ) -> None:
        self.shares, self.state, self.window, self.solve = shares, state, window, solve
        self.outlook = outlook
        self.planned, needed = shares.planned(state, window, outlook), shares.needed(state, window)
        self.loosest = {key: (min if is_floor(key[1]) else max)(x, self.planned[key]) for key, x in needed.items()}
        self.foreseen = outlook.paid[window.first : window.end] if outlook else np.zeros(1)
        """What the outlook pays in these periods, because it would cost more not to."""
        self.made: list[Attempt] = []

    def as_planned(self) -> Attempt:
        """Under the plan's targets, widened by what they lack if there is no valid schedule."""
        margin = COARSE_MARGIN if self.outlook and not self.outlook.is_exact else 0.0
        first = self._attempt(self.shares.planned(self.state, self.window, self.outlook, margin))
        try:
            first = first if self._is_free(first) else self._attempt(self.planned)
            if not first.is_valid and first.result.units:
                first = self._attempt(self._toward(self.planned, first, MARGIN))
        except NoScheduleError:
            if best := self._best_in_hand():
                return best
            raise
        return first

    def giving_way(self, first: Attempt) -> Attempt:
        """The attempt with the tightest targets that pays no more than it must. It may be the first."""
        if self._pays_as_foreseen(first):
            return first
        try:
            loose = self._attempt(self.loosest)
            return self._between(first, loose) if loose.is_valid else self._at_worst(first)
        except NoScheduleError:
            if best := self._best_in_hand():
                return best
            raise

    def priced(self, attempt: Attempt) -> Result:
        """A target that is just enough makes one more MW look as dear as shedding. Price it with a little room."""
        result, kept = attempt.result, self.window.kept_end - self.window.first
        dearest = np.max(list(result.prices.values()), axis=0)[:kept] if result.prices else np.zeros(kept)
        is_dear = dearest >= least_penalty_per_mwh(attempt.case) * (1 - ROUND_OFF)
        if attempt.targets == self.loosest or not (is_dear & (attempt.paid[:kept] <= ROUND_OFF)).any():
            return result
        share, least = PRICING_ROOM
        moves = {key: share * abs(x) + least for key, x in attempt.targets.items()}
        case = self.shares.window_case(self.state, self.window, self._widened(attempt.targets, moves))
        with suppress(NoScheduleError):
            if (again := self.solve(committed(case, result))).prices:
                return result.model_copy(update={field: getattr(again, field) for field in PRICES})
        return result

    def _attempt(self, targets: Targets) -> Attempt:
        if earlier := next((attempt for attempt in self.made if attempt.targets == targets), None):
            return earlier
        case = self.shares.window_case(self.state, self.window, targets)
        result = self.solve(case)
        if result.status == "infeasible":
            paid = np.full(case.time.periods, np.inf)
        elif not self.shares.reach_beyond(self.window):
            paid = np.zeros(case.time.periods)  # Nothing could give way, so nothing is compared.
        else:
            paid = payments(case, result, self.shares.bare(self.state, self.window))
        self.made.append(Attempt(targets, case, result, paid))
        return self.made[-1]

    def _best_in_hand(self) -> Attempt | None:
        """For when time runs out."""
        valid = (attempt for attempt in self.made if attempt.is_valid)
        return min(valid, key=lambda attempt: float(attempt.paid.sum()), default=None)

    def _is_free(self, attempt: Attempt) -> bool:
        """Whether it pays nothing, and passes no share of a priced limit, which a later window would pay for."""
        passed = _passed(attempt.targets, attempt) if attempt.is_valid and attempt.targets != self.planned else {}
        is_within = all(by <= ROUND_OFF * (1 + abs(attempt.targets[key])) for key, by in passed.items())
        return is_within and _is_at_most(attempt.paid.sum(), 0.0)

    def _pays_as_foreseen(self, attempt: Attempt) -> bool:
        """In the periods that are kept. A later window meets the others again."""
        kept = self.window.kept_end - self.window.first
        return _is_at_most(attempt.paid[:kept].sum(), self.foreseen[:kept].sum())

    def _between(self, tight: Attempt, loose: Attempt) -> Attempt:
        """Payments fall about in a straight line as targets widen, so two attempts show how far to go."""
        enough = max(loose.paid.sum() * (1 + loose.case.study.gap), self.foreseen.sum())
        step, paid = 0.0, float(tight.paid.sum())
        if _is_at_most(paid, enough):
            return tight
        further = min(max(FIRST_STEP, FIRST_STEP_GAPS * loose.case.study.gap), BLIND_STEP)
        for _ in range(MOST_STEPS):
            attempt = self._attempt(self._toward(tight.targets, loose, further))
            if _is_at_most(now := float(attempt.paid.sum()), enough):
                return attempt
            has_slope = math.isfinite(paid) and now < paid * (1 - ROUND_OFF)
            beyond = (now - enough) / (paid - now) * (further - step) if has_slope else max(further, BLIND_STEP)
            step, paid, further = further, now, further + beyond * (1 + ROUND_OFF)
            if further >= 1:
                break
        return loose

    def _at_worst(self, first: Attempt) -> Attempt:
        """With nothing set aside for later. Where that does not help, the rest of a cap is better left to later."""
        bare = self._attempt(self.shares.bare(self.state, self.window))
        if first.is_valid or bare.is_valid:
            return first if first.is_valid else bare
        for attempt in self.made:
            is_own_fault = any(self.shares.is_only_a_share(one, self.window) for one in attempt.result.violations)
            if attempt.result.units and not is_own_fault and _is_at_most(_excess(attempt), _excess(bare)):
                return attempt
        return bare

    def _toward(self, targets: Targets, other: Attempt, step: float) -> Targets:
        """Each target that another attempt passes, moved by this share of the way to what that reached."""
        return self._widened(targets, {key: step * by for key, by in _passed(targets, other).items()})

    def _widened(self, targets: Targets, moves: Targets) -> Targets:
        return {
            key: max(x - moves[key], self.loosest[key]) if is_floor(key[1]) else min(x + moves[key], self.loosest[key])
            for key, x in targets.items()
        }


def _passed(targets: Targets, attempt: Attempt) -> Targets:
    """By how much an attempt goes beyond each target."""
    used, passed = span_use(attempt.case, attempt.result), {}
    for (name, field), target in targets.items():
        levels = attempt.result.units[name].level if field.startswith("final") else None
        over = (levels[-1] if levels else used[name]) - target
        passed[name, field] = max(-over if is_floor(field) else over, 0.0)
    return passed


def _is_at_most(amount: float, most: float) -> bool:
    return bool(amount <= most * (1 + ROUND_OFF) + ROUND_OFF) and math.isfinite(amount)


def _excess(attempt: Attempt) -> float:
    return sum(abs(violation.amount) for violation in attempt.result.violations)
