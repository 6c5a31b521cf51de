"""How often a unit may start, and how long it may run."""

import math
from collections import Counter, defaultdict

from gridcommit.case import RecurringCap
from gridcommit.results.checker.audit import HOURS, Audit
from gridcommit.results.checker.spans import judge_span
from gridcommit.results.checker.states import States
from gridcommit.results.result import SumUse, Violation, run_caps_name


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


def check_run_caps(audit: Audit, states: States) -> None:
    begins_h = (audit.hours.cumsum() - audit.hours).tolist()
    for unit, on in zip(audit.case.thermal_units, states.on, strict=True):
        for cap in unit.run_caps:
            run_h: dict[int | None, float] = defaultdict(float)
            for t in on.nonzero()[0].tolist():
                run_h[_span(cap, begins_h[t])] += audit.hours[t]
            for span, used_h in run_h.items():
                if span is not None:
                    # Hours that were already too many at the outset are no fault of this schedule.
                    left_h = max(cap.max_h - cap.initial_h * (span == _span(cap, 0.0)), 0.0)
                    judge_span(audit, "run cap", unit.name, used_h, (None, left_h), cap.penalty_per_h, 1e-5)
        if unit.run_caps:
            use = SumUse(kind="run cap", used=(on * audit.hours).tolist(), max=unit.run_caps[0].max_h)
            audit.sums[run_caps_name(unit.name)] = use


def _span(cap: RecurringCap, time_h: float) -> int | None:
    if time_h < cap.from_h - HOURS:
        return None
    number = 0 if cap.span_h is None else math.floor((time_h - cap.from_h + HOURS) / cap.span_h)
    return number if cap.repeats or number == 0 else None
