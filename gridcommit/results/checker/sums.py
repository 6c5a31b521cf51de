"""Bounds on weighted sums of outputs, states, starts, reserves and flows."""

import numpy as np

from gridcommit.arrays import Floats
from gridcommit.case.limits import WeightedSum
from gridcommit.results.checker.audit import SYSTEM_MW, Audit
from gridcommit.results.checker.series import column, outside
from gridcommit.results.checker.spans import judge_span
from gridcommit.results.checker.states import States
from gridcommit.results.result import SumUse


def check_sums(audit: Audit, states: States) -> None:
    for one in audit.case.period_limits:
        if audit.network or not one.flows:
            total = np.add(*_terms(audit, states, one))
            excess = outside(total[None], column([one.min], -np.inf), column([one.max]))
            audit.require_or_pay("period limit", [one], excess, column([one.penalty_per_h]), _tolerance(one))
            audit.sums[one.name] = SumUse(kind="period limit", used=total.tolist(), min=one.min, max=one.max)
    for other in audit.case.span_limits:
        if audit.network or not other.flows:
            rates, starts = _terms(audit, states, other)
            used = audit.span_use[other.name] = np.zeros(audit.periods)
            span = slice(other.first_period - 1, other.last_period)
            used[span] = (rates * audit.hours + starts)[span]
            judge_span(
                audit,
                "span limit",
                other.name,
                float(used.sum()),
                (other.min, other.max),
                other.penalty,
                _tolerance(other),
            )
            audit.sums[other.name] = SumUse(kind="span limit", used=used.tolist(), min=other.min, max=other.max)


def _terms(audit: Audit, states: States, limit: WeightedSum) -> tuple[Floats, Floats]:
    """By period: the sum of all terms but the starts, and that of the starts."""

    def weighted(weights: dict[str, float], table: Floats) -> Floats:
        parts = (w * table[audit.unit_row[name]] for name, w in weights.items() if name in audit.unit_row)
        return sum(parts, np.zeros(audit.periods))

    rates = weighted(limit.output, audit.power) + weighted(limit.on, states.on.astype(float))
    rates += sum(weighted(weights, audit.held[product]) for product, weights in limit.reserves.items())
    rates += sum(weight * audit.flows[line] for line, weight in limit.flows.items() if line in audit.flows)
    return rates, weighted(limit.starts, states.starts.astype(float))


def _tolerance(limit: WeightedSum) -> float:
    """That of a sum of MW, in the sum's own unit, but never less than the solver's."""
    terms = limit.output, limit.on, limit.starts, limit.flows, *limit.reserves.values()
    return max(SYSTEM_MW * max((abs(weight) for term in terms for weight in term.values()), default=1.0), 1e-5)
