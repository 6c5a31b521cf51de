"""A comparison in a screenful, as text and as HTML."""

from collections.abc import Iterator

from gridcommit.comparison.record import Comparison, Row, Side
from gridcommit.results.sections import as_html, as_text, html_table
from gridcommit.results.summary import MOST_ITEMS, MOST_LINES, few, gap_text, money
from gridcommit.results.wording import number, plain

TITLES = {
    "costs": "Cost, $",
    "energy_by_fuel": "Energy by fuel, MWh",
    "energy_by_zone": "Energy by zone, MWh",
    "energy_by_unit": "Energy by unit, MWh",
    "emissions": "Emissions, t",
    "prices": "Mean price by bus, $/MWh",
    "congestion": "Congestion rent, $",
}
FIGURES = {
    "load_mwh": "load, MWh",
    "shed_mwh": "unserved, MWh",
    "curtailed_mwh": "curtailed, MWh",
    "starts": "starts",
    "mean_price": "mean price, $/MWh",
    "peak_price": "peak price, $/MWh",
    "congestion_rent": "congestion rent, $",
}
LONGEST_NAME = 40
NEGLIGIBLE = 5e-4


def summary(comparison: Comparison) -> str:
    groups = list(_groups(comparison))
    widths = [max((len(line[column]) for group in groups for line in group), default=0) for column in range(4)]

    def aligned(line: list[str]) -> str:
        figures = (cell.rjust(width + 3) for cell, width in zip(line[1:], widths[1:], strict=True))
        return (line[0].ljust(widths[0]) + "".join(figures)).rstrip()

    return "\n\n".join([as_text(_sections(comparison)), *("\n".join(map(aligned, group)) for group in groups)])


def summary_html(comparison: Comparison) -> str:
    return as_html(_sections(comparison)) + html_table(_groups(comparison))


def _sections(comparison: Comparison) -> dict[str, list[str]]:
    changes = few((f"{one.path}: {one.a} -> {one.b}" for one in comparison.inputs), MOST_LINES)
    return {
        "A": [_side(comparison.a)],
        "B": [_side(comparison.b)],
        "Verdict": [comparison.verdict],
        "Warnings": comparison.warnings,
        "Input": [*changes, comparison.inputs_note] if changes or comparison.inputs_note else ["the same"],
    }


def _side(side: Side) -> str:
    cost = "" if side.total_cost is None else f", {money(side.total_cost)}{gap_text(side.gap)}"
    return f"{' '.join(filter(None, [side.job_id, side.name])) or 'a result'}: {side.status}{cost}"


def _groups(comparison: Comparison) -> Iterator[list[list[str]]]:
    """Each has a header, and then the rows that differ most."""
    if figures := [_line(FIGURES[row.name], row) for row in comparison.figures if row.a or row.b]:
        yield [["Totals", "A", "B", "B - A"], *figures]
    for field, title in TITLES.items():
        rows: list[Row] = getattr(comparison, field)
        differing = [row for row in rows if row.difference is not None and abs(row.difference) > NEGLIGIBLE]
        if differing and not (field == "prices" and len(rows) == 1):
            more = len(differing) - MOST_ITEMS
            lines = [_line(row.name, row) for row in differing[:MOST_ITEMS]]
            yield [[title, "A", "B", "B - A"], *lines, *[[f"  and {more:,} more", "", "", ""]] * (more > 0)]


def _line(name: str, row: Row) -> list[str]:
    a, b, difference = ("-" if value is None else number(round(value, 3)) for value in (row.a, row.b, row.difference))
    return [f"  {plain(name)[:LONGEST_NAME]}", a, b, "+" * ((row.difference or 0.0) > NEGLIGIBLE) + difference]
