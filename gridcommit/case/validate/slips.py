"""Signs that a table was misread or mistyped: numbers that are valid, but that no plant or load has."""

import math
import re
from collections.abc import Iterator
from itertools import pairwise

from gridcommit.case.capacity import highest
from gridcommit.case.case import Case
from gridcommit.case.resources import ProfiledUnit, ThermalUnit
from gridcommit.case.validate.faults import listed

LOSSLESS_MMBTU_PER_MWH = 3.412
_MOST_COMPARED_VALUES = 1_000_000


def slips(case: Case) -> list[str]:
    found: dict[str, list[str]] = {}
    for unit in case.thermal_units:
        for slip in _of_unit(unit) if unit.in_service else ():
            found.setdefault(slip, []).append(unit.name)
    return [*(f"{slip}: {listed(names)}." for slip, names in found.items()), *_of_plants(case), *_of_loads(case)]


def _of_unit(unit: ThermalUnit) -> Iterator[str]:
    most_mw = highest(unit.max_mw)
    ramps = [ramp for ramp in (unit.ramp_up_mw_per_h, unit.ramp_down_mw_per_h) if ramp]
    if ramps and 24 * min(ramps) <= most_mw - highest(unit.min_mw):
        yield "The ramp limit is in MW/h, but looks like MW/min, as these units need a day or more to cross their range"
    if (heat := unit.heat_mmbtu_per_h) is None:
        return
    heats = [highest(value) for value in heat.value]
    if any(later < earlier for earlier, later in pairwise(heats)) and not highest(heat.linear) and not heat.quadratic:
        yield "The heat falls as output rises, as if heat rates were given in place of MMBTU/h, in these units"
    elif heats and not heat.quadratic and (top_mw := highest(heat.mw[-1])) > 0:
        rate = (heats[-1] + highest(heat.constant)) / top_mw + highest(heat.linear)
        if 0 < rate < LOSSLESS_MMBTU_PER_MWH / 2:
            yield "The heat is far less than the output, as if heat rates were given for MMBTU/h, in these units"


def _is(plant: ProfiledUnit, kinds: str) -> bool:
    return plant.in_service and bool(re.search(rf"\b({kinds})\b", plant.fuel or plant.name, re.IGNORECASE))


def _of_plants(case: Case) -> Iterator[str]:
    solar = [plant for plant in case.profiled_units if _is(plant, "solar|pv")]
    nights = _midnight_periods(case) if solar else []
    shining = [
        plant.name
        for plant in solar
        if isinstance(mw := plant.max_mw, tuple) and max((mw[t] for t in nights), default=0) > 0.05 * max(mw)
    ]
    if shining:
        yield f"These solar plants have output at midnight, so their times may be another zone's: {listed(shining)}."
    flat = [p for p in case.profiled_units if _is(p, "wind|solar|pv") and not isinstance(p.max_mw, tuple) and p.max_mw]
    names = listed(plant.name for plant in flat)
    if flat and sum(case.time.lengths_h()) >= 24:
        yield f"With no availability by period, these wind or solar plants can run flat out all day: {names}."
    elif flat and (
        any(isinstance(plant.max_mw, tuple) for plant in case.profiled_units)
        or (nights and any(_is(plant, "solar|pv") for plant in flat))
    ):
        yield f"{names} can run flat out in every period, as no availability by period is given."


def _midnight_periods(case: Case) -> list[int]:
    """Those that lie between 23:00 and 02:00."""
    periods = zip(case.time.timestamps() or (), case.time.lengths_h(), strict=False)
    return [t for t, (at, hours) in enumerate(periods) if (at.hour + 1) % 24 + at.minute / 60 + hours <= 3]


def _of_loads(case: Case) -> Iterator[str]:
    series = {load.name: load.mw for load in case.loads if isinstance(load.mw, tuple)}
    if case.network or len(series) < 3 or len(series) * case.time.periods > _MOST_COMPARED_VALUES:
        return
    name = max(series, key=lambda name: sum(series[name]))
    halves = [sum(period) / 2 for period in zip(*series.values(), strict=True)]
    if len(set(halves)) > 2 and all(
        math.isclose(*pair, rel_tol=0.01) for pair in zip(series[name], halves, strict=True)
    ):
        yield f"The load {name} is about the sum of the others. If it is their total, they count twice."
