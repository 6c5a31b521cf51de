"""What other tables and columns say of the units: their availability, and the prices of their fuels."""

from typing import Any

from gridcommit.case.validate.faults import suggestion
from gridcommit.formats.tables.draft import SPOILT, Draft, Entry
from gridcommit.formats.tables.sheet import BadCellError
from gridcommit.formats.tables.values import Laid, Names


def add_availability(draft: Draft, table: Laid, *, as_shares: bool) -> None:
    """Each column is a unit's most output by period: in MW, or as a share of its `max_mw`."""
    units = draft.named("units", "renewables")
    names = Names(units)
    for name in table.headers:
        origin, series = table.origin(name), table.series(name, share=as_shares)
        with draft.findings.at(origin.sheet, origin.row, origin.column):
            if (found := names.find(name)) is None:
                remedy = suggestion(name, units) + " A new wind or solar plant needs a row in the table renewables."
                raise BadCellError("names no unit", remedy.strip())
            unit, size = units[found], None
            if ("max_mw",) not in unit.cells:
                size = unit.values.pop("max_mw", None)
            unit.give("max_mw", SPOILT, origin)
            if series is SPOILT or size is SPOILT:
                continue
            if as_shares and size is None:
                raise BadCellError(f"{found!r} has no max_mw, of which these are shares", "Give it one.")
            most = 1.0 if as_shares else size
            if most is not None and (period := next((t for t, v in enumerate(series) if v > most * 1.000001), -1)) >= 0:
                what = "a capacity factor is at most 1" if as_shares else f"its max_mw is {most:g}"
                message = f"is {series[period]:g} in period {period + 1}, but {what}"
                draft.findings.add(
                    origin.problem(message, "Write 85% as 0.85." if as_shares else "Correct one of them.")
                )
            elif not as_shares and size is not None and size >= 10 and 0 < max(series) <= 1:
                remedy = "Move shares to the table capacity_factors. If these are MW, leave its max_mw empty."
                raise BadCellError(f"is never above 1 MW, but its max_mw is {size:g}", remedy)
            else:
                unit.values["max_mw"] = mw = tuple(share * size for share in series) if as_shares else series
                if size is not None and max(mw) < size:
                    unit.values.setdefault("rated_mw", size)


def add_fuel_prices(draft: Draft, table: Laid | None) -> None:
    """From the table of prices by period, and from a unit's own row. A fuel that a unit names needs no row."""
    fuels = draft.named("fuels")
    burnt = [fuel for unit in draft.entries["units"] if isinstance(fuel := unit.values.get("fuel"), str)]
    names = Names([*fuels, *burnt])
    for name in table.headers if table else ():
        assert table is not None
        origin, series = table.origin(name), table.series(name)
        with draft.findings.at(origin.sheet, origin.row, origin.column):
            if (found := names.find(name)) is None:
                raise BadCellError("names no fuel", suggestion(name, names.names, "Add it to the table fuels."))
            fuels[found] = fuels.get(found) or draft.add("fuels", origin, name=found)
            fuels[found].give("price_per_mmbtu", series, origin)
    for unit in draft.entries["units"]:
        if (price := unit.values.pop("fuel_price_per_mmbtu", None)) is not None:
            _price_own_fuel(draft, unit, price, fuels)
    for unit in draft.entries["units"]:
        fuel = fuels.get(unit.values.get("fuel", ""))
        if "heat_mmbtu_per_h" in unit.values and fuel and "price_per_mmbtu" not in fuel.values:
            draft.findings.add(
                fuel.problem(("price_per_mmbtu",), "is empty", "Give the fuel's price; write 0 for none.")
            )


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
        if not unit.values.keys() & {"cost_per_h", "heat_mmbtu_per_h"}:
            remedy = "Give cost_per_mwh, or heat_rate_mmbtu_per_mwh and a fuel; write 0 if it costs nothing."
            draft.findings.add(unit.problem(("cost_per_h", "linear"), "the unit has no cost", remedy))
