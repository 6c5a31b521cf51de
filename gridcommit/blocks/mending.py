"""The joins made good: the hours on both sides of each are solved again, and more of them where that is not enough."""

from gridcommit.blocks.horizon import Horizon
from gridcommit.blocks.pieces import Piece, Tasks, is_valid
from gridcommit.blocks.prices import join_excesses
from gridcommit.blocks.relaxation import Relaxation, with_limits_priced
from gridcommit.blocks.stretches import joined, shared_out, spliced, stretch_cases
from gridcommit.case import Case
from gridcommit.errors import DeadlineError
from gridcommit.results.accounts import span_use_by_period
from gridcommit.results.checker import check
from gridcommit.results.parts import periods_of
from gridcommit.results.result import Result
from gridcommit.windows.coarse import MOST_SIZE_IN_DETAIL, size

# A join whose blocks happen to fit is left alone if it can gain no more than this share of a block's gap.
NOT_WORTH_MENDING = 0.02
MOST_BLOCKS_AT_ONCE = 3
TIME_SHARE = 0.4


def mended(
    horizon: Horizon, relaxation: Relaxation, parts: list[Result], tasks: Tasks, gap: float
) -> tuple[Result, list[range]] | None:
    """The blocks as one schedule, and the stretches that were solved again. Limits over several blocks are only priced.

    None if a join cannot be mended within a stretch that is small enough to solve.
    """
    schedule = joined(parts, [len(block) for block in horizon.blocks])
    cuts = {horizon.blocks[join].start: join for join in horizon.joins}
    spans, reach_h = [range(cut, cut) for cut in cuts], horizon.overlap_h
    spans, solved = _merged([horizon.widened(span, reach_h) for span in spans]), []

    def cases_of(spans: list[range]) -> list[Case | None]:
        used = span_use_by_period(horizon.case, schedule) if horizon.shares.limits else {}
        cases = stretch_cases(horizon, schedule, spans, shared_out(horizon, spans, used, {}))
        return [case and with_limits_priced(case, relaxation.prices.of_limits()) for case in cases]

    def fits(span: range, case: Case | None) -> bool:
        joins = [join for cut, join in cuts.items() if cut in span]
        is_cheap = all(_mismatch(horizon, relaxation, parts, j) <= _little(parts[j], gap) for j in joins)
        return case is not None and is_cheap and check(case, periods_of(schedule, span)).ok

    cases = cases_of(spans)
    if len(unfit := [span for span, case in zip(spans, cases, strict=True) if not fits(span, case)]) < len(spans):
        spans = unfit
        cases = cases_of(spans)
    while spans:
        tried = {span: Piece(case=case, gap=gap) for span, case in zip(spans, cases, strict=True) if case}
        results = dict(zip(tried, tasks.solve("joins", list(tried.values()), TIME_SHARE), strict=True))
        patches = {span: result for span, result in results.items() if result and is_valid(result)}
        schedule = spliced(schedule, horizon.periods, patches)
        solved += patches
        if not (failed := [span for span in spans if span not in patches]):
            break
        if tasks.context.clock.expired():
            raise DeadlineError
        spans = _merged([horizon.widened(span, reach_h) for span in failed])
        if spans == failed or not all(_is_small_enough(horizon, span) for span in spans):
            return None
        cases, reach_h = cases_of(spans), 2 * reach_h
    return schedule, _merged(solved)


def _mismatch(horizon: Horizon, relaxation: Relaxation, parts: list[Result], join: int) -> float:
    """About what a join costs beyond what its blocks paid for it."""
    return sum(
        abs(excess * relaxation.on_prices.get(key, relaxation.prices.values[key]))
        for key, excess in join_excesses(horizon, parts, join).items()
    )


def _little(part: Result, gap: float) -> float:
    return NOT_WORTH_MENDING * gap * abs(part.total_cost or 0.0)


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
