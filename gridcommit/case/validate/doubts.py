"""What is valid but probably not meant, as when a table was misread or mistyped."""

import math
import re
from collections.abc import Iterator
from itertools import pairwise

from gridcommit.case.capacity import highest
from gridcommit.case.case import Case
from gridcommit.case.network import Branch
from gridcommit.case.record import Series
from gridcommit.case.resources import Curve, Fuel, ProfiledUnit, ThermalUnit
from gridcommit.case.validate.faults import listed
from gridcommit.case.validate.ranges import above

# About ten times what any real plant has, so what passes them is in another unit of measure.
MOST_MMBTU_PER_MWH = 200
MOST_CO2_T_PER_MMBTU = 2
LOSSLESS_MMBTU_PER_MWH = 3.412

# HiGHS takes a state of a millionth for off, and from about here up that share of a unit is real output.
MOST_UNIT_MW = 1e7

MOST_COMPARED_VALUES = 1_000_000

ZERO_RATING = (
    "A rating of 0 is no outage: the branch stays in the network and holds its ends at one angle, which blocks other "
    "flows too. For an outage, set in_service to false, and solve its hours by themselves with --start and --hours; "
    "for no limit, leave the rating empty. These branches have one"
)


def _least(series: Series) -> float:
    return min(series) if isinstance(series, tuple) else series


def _ratings(branch: Branch) -> tuple[Series | None, Series | None]:
    return branch.rating_mw, branch.emergency_rating_mw


def _heat_curves(unit: ThermalUnit) -> list[Curve | None]:
    return [one.heat_mmbtu_per_h for one in unit.configurations or (unit,)]


def _thermal_doubts(unit: ThermalUnit) -> Iterator[str]:
    least, most_mw = _least(unit.min_mw), highest(unit.max_mw)
    if unit.start_limit_mw is not None and unit.start_limit_mw < least - 1e-9:
        yield "The start limit is below the minimum output, so once off these units can never start"
    if unit.stop_limit_mw is not None and unit.stop_limit_mw < least - 1e-9:
        yield "The stop limit is below the minimum output, so once on these units can never stop"
    if 0 in (unit.ramp_up_mw_per_h, unit.ramp_down_mw_per_h) and least < most_mw:
        yield "A ramp limit of 0 forbids any change that way (leave it empty for no limit) in these units"
    ramps = [ramp for ramp in (unit.ramp_up_mw_per_h, unit.ramp_down_mw_per_h) if ramp]
    if ramps and 24 * min(ramps) <= most_mw - highest(unit.min_mw):
        yield "The ramp limit is in MW/h, but looks like MW/min, as these units need a day or more to cross their range"
    if unit.initial_mw and unit.initial_mw > most_mw + 1e-6:
        yield "The initial output is above the maximum of these units"
    if most_mw > MOST_UNIT_MW:
        yield "A maximum so vast blurs on and off (for no limit, give about the peak demand) in these units"
    heats = _heat_curves(unit)
    yield from dict.fromkeys(doubt for heat in heats if heat for doubt in _heat_doubts(heat))
    if None in heats and any(unit.emission_t_per_mmbtu.values()):
        yield "Emission rates per MMBTU need a heat curve, so they count nothing for the output of these units"


def _heat_doubts(heat: Curve) -> Iterator[str]:
    if highest(heat.linear) > MOST_MMBTU_PER_MWH:
        yield "The heat rate is in MMBTU/MWh, but looks like BTU/kWh (divide it by 1,000) in these units"
    heats = [highest(value) for value in heat.value]
    if any(later < earlier for earlier, later in pairwise(heats)) and not highest(heat.linear) and not heat.quadratic:
        yield "The heat falls as output rises, as if heat rates were given in place of MMBTU/h, in these units"
    elif heats and not heat.quadratic and (top_mw := highest(heat.mw[-1])) > 0:
        rate = (heats[-1] + highest(heat.constant)) / top_mw + highest(heat.linear)
        if 0 < rate < LOSSLESS_MMBTU_PER_MWH / 2:
            yield "The heat is far less than the output, as if heat rates were given for MMBTU/h, in these units"


def _is(plant: ProfiledUnit, kinds: str) -> bool:
    return plant.in_service and bool(re.search(rf"\b({kinds})\b", plant.fuel or plant.name, re.IGNORECASE))


def _plant_doubts(case: Case) -> Iterator[str]:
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


def _load_doubts(case: Case) -> Iterator[str]:
    series = {load.name: load.mw for load in case.loads if isinstance(load.mw, tuple)}
    if case.network or len(series) < 3 or len(series) * case.time.periods > MOST_COMPARED_VALUES:
        return
    name = max(series, key=lambda name: sum(series[name]))
    halves = [sum(period) / 2 for period in zip(*series.values(), strict=True)]
    if len(set(halves)) > 2 and all(
        math.isclose(*pair, rel_tol=0.01) for pair in zip(series[name], halves, strict=True)
    ):
        yield f"The load {name} is about the sum of the others. If it is their total, they count twice."


def doubts(case: Case) -> list[str]:
    """One warning for each kind of doubt, naming all that it concerns."""
    found: dict[str, list[str]] = {}

    def add(doubt: str, name: str) -> None:
        found.setdefault(doubt, []).append(name)

    limited = {limit.fuel for limits in (case.fuel_limits, case.fuel_supplies, case.fuel_contracts) for limit in limits}
    fuels = {fuel.name: fuel for fuel in case.fuels}
    counted = {rule.pollutant for rule in case.emission_caps} | {rule.pollutant for rule in case.emission_prices}
    for unit in case.thermal_units:
        if not unit.in_service:
            continue
        for doubt in _thermal_doubts(unit):
            add(doubt, unit.name)
        if None in _heat_curves(unit) and unit.fuel in fuels:
            fuel = fuels[unit.fuel]
            emits = any(fuel.emission_t_per_mmbtu.get(name) for name in counted - set(unit.emission_t_per_h))
            if highest(fuel.price_per_mmbtu) or unit.fuel in limited or emits:
                add("With no heat curve, their fuel's price, limits and emission rates miss these units", unit.name)
    emitters: tuple[Fuel | ThermalUnit, ...] = (*case.fuels, *case.thermal_units)
    for emitter in emitters:
        if (emitter.emission_t_per_mmbtu.get("CO2") or 0) > MOST_CO2_T_PER_MMBTU:
            add("The CO2 rate is in tonnes per MMBTU, but looks like lb or kg for these", emitter.name)
    for store in case.storage:
        if store.in_service and store.initial_mwh > highest(store.max_mwh):
            add("The initial level is above the highest level of this storage", store.name)
    for product in case.reserves:
        counted_toward = case.counted_toward(product)
        holders = (unit for one in case.reserves if one.name in counted_toward for unit in case.providers(one))
        if highest(product.requirement_mw) > 0 and not any(unit.in_service for unit in holders):
            add("No unit may hold these reserve products", product.name)
    for branch in case.network.branches if case.network else ():
        if branch.in_service and any(mw is not None and _least(mw) == 0 for mw in _ratings(branch)):
            add(ZERO_RATING, branch.name)
        if branch.in_service and above(branch.rating_mw, branch.emergency_rating_mw):
            add("The emergency rating is below the normal rating of these branches", branch.name)
    warnings = [f"{doubt}: {listed(names)}." for doubt, names in found.items()]
    if case.network and case.network.n_minus_1 and not case.network.enabled:
        warnings.append("N-1 security has no effect while the network is disabled.")
    if case.network and not case.network.enabled:
        on_flows = [limit.name for limit in (*case.period_limits, *case.span_limits) if limit.flows]
        warnings += [f"These limits count flows, so they are left out with the network: {listed(on_flows)}."] * bool(
            on_flows
        )
    if case.study.look_ahead_h and case.study.window_h is None and case.study.block_h is None:
        warnings.append("A look-ahead has no effect without a window.")
    return [*warnings, *_plant_doubts(case), *_load_doubts(case)]
