"""The unit-commitment cases of the IEEE PES Power Grid Library."""

from typing import Any

from gridcommit.case import Case
from gridcommit.formats.curves import table
from gridcommit.formats.entries import REQUIRED, Entry
from gridcommit.formats.source import Source

KEYS = ("time_periods", "demand", "reserves", "thermal_generators", "renewable_generators")
LIMITS = {"min_mw": "power_output_minimum", "max_mw": "power_output_maximum"}
NUMBERS = LIMITS | {
    "ramp_up_mw_per_h": "ramp_up_limit",
    "ramp_down_mw_per_h": "ramp_down_limit",
    "start_limit_mw": "ramp_startup_limit",
    "stop_limit_mw": "ramp_shutdown_limit",
    "min_up_h": "time_up_minimum",
    "min_down_h": "time_down_minimum",
    "initial_mw": "power_output_t0",
}
THERMAL = NUMBERS | {"start_tiers": "startup", "cost_per_h": "piecewise_production", "initial_h": "time_up_t0"}
THERMAL_KEYS = {*THERMAL.values(), "name", "must_run", "unit_on_t0", "time_down_t0"}

# Our initial hours have a sign, so a state that has only just begun needs a length other than 0.
AN_INSTANT_H = 1e-3


def read_pglib_uc(document: dict[str, Any], source: Source, name: str) -> Case:
    top = Entry(source, "", document, KEYS)
    top.set_periods("time_periods", top.count("time_periods"))
    data: dict[str, Any] = {"name": name, "time": {"periods": top.periods}}
    source.add(data, "loads", {"name": "demand", "mw": top.series("demand")}, "", {"mw": "demand"})
    reserve = {"name": "spinning", "requirement_mw": top.series("reserves", 0)}
    source.add(data, "reserves", reserve, "", {"requirement_mw": "reserves"})
    for unit, entry in top.members("thermal_generators", THERMAL_KEYS, REQUIRED):
        source.add(data, "thermal_units", {"name": unit, **_thermal(entry)}, entry.place, THERMAL)
    for unit, entry in top.members("renewable_generators", {"name", *LIMITS.values()}):
        limits = {field: entry.series(key) for field, key in LIMITS.items()}
        source.add(data, "profiled_units", {"name": unit, "fuel": "renewable", **limits}, entry.place, LIMITS)
    return source.build(data)


def _thermal(entry: Entry) -> dict[str, Any]:
    unit = {field: entry.number(key) for field, key in NUMBERS.items()}
    is_on = entry.flag("unit_on_t0")
    held_h = entry.number(key := "time_up_t0" if is_on else "time_down_t0")
    if held_h < 0:
        entry.refuse(key, f"is {held_h}", "Make it at least 0.")
    points = _pairs(entry, "piecewise_production", "mw", "cost")
    if entry.values.get("piecewise_production") == []:
        entry.refuse("piecewise_production", "is empty", "Give at least one point.")
    return unit | {
        "initial_h": (held_h or AN_INSTANT_H) * (1 if is_on else -1),
        "must_run": entry.flag("must_run", False),
        "cost_per_h": table(points),
        "start_tiers": [{"off_h": lag, "cost": cost} for lag, cost in _pairs(entry, "startup", "lag", "cost")],
    }


def _pairs(entry: Entry, key: str, first: str, second: str) -> list[tuple[float, float]]:
    pairs: list[tuple[float, float]] = []
    for values in entry.items(key, lambda value: type(value) is dict, f"objects with {first} and {second}"):
        pair = Entry(entry.source, f"{entry.place}, {key}[{len(pairs) + 1}]", values, (first, second))
        faults = len(entry.source.problems)
        pairs.append((pair.number(first), pair.number(second)))
        if len(entry.source.problems) > faults:
            return []
    return pairs
