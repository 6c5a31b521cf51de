"""Whether a difference in cost is real, or could come from the gaps that two solves left."""

import math
from dataclasses import dataclass

from gridcommit.results.result import Result
from gridcommit.results.summary import money

# Of the costs. Two exact solves of one case differ by less.
ROUND_OFF = 1e-9


@dataclass(frozen=True, kw_only=True)
class Proof:
    verdict: str
    proven: bool = False
    least_difference: float | None = None
    most_difference: float | None = None
    tighten_gap: float | None = None


def proof(a: Result, b: Result) -> Proof:
    """Each optimum lies between its bound and its cost, and so their difference lies within a known range."""
    if a.total_cost is None or b.total_cost is None or "infeasible" in (a.status, b.status):
        faults = (
            f"{name} is infeasible" if one.status == "infeasible" else f"{name} states no cost"
            for name, one in (("A", a), ("B", b))
            if one.status == "infeasible" or one.total_cost is None
        )
        return Proof(verdict=f"{' and '.join(faults)}, so their costs cannot be ranked.")
    size = max(abs(a.total_cost), abs(b.total_cost))
    difference, round_off = b.total_cost - a.total_cost, ROUND_OFF * max(size, 1.0)
    least = None if b.lower_bound is None else b.lower_bound - a.total_cost
    most = None if a.lower_bound is None else b.total_cost - a.lower_bound
    if abs(difference) <= round_off:
        is_open = least is not None and most is not None and most - least > 1.0
        hidden = f" The gaps could hide {money(max(most or 0.0, -(least or 0.0)))} either way." if is_open else ""
        return Proof(verdict=f"A and B cost the same.{hidden}", least_difference=least, most_difference=most)

    share = f" ({100 * abs(difference / a.total_cost):,.3g}%)" if 0 < abs(difference) < 9 * abs(a.total_cost) else ""
    way = "more" if difference > 0 else "less"
    found = f"B costs {money(abs(difference))}{share} {way} than A."
    # Only the dearer one's bound can prove it.
    margin = least if difference > 0 else None if most is None else -most
    proven, gap = margin is not None and margin > round_off, None
    if margin is None:
        judged = f"That is not proven, as {'B' if difference > 0 else 'A'} has no bound."
    elif proven:
        judged = f"That is proven: at their best, B costs at least {money(margin)} {way}."
    else:
        gap = _rounded_down(min(abs(difference) / size, 1.0) / 2)
        judged = f"That is within the gaps, and so not proven. Solve both to a gap of {gap:g} to settle it."
    return Proof(
        verdict=f"{found} {judged}", proven=proven, least_difference=least, most_difference=most, tighten_gap=gap
    )


def _rounded_down(share: float) -> float:
    """To one digit."""
    power = math.floor(math.log10(share))
    return float(f"{max(math.floor(share / 10**power), 1)}e{power}")
