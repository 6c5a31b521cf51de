"""From sheets to a valid case, with every fault listed at once."""

from collections.abc import Mapping, Sequence
from pathlib import Path

from gridcommit.case import Case
from gridcommit.case.validate.faults import closest, listed
from gridcommit.errors import Problem
from gridcommit.formats.tables.cells import Numbers
from gridcommit.formats.tables.clock import Clock
from gridcommit.formats.tables.derived import derive_fields
from gridcommit.formats.tables.draft import Draft
from gridcommit.formats.tables.layout import (
    MAINTENANCE,
    PART_TABLES,
    RECORD_TABLES,
    SERIES_TABLES,
    TITLES,
    is_set_aside,
    table_named,
    tables_among,
)
from gridcommit.formats.tables.loads import add_loads
from gridcommit.formats.tables.network_file import add_network_file
from gridcommit.formats.tables.parts import attach_parts, size_by_configurations
from gridcommit.formats.tables.records import read_records
from gridcommit.formats.tables.renames import Renames
from gridcommit.formats.tables.series import SeriesReader, SeriesTable
from gridcommit.formats.tables.settings import Settings, read_settings
from gridcommit.formats.tables.sheet import BadCellError, Findings, Sheet
from gridcommit.formats.tables.spans import add_maintenance, date_scopes
from gridcommit.formats.tables.timeline import Timeline, timeline_of
from gridcommit.formats.tables.units import add_availability, add_fuel_prices, require_costs
from gridcommit.formats.tables.values import Laid, Values
from gridcommit.size_limits import MAX_PERIODS


def read_case(
    sheets: Sequence[Sheet],
    findings: Findings,
    path: Path,
    networks: list[Path],
    confined_to: Path | None,
    answers: Mapping[str, str],
) -> Case:
    """`path` is the folder or the workbook, and `networks` are the MATPOWER and PSS/E files that the folder holds."""
    by_title = _by_title(sheets, findings, path.name)
    numbers: dict[str, Numbers] = {}
    by_title.setdefault("settings", Sheet("settings", "settings", [], delimiter=","))
    for title, sheet in by_title.items():
        numbers[title] = Numbers(sheet, findings, numbers.values())
    clock = Clock()
    settings = read_settings(Values(numbers["settings"], clock), answers, findings)
    renames = Renames(settings.reading.get("columns", {}))
    for reader in numbers.values():
        reader.stated_mark = settings.reading.get("decimal_mark")
    timeline, laid = _lay_series(settings, numbers, clock, renames, findings)

    draft = Draft(settings.entry, findings)
    values = {title: Values(reader, clock, laid.get("series")) for title, reader in numbers.items()}
    for title, table in RECORD_TABLES.items():
        if title in values:
            draft.entries[title] = read_records(table, values[title], renames, findings)
    parts = {
        title: read_records(part.table, values[title], renames, findings)
        for title, part in PART_TABLES.items()
        if title in values
    }
    derive_fields(draft, parts.get("configurations", []))
    attach_parts(draft, parts)
    mvar_per_mw = _add_network(draft, settings, path if path.is_dir() else path.parent, networks, confined_to)
    add_loads(draft, laid.get("load"), settings.reading, mvar_per_mw)
    if (price := settings.reading.get("shed_price_per_mwh")) is not None:
        for load in draft.entries["load_points"]:
            load.values.setdefault("shed_price_per_mwh", price)
    for title in ("availability", "capacity_factors"):
        if title in laid:
            add_availability(draft, laid[title], as_shares=title == "capacity_factors")
    add_fuel_prices(draft, laid.get("fuel_prices"))
    size_by_configurations(draft)
    require_costs(draft)
    date_scopes(draft, timeline)
    if "maintenance" in values:
        add_maintenance(draft, read_records(MAINTENANCE, values["maintenance"], renames, findings), timeline)
    if "series" in laid and (unused := [name for name in laid["series"].headers if name not in laid["series"].used]):
        findings.note(
            f"No cell names these columns of {by_title['series'].label}, so they are unused: {listed(unused)}."
        )
    if unused := [key for key in renames.stated if key not in renames.used]:
        findings.note(f"No table has these headers, which the setting columns names: {listed(unused)}.")
    if len(findings.currencies) > 1:
        message = f"the headers name several currencies: {listed(findings.currencies.values())}"
        findings.add(Problem(file=path.name, message=message, remedy="Give all money in one."))
    return draft.case()


def _by_title(sheets: Sequence[Sheet], findings: Findings, file: str) -> dict[str, Sheet]:
    found: dict[str, Sheet] = {}
    others = []
    tables = tables_among([sheet.title for sheet in sheets])
    for sheet in sheets:
        if (title := tables.get(sheet.title)) is None:
            others.append(sheet)
        elif title in found:
            findings.add(sheet.problem(f"is the same table as {found[title].label}", "Keep one of the two."))
        elif sheet.rows:
            found[title] = sheet
            if table_named(sheet.title) is None:
                findings.note(f"The table {title} is taken to be {sheet.label}.")
        else:
            findings.add(sheet.problem("is empty", "Give it at least its header, or remove it."))
    meant = set()
    for sheet in (sheet for sheet in others if not is_set_aside(sheet.title)):
        if near := closest(sheet.title, [title for title in TITLES if title not in found]):
            remedy = f"Did you mean {near!r}? To keep a table of your own, begin its name with an underscore."
            findings.add(sheet.problem("is no table of a case", remedy))
            meant.add(near)
        elif sheet.rows or sheet.delimiter:
            findings.note(f"Not read, as it is no table of a case: {sheet.label}.")
    for titles, what in (
        (("units", "renewables", "storage"), "with the columns name, max_mw and cost_per_mwh"),
        (("load", "load_points", "flexible_loads"), "with the columns time and load_mw"),
    ):
        if not (found.keys() | meant) & set(titles) and not findings.problems:
            remedy = f"Add it, {what}. `gridcommit example starter FOLDER` writes a sample."
            unread = f" (not read: {listed(sheet.label for sheet in others)})" if others else ""
            findings.add(Problem(file=file, message=f"has no table named {titles[0]}{unread}", remedy=remedy))
    findings.stop_if_any()
    return found


def _lay_series(
    settings: Settings, numbers: dict[str, Numbers], clock: Clock, renames: Renames, findings: Findings
) -> tuple[Timeline | None, dict[str, Laid]]:
    """The study's periods, unless a fault hides them, and the tables of series laid on those."""
    time = settings.time
    period_s = round(3600 * time["period_h"]) if "period_h" in time else None
    reader = SeriesReader(clock, period_s, time.get("start"), settings.reading, renames, findings)
    tables: dict[str, SeriesTable] = {}
    for title in (title for title in SERIES_TABLES if title in numbers):
        leads = all(table.edges is None for table in tables.values())
        tables[title] = reader.read(title, numbers[title], leads=leads)
    edges = next((table.edges for table in tables.values() if table.edges), None)
    settings.finish_start(Values(numbers["settings"], clock), edges, findings)
    time = settings.time
    if clock.zone and "timezone" not in time:
        time["timezone"] = str(clock.zone)
    sound = [table for table in tables.values() if table.is_sound]
    timeline = None
    if settings.time_is_sound and (not tables or next(iter(tables.values())).is_sound):
        try:
            timeline = timeline_of(time, settings.reading.get("hours"), sound, clock)
        except BadCellError as bad:
            path = ("hours",) if "hours" in settings.reading else ("time", "periods")
            findings.add(settings.entry.problem(path, bad.message, bad.remedy))
    laid = {}
    for title, table in tables.items():
        laid[title] = Laid(table, None, findings)
        with findings.at(table.sheet):
            if timeline and table.is_sound:
                laid[title] = Laid(
                    table, timeline.overlaps(table, findings), findings, row_h=timeline.row_lengths_h(table)
                )
                is_stated = "periods" in time or "hours" in settings.reading
                # Prices come by the year, whatever the study's span.
                _check_surplus(
                    table,
                    table is sound[0],
                    is_stated or (title == "fuel_prices" and table.is_by_days),
                    timeline,
                    findings,
                )
    if timeline:
        time |= {"start": timeline.start, "period_h": timeline.period_h, "periods": timeline.periods}
    else:  # A stand-in, so that the rest can still be checked.
        time["periods"] = min(max((len(table.rows) for table in tables.values()), default=1), MAX_PERIODS) or 1
    settings.entry.values["time"] = time
    return timeline, laid


def _check_surplus(table: SeriesTable, leads: bool, is_stated: bool, timeline: Timeline, findings: Findings) -> None:
    """Rows beyond the study are no fault where the settings choose its span. Otherwise one table was cut short."""
    if not table.edges or (table.edges[1] > timeline.edges[0] and table.edges[-2] < timeline.edges[-1]):
        return
    if table.edges[0] > timeline.edges[0] or table.edges[-1] < timeline.edges[-1]:
        return
    if leads:
        findings.note(f"The study is {timeline}, as the settings say; {table.sheet.label} has rows beyond it.")
    elif not is_stated and table.edges[1] - table.edges[0] <= timeline.edges[1] - timeline.edges[0]:
        message = f"the table has {len(table.rows)} rows, but the study only {timeline.periods} periods, {timeline}"
        remedy = "Make the tables cover the same span, or set start and hours in the settings."
        row = table.rows[0 if table.edges[1] <= timeline.edges[0] else -1]
        findings.add(table.sheet.problem(message, remedy, row.number))


def _add_network(
    draft: Draft, settings: Settings, folder: Path, networks: list[Path], confined_to: Path | None
) -> dict[str, float]:
    if (mvar_per_mw := add_network_file(draft, settings, folder, networks, confined_to)) is not None:
        return mvar_per_mw
    network = settings.entry.values.get("network")
    if isinstance(network, dict) and not draft.entries["buses"] and network.get("enabled", True):
        if network.get("n_minus_1") or network.get("enabled") or network.get("flow") == "ac":
            message, remedy = "the settings ask for a network, but there is none", "Add buses and branches."
            draft.findings.add(settings.entry.origin.problem(message, remedy))
        del settings.entry.values["network"]
    return {}
