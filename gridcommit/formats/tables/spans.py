"""Rows that hold from one time to another: maintenance, and the spans of caps, budgets and prices."""

from datetime import datetime
from typing import Any

from gridcommit.allowance import claim
from gridcommit.case.validate.faults import listed, shown, suggestion
from gridcommit.errors import InputError
from gridcommit.formats.tables.draft import SPOILT, Draft, Entry
from gridcommit.formats.tables.sheet import BadCellError
from gridcommit.formats.tables.timeline import Timeline
from gridcommit.size_limits import MAX_UNIT_PERIODS
from gridcommit.weighing import VALUE_BYTES

# What an outage or a derating lowers. A thermal unit's minimum stays, as it cannot run below it.
_LOWERED = {
    "units": ("max_mw",),
    "renewables": ("max_mw", "min_mw"),
    "storage": ("max_charge_mw", "max_discharge_mw", "min_charge_mw", "min_discharge_mw"),
}


def date_scopes(draft: Draft, timeline: Timeline | None) -> None:
    """Turn `from` and `to` into the numbers of periods."""
    for entry in (entry for entries in draft.entries.values() for entry in entries):
        if entry.values.keys() & {"from", "to"}:
            span = None
            with draft.findings.at(entry.origin.sheet, entry.origin.row, name=entry.origin.name):
                span = _span(entry, timeline, within=True)
            entry.values = {key: value for key, value in entry.values.items() if key not in ("from", "to")}
            entry.values |= {"first_period": span.start + 1, "last_period": span.stop} if span else {}


def add_maintenance(draft: Draft, rows: list[Entry], timeline: Timeline | None) -> None:
    if timeline and len(rows) * timeline.periods > MAX_UNIT_PERIODS:
        message = f"its rows times the periods pass the limit of {MAX_UNIT_PERIODS:,}"
        raise InputError(rows[0].origin.sheet.problem(message, "Study a shorter span."))
    branches, elsewhere = draft.named("branches", "dc_links"), []
    known = {"unit": branches | draft.named(*_LOWERED), "branch": branches}
    for row in rows:
        key = "branch" if "branch" in row.values or ("unit",) not in row.headers else "unit"
        name, origin = row.values.get(key, ""), row.origin
        if (target := known[key].get(name)) is None and name is not SPOILT:
            message = f"{shown(name)} is not a known {key}" if name else "is empty"
            draft.findings.add(row.problem((key,), message, suggestion(name, known[key], f"Add the {key}.")))
        with draft.findings.at(origin.sheet, origin.row, name=origin.name):
            if row.values.keys() >= known.keys():
                raise BadCellError("names both a unit and a branch", "Give each its own row.")
            span = _span(row, timeline, within=False)
            if span is None or timeline is None or not target or any(v is SPOILT for v in row.values.values()):
                continue
            if span:
                _apply(row.values, target, span, timeline.periods)
            else:
                elsewhere.append(str(origin.row))
    if elsewhere:
        where = rows[0].origin.sheet.label
        draft.findings.note(f"These rows of {where} lie outside the study, {timeline}: {listed(elsewhere)}.")


def _span(entry: Entry, timeline: Timeline | None, *, within: bool) -> range | None:
    """The periods, from 0, that a row touches. None if that cannot be told, for a fault that is already known."""
    begin, end, first, last = given = [entry.values.get(key) for key in ("from", "to", "first_period", "last_period")]
    if timeline is None or any(value is SPOILT for value in given):
        return None
    if begin is None and end is None:
        first, last = 1 if first is None else first, timeline.periods if last is None else last
        if not 1 <= first <= last <= timeline.periods:
            remedy = f"Give first_period and last_period in order, from 1 to {timeline.periods}."
            raise BadCellError(f"runs from period {first} to {last}", remedy)
        return range(first - 1, last)
    if first is not None or last is not None:
        raise BadCellError("has both times and the numbers of periods", "Keep from and to, or the periods.")
    instants = [timeline.clock.instant(at) for at in (begin, end) if isinstance(at, datetime)]
    if len(instants) == 2 and instants[0] >= instants[1]:
        remedy = "`to` is the moment when it is over: for one whole day, give the next day at 00:00."
        raise BadCellError(f"`to` ({end:%Y-%m-%d %H:%M}) is not after `from` ({begin:%Y-%m-%d %H:%M})", remedy)
    span = timeline.touched(begin, end)
    if within and not (span and timeline.edges[0] <= instants[0] and instants[-1] <= timeline.edges[-1]):
        raise BadCellError(f"does not lie within the study, {timeline}", "Give it for a span within the study.")
    return span


def _apply(row: dict[str, Any], unit: Entry, span: range, periods: int) -> None:
    is_thermal, most_mw = unit.table.name == "units", row.get("max_mw")
    status = row.get("status", None if most_mw else False)
    if most_mw is not None and (most_mw < 0 or (most_mw == 0 if status else most_mw and status is False)):
        raise BadCellError(f"max_mw is {most_mw:g}", "Give max_mw above 0 for a derating, and none for an outage.")
    if status and not is_thermal:
        raise BadCellError("only a thermal unit can be held on", "Leave status empty.")
    if unit.table.name == "dc_links":
        _limit_link(unit, span, periods, most_mw or 0.0)
    elif unit.table.name == "branches" and most_mw:
        _derate_branch(unit, span, periods, most_mw)
    elif unit.table.name == "branches" or (is_thermal and row.get("forced") and status is False):
        unit.values.setdefault("outage", False)
        if is_out := by_period(unit, "outage", periods):
            is_out[span.start : span.stop] = [True] * len(span)
    else:
        _limit_unit(unit, span, periods, status, most_mw)


def _derate_branch(branch: Entry, span: range, periods: int, most_mw: float) -> None:
    if branch.values.get("rating_mw") is None:
        raise BadCellError("derates a branch that has no rating", "Give the branch its rating_mw.")
    for key in ("rating_mw", "emergency_rating_mw"):
        if branch.values.get(key) is not None and (limits := by_period(branch, key, periods)):
            limits[span.start : span.stop] = [min(limits[period], most_mw) for period in span]


def _limit_link(link: Entry, span: range, periods: int, most_mw: float) -> None:
    for key in ("max_mw", "min_mw"):
        if link.values.get(key) is not None and (limits := by_period(link, key, periods)):
            limits[span.start : span.stop] = [min(max(limits[period], 0 - most_mw), most_mw) for period in span]


def _limit_unit(unit: Entry, span: range, periods: int, status: bool | None, most_mw: float | None) -> None:
    is_thermal = unit.table.name == "units"
    if is_thermal and status is not None and (states := by_period(unit, "status", periods)):
        if any(states[period] == (not status) for period in span):
            raise BadCellError("holds the unit both on and off in one period", "Make the rows for this unit agree.")
        states[span.start : span.stop] = [status] * len(span)
    for key in _LOWERED[unit.table.name] if most_mw or not is_thermal else ():
        if key in unit.values and (limits := by_period(unit, key, periods)):
            highest_mw = max(limits)
            limits[span.start : span.stop] = [min(limits[period], most_mw or 0.0) for period in span]
            if key in ("max_mw", "max_discharge_mw") and max(limits) < highest_mw:
                unit.values.setdefault("rated_mw", highest_mw)


def by_period(unit: Entry, key: str, periods: int) -> list[Any] | None:
    value = unit.values.get(key)
    if value is SPOILT:
        return None
    if not isinstance(value, list):
        claim(8 * periods, "a value for each unit and period", later_bytes=VALUE_BYTES * periods)
        unit.values[key] = value = list(value) if isinstance(value, tuple) else [value] * periods
    return value
