"""How often a unit may start."""

import math
from collections import Counter

from gridcommit.case import StartCap
from gridcommit.results.checker.audit import HOURS, Audit
from gridcommit.results.checker.states import States
from gridcommit.results.result import Violation


def check_start_caps(audit: Audit, states: States) -> None:
    begins_h = (audit.hours.cumsum() - audit.hours).tolist()
    for unit, starts in zip(audit.case.thermal_units, states.starts, strict=True):
        for cap in unit.start_caps:
            made = Counter({_span(cap, 0.0): cap.initial_starts})
            for t in starts.nonzero()[0].tolist():
                span = _span(cap, begins_h[t])
                made[span] += 1
                if span is not None and made[span] > cap.max_starts:
                    found = audit.broken if cap.penalty_per_start is None else audit.penalised
                    found.append(Violation(limit="start cap", where=unit.name, period=t + 1, amount=1.0))
                    audit.penalise("start cap", 1.0, cap.penalty_per_start or 0.0)


def _span(cap: StartCap, time_h: float) -> int | None:
    if time_h < cap.from_h - HOURS:
        return None
    number = 0 if cap.span_h is None else math.floor((time_h - cap.from_h + HOURS) / cap.span_h)
    return number if cap.repeats or number == 0 else None
