"""Limits over a span brought to their totals. Priced blocks come near, and some are then held to shares."""

import math

import numpy as np

from gridcommit.arrays import Floats
from gridcommit.blocks.horizon import Horizon, bounds_of, size_of
from gridcommit.blocks.pieces import Piece, Tasks, is_valid
from gridcommit.blocks.prices import worth_per_unit
from gridcommit.blocks.stretches import shared_out, spliced, stretch_cases
from gridcommit.case import Case, EnergyBudget
from gridcommit.results.accounts import span_use_by_period
from gridcommit.results.result import Result
from gridcommit.windows.carrying import committed
from gridcommit.windows.outlook import Outlook
from gridcommit.windows.payments import PENALTIES

# Each pass: whether the commitment stays, and what a block pays for missing its share, in prices of the limit. So the
# blocks that can give cheaply give first. Only the first passes are for gain; the rest are for a hard limit.
PASSES = ((True, 1.5), (False, 2.0), (True, 3.0), *((False, 4.0**power) for power in range(1, 8)))
FOR_GAIN = 2
# A total that is off is left so if that costs under this share of the gap.
NOT_WORTH_SETTLING = 0.1
# No more blocks are solved again than it takes to move each by this share of its use.
GENTLE = 0.01
# A total that is off by this share needs other commitments, and moves toward the coarse pass's plan.
FAR = 0.08
# The weight of a block that missed its last share.
SATURATED = 0.01
DISPATCH_GAP_SHARE = 0.1
TIME_SHARE = 0.4


def settled(
    horizon: Horizon, schedule: Result, prices: dict[str, float], outlook: Outlook | None, tasks: Tasks, gap: float
) -> Result:
    """As near as the passes bring it. A hard limit may still be broken."""
    willing = {name: np.ones(horizon.periods) for name in horizon.shares.limits}
    for number, (is_fixed, factor) in enumerate(PASSES if horizon.shares.limits else ()):
        used = span_use_by_period(horizon.case, schedule)
        totals = {name: float(use.sum()) for name, use in used.items()}
        if not (moves := _moves(horizon, totals, prices, for_gain=number < FOR_GAIN)):
            break
        far = {name: abs(move) / size_of(horizon.shares.limits[name]) for name, move in moves.items()}
        if is_fixed and max(far.values()) > FAR:
            continue
        spans = _spans(horizon, far if number < FOR_GAIN else dict.fromkeys(far, 1.0))
        weights = {
            name: willing[name] * _weight(horizon, name, move, used[name], outlook if far[name] > FAR else None, spans)
            for name, move in moves.items()
        }
        targets = shared_out(horizon, spans, used, weights)
        broken = [name for name in moves if _excess(horizon, name, totals[name])]
        penalties = {name: factor * worth_per_unit(horizon, name, prices.get(name, 0.0)) for name in broken}
        pieces = {}
        for span, case in zip(spans, stretch_cases(horizon, schedule, spans, targets), strict=True):
            if case and is_fixed:
                case = _committed(_softened(case, penalties), schedule, span)
                pieces[span] = Piece(case=case, gap=DISPATCH_GAP_SHARE * gap)
            elif case:
                pieces[span] = Piece(case=_softened(case, penalties), gap=gap)
        results = tasks.solve("blocks held to their shares", list(pieces.values()), TIME_SHARE)
        patches = {span: result for span, result in zip(pieces, results, strict=True) if result and is_valid(result)}
        schedule = spliced(schedule, horizon.periods, patches)
        now = span_use_by_period(horizon.case, schedule)
        for name, move in moves.items():
            total = sum(weights[name][span.start : span.stop].sum() for span in spans) or 1.0
            for own in (slice(span.start, span.stop) for span in spans):
                gave = (now[name][own] - used[name][own]).sum() / move
                willing[name][own] = 1.0 if gave >= 0.99 * weights[name][own].sum() / total else SATURATED
    return schedule


def _excess(horizon: Horizon, name: str, total: float) -> float:
    """Over its most if positive, and under its least if negative."""
    least, most, _ = bounds_of(horizon.shares.limits[name])
    excess = total - min(max(total, least), most)
    return excess if abs(excess) > 5e-7 * abs(total) + 5e-6 else 0.0


def _moves(horizon: Horizon, totals: dict[str, float], prices: dict[str, float], *, for_gain: bool) -> dict[str, float]:
    """By limit, the change in its total that it needs, or that is worth making."""
    moves, little = {}, NOT_WORTH_SETTLING * horizon.case.study.gap * horizon.rough_cost
    for name, total in totals.items():
        least, most, penalty = bounds_of(horizon.shares.limits[name])
        price = prices.get(name, 0.0)
        if excess := _excess(horizon, name, total):
            move, gain = -excess, abs(excess) * penalty - excess * price
        else:
            move = (most if price > 0 else least) - total if price else 0.0
            gain = price * move
        if gain == math.inf or (for_gain and name in prices and gain > little + 1e-6):
            moves[name] = move
    return moves


def _spans(horizon: Horizon, far: dict[str, float]) -> list[range]:
    """Evenly spaced blocks, each less its last period, which keeps it apart from the next."""
    spans = [block if block.stop == horizon.periods else block[:-1] for block in horizon.blocks]
    chosen: set[range] = set()
    for name, share in far.items():
        own = [span for span in spans if span and horizon.covers(name, span)]
        count = min(math.ceil(len(own) * share / GENTLE), len(own))
        chosen.update(own[(2 * k + 1) * len(own) // (2 * count)] for k in range(count))
    return sorted(chosen, key=lambda span: span.start)


def _weight(
    horizon: Horizon, name: str, move: float, use: Floats, outlook: Outlook | None, spans: list[range]
) -> Floats:
    """By period: what there is to give up, or the room for more."""
    natural = horizon.shares.weights[name]
    is_budget = isinstance(horizon.shares.limits[name], EnergyBudget)
    weight: Floats = np.maximum(use if move < 0 else natural - use * is_budget, 1e-6 * natural)
    if outlook and name in outlook.use:
        weight *= 1e-3 * abs(move) / weight.sum()
        for own in (slice(span.start, span.stop) for span in spans):
            weight[own.start] += max(np.sign(move) * (outlook.use[name][own] - use[own]).sum(), 0.0)
    return weight


def _softened(case: Case, penalties: dict[str, float]) -> Case:
    """A limit with a penalty of its own keeps that."""
    update = {
        kind: tuple(
            limit.model_copy(update={field: penalties.get(limit.name)}) if getattr(limit, field) is None else limit
            for limit in getattr(case, kind)
        )
        for kind, field in (PENALTIES | {"span_limits": "penalty"}).items()
    }
    return case.model_copy(update=update)


def _committed(case: Case, schedule: Result, span: range) -> Case:
    study = case.study.model_copy(update={"method": "auto", "options": {}})
    return committed(case, schedule, span.start).model_copy(update={"study": study})
