"""Which field each column of a table of records fills, and which columns are passed over."""

from dataclasses import replace

from gridcommit.case.fields import Path
from gridcommit.case.validate.faults import listed
from gridcommit.formats.tables.cells import readings
from gridcommit.formats.tables.columns import Column
from gridcommit.formats.tables.draft import Origin
from gridcommit.formats.tables.headers import column_named, doubt_about, possible_names, renamed_column
from gridcommit.formats.tables.layout import SETTINGS, Table
from gridcommit.formats.tables.measures import words_of
from gridcommit.formats.tables.renames import IGNORE, Renames, ask_about, remedy_by
from gridcommit.formats.tables.sheet import Findings, Percentage, Row
from gridcommit.formats.tables.vocabulary import is_descriptive


def record_columns(
    table: Table, headers: dict[int, str], rows: list[Row], origin: Origin, renames: Renames, findings: Findings
) -> dict[int, Column]:
    found: dict[int, Column] = {}
    unread: dict[int, str] = {}
    for index, header in headers.items():
        at, name = replace(origin, column=header), renames.of(table.name, header)
        if name == IGNORE:
            continue
        if name is None and not column_named(table, header) and is_descriptive(table.name, words_of(header[:200])):
            unread[index] = header
        elif column := _renamed(table, name, at, findings) if name else known_column(table, header, at, findings):
            found[index] = column
    columns = _one_for_each_field(table, found, origin, findings)
    unread |= {index: column.header for index, column in found.items() if column.gives_way and index not in columns}
    label = origin.sheet.label
    if unread:
        findings.note(f"These columns of {label} are not read: {listed((unread[i] for i in sorted(unread)), 40)}.")
    columns = _without_warm_tier(columns)
    if bare := [f"{c.header} as {c.name}" for c in columns.values() if c.is_bare and not c.is_heat_rate]:
        findings.note(f"These columns of {label} give no unit, and are read in ours: {listed(bare, 40)}.")
    for index, column in columns.items():
        if column.currency:
            findings.currencies.setdefault(column.currency, column.header)
        if column.name == "forced_outage_rate":
            # Rates below 1% are common, so a header in percent is believed.
            if not column.scale.in_percent and max(_numbers(index, rows), default=0) > 1:
                findings.note(f"In {label}, {column.header} goes above 1, so it is read in percent: 5 is 5%.")
                columns[index] = replace(column, scale=replace(column.scale, in_percent=True))
        elif column.scale.in_percent and _holds_shares(column, index, rows):
            findings.note(f"In {label}, {column.header} is never above 1, so it is read as a share: 0.4 is 40%.")
            columns[index] = replace(column, scale=replace(column.scale, in_percent=False))
    return columns


def known_column(table: Table, header: str, origin: Origin, findings: Findings) -> Column | None:
    """A header that is at fault stands for what was probably meant, so that no second fault follows from it."""
    if column := column_named(table, header):
        return column
    doubt = doubt_about(table, header)
    hint = f"Did you mean {doubt.hint!r}? " if doubt.hint else ""
    if table is SETTINGS:
        remedy = f"{hint}To keep a setting of your own, begin its name with '# '. docs/tables.md lists the settings."
        findings.add(origin.problem(doubt.fault or "is not a known setting", remedy))
        return None
    ask = ask_about(table.name, header, [*doubt.likely, *possible_names(table, header)])
    if doubt.fault:
        remedy = f"Correct the header. Or i{remedy_by(ask_about(table.name, header, doubt.likely))[1:]}"
    else:
        remedy = f"{hint}Rename it; or, in the settings, set {ask.setting} to a column of docs/tables.md, or to ignore."
    findings.add(origin.problem(doubt.fault or "is not a known column", remedy, ask))
    return doubt.stand_in and replace(doubt.stand_in, header=header, is_guess=True, is_bare=False, gives_way=False)


def _renamed(table: Table, name: str, origin: Origin, findings: Findings) -> Column | None:
    if column := renamed_column(table, origin.column, name):
        return column
    fault = "is in another kind of unit" if column_named(table, name) else "is no column that can be read"
    ask = ask_about(table.name, origin.column, possible_names(table, origin.column))
    findings.add(origin.problem(f"the settings make it {name!r}, which {fault}", remedy_by(ask), ask))
    return None


def _one_for_each_field(
    table: Table, found: dict[int, Column], origin: Origin, findings: Findings
) -> dict[int, Column]:
    columns: dict[int, Column] = {}
    taken: dict[Path, Column] = {}
    for index, column in sorted(found.items(), key=lambda pair: (pair[1].gives_way, pair[1].is_guess)):
        twin = next((taken[path] for path in column.paths if path in taken), None)
        if twin is None:
            columns[index] = column
            taken |= dict.fromkeys(column.paths, column)
        elif twin.header == column.header:
            findings.add(replace(origin, column=column.header).problem("is there twice", "Keep one."))
        elif not column.is_guess and column.gives_way == twin.gives_way:
            # Of two that give way, the one that the setting names is read. Of two others, it is the one left out.
            ask = ask_about(table.name, column.header, [column.name] if column.gives_way else [])
            message = f"says what column {twin.header} says"
            findings.add(replace(origin, column=column.header).problem(message, f"Keep one. {remedy_by(ask)}", ask))
    return dict(sorted(columns.items()))


def _without_warm_tier(columns: dict[int, Column]) -> dict[int, Column]:
    """Where starts are only hot or cold, a cold one is the second tier."""
    if any(column.paths[0][:2] == ("start_tiers", 1) for column in columns.values()):
        return columns
    return {
        index: replace(column, paths=(("start_tiers", 1, *column.paths[0][2:]),))
        if column.paths[0][:2] == ("start_tiers", 2) and "cold" in column.header.casefold()
        else column
        for index, column in columns.items()
    }


def _holds_shares(column: Column, index: int, rows: list[Row]) -> bool:
    """Whether a column headed in percent has fractions. A rate, such as a loss by the hour, may well be below 1%."""
    if column.measure is None or column.measure.power("h") < 0 or column.name.endswith(("load_share", "loss_share")):
        return False
    return 0 < max(_numbers(index, rows), default=0) <= 1


def _numbers(index: int, rows: list[Row]) -> list[float]:
    """Those of a column that are not written as percentages."""
    cells = [cell for row in rows if not isinstance(cell := row.cell(index), Percentage)]
    return [min(numbers) for cell in cells if (numbers := readings(str(cell)).values())]
