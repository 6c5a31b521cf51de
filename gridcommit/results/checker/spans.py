"""Limits over a span of time: emission caps, fuel limits and energy budgets."""

from gridcommit.arrays import Floats
from gridcommit.case.limits import Scope
from gridcommit.results.checker.audit import SYSTEM_MW, Audit
from gridcommit.results.result import LimitUse, Violation

# A tolerance is this share of the amount used, plus a little that suits the unit.
SHARE = 1e-6
_LITTLE = {"t": 1e-5, "MMBTU": 1e-3, "MWh": SYSTEM_MW}


def check_spans(audit: Audit) -> None:
    for cap in audit.case.emission_caps:
        used = _total(audit, cap, audit.emission_t[cap.pollutant])
        use = LimitUse(kind="emission cap", subject=cap.pollutant, unit="t", used=used, min=None, max=cap.max_t)
        _judge(audit, cap.name, use, cap.penalty_per_t)
    for limit in audit.case.fuel_limits:
        burners = audit.heat_mmbtu.copy()
        burners[[row for row, unit in enumerate(audit.units) if unit.fuel != limit.fuel]] = 0.0
        used = _total(audit, limit, burners)
        use = LimitUse(kind="fuel limit", subject=limit.fuel, unit="MMBTU", used=used, min=None, max=limit.max_mmbtu)
        _judge(audit, limit.name, use, limit.penalty_per_mmbtu)
    energy = audit.power * audit.hours
    for budget in audit.case.energy_budgets:
        used, low, high = _total(audit, budget, energy), budget.min_mwh, budget.max_mwh
        use = LimitUse(kind="energy budget", subject="energy", unit="MWh", used=used, min=low, max=high)
        _judge(audit, budget.name, use, budget.penalty_per_mwh)


def _total(audit: Audit, scope: Scope, amounts: Floats) -> float:
    return float(amounts[audit.rows(scope.units), scope.first_period - 1 : scope.last_period].sum())


def _judge(audit: Audit, name: str, use: LimitUse, penalty: float | None) -> None:
    audit.limits[name] = use
    excess = max(0.0, 0.0 if use.min is None else use.min - use.used, 0.0 if use.max is None else use.used - use.max)
    if penalty is not None:
        audit.penalise(use.kind, excess, penalty)
    if excess > SHARE * abs(use.used) + _LITTLE[use.unit]:
        found = audit.broken if penalty is None else audit.penalised
        found.append(Violation(limit=use.kind, where=name, period=None, amount=excess))
