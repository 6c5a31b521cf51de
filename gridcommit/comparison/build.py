"""From two runs to their comparison."""

from collections.abc import Iterator
from typing import Any

from gridcommit.comparison.inputs import input_changes
from gridcommit.comparison.measures import ABSENT_IS_UNKNOWN, TABLES, ByName, figures
from gridcommit.comparison.proof import proof
from gridcommit.comparison.record import Comparison, Pair, Row, Run, Side
from gridcommit.results.totals import time_of
from gridcommit.results.wording import number

SHED_MWH = 1e-3


def compare(a: Run, b: Run) -> Comparison:
    inputs, inputs_note = input_changes(a, b)
    figures_a, figures_b = figures(a), figures(b)
    tables: dict[str, Any] = {
        name: _rows(measure(a), measure(b), None if name in ABSENT_IS_UNKNOWN else 0.0)
        for name, measure in TABLES.items()
    }
    return Comparison(
        total_cost=_pair(a.result.total_cost, b.result.total_cost),
        **vars(proof(a.result, b.result)),
        warnings=list(_warnings(a, b)),
        a=_side(a),
        b=_side(b),
        inputs=inputs,
        inputs_note=inputs_note,
        figures=[Row(name=name, **vars(_pair(value, figures_b[name]))) for name, value in figures_a.items()],
        **tables,
        mean_prices={"a": a.result.mean_prices, "b": b.result.mean_prices},
        time=a.result.time if a.result.time == b.result.time else None,
    )


def _pair(a: float | None, b: float | None) -> Pair:
    return Pair(a=a, b=b, difference=None if a is None or b is None else b - a)


def _rows(a: ByName | None, b: ByName | None, absent: float | None) -> list[Row]:
    def value(table: ByName | None, name: str) -> float | None:
        return None if table is None else table.get(name, absent)

    rows = [Row(name=name, **vars(_pair(value(a, name), value(b, name)))) for name in (a or {}) | (b or {})]
    return sorted(rows, key=lambda row: -round(abs(row.difference or 0.0), 6))


def _side(run: Run) -> Side:
    facts = run.result.model_dump(include={"status", "method", "total_cost", "lower_bound", "gap"})
    return Side(name=run.name or run.result.case_name, job_id=run.job_id, **facts)


def _warnings(a: Run, b: Run) -> Iterator[str]:
    hours_a, hours_b = (sum(time_of(run.result).lengths_h()) for run in (a, b))
    if a.result.units and b.result.units and abs(hours_a - hours_b) > 1e-6:
        yield f"A covers {hours_a:g} hours and B {hours_b:g}, so their totals are not alike."
    for name, result in ("A", a.result), ("B", b.result):
        if result.status == "infeasible" and result.units:
            yield f"{name} is infeasible: its figures are those of a schedule that breaks limits."
        if result.shed_mwh > SHED_MWH:
            yield f"{name} leaves {number(result.shed_mwh)} MWh of load unserved."
        if result.penalised:
            yield f"{name} passes limits that have a penalty, and pays for it."
        if count := result.stopped_after_period:
            yield f"{name} was stopped after period {count:,}."
