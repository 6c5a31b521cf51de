"""The joins made good: the hours on both sides of each are solved again, and more of them where that is not enough."""

from gridcommit.blocks.horizon import Horizon
from gridcommit.blocks.pieces import Piece, Tasks, is_valid
from gridcommit.blocks.prices import join_excesses
from gridcommit.blocks.relaxation import Relaxation, with_limits_priced
from gridcommit.blocks.stretches import joined, shared_out, spliced, stretch_cases
from gridcommit.case import Case
from gridcommit.errors import DeadlineError
from gridcommit.results.accounts import schedule_cost, span_use_by_period
from gridcommit.results.checker import check
from gridcommit.results.parts import periods_of
from gridcommit.results.result import Result
from gridcommit.windows.coarse import MOST_SIZE_IN_DETAIL, size

# A join whose blocks happen to fit is left alone if it can gain no more than this share of a block's gap.
NOT_WORTH_MENDING = 0.02
# One that adds more than this share of it is tried again over twice the hours.
DEAR, MOST_SECOND_TRIES = 1.0, 2
MOST_BLOCKS_AT_ONCE = 3
TIME_SHARE = 0.4


def mended(
    horizon: Horizon, relaxation: Relaxation, parts: list[Result], tasks: Tasks, gap: float
) -> tuple[Result, list[range]] | None:
    """The blocks as one schedule, and the stretches that were solved again. Limits over blocks are only priced.

    None if a join cannot be mended within a stretch that is small enough to solve.
    """
    mending = _Mending(horizon, relaxation, parts, tasks, gap)
    if not mending.make_valid():
        return None
    mending.make_cheaper()
    return mending.schedule, _merged(list(mending.added))


class _Mending:
    def __init__(self, horizon: Horizon, relaxation: Relaxation, parts: list[Result], tasks: Tasks, gap: float) -> None:
        self.horizon, self.relaxation, self.parts, self.tasks, self.gap = horizon, relaxation, parts, tasks, gap
        self.schedule = joined(parts, [len(block) for block in horizon.blocks])
        self.added: dict[range, float] = {}
        """By stretch that was solved again, what that added to the blocks' cost."""

    def make_valid(self) -> bool:
        horizon, reach_h = self.horizon, self.horizon.overlap_h
        cases = self._cases(_merged([horizon.widened(range(b.start, b.start), reach_h) for b in horizon.blocks[1:]]))
        if len(unfit := [span for span, case in cases.items() if not self._fits(span, case)]) < len(cases):
            cases = self._cases(unfit)
        while True:
            patches = self._solved(cases)
            self._take(patches)
            if not (failed := [span for span in cases if span not in patches]):
                return True
            if self.tasks.context.clock.expired():
                raise DeadlineError
            spans = _merged([horizon.widened(span, reach_h) for span in failed])
            if spans == failed or not all(_is_small_enough(horizon, span) for span in spans):
                return False
            cases, reach_h = self._cases(spans), 2 * reach_h

    def make_cheaper(self) -> None:
        """A short stretch may get there only by shedding load, or on dear units. It is then given more time."""
        for _ in range(MOST_SECOND_TRIES):
            dear = [span for span, cost in self.added.items() if cost > DEAR * self._allowed(span)]
            wider = _merged([self.horizon.widened(span, self._hours(span) / 2) for span in dear])
            cases = self._cases([span for span in wider if span not in dear and _is_small_enough(self.horizon, span)])
            if not (patches := {span: patch for span, patch in self._solved(cases).items() if patch[1] < 0}):
                return
            self._take(patches)

    def _cases(self, spans: list[range]) -> dict[range, Case | None]:
        horizon, prices = self.horizon, self.relaxation.prices.of_limits()
        used = span_use_by_period(horizon.case, self.schedule) if spans and horizon.shares.limits else {}
        cases = stretch_cases(horizon, self.schedule, spans, shared_out(horizon, spans, used, {}) if spans else [])
        return {span: case and with_limits_priced(case, prices) for span, case in zip(spans, cases, strict=True)}

    def _solved(self, cases: dict[range, Case | None]) -> dict[range, tuple[Result, float]]:
        """The stretches that have a schedule, each with what it would add to the cost."""
        pieces = {span: Piece(case=case, gap=self.gap) for span, case in cases.items() if case}
        results = self.tasks.solve("joins", list(pieces.values()), TIME_SHARE)
        return {
            span: (result, (result.total_cost or 0.0) - schedule_cost(piece.case, periods_of(self.schedule, span)))
            for (span, piece), result in zip(pieces.items(), results, strict=True)
            if result and is_valid(result)
        }

    def _take(self, patches: dict[range, tuple[Result, float]]) -> None:
        self.schedule = spliced(self.schedule, self.horizon.periods, {span: one[0] for span, one in patches.items()})
        for span, (_, cost) in patches.items():
            within = [inner for inner in self.added if inner.start in span and inner.stop <= span.stop]
            self.added[span] = cost + sum(self.added.pop(inner) for inner in within)

    def _fits(self, span: range, case: Case | None) -> bool:
        """Whether the blocks happen to make a valid schedule here, and one that would gain little."""
        prices = self.relaxation.prices.values
        unpaid = sum(
            abs(excess * self.relaxation.on_prices.get(key, prices[key]))
            for join in self._joins(span)
            for key, excess in join_excesses(self.horizon, self.parts, join).items()
        )
        is_cheap = unpaid <= NOT_WORTH_MENDING * self._allowed(span)
        return case is not None and is_cheap and check(case, periods_of(self.schedule, span)).ok

    def _joins(self, span: range) -> list[int]:
        return [join for join in self.horizon.joins if self.horizon.blocks[join].start in span]

    def _allowed(self, span: range) -> float:
        """The gap of the blocks that follow its joins, in money."""
        return self.gap * sum(abs(self.parts[join].total_cost or 0.0) for join in self._joins(span))

    def _hours(self, span: range) -> float:
        return float(self.horizon.edges_h[span.stop] - self.horizon.edges_h[span.start])


def _merged(spans: list[range]) -> list[range]:
    """In order, and with a period between any two."""
    merged: list[range] = []
    for span in sorted(spans, key=lambda span: span.start):
        if merged and span.start <= merged[-1].stop:
            merged[-1] = range(merged[-1].start, max(span.stop, merged[-1].stop))
        else:
            merged.append(span)
    return merged


def _is_small_enough(horizon: Horizon, span: range) -> bool:
    is_small = size(horizon.case) * len(span) / horizon.periods <= MOST_SIZE_IN_DETAIL
    return is_small or len(span) <= MOST_BLOCKS_AT_ONCE * len(horizon.blocks[0])
