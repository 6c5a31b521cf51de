"""What a solve in blocks gives, however it ends."""

import math
from dataclasses import dataclass
from typing import Any

from gridcommit.blocks.horizon import Horizon
from gridcommit.blocks.relaxation import Relaxation
from gridcommit.context import Clock, Context, relative_gap
from gridcommit.methods import choose
from gridcommit.results.result import Result
from gridcommit.windows import solve_in_windows
from gridcommit.windows.coarse import MOST_SIZE_IN_DETAIL, size
from gridcommit.windows.joining import stopped_after


@dataclass(frozen=True, kw_only=True)
class Joined:
    """Blocks that were made into a valid schedule."""

    schedule: Result
    cost: float
    parts: list[Result]
    mends: list[range]


def whole(
    horizon: Horizon,
    found: Joined,
    bound: float,
    relaxation: Relaxation,
    proof: list[Result],
    rounds: int,
    clock: Clock,
) -> Result:
    """`proof` holds the blocks whose bounds add up to `bound`."""
    result = _result(found)
    result.lower_bound = bound if math.isfinite(bound) else None
    result.limit_prices |= {name: abs(price) for name, price in relaxation.prices.of_limits().items()}
    blocks: list[Any] = [
        {**_periods(block), "gap": relative_gap(part.total_cost, part.lower_bound)}
        for block, part in zip(horizon.blocks, proof, strict=True)
    ]
    result.details |= {"blocks": blocks, "rounds": rounds}
    if horizon.crossing:
        result.notes.append("The price of a limit over several blocks is the one that gave the bound.")
    is_open = (relative_gap(found.cost, result.lower_bound) or 0.0) > horizon.case.study.gap + 1e-9
    if is_open and not clock.stop.asked:
        remedy = "a longer time limit or longer blocks" if clock.deadline_s < math.inf else "longer blocks"
        result.notes.append(f"The gap asked for was not proven. The bound loses a little at each join: try {remedy}.")
    return result


def unfinished(horizon: Horizon, found: Joined, count: int) -> Result:
    return stopped_after(_result(found), count, horizon.periods)


def _result(found: Joined) -> Result:
    notes = list(dict.fromkeys(note for part in found.parts for note in part.notes))
    reasons = [note for note in notes if note.startswith("auto chose")]
    notes = [note for note in notes if note not in reasons[1:]]
    notes.append(f"Solved in {len(found.parts)} blocks. Prices are those of the block or join that set each period.")
    if not found.schedule.prices:
        notes.append("A block or join ran out of time before its final dispatch, so there are no prices.")
    update = {
        "method": found.parts[0].method,
        "total_cost": found.cost,
        "limit_prices": {name: price for part in found.parts for name, price in part.limit_prices.items()},
        "notes": notes,
        "details": {"joins": [_periods(span) for span in found.mends]},
    }
    return found.schedule.model_copy(update=update)


def _periods(span: range) -> dict[str, int]:
    return {"first_period": span.start + 1, "last_period": span.stop}


def infeasible(horizon: Horizon, index: int, part: Result) -> Result:
    """A block is a relaxation, so the whole has no schedule either."""
    block = horizon.blocks[index]
    violations = [one.model_copy(update={"period": one.period and one.period + block.start}) for one in part.violations]
    note = f"There is no valid schedule for the block from {horizon.name(block)}, whatever the other blocks do."
    notes = [*part.notes, note]
    return Result(status="infeasible", method=part.method, total_cost=None, violations=violations, notes=notes)


def in_turn(horizon: Horizon, bound: float, context: Context) -> Result:
    """For blocks that cannot be joined: a small case whole, and a large one in windows. The blocks' bound holds."""
    case, is_small = horizon.case, size(horizon.case) <= MOST_SIZE_IN_DETAIL
    window = {} if is_small else {"window_h": case.study.block_h, "look_ahead_h": 2 * horizon.overlap_h}
    case = case.model_copy(update={"study": case.study.model_copy(update={"block_h": None, **window})})
    # Only the blocks' answers are replayed.
    context.checkpoint = None
    solve = choose(case).solve
    result = solve(case, context) if is_small else solve_in_windows(case, solve, context)
    if result.status != "infeasible" and math.isfinite(bound) and not result.stopped_after_period:
        result.lower_bound = bound if result.lower_bound is None else max(bound, result.lower_bound)
        result.notes = [note for note in result.notes if "no bound on the whole" not in note]
    result.notes.append(f"The blocks could not be joined, so it was solved {'whole' if is_small else 'in windows'}.")
    return result
