"""Part of a case's horizon, as a case of its own."""

import math
from bisect import bisect_left
from datetime import UTC, date, datetime, timedelta
from itertools import accumulate
from typing import Any, TypeVar
from zoneinfo import ZoneInfo

from gridcommit.case.capacity import with_capacities_of
from gridcommit.case.case import Case
from gridcommit.case.fields import nested, period_fields
from gridcommit.case.limits import FuelContract, Scope, SpanLimit
from gridcommit.case.record import Record
from gridcommit.case.resources import Curve
from gridcommit.case.time import Time
from gridcommit.case.validate import validate
from gridcommit.case.validate.faults import listed, shown
from gridcommit.errors import InputError, Problem

R = TypeVar("R", bound=Record)

Start = str | date | int
"""A date, a date and time, or the number of a period from 1."""

AMOUNTS = {"emission_caps": ("max_t",), "fuel_limits": ("max_mmbtu",), "energy_budgets": ("min_mwh", "max_mwh")}
"""The limits on a total of fuel, emissions or energy over a span, and their fields that hold it."""
TOTALS = AMOUNTS | {"span_limits": ("min", "max"), "fuel_contracts": ("min_take_mmbtu",)}
"""Those, and all others over a span."""

SECOND_H = 1 / 3600


def parse_start(start: Start) -> datetime | int:
    if isinstance(start, int | datetime):
        return start
    if isinstance(start, date):
        return datetime(start.year, start.month, start.day)
    text = start.strip()
    try:
        return int(text) if text.isdigit() and len(text) < 8 else datetime.fromisoformat(text)
    except ValueError:
        remedy = "Write 2030-01-31, 2030-01-31T06:00, or the number of a period."
        raise InputError(Problem(field="start", message=f"{shown(start)} is not a date", remedy=remedy)) from None


def between(case: Case, start: Start | None, hours: float | None) -> Case:
    """The case from `start` (default: its own) for `hours` (default: to its end)."""
    return slice_periods(case, *find_periods(case.time, start, hours))


def find_periods(time: Time, start: Start | None, hours: float | None) -> tuple[int, int]:
    """The first period, counted from 0, and how many. Both ends must be the ends of periods."""
    edges_h = list(accumulate(time.lengths_h(), initial=0.0))
    first = 0 if start is None else _first_period(time, edges_h, parse_start(start))
    if hours is None:
        return first, time.periods - first
    left_h = edges_h[-1] - edges_h[first]
    if not SECOND_H < hours <= left_h + SECOND_H:
        message = f"is {hours:g}, but the case has {left_h:g} hours from {time.label(first + 1)}"
        raise InputError(Problem(field="hours", message=message, remedy=f"Give more than 0 and at most {left_h:g}."))
    last = bisect_left(edges_h, edges_h[first] + hours - SECOND_H)
    if abs(edges_h[last] - edges_h[first] - hours) > SECOND_H:
        remedy = f"Give whole periods, such as {edges_h[last] - edges_h[first]:g} hours."
        raise InputError(Problem(field="hours", message=f"{hours:g} ends within {time.label(last)}", remedy=remedy))
    return first, last - first


def _first_period(time: Time, edges_h: list[float], start: datetime | int) -> int:
    def refusal(message: str, remedy: str) -> InputError:
        return InputError(Problem(field="start", message=message, remedy=remedy))

    if isinstance(start, int):
        if not 1 <= start <= time.periods:
            raise refusal(f"the case has no period {start}", f"Give 1 to {time.periods}, or a date.")
        return start - 1
    if time.start is None:
        raise refusal(
            "is a date, but the case has no dates", "Give the number of a period, or give the case time.start."
        )
    zone = ZoneInfo(time.timezone) if time.timezone else time.start.tzinfo
    if zone is None and start.tzinfo:
        raise refusal("has a UTC offset, but the case's times have none", "Leave the offset out.")
    begin, wanted = (t if t.tzinfo else t.replace(tzinfo=zone or UTC) for t in (time.start, start))
    epoch = datetime(2000, 1, 1, tzinfo=UTC)  # Within one zone, a difference would ignore a change of clocks.
    offset_h = ((wanted - epoch) - (begin - epoch)) / timedelta(hours=1)
    first = bisect_left(edges_h, offset_h - SECOND_H)
    if offset_h < -SECOND_H or first >= time.periods:
        remedy = f"Give a time from {time.label(1)} to {time.label(time.periods)}."
        raise refusal(f"{start:%Y-%m-%d %H:%M} lies outside the case", remedy)
    if edges_h[first] - offset_h > SECOND_H:
        raise refusal(f"no period begins at {start:%Y-%m-%d %H:%M}", f"The next is {time.label(first + 1)}.")
    return first


def slice_periods(case: Case, first: int, count: int) -> Case:
    """`count` periods from the one at index `first` (0 is the case's first). The notes say what was assumed."""
    if first < 0 or count < 1 or first + count > case.time.periods:
        message = f"periods {first + 1} to {first + count} are not within the case's {case.time.periods}"
        raise InputError(Problem(message=message, remedy="Give a span within the case."))
    if count == case.time.periods:
        return case
    part, lengths_h = cut(case, first, count), case.time.lengths_h()
    notes, update, scaled = list(case.notes), {}, []
    for kind in TOTALS:
        whole = {limit.name: limit for limit in getattr(case, kind)}
        limits = []
        for limit in getattr(part, kind):
            share = span_h(limit, part.time.lengths_h()) / span_h(whole[limit.name], lengths_h)
            limits.append(scaled_limit(kind, limit, share))
            scaled += [limit.name] if share < 1 else []
        update[kind] = tuple(limits)
    if scaled:
        notes.append(f"These limits were scaled to the share of their hours that is studied: {listed(scaled)}.")
    if first and any(unit.initial_h is not None or unit.initial_mw is not None for unit in case.thermal_units):
        free: dict[str, Any] = {
            "initial_h": None,
            "initial_mw": None,
            "initial_reserve_mw": 0.0,
            "initial_outage": False,
        }
        free |= {"initial_configuration": None, "initial_configuration_h": None}
        update["thermal_units"] = tuple(unit.model_copy(update=free) for unit in part.thermal_units)
        notes.append("The units' initial state is that of an earlier time, so the first period was left free.")
    if first:
        update["storage"] = tuple(store.model_copy(update={"initial_mw": None}) for store in part.storage)
    if case.storage:
        notes.append("Storage keeps its initial and final levels, at the ends of the span that is studied.")
    part = with_capacities_of(case, part.model_copy(update={**update, "notes": tuple(dict.fromkeys(notes))}))
    validate(part)
    return part


def scaled_limit(kind: str, limit: R, share: float) -> R:
    """One of `TOTALS`, with this share of its amounts."""
    update = {name: value * share for name in TOTALS[kind] if (value := getattr(limit, name)) is not None}
    if isinstance(limit, FuelContract):
        update["tranches"] = tuple(t.model_copy(update={"mmbtu": t.mmbtu and t.mmbtu * share}) for t in limit.tranches)
    return limit.model_copy(update=update)


def beginning(case: Case, count: int) -> Case:
    """The first periods of a study that was left unfinished. They owe nothing to what is due only later."""
    if count >= case.time.periods:
        return case
    part = cut(case, 0, count)
    no_end = {"final_min_mwh": None, "final_max_mwh": None}
    update = {"storage": tuple(store.model_copy(update=no_end) for store in part.storage)}
    for kind in "energy_budgets", "span_limits", "fuel_contracts":
        due_later = {one.name for one in getattr(case, kind) if (one.last_period or case.time.periods) > count}
        limits = (_owing_nothing(one) if one.name in due_later else one for one in getattr(part, kind))
        update[kind] = tuple(one for one in limits if one is not None)
    return part.model_copy(update=update)


def _owing_nothing(limit: Any) -> Any:
    if isinstance(limit, FuelContract):
        return limit.model_copy(update={"min_take_mmbtu": 0.0})
    # Later terms of a weighted sum may be of either sign, so that neither of its bounds is yet decided.
    if isinstance(limit, SpanLimit) or limit.max_mwh is None:
        return None
    return limit.model_copy(update={"min_mwh": None})


def span_h(scope: Scope | SpanLimit, lengths_h: tuple[float, ...]) -> float:
    return math.fsum(lengths_h[scope.first_period - 1 : scope.last_period])


def cut(case: Case, first: int, count: int) -> Case:
    """Every series cut, and every span moved or dropped. States and totals are still those of the whole case."""
    end = first + count
    part = _cut(case, slice(first, end), math.fsum(case.time.lengths_h()[:first]))
    update: dict[str, Any] = {
        kind: tuple(
            scope.model_copy(
                update={
                    "first_period": max(scope.first_period - first, 1),
                    "last_period": scope.last_period and min(scope.last_period, end) - first,
                }
            )
            for scope in getattr(part, kind)
            if scope.first_period <= end and (scope.last_period or end) > first
        )
        for kind in ("emission_prices", *TOTALS)
    }
    start = case.time.start
    if first and (stamps := case.time.model_copy(update={"periods": first + 1}).timestamps()):
        # With its offset, so that the second of two equal clock times stays the second.
        start = datetime.fromisoformat(stamps[first].isoformat())
    return part.model_copy(update={**update, "time": part.time.model_copy(update={"periods": count, "start": start})})


def _cut(record: R, periods: slice, skipped_h: float) -> R:
    update: dict[str, Any] = {}
    inner, by_period = nested(type(record)), period_fields(type(record))
    for name, value in record.__dict__.items():
        if not value or type(value) is float:
            continue
        if name in by_period:
            if isinstance(value, tuple):
                update[name] = value[periods]
        elif type(record) is Curve:
            if any(type(point) is tuple for point in value):
                update[name] = tuple(point[periods] if type(point) is tuple else point for point in value)
        elif name in inner:
            if isinstance(value, dict):
                update[name] = {key: _cut(part, periods, skipped_h) for key, part in value.items()}
            else:
                update[name] = (
                    tuple(_cut(p, periods, skipped_h) for p in value)
                    if isinstance(value, tuple)
                    else _cut(value, periods, skipped_h)
                )
    record = record.later(skipped_h) if skipped_h else record
    return record.model_copy(update=update) if update else record
