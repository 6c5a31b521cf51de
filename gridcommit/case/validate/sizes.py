"""Sizes: the stated limits, the periods, and the length of every series. The other rules rely on these."""

from collections.abc import Iterator
from typing import Any
from zoneinfo import ZoneInfo, available_timezones

from gridcommit import size_limits
from gridcommit.case.case import Case
from gridcommit.case.fields import Path, nested, period_fields
from gridcommit.case.network import Network
from gridcommit.case.record import Record
from gridcommit.case.resources import Curve
from gridcommit.case.time import Time
from gridcommit.case.validate.faults import Fault, child, closest, shown
from gridcommit.size_limits import MAX_MAGNITUDE

LISTS: list[Path] = [*((kind,) for kind in nested(Case)), *(("network", kind) for kind in nested(Network))]
RESOURCE_LISTS: list[Path] = [("thermal_units",), ("profiled_units",), ("storage",)]


def too_large(case: Any) -> Iterator[Fault]:
    """Takes plain data too, so that a refusal comes before the work of building records."""
    periods = child(child(case, "time"), "periods")
    periods = periods if isinstance(periods, int | float) else 1
    if periods > size_limits.MAX_PERIODS:
        message = f"is {shown(periods)}, above the limit of {size_limits.MAX_PERIODS:,} periods"
        yield Fault(("time", "periods"), message, "Study a shorter span, or use longer periods.")
        return
    counts = {}
    for path in LISTS:
        records = child(child(case, "network") if len(path) == 2 else case, path[-1])
        counts[path] = len(records) if isinstance(records, list | tuple) else 0
    counts[()] = sum(counts.pop(path) for path in RESOURCE_LISTS)
    for path, count in counts.items():
        what, most = ("records", size_limits.MAX_RECORDS) if path else ("units", size_limits.MAX_UNITS)
        if count > most:
            yield Fault(path, f"has {count:,} {what}, above the limit of {most:,}", "Merge some, or split the case.")
        elif count * periods > (most := size_limits.MAX_UNIT_PERIODS):
            message = f"has {count:,} {what} over {periods:,} periods, above the limit of {most:,} for their product"
            yield Fault(path, message, "Study a shorter span.")


def time_faults(time: Time) -> Iterator[Fault]:
    lengths = time.period_h if isinstance(time.period_h, tuple) else (time.period_h,)
    if lengths and not 1e-6 <= min(lengths) <= max(lengths) <= 1e6:
        wrong = next(h for h in lengths if not 1e-6 <= h <= 1e6)
        yield Fault(("time", "period_h"), f"has a length of {wrong:g}", "Give hours above 0 and at most 1,000,000.")
    elif time.start and not 2 <= time.start.year <= 9997 - sum(time.lengths_h()) / 8760:
        yield Fault(("time", "start"), "puts the study outside the calendar", "Give a date in the years 2 to 9997.")
    if time.timezone is not None:
        try:
            ZoneInfo(time.timezone)
        except (KeyError, ValueError, OSError, ImportError, TypeError, RecursionError):
            near = closest(time.timezone, sorted(available_timezones()))
            remedy = f"Did you mean {near!r}?" if near else "Give an IANA name such as America/Denver."
            yield Fault(("time", "timezone"), f"{shown(time.timezone)} is not a time zone", remedy)


def series_faults(record: Record, periods: int, path: Path = ()) -> list[Fault]:
    """Series of the wrong length and numbers beyond the limit, in a record and all those within it."""
    faults, values = [], record.__dict__
    inner, by_period = nested(type(record)), period_fields(type(record))
    for name in record.model_fields_set:
        value = values[name]
        if type(value) is float:
            if abs(value) > MAX_MAGNITUDE:
                faults.append(_too_big((*path, name)))
        elif name in inner:
            if isinstance(value, tuple | dict):
                for key, part in value.items() if isinstance(value, dict) else enumerate(value):
                    faults += series_faults(part, periods, (*path, name, key))
            elif value is not None:
                faults += series_faults(value, periods, (*path, name))
        elif type(value) in (tuple, dict) and name != "options":
            if name in by_period and len(value) != periods:
                faults.append(_wrong_length((*path, name), value, periods))
            elif type(record) is Curve:
                for point, series in enumerate(value):
                    if type(series) is tuple and len(series) != periods:
                        faults.append(_wrong_length((*path, name, point), series, periods))
            if _magnitude(tuple(value.values()) if type(value) is dict else value) > MAX_MAGNITUDE:
                faults.append(_too_big((*path, name)))
    return faults


def _magnitude(values: tuple[Any, ...]) -> float:
    try:
        return float(max(map(abs, values), default=0.0))
    except TypeError:
        return max(_magnitude(v) if type(v) is tuple else abs(v) if type(v) is float else 0.0 for v in values)


def _too_big(path: Path) -> Fault:
    return Fault(path, f"is beyond the limit of {MAX_MAGNITUDE:g}", "Where there is no limit, leave the field out.")


def _wrong_length(path: Path, series: Any, periods: int) -> Fault:
    remedy = "Give one value a period" + ("." if path[-1] == "status" else ", or a single one for all periods.")
    return Fault(path, f"has {len(series)} values, but the case has {periods} periods", remedy)
