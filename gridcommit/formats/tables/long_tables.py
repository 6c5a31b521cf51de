"""Tables with a row for each time and area, fuel or unit, turned into a column for each."""

import re
from collections import Counter
from collections.abc import Sequence

from gridcommit.case.validate.faults import listed, suggestion
from gridcommit.formats.tables.cells import readings
from gridcommit.formats.tables.measures import MW, heading, measure
from gridcommit.formats.tables.sheet import Ask, BadCellError, Row, Value, folded, is_missing
from gridcommit.formats.tables.time_columns import columns_by_role, role_of

_KEYS = re.compile("(load|weather)?(zone|area)|(sub)?region|bus|node|unit|name|fuel|ptid|locationid")
_SYSTEMS = re.compile("balancingauthority|bacode|respondent|mapcode|country(code)?")
"""Keys whose values are separate systems, so that they are not added unasked."""
_UNIT_HEADERS = ("unit", "units", "valueunits", "uom")
_MOST_CHOICES = 300


def label_columns(headers: dict[int, str], rows: list[Row]) -> list[int]:
    """The columns of words, not numbers."""

    def is_word(cell: Value) -> bool:
        return isinstance(cell, bool) or (isinstance(cell, str) and not cell[0].isdigit() and not readings(cell))

    def is_label(column: int) -> bool:
        cells = (cell for row in rows if not is_missing(cell := row.cell(column)))
        return is_word(next(cells, 0)) and all(map(is_word, cells))

    return [column for column, header in headers.items() if not role_of(header) and is_label(column)]


def key_columns(headers: dict[int, str], rows: list[Row]) -> list[int]:
    return sorted({*label_columns(headers, rows), *(c for c, h in headers.items() if _KEYS.fullmatch(folded(h)))})


def rows_of_areas(headers: dict[int, str], rows: list[Row], areas: Sequence[str]) -> list[Row]:
    """Those that the setting load_areas names."""
    keys = key_columns(headers, rows)
    held = {column: list(dict.fromkeys(_name(row.cell(column)) for row in rows)) for column in keys}
    # A zone may have the name of one of its areas. The area is then meant.
    for column in sorted(keys, key=lambda column: -len(held[column])):
        if set(areas) <= set(held[column]):
            return [row for row in rows if _name(row.cell(column)) in areas]
    known = max(held.values(), key=len, default=[])
    unknown = next((area for area in areas if area not in known), "")
    remedy = suggestion(unknown, known, "It is for a table with a column of areas; leave it out.")
    raise BadCellError(f"has no rows of {unknown!r}, which load_areas names", remedy, _ask_for_area(known))


def is_long(headers: dict[int, str], rows: list[Row]) -> bool:
    """Whether most times come more than once. On a day when the clocks go back, only a few do."""
    return bool(rows) and len(set(_times(headers, rows))) <= 0.6 * len(rows) and bool(key_columns(headers, rows))


def refuse_several_systems(headers: dict[int, str], rows: list[Row]) -> None:
    for column in (column for column, header in headers.items() if _SYSTEMS.fullmatch(folded(header))):
        if len(systems := list(dict.fromkeys(_name(row.cell(column)) for row in rows))) > 1:
            remedy = "In the settings, set load_areas to the one to study, or to several with semicolons between."
            raise BadCellError(f"has the load of several systems: {listed(systems)}", remedy, _ask_for_area(systems))


def widened(headers: dict[int, str], rows: list[Row], value_column: int) -> tuple[dict[int, str], list[Row]]:
    """A row for each time, and a column for each value of the key that best tells one time's rows apart."""
    times, keys = _times(headers, rows), key_columns(headers, rows)

    def merit(column: int) -> tuple[int, int]:
        cells = [row.cell(column) for row in rows]
        return len(set(zip(times, cells, strict=True))), sum(len(str(cell)) for cell in set(cells))

    key = max(keys, key=merit)
    names = list(dict.fromkeys(_name(row.cell(key)) for row in rows))
    if len(names) * len(set(times)) > 4 * len(rows):
        raise BadCellError(f"most values of {headers[key]} lack most times", "Give each a row for each time.")
    timed = [column for column, header in headers.items() if role_of(header)]
    places = {name: place for place, name in enumerate(names, len(timed))}
    wide: dict[tuple[tuple[Value, ...], int], Row] = {}
    seen: Counter[tuple[tuple[Value, ...], str]] = Counter()
    for time, row in zip(times, rows, strict=True):
        name = _name(row.cell(key))
        seen[time, name] += 1
        if (time, seen[time, name]) not in wide:
            if len(wide) * len(names) > 8 * len(rows):
                raise BadCellError(f"{name!r} has many rows for one time", "Give it one.")
            wide[time, seen[time, name]] = Row(row.number, [*map(row.cell, timed), *[""] * len(names)])
        wide[time, seen[time, name]].cells[places[name]] = row.cell(value_column)
    units = dict.fromkeys(names, heading(headers[value_column]).unit)
    if (column := _unit_column(headers, [other for other in keys if other != key])) is not None:
        units = dict.fromkeys(names, "")
        for row in rows:
            name, unit = _name(row.cell(key)), str(row.cell(column))
            if units[name] not in ("", unit):
                raise BadCellError(f"{name!r} is in both {units[name]} and {unit}", "Give it in one unit.")
            units[name] = unit
    headed = [f"{name} ({unit})" if unit and measure(unit) != MW else name for name, unit in units.items()]
    return dict(enumerate([*(headers[column] for column in timed), *headed])), list(wide.values())


def with_units(headers: dict[int, str], rows: list[Row]) -> dict[int, str]:
    """Where a column gives the unit of the others, with that in their headers."""
    if _unit_column(headers, list(headers)) is None:
        return headers
    labels = label_columns(headers, rows)
    if (column := _unit_column(headers, labels)) is None:
        return headers
    if len(units := {str(row.cell(column)) for row in rows}) > 1:
        raise BadCellError(f"its rows are in several units: {listed(sorted(units))}", "Give all in one.")
    return {
        other: header if other in labels or role_of(header) or heading(header).unit else f"{header} ({min(units)})"
        for other, header in headers.items()
        if other != column
    }


def _unit_column(headers: dict[int, str], labels: list[int]) -> int | None:
    return next((column for column in labels if folded(headers[column]) in _UNIT_HEADERS), None)


def _times(headers: dict[int, str], rows: list[Row]) -> list[tuple[Value, ...]]:
    roles = columns_by_role(headers)
    return [tuple(map(row.cell, roles.values())) for row in rows]


def _name(cell: Value) -> str:
    return str(cell).removesuffix(".0")


def _ask_for_area(names: list[str]) -> Ask | None:
    return Ask("load_areas", tuple(names[:_MOST_CHOICES])) if names else None
