"""What is valid but probably not meant."""

from collections.abc import Iterator

from gridcommit.case.capacity import highest
from gridcommit.case.case import Case
from gridcommit.case.network import Branch
from gridcommit.case.record import Series
from gridcommit.case.resources import Fuel, ThermalUnit
from gridcommit.case.validate.faults import listed
from gridcommit.case.validate.ranges import above
from gridcommit.case.validate.slips import slips

# About ten times what any real plant has, so what passes them is in another unit of measure.
MOST_MMBTU_PER_MWH = 200
MOST_CO2_T_PER_MMBTU = 2

# HiGHS takes a state of a millionth for off, and from about here up that share of a unit is real output.
MOST_UNIT_MW = 1e7

ZERO_RATING = (
    "A rating of 0 is no outage: the branch stays in the network and holds its ends at one angle, which blocks other "
    "flows too. For an outage, set in_service to false, and solve its hours by themselves with --start and --hours; "
    "for no limit, leave the rating empty. These branches have one"
)


def _least(series: Series) -> float:
    return min(series) if isinstance(series, tuple) else series


def _ratings(branch: Branch) -> tuple[Series | None, Series | None]:
    return branch.rating_mw, branch.emergency_rating_mw


def _thermal_doubts(unit: ThermalUnit) -> Iterator[str]:
    least = _least(unit.min_mw)
    if unit.start_limit_mw is not None and unit.start_limit_mw < least - 1e-9:
        yield "The start limit is below the minimum output, so once off these units can never start"
    if unit.stop_limit_mw is not None and unit.stop_limit_mw < least - 1e-9:
        yield "The stop limit is below the minimum output, so once on these units can never stop"
    if 0 in (unit.ramp_up_mw_per_h, unit.ramp_down_mw_per_h) and least < highest(unit.max_mw):
        yield "A ramp limit of 0 forbids any change that way (leave it empty for no limit) in these units"
    if unit.initial_mw and unit.initial_mw > highest(unit.max_mw) + 1e-6:
        yield "The initial output is above the maximum of these units"
    if highest(unit.max_mw) > MOST_UNIT_MW:
        yield "A maximum so vast blurs on and off (for no limit, give about the peak demand) in these units"
    if unit.heat_mmbtu_per_h and highest(unit.heat_mmbtu_per_h.linear) > MOST_MMBTU_PER_MWH:
        yield "The heat rate is in MMBTU/MWh, but looks like BTU/kWh (divide it by 1,000) in these units"
    if unit.heat_mmbtu_per_h is None and any(unit.emission_t_per_mmbtu.values()):
        yield "Emission rates per MMBTU need a heat curve, so they count nothing for the output of these units"


def doubts(case: Case) -> list[str]:
    """One warning for each kind of doubt, naming all that it concerns."""
    found: dict[str, list[str]] = {}

    def add(doubt: str, name: str) -> None:
        found.setdefault(doubt, []).append(name)

    limited = {limit.fuel for limit in case.fuel_limits}
    fuels = {fuel.name: fuel for fuel in case.fuels}
    counted = {rule.pollutant for rule in case.emission_caps} | {rule.pollutant for rule in case.emission_prices}
    for unit in case.thermal_units:
        if not unit.in_service:
            continue
        for doubt in _thermal_doubts(unit):
            add(doubt, unit.name)
        if unit.heat_mmbtu_per_h is None and unit.fuel in fuels:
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
        if highest(product.requirement_mw) > 0 and not any(unit.in_service for unit in case.providers(product)):
            add("No unit may hold these reserve products", product.name)
    for branch in case.network.branches if case.network else ():
        if branch.in_service and any(mw is not None and _least(mw) == 0 for mw in _ratings(branch)):
            add(ZERO_RATING, branch.name)
        if branch.in_service and above(branch.rating_mw, branch.emergency_rating_mw):
            add("The emergency rating is below the normal rating of these branches", branch.name)
    warnings = [f"{doubt}: {listed(names)}." for doubt, names in found.items()]
    if case.network and case.network.n_minus_1 and not case.network.enabled:
        warnings.append("N-1 security has no effect while the network is disabled.")
    if case.study.look_ahead_h and case.study.window_h is None:
        warnings.append("A look-ahead has no effect without a window.")
    return warnings + slips(case)
