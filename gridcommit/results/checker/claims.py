"""Whether what a result says of its schedule is true: its violations, cost, bound, gap and emissions."""

from collections import defaultdict
from collections.abc import Iterator

from gridcommit.results.checker.audit import SYSTEM_MW, Audit
from gridcommit.results.checker.verdict import Fault
from gridcommit.results.result import Violation

SHARE = 1e-6


def undeclared(audit: Audit) -> tuple[list[Violation], list[Violation]]:
    """The broken limits that the result does not own up to, and those that it does."""
    declared: dict[tuple[str, str, int | None], float] = defaultdict(float)
    for one in audit.result.violations if audit.result.status == "infeasible" else ():
        declared[one.limit, one.where, one.period] += one.amount
    hidden: list[Violation] = []
    admitted: list[Violation] = []
    for found in audit.broken:
        allowed = declared.get((found.limit, found.where, found.period))
        is_covered = allowed is not None and found.amount <= allowed * (1 + SHARE) + min(SYSTEM_MW, allowed / 100)
        (admitted if is_covered else hidden).append(found)
    return hidden, admitted


def cost_tolerance(audit: Audit) -> float:
    return SHARE * max(sum(map(abs, audit.costs.values())), 1.0) + audit.cost_slack


def false_claims(audit: Audit, cost: float) -> Iterator[Fault]:
    result, tolerance = audit.result, cost_tolerance(audit)
    stated, bound = result.total_cost, result.lower_bound
    if result.violations and result.status != "infeasible":
        yield _fault("status", len(result.violations), f"the status is {result.status}, yet violations are declared")
    if stated is not None and not abs(stated - cost) <= tolerance:
        yield _fault("total_cost", abs(stated - cost), f"total_cost says {stated:.10g}; the schedule costs {cost:.10g}")
    if bound is not None and result.status != "infeasible":
        if bound > cost + tolerance:
            yield _fault("lower_bound", bound - cost, f"lower_bound {bound:.10g} is above the cost, {cost:.10g}")
        if result.gap is not None and cost - bound > result.gap * (abs(cost) or abs(bound)) + 2 * tolerance:
            yield _fault("gap", cost - bound, f"the cost and the bound are further apart than gap {result.gap:.3g}")
    for pollutant, stated_t in result.emissions.items():
        actual_t = float(audit.emission_t[pollutant].sum()) if pollutant in audit.emission_t else 0.0
        if (error := abs(stated_t - actual_t)) > SHARE * abs(actual_t) + 1e-9:
            yield _fault("emissions", error, f"{pollutant} is {actual_t:.10g} t, not the {stated_t:.10g} t reported")


def _fault(field: str, amount: float, message: str) -> Fault:
    return Fault(limit="reported figure", where=field, amount=amount, message=message)
