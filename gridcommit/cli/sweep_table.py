"""A sweep's table on standard output."""

from collections.abc import Mapping, Sequence
from typing import TYPE_CHECKING, Any

from gridcommit.cli.printing import print_table
from gridcommit.cli.progress import percent

if TYPE_CHECKING:
    from gridcommit.api.schemas import SweepTable
    from gridcommit.db.records import Sweep

MOST_DRAWS = 24
"""More rows than this of a sampled sweep are left to --out."""


def print_sweep(table: "SweepTable", sweep: "Sweep") -> None:
    """The points, then their energy by fuel or, for a sampled sweep, the statistics."""
    from gridcommit.sweeps import BY_FUEL

    def show(columns: Sequence[str], rows: Sequence[Mapping[str, Any]]) -> None:
        print_table(columns, [[_cell(name, row[name], sweep) for name in columns] for row in rows])

    fuels = [column for column in table.columns if column.startswith(BY_FUEL)]
    if not table.statistics or len(table.rows) <= MOST_DRAWS:
        show([column for column in table.columns if column not in ("job", "error", *fuels)], table.rows)
        print(end="\n" if table.statistics or fuels else "")
    if table.statistics:
        idle = {"point", "min", "max", "pairs"}
        idle |= {name for name in ("infeasible", "missing") if not any(row[name] for row in table.statistics)}
        idle |= {"difference", "difference_error"} if sweep.points == sweep.samples else set()
        show([column for column in table.statistics[0] if column not in idle], table.statistics)
    elif fuels:
        show([*table.columns[: table.columns.index("status")], *fuels], table.rows)
    for note in table.notes:
        print(f"Note: {note}")


def _cell(column: str, value: object, sweep: "Sweep") -> object:
    if not isinstance(value, float) or column in sweep.parameters:
        return value
    return percent(value) if column == "gap" else f"{round(value, 2) + 0.0:,.2f}"
