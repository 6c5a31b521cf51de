"""What other tables and columns say of the units: their availability, and the prices of their fuels."""

import re
from typing import Any

from gridcommit.case.validate.faults import child, listed, suggestion
from gridcommit.formats.tables.draft import SPOILT, Draft, Entry
from gridcommit.formats.tables.measures import (
    AS_IT_IS,
    MONEY_PER_MMBTU,
    MW,
    SHARE,
    Heading,
    Scale,
    as_fuel,
    heading,
    measure,
    scale_between,
    series_scale,
)
from gridcommit.formats.tables.renames import ask_about, remedy_by
from gridcommit.formats.tables.sheet import BadCellError
from gridcommit.formats.tables.spans import by_period
from gridcommit.formats.tables.values import Laid, Names

_COMMITMENT = ("min_mw", "must_run", "status", "start_tiers", "stop_cost", "cooling_cost", "min_up_h", "min_down_h")
_CURVES = {"cost_per_h", "heat_mmbtu_per_h"}


def add_availability(draft: Draft, table: Laid, *, as_shares: bool) -> None:
    """Each column is a unit's most output by period: in MW, or as a share of its `max_mw`."""
    units = draft.named("units", "renewables")
    names = Names(units)
    title = "capacity_factors" if as_shares else "availability"
    for header in table.headers:
        origin = table.origin(header)
        try:
            found, stated = _named(header, names, "availability|available|capacity factor|cf|output")
            if found is None:
                remedy = suggestion(header, units) + " A new wind or solar plant needs a row in the table renewables."
                raise BadCellError("names no unit", remedy.strip(), ask_about(title, header, list(units)[:300]))
            unit, size = units[found], None
            if ("max_mw",) not in unit.cells:
                size = unit.values.pop("max_mw", None)
            unit.give("max_mw", SPOILT, origin)
            scale, is_share = _availability_scale(stated, as_shares)
            series = table.series(header, share=is_share, scale=scale)
            if series is not SPOILT and size is not SPOILT:
                _check_availability(found, series, size, scale, is_share=is_share)
                unit.values["max_mw"] = mw = tuple(share * size for share in series) if is_share else series
                if size is not None and max(mw) < size:
                    unit.values.setdefault("rated_mw", size)
                _take_out(unit, mw)
        except BadCellError as bad:
            draft.findings.add(origin.problem(bad.message, bad.remedy, bad.ask))


def _named(header: str, names: Names, asides: str) -> tuple[str | None, Heading]:
    """The name in a header, which may also have a unit and such a word as `price`."""
    if found := names.find(header):
        return found, Heading(header)
    stated = heading(header)
    bracket = re.fullmatch(r"(.+?)\s*[(\[](.*)[)\]]", header[:300])
    if bracket and not stated.unit:
        stated = Heading(bracket[1], bracket[2])
    return names.find(stated.stem) or names.find(re.sub(rf"(?i)(?<![a-z])({asides})(?![a-z])", "", stated.stem)), stated


def _availability_scale(stated: Heading, as_shares: bool) -> tuple[Scale, bool]:
    """With whether the column holds shares."""
    if not stated.unit or stated.measure == measure("pu"):
        return AS_IT_IS, as_shares or bool(stated.unit)
    if stated.measure == SHARE:
        return Scale(in_percent=True), True
    if stated.measure and (scale := series_scale(stated.measure, MW)):
        return scale, False
    raise BadCellError(f"is in {stated.unit}, which is no known unit of output", "Give it in MW, kW, MWh or %.")


def _check_availability(name: str, series: Any, size: Any, scale: Scale, *, is_share: bool) -> None:
    if is_share and size is None:
        raise BadCellError(f"{name!r} has no max_mw, of which these are shares", "Give it one.")
    most = 1.0 if is_share else size
    if most is not None and (period := next((t for t, v in enumerate(series) if v > most * 1.000001), -1)) >= 0:
        what = "a capacity factor is at most 1" if is_share else f"its max_mw is {most:g}"
        remedy = "Write 85% as 0.85, or put (%) in the header." if is_share else "Correct one of them."
        raise BadCellError(f"is {series[period]:g} in period {period + 1}, but {what}", remedy)
    if not is_share and size is not None and size >= 10 and 0 < max(series) <= 1 and scale == AS_IT_IS:
        remedy = "Move shares to the table capacity_factors. If these are MW, leave its max_mw empty."
        raise BadCellError(f"is never above 1 MW, but its max_mw is {size:g}", remedy)
    if scale.in_percent and 0 < max(series) <= 0.01:
        raise BadCellError("is never above 1%", "If these are shares of 1, take the % out of the header.")


def _take_out(unit: Entry, max_mw: tuple[float, ...]) -> None:
    """An availability of 0 is an outage. A unit that pays nothing to be on, and has no limit but this, needs none."""
    out = [period for period, mw in enumerate(max_mw) if mw == 0]
    values = unit.values
    curves = [values.get(key, {}) for key in ("cost_per_h", "heat_mmbtu_per_h")]
    is_linear = all(isinstance(curve, dict) and curve.keys() <= {"linear"} for curve in curves)
    key = "status" if unit.table.name == "units" else "min_mw"
    matters = any(map(values.get, _COMMITMENT)) or not is_linear or bool(values.get("configurations"))
    if out and matters and (states := by_period(unit, key, len(max_mw))):
        for period in out:
            if states[period] is True:
                raise BadCellError(f"is 0 in period {period + 1}, where its status holds the unit on", "Mend either.")
            states[period] = False if key == "status" else min(states[period], 0.0)


def add_fuel_prices(draft: Draft, table: Laid | None) -> None:
    """From the table of prices by period, and from a unit's own row. A fuel that a unit names needs no row."""
    fuels = draft.named("fuels")
    burnt = [fuel for unit in draft.entries["units"] for fuel in _fuels_of(unit)]
    if table:
        _add_price_series(draft, table, fuels, burnt)
    for unit in draft.entries["units"]:
        if (price := unit.values.pop("fuel_price_per_mmbtu", None)) is not None:
            _price_own_fuel(draft, unit, price, fuels)
    for unit in draft.entries["units"]:
        has_heat = any("heat_mmbtu_per_h" in one.values for one in (unit, *unit.parts.values()))
        for fuel in map(fuels.get, _fuels_of(unit)):
            if has_heat and fuel and "price_per_mmbtu" not in fuel.values:
                remedy = "Give the fuel's price; write 0 for none."
                draft.findings.add(fuel.problem(("price_per_mmbtu",), "is empty", remedy))


def _fuels_of(unit: Entry) -> list[str]:
    named = unit.values.get("fuel"), child(unit.values.get("second_fuel"), "fuel")
    return [fuel for fuel in named if isinstance(fuel, str)]


def _add_price_series(draft: Draft, table: Laid, fuels: dict[str, Entry], burnt: list[str]) -> None:
    names = Names([*fuels, *burnt])
    named = {header: _named(header, names, "prices?|cost") for header in table.headers}
    priced = {found for found, _ in named.values()}
    unpriced = [fuel for fuel in names.names if fuel not in priced]
    if not set(unpriced) & set(burnt) and (spare := [header for header in named if named[header][0] is None]):
        draft.findings.note(f"No unit burns these fuels of {table.table.sheet.label}: {listed(spare)}.")
        named = {header: named[header] for header in named if named[header][0]}
    is_in_doubt = False
    for header, (found, stated) in named.items():
        origin = table.origin(header)
        with draft.findings.at(origin.sheet, origin.row, origin.column):
            if found is None:
                is_in_doubt = True
                ask = ask_about("fuel_prices", header, unpriced)
                raise BadCellError("names no fuel", f"{suggestion(header, names.names)} {remedy_by(ask)}".strip(), ask)
            fuel_entry = fuels[found] = fuels.get(found) or draft.add("fuels", origin, name=found)
            fuel_entry.give("price_per_mmbtu", SPOILT, origin)
            scale = stated.measure and scale_between(as_fuel(stated.measure), MONEY_PER_MMBTU)
            if stated.unit and not scale:
                ask = ask_about("fuel_prices", header, [f"{found} ($/{unit})" for unit in ("MMBtu", "GJ")])
                message = f"is in {stated.unit}, which is no known price of heat"
                raise BadCellError(message, "Give it for each MMBtu, Dth, therm, GJ or MWh.", ask)
            if stated.measure and stated.measure.currency:
                draft.findings.currencies.setdefault(stated.measure.currency, header)
            fuel_entry.values["price_per_mmbtu"] = table.series(header, scale=scale or AS_IT_IS)
    # That these have no price follows from the column that names no fuel.
    own_priced = {unit.values.get("fuel") for unit in draft.entries["units"] if "fuel_price_per_mmbtu" in unit.values}
    for fuel in (fuel for fuel in unpriced if is_in_doubt and fuel not in own_priced):
        fuels[fuel] = fuels.get(fuel) or draft.add("fuels", origin, name=fuel)
        fuels[fuel].values.setdefault("price_per_mmbtu", SPOILT)


def _price_own_fuel(draft: Draft, unit: Entry, price: Any, fuels: dict[str, Entry]) -> None:
    name = unit.values.setdefault("fuel", unit.values.get("name", SPOILT))
    if name is SPOILT:
        return
    if (
        unit.values["fuel"] != unit.values.get("name")
        and name not in fuels
        and (twin := next((known for known in fuels if known.casefold() == name.casefold()), None))
    ):
        draft.findings.add(
            unit.problem(("fuel",), f"{name!r} differs from {twin!r} only in letter case", "Spell both alike.")
        )
    fuel = fuels[name] = fuels.get(name) or draft.add("fuels", unit.origin, name=name)
    earlier = fuel.values.setdefault("price_per_mmbtu", price)
    if earlier != price and earlier is not SPOILT and price is not SPOILT:
        message = f"the fuel {name!r} has another price in {fuel.origin.sheet.label}, row {fuel.origin.row}"
        remedy = "Give a fuel one price, or give this unit's fuel another name."
        draft.findings.add(unit.problem(("fuel_price_per_mmbtu",), message, remedy))


def require_costs(draft: Draft) -> None:
    """A forgotten cost would make a unit free, and the whole study wrong."""
    for unit in draft.entries["units"]:
        configurations = [part for path, part in unit.parts.items() if path[0] == "configurations"]
        for one in configurations if unit.values.get("configurations") else [unit]:
            if not one.values.keys() & _CURVES:
                message = f"the {'unit' if one is unit else 'configuration'} has no cost"
                remedy = "Give cost_per_mwh, or heat_rate_mmbtu_per_mwh and a fuel; write 0 if it costs nothing."
                draft.findings.add(one.problem(("cost_per_h", "linear"), message, remedy))
