"""The rounds of a solve in blocks: price, solve the blocks, join them, and go again while the gap is open."""

import math
import time
from collections.abc import Iterator
from contextlib import contextmanager
from dataclasses import replace

import numpy as np

from gridcommit.arrays import Floats
from gridcommit.blocks import outcome
from gridcommit.blocks.horizon import Horizon, bounds_of, size_of
from gridcommit.blocks.mending import mended
from gridcommit.blocks.outcome import Joined
from gridcommit.blocks.overlaps import with_units_priced
from gridcommit.blocks.pieces import BLOCKS, Tasks, is_valid, own_gap
from gridcommit.blocks.prices import Key, Prices, first_prices, join_excesses, limit_excesses
from gridcommit.blocks.relaxation import Relaxation
from gridcommit.blocks.settling import settled
from gridcommit.context import Clock, Context, relative_gap
from gridcommit.errors import DeadlineError, NoScheduleError
from gridcommit.results.accounts import schedule_cost, span_use
from gridcommit.results.checker import check
from gridcommit.results.result import Result
from gridcommit.stop import Stop
from gridcommit.windows.carrying import free
from gridcommit.windows.outlook import PricedOutlook, price_over
from gridcommit.windows.shares import Total
from gridcommit.windows.state import State

MOST_ROUNDS = 4
# A round that closes less of the open gap than this is the last.
LEAST_PROGRESS = 0.1
# Of the gap, the blocks take between these shares. The joins are expected to lose this share of the units' prices.
BLOCKS_SHARE = 0.7, 0.98
LOST_AT_A_JOIN = 0.1
# Joins that lose under this share of the gap are not worth pricing with care.
NEGLIGIBLE_SHARE = 0.03
# Every so many blocks is tried first, at a looser gap, to correct the prices of limits that span enough of them.
TRIAL_EVERY, LEAST_TRIALS, TRIAL_GAP, MOST_TRIALS = 7, 4, 0.03, 4
NEAR_ENOUGH = 0.01
# The coarse pass may misjudge a total by this share, so a limit that it leaves no more room may bind after all.
COARSE_ERROR = 0.25
# Shares of the time that is left.
COARSE_TIME, TRIAL_TIME, BLOCKS_TIME, FINISH_TIME = 0.2, 0.08, 0.6, 0.05
# The joins take about this share of the blocks' time.
JOINS_TIME = 0.2


class Run:
    def __init__(self, horizon: Horizon, context: Context) -> None:
        self.horizon, self.context, self.tasks = horizon, context, Tasks(context)
        self.gap = horizon.case.study.gap
        self.outlook: PricedOutlook | None = None
        self.best: Joined | None = None
        self.proof: tuple[Relaxation, list[Result]] | None = None
        """The blocks that gave the bound."""
        self.latest: list[Result | None] = [None] * len(horizon.blocks)
        self.rounds = 0

    def result(self) -> Result:
        clock = self.context.clock
        with self._clock(clock.within((1 - FINISH_TIME) * clock.limit_left_s())):
            relaxation = Relaxation(self.horizon, self._tried(self._coarse_pass()))
            if self._lost_at_joins(relaxation) > NEGLIGIBLE_SHARE * self.gap:
                relaxation = Relaxation(self.horizon, with_units_priced(self.horizon, relaxation, self.tasks))
            try:
                if infeasible := self._rounds(relaxation):
                    return infeasible
            except NoScheduleError:
                if not (self.best or clock.stop.asked):
                    raise
        if self.best:
            assert self.proof
            self.tasks.report("joined")
            return outcome.whole(self.horizon, self.best, self.tasks.bound, *self.proof, self.rounds, clock)
        if clock.stop.asked:
            return self._stopped(relaxation)
        return outcome.in_turn(self.horizon, self.tasks.bound, self.context)

    @contextmanager
    def _clock(self, clock: Clock) -> Iterator[None]:
        outer, self.context.clock = self.context.clock, clock
        try:
            yield
        finally:
            self.context.clock = outer

    def _coarse_pass(self) -> Prices:
        horizon, clock = self.horizon, self.context.clock
        if horizon.crossing or horizon.case.storage:
            self.tasks.report("coarse pass")
            starts, clock = [block.start for block in horizon.blocks], clock.within(COARSE_TIME * clock.seconds_left())
            self.outlook = price_over(horizon.case, starts, horizon.shares.weights, clock)
        return first_prices(horizon, self.outlook)

    def _tried(self, prices: Prices) -> Prices:
        """The coarse pass knows no starts or part loads. A sample of the blocks shows how far off its totals are."""
        horizon, outlook = self.horizon, self.outlook
        if outlook is None:
            return prices
        count = max(len(horizon.blocks) // TRIAL_EVERY, LEAST_TRIALS)
        sample = [(2 * k + 1) * len(horizon.blocks) // (2 * count) for k in range(count)]
        planned = {
            name: sum(float(outlook.use[name][b.start : b.stop].sum()) for b in (horizon.blocks[k] for k in sample))
            for name, price in prices.of_limits().items()
            if name in outlook.use
            and (price or _may_bind(horizon.crossing[name], float(outlook.use[name].sum())))
            and sum(horizon.covers(name, horizon.blocks[k]) for k in sample) >= LEAST_TRIALS
        }
        for _ in range(MOST_TRIALS if any(planned.values()) and len(horizon.blocks) >= 3 * count else 0):
            relaxation = Relaxation(horizon, prices)
            # From the last trial's commitment, a block would stay there and seem deaf to the price.
            pieces = [relaxation.block(k, max(self.gap, TRIAL_GAP)) for k in sample]
            results = self.tasks.solve("trial blocks", pieces, TRIAL_TIME, then=2 * TRIAL_EVERY)
            if not all(map(is_valid, results)):
                break
            for k, result in zip(sample, results, strict=True):
                self.latest[k] = result
            used = self._used(sample)
            totals = {name: used[name] * float(outlook.use[name].sum()) / own for name, own in planned.items() if own}
            excesses = limit_excesses(horizon, prices, totals)
            prices = prices.moved(horizon, excesses)
            if all(abs(by) <= NEAR_ENOUGH * size_of(horizon.crossing[key.name]) for key, by in excesses.items()):
                break
        return Prices(prices.values)

    def _used(self, blocks: list[int]) -> dict[str, float]:
        """By the latest results of these blocks."""
        used = dict.fromkeys(self.horizon.crossing, 0.0)
        for k in blocks if used else ():
            block, result = self.horizon.blocks[k], self.latest[k]
            assert result
            initial = {unit.name: free(unit) for unit in self.horizon.case.thermal_units if k}
            part = State(initial, {}).starting(self.horizon.case, block.start, block.stop)
            for name, use in span_use(part, result).items():
                if name in used:
                    used[name] += use
        return used

    def _rounds(self, relaxation: Relaxation) -> Result | None:
        """Gives a result only if a block shows that the case has no schedule."""
        horizon, clock, tasks = self.horizon, self.context.clock, self.tasks
        everyone = list(range(len(horizon.blocks)))
        todo, gap, open_gap = everyone, self._first_gap(relaxation), math.inf
        neighbours, self.latest = self.latest, [None] * len(everyone)
        if not clock.stop.begin_search():
            raise DeadlineError
        while True:
            began_s, self.rounds = time.monotonic(), self.rounds + 1
            # One block's proof can outlast all the others, whose slack may well cover it.
            proves = self.rounds > 1
            pieces = [replace(relaxation.block(k, gap), neighbour=neighbours[k], wants_proof=proves) for k in todo]
            results = tasks.solve(BLOCKS, pieces, BLOCKS_TIME, then=JOINS_TIME)
            for k, result in zip(todo, results, strict=True):
                if result and not is_valid(result):
                    return outcome.infeasible(horizon, k, result)
                self.latest[k] = result
            neighbours, parts = self.latest, [part for part in self.latest if part]
            if len(parts) < len(everyone):
                raise self._no_schedule()
            bound = relaxation.constant + sum(-math.inf if p.lower_bound is None else p.lower_bound for p in parts)
            if bound > tasks.bound or self.proof is None:
                tasks.bound, self.proof = bound, (relaxation, parts)
            if not self._is_proven() and (found := self._joined(horizon, relaxation, parts, gap)):
                self.best = found if found.cost < tasks.cost else self.best
                tasks.cost = min(tasks.cost, found.cost)
            has_stalled = tasks.cost - tasks.bound > (1 - LEAST_PROGRESS) * open_gap
            is_late = clock.seconds_left() < time.monotonic() - began_s
            if not self.best or self._is_proven() or self.rounds == MOST_ROUNDS or has_stalled or is_late:
                return None
            open_gap, allowed = tasks.cost - tasks.bound, self.gap * abs(tasks.cost)
            at_joins = tasks.cost - bound - sum(map(own_gap, parts))
            room = allowed - at_joins
            costs = np.maximum([abs(part.total_cost or 0.0) for part in parts], 1e-9) * horizon.gap_factors
            if room > 0.3 * allowed:
                gap = min(gap, _gap_for(parts, costs, 0.85 * room))
                todo = [k for k in everyone if own_gap(parts[k]) > gap * costs[k]]
            else:
                gap = min(gap, max(_gap_for(parts, costs, 0.5 * allowed), gap / 2))
                todo, relaxation = everyone, Relaxation(horizon, self._moved(relaxation.prices, parts))

    def _no_schedule(self) -> NoScheduleError:
        if self.context.clock.over():
            return DeadlineError()
        block = self.horizon.name(self.horizon.blocks[self.latest.index(None)])
        return NoScheduleError(f"No schedule was found for the block from {block}. Try --method milp.")

    def _is_proven(self) -> bool:
        cost, bound = self.tasks.cost, self.tasks.bound
        return self.best is not None and math.isfinite(bound) and (relative_gap(cost, bound) or 0.0) <= self.gap + 1e-9

    def _lost_at_joins(self, relaxation: Relaxation) -> float:
        """As a share of the whole cost, roughly."""
        return LOST_AT_A_JOIN * sum(map(abs, relaxation.on_prices.values())) / self.horizon.rough_cost

    def _first_gap(self, relaxation: Relaxation) -> float:
        share = 0.0 if self.outlook or not self.gap else 1 - self._lost_at_joins(relaxation) / self.gap
        return self.gap * float(np.clip(share, *BLOCKS_SHARE)) * self._net_share(relaxation)

    def _net_share(self, relaxation: Relaxation) -> float:
        """The whole's cost as a share of the blocks', which includes the price of their limits."""
        cost = abs(self.outlook.cost) if self.outlook else self.horizon.rough_cost
        return cost / (cost + max(-relaxation.constant, 0.0)) if cost else 1.0

    def _moved(self, prices: Prices, parts: list[Result]) -> Prices:
        excesses: dict[Key, float] = limit_excesses(self.horizon, prices, self._used(list(range(len(parts)))))
        for join in self.horizon.joins:
            excesses |= join_excesses(self.horizon, parts, join)
        if any(store.cyclic for store in self.horizon.case.storage):
            excesses |= {key: by for key, by in join_excesses(self.horizon, parts, 0).items() if key in prices.values}
        return prices.moved(self.horizon, {key: excess for key, excess in excesses.items() if abs(excess) > 1e-6})

    def _joined(self, horizon: Horizon, relaxation: Relaxation, parts: list[Result], gap: float) -> Joined | None:
        """For the whole horizon or its first blocks. None if they cannot be made into a valid schedule."""
        is_whole = horizon is self.horizon
        if is_whole:
            horizon = horizon.closed(self.outlook.level_mwh if self.outlook else {})
            parts = self._held(horizon, relaxation, parts, gap)
        if (found := mended(horizon, relaxation, parts, self.tasks, gap)) is None:
            return None
        prices = relaxation.prices.of_limits() if is_whole else {}
        net = self._net_share(relaxation)
        schedule = settled(horizon, found[0], prices, self.outlook if is_whole else None, self.tasks, gap / net)
        if not check(horizon.case, schedule).ok:
            if self.context.clock.expired():
                raise DeadlineError
            return None
        return Joined(schedule=schedule, cost=schedule_cost(horizon.case, schedule), parts=parts, mends=found[1])

    def _held(self, horizon: Horizon, relaxation: Relaxation, parts: list[Result], gap: float) -> list[Result]:
        """A store that outlasts a join's hours cannot be mended there, so blocks take the coarse pass's levels."""
        excesses = [join_excesses(horizon, parts, join) for join in horizon.joins]
        levels_mwh = {}
        for store in horizon.case.storage:
            most_mwh = max(abs(own[Key("store", store.name, join)]) for join, own in enumerate(excesses, 1))
            if self.outlook and most_mwh > horizon.overlap_h * np.max(store.max_discharge_mw):
                levels_mwh[store.name] = self.outlook.level_mwh[store.name]
        # The first and last blocks of a cycle begin and end at the level that was chosen for it.
        todo = range(len(parts)) if levels_mwh else [] if horizon is self.horizon else [0, len(parts) - 1]
        closed = Relaxation(horizon, relaxation.prices) if horizon is not self.horizon else relaxation
        pieces = [replace(closed.block(k, gap, levels_mwh), neighbour=parts[k]) for k in todo]
        results = self.tasks.solve("blocks held to their levels", pieces, BLOCKS_TIME, then=JOINS_TIME)
        held = {k: result for k, result in zip(todo, results, strict=True) if result and is_valid(result)}
        return [held.get(k, part) for k, part in enumerate(parts)]

    def _stopped(self, relaxation: Relaxation) -> Result:
        """As many of the first blocks as are solved, and can be joined within the stop's grace."""
        horizon, clock = self.horizon, self.context.clock
        parts: list[Result] = []
        is_cyclic = any(store.cyclic for store in horizon.case.storage)
        for part in self.latest:
            if part is None or (parts and not part.prices):
                break
            parts.append(part)
        with self._clock(replace(clock, stop=Stop()).limited_to(clock.stop.grace_s)):
            # The first part of a cycle is no schedule.
            while len(parts) >= (len(horizon.blocks) if is_cyclic else 1):
                count = horizon.blocks[len(parts) - 1].stop
                first = horizon.beginning(len(parts))
                try:
                    found = self._joined(first, relaxation, parts, self.gap)
                except NoScheduleError:
                    found = None
                if found and count == horizon.periods:
                    assert self.proof
                    return outcome.whole(horizon, found, self.tasks.bound, *self.proof, self.rounds, clock)
                if found:
                    return outcome.unfinished(horizon, found, count)
                parts = parts[: len(parts) // 2]
        raise DeadlineError


def _may_bind(limit: Total, coarse_total: float) -> bool:
    least, most, _ = bounds_of(limit)
    return min(most - coarse_total, coarse_total - least) < COARSE_ERROR * size_of(limit)


def _gap_for(parts: list[Result], costs: Floats, total: float) -> float:
    """The widest gap at which the blocks' own gaps come to no more than this."""
    own = np.array([own_gap(part) for part in parts])
    low, high = 0.0, 1.0
    for _ in range(40):
        middle = (low + high) / 2
        low, high = (middle, high) if np.minimum(own, middle * costs).sum() <= total else (low, middle)
    return low
