"""The work behind a case's own conveniences."""

from collections.abc import Mapping
from typing import TYPE_CHECKING, Any

from gridcommit.case import Case
from gridcommit.case.capacity import capacity_mw
from gridcommit.case.changes import apply_settings
from gridcommit.case.fields import walk
from gridcommit.case.plain_names import TABLE_TITLES
from gridcommit.case.record import Named
from gridcommit.case.validate.faults import listed, shown, suggestion
from gridcommit.errors import InputError, Problem
from gridcommit.options import settings_of
from gridcommit.overview import balance
from gridcommit.results.sections import as_html, as_text
from gridcommit.results.summary import MOST_ITEMS, counted, few, span
from gridcommit.results.wording import number

if TYPE_CHECKING:
    from pandas import DataFrame

Key = str | tuple[str, str]


def to_frames(case: Case) -> "dict[str, DataFrame]":
    from gridcommit.notebook import frames

    return frames.to_frames(case)


def changed(case: Case, settings: Mapping[str, Any]) -> Case:
    if not isinstance(settings, Mapping) or not all(isinstance(path, str) for path in settings):
        remedy = 'Write case.set({"load_scale": 1.1}).'
        raise InputError(Problem(field="settings", message="they are not values by path", remedy=remedy))
    return apply_settings(case, settings_of({"set": settings}))


def _by_name(case: Case) -> dict[str, dict[str, Named]]:
    """By name, and then by table."""
    found: dict[str, dict[str, Named]] = {}
    for path, record in walk(case):
        if isinstance(record, Named):
            found.setdefault(record.name, {})[TABLE_TITLES.get(str(path[-2]), str(path[-2]))] = record
    return found


def matches(case: Case, key: Key) -> dict[str, Named]:
    """The records of this name, or of this table and name, by table."""
    table, name = key if isinstance(key, tuple) else (None, key)
    found = case.derived(_by_name).get(str(name), {})
    return {title: one for title, one in found.items() if table is None or title == TABLE_TITLES.get(table, table)}


def named(case: Case, key: Key) -> Named:
    found, name = matches(case, key), str(key[1] if isinstance(key, tuple) else key)
    if len(found) == 1:
        return next(iter(found.values()))
    if tables := list(matches(case, name)):
        raise KeyError(f"{shown(name)} is in {listed(tables)}. Write case[{tables[0]!r}, {shown(name)}].")
    raise KeyError(f"The case has nothing named {shown(name)}. {suggestion(name, case.derived(_by_name))}")


def _sizes(case: Case) -> list[str]:
    buses, branches = (case.network.buses, case.network.branches) if case.network else ((), ())
    grid = [f"{len(buses):,} buses", f"{len(branches):,} branches"] if branches else []
    return [counted(len(case.resources()), "unit"), *grid, span(case.time)]


def one_line(case: Case) -> str:
    return f"<Case{f' {shown(case.name)}' if case.name else ''}: {', '.join(_sizes(case))}>"


def described(case: Case, *, as_markup: bool = False) -> str:
    capacities: dict[str, float] = {}
    for kind, units in ("thermal", case.thermal_units), ("profiled", case.profiled_units), ("storage", case.storage):
        for unit in (unit for unit in units if unit.in_service):
            capacities[unit.fuel or kind] = capacities.get(unit.fuel or kind, 0.0) + capacity_mw(unit)
    largest = sorted(capacities, key=lambda fuel: -capacities[fuel])
    load_mw = balance(case).load_mw
    limits = *case.reserves, *case.emission_caps, *case.fuel_limits, *case.energy_budgets, *case.groups
    sections = {
        "Case": [case.name, ", ".join(_sizes(case))],
        "Load": [f"{number(float(load_mw @ case.time.lengths_h()))} MWh, peak {number(load_mw.max())} MW"],
        "Capacity": [", ".join(few((f"{fuel} {number(capacities[fuel])} MW" for fuel in largest), 2 * MOST_ITEMS))],
        "Limits": [listed(limit.name for limit in limits)],
        "Notes": few(case.notes, MOST_ITEMS),
    }
    return as_html(sections) if as_markup else as_text(sections)
