"""A comparison as named tables, for CSV files, workbooks and data frames."""

from collections.abc import Sequence

from gridcommit.comparison.measures import TABLES
from gridcommit.comparison.record import Comparison, Row
from gridcommit.results.tables import Table
from gridcommit.spreadsheets import Cell

SIDES = ["a", "b", "difference"]
_KEYS = {"costs": "part", "emissions": "pollutant", "prices": "bus", "congestion": "line", "binding_h": "line"}
NAMES = ("comparison", "verdict", "inputs", *TABLES, "mean_prices")


def tables(comparison: Comparison) -> dict[str, Table]:
    """The same tables for every comparison, though some may be empty."""
    a, b = comparison.a, comparison.b
    totals: list[list[Cell]] = [["total_cost", a.total_cost, b.total_cost, comparison.total_cost.difference]]
    totals += [[field, getattr(a, field), getattr(b, field), None] for field in ("lower_bound", "gap")]
    fields = "verdict", "proven", "least_difference", "most_difference", "tighten_gap", "inputs_note"
    verdict: list[list[Cell]] = [["a", a.name], ["b", b.name]]
    verdict += [[field, getattr(comparison, field)] for field in fields]
    verdict += [["warning", warning] for warning in comparison.warnings]
    return {
        "comparison": Table(["figure", *SIDES], totals + _cells(comparison.figures)),
        "verdict": Table(["item", "value"], verdict),
        "inputs": Table(["path", "a", "b"], [[one.path, one.a, one.b] for one in comparison.inputs]),
        **{
            name: Table([_KEYS.get(name) or name.partition("_by_")[2], *SIDES], _cells(getattr(comparison, name)))
            for name in TABLES
        },
        "mean_prices": _mean_prices(comparison),
    }


def _cells(rows: list[Row]) -> list[list[Cell]]:
    return [[row.name, row.a, row.b, row.difference] for row in rows]


def _mean_prices(comparison: Comparison) -> Table:
    """Empty unless the two have the same periods."""
    time, prices = comparison.time, comparison.mean_prices
    stamps = time.timestamps() if time else None
    moments: Sequence[Cell] = stamps or range(1, len(prices["a"]) + 1 if time else 0)
    rows: list[list[Cell]] = [[at, a, b, b - a] for at, a, b in zip(moments, prices["a"], prices["b"], strict=False)]
    return Table(["time" if stamps else "period", *SIDES], rows)
