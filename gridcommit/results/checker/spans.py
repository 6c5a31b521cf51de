"""Limits over a span of time: emission caps, fuel limits and energy budgets."""

import numpy as np

from gridcommit.arrays import Floats
from gridcommit.case.limits import Scope
from gridcommit.results.checker.audit import SYSTEM_MW, Audit
from gridcommit.results.result import LimitUse, Violation

# A tolerance is this share of the amount used, plus a little that suits the unit.
SHARE = 1e-6
LITTLE = {"t": 1e-5, "MMBTU": 1e-3, "MWh": SYSTEM_MW}


def check_spans(audit: Audit) -> None:
    for cap in audit.case.emission_caps:
        used = _total(audit, cap, audit.emission_t[cap.pollutant])
        use = LimitUse(kind="emission cap", subject=cap.pollutant, unit="t", used=used, min=None, max=cap.max_t)
        _judge(audit, cap.name, use, cap.penalty_per_t)
    for limit in audit.case.fuel_limits:
        used = _total(audit, limit, audit.burnt_mmbtu[limit.fuel])
        use = LimitUse(kind="fuel limit", subject=limit.fuel, unit="MMBTU", used=used, min=None, max=limit.max_mmbtu)
        _judge(audit, limit.name, use, limit.penalty_per_mmbtu)
    energy = audit.power * audit.hours
    for budget in audit.case.energy_budgets:
        used, low, high = _total(audit, budget, energy), budget.min_mwh, budget.max_mwh
        use = LimitUse(kind="energy budget", subject="energy", unit="MWh", used=used, min=low, max=high)
        _judge(audit, budget.name, use, budget.penalty_per_mwh)


def within_span(audit: Audit, scope: Scope, amounts: Floats) -> Floats:
    """By period: what it covers of these amounts by unit and period."""
    covered, span = np.zeros(audit.periods), slice(scope.first_period - 1, scope.last_period)
    covered[span] = amounts[audit.rows(scope.units), span].sum(axis=0)
    return covered


def _total(audit: Audit, scope: Scope, amounts: Floats) -> float:
    audit.span_use[scope.name] = within_span(audit, scope, amounts)
    return float(audit.span_use[scope.name].sum())


def _judge(audit: Audit, name: str, use: LimitUse, penalty: float | None) -> None:
    audit.limits[name] = use
    judge_span(audit, use.kind, name, use.used, (use.min, use.max), penalty, LITTLE[use.unit])


def judge_span(
    audit: Audit,
    kind: str,
    name: str,
    used: float,
    bounds: tuple[float | None, float | None],
    penalty: float | None,
    little: float,
) -> None:
    least, most = bounds
    excess = max(0.0, 0.0 if least is None else least - used, 0.0 if most is None else used - most)
    if penalty is not None:
        audit.penalise(kind, excess, penalty)
    if excess > SHARE * abs(used) + little:
        found = audit.broken if penalty is None else audit.penalised
        found.append(Violation(limit=kind, where=name, period=None, amount=excess))
