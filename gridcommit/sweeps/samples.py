"""A sweep that solves each of its points under many draws of forced outages, and the statistics of its table."""

import math
import statistics
from collections import Counter
from collections.abc import Mapping, Sequence
from typing import Any

from gridcommit.errors import InputError, Problem
from gridcommit.size_limits import MAX_SWEEP_POINTS
from gridcommit.sweeps.point import FIGURES, Point, check_count, parameters

Row = Mapping[str, Any]

PERCENTILES = {"min": 0, "p5": 5, "p50": 50, "p95": 95, "max": 100}
NOT_MEASURES = ("sample", "status", "lower_bound", "gap", "job", "error", "changed")


def with_samples(points: Sequence[Point], settings: Mapping[str, Any], samples: Any, seed: Any) -> list[Point]:
    """Each point once for each draw. All points have the same draws."""
    from gridcommit.case.draws import SAMPLE, SEED, whole_number

    samples, seed = whole_number("samples", samples, 1, MAX_SWEEP_POINTS), whole_number("seed", seed, 0)
    for path in (*settings, *parameters(points)):
        if path.strip() in (SAMPLE, SEED):
            remedy = "Leave it out, or leave out the samples."
            raise InputError(Problem(field=path, message="it names a draw, and so do the samples", remedy=remedy))
    check_count(len(points) * samples, "Take fewer samples or points. Sweeps with other seeds have other draws.")
    return [
        Point(point.settings | {SEED: seed, SAMPLE: sample}, point.name)
        for point in points
        for sample in range(1, samples + 1)
    ]


def statistics_of(rows: Sequence[Row]) -> list[dict[str, Any]]:
    """A row for each point and measure, from a row for each point and draw. The columns before `sample` name the point.

    An infeasible draw counts with its relaxed schedule. To leave it out would hide just the worst of the draws.
    """
    if not rows or "sample" not in rows[0]:
        return []
    columns = list(rows[0])
    labels = columns[: columns.index("sample")]
    measures = [name for name in columns[len(labels) :] if name not in NOT_MEASURES]
    measures.sort(key=lambda name: (name != "total_cost", name not in FIGURES))
    points = _by_point(rows, labels)
    found = []
    for number, draws in enumerate(points, 1):
        label = {name: next(iter(draws.values()))[name] for name in labels}
        infeasible = sum(row["status"] == "infeasible" for row in draws.values())
        for measure in measures:
            own = _values(draws, measure)
            first = _values(points[0], measure) if number > 1 else {}
            differences = [value - first[sample] for sample, value in own.items() if sample in first]
            found.append(
                {
                    "point": number,
                    **label,
                    "measure": measure,
                    "draws": len(own),
                    "infeasible": infeasible,
                    "missing": len(draws) - len(own),
                    **_mean(list(own.values()), "mean", "error"),
                    **_percentiles(sorted(own.values())),
                    **_mean(differences, "difference", "difference_error"),
                    "pairs": len(differences),
                }
            )
    return found


def cautions(rows: Sequence[Row]) -> list[str]:
    """What a reader of the statistics must know of the draws that went wrong."""
    if not rows or "sample" not in rows[0]:
        return []
    notes = []
    if relaxed := sum(row["status"] == "infeasible" and _has(row, "total_cost") for row in rows):
        notes.append(
            f"{relaxed:,} of the {len(rows):,} draws are infeasible. They count with their relaxed schedules, whose "
            "cost leaves out what is unserved. Give the loads a shed price, and the reserves a penalty, to price that."
        )
    if lacking := Counter(row["status"] for row in rows if not _has(row, "total_cost")):
        states = ", ".join(f"{count:,} {status}" for status, count in lacking.items())
        notes.append(
            f"{lacking.total():,} of the {len(rows):,} draws have no schedule ({states}). The statistics lack them, "
            "and they may be the worst."
        )
    if unpriced := sum(_has(row, "total_cost") and not _has(row, "mean_price") for row in rows):
        notes.append(f"{unpriced:,} draws have a schedule but no prices, so the statistics of prices lack them.")
    return notes


def _by_point(rows: Sequence[Row], labels: list[str]) -> list[dict[int, Row]]:
    """Two points may have the same values, and then the order tells them apart."""
    points: dict[tuple[str, int], dict[int, Row]] = {}
    seen: Counter[tuple[str, int]] = Counter()
    for row in rows:
        label = repr([row[name] for name in labels])
        seen[label, row["sample"]] += 1
        points.setdefault((label, seen[label, row["sample"]]), {})[row["sample"]] = row
    return list(points.values())


def _has(row: Row, name: str) -> bool:
    value = row.get(name)
    return isinstance(value, int | float) and math.isfinite(value)


def _values(draws: Mapping[int, Row], measure: str) -> dict[int, float]:
    return {sample: row[measure] for sample, row in draws.items() if _has(row, measure)}


def _mean(values: list[float], mean_name: str, error_name: str) -> dict[str, float | None]:
    count = len(values)
    mean = statistics.fmean(values) if values else None
    if mean is None or count == 1:
        return {mean_name: mean, error_name: None}
    variance = math.fsum((value - mean) ** 2 for value in values) / (count - 1)
    return {mean_name: mean, error_name: math.sqrt(variance / count)}


def _percentiles(ordered: list[float]) -> dict[str, float | None]:
    """Between two draws they lie on a straight line, as in a spreadsheet's PERCENTILE."""
    found: dict[str, float | None] = dict.fromkeys(PERCENTILES)
    for name, percent in PERCENTILES.items() if ordered else ():
        below, part = divmod(percent * (len(ordered) - 1), 100)
        found[name] = ordered[below] + (part / 100 * (ordered[below + 1] - ordered[below]) if part else 0.0)
    return found
