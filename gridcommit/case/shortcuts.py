"""Settings with short names, such as `load_scale`, that change many fields or make a record."""

import math
from collections.abc import Callable
from functools import partial
from typing import Any

from gridcommit.case.case import Case
from gridcommit.case.paths import SettingError, parse_value, set_path
from gridcommit.case.validate.faults import shown, suggestion
from gridcommit.case.validate.names import NAME_SPACES, names

Data = dict[str, Any]
Shortcut = Callable[[Data, Case, str, Any], None]
"""Changes the data of a case. Takes the case as it was, the name after the shortcut's dot, and the value."""


def _switch(value: Any) -> bool:
    if (parsed := parse_value(value)) not in (True, False):
        raise SettingError(f"is {shown(value)}", "Give true or false.")
    return bool(parsed)


def _times(series: Any, factor: float) -> Any:
    if isinstance(series, list | tuple):
        return [_times(value, factor) for value in series]
    return series * factor if type(series) in (int, float) else series


def _records(data: Data, kind: str) -> list[Data]:
    records = data.get(kind)
    return [record for record in records if isinstance(record, dict)] if isinstance(records, list | tuple) else []


def _scale(kind: str, fields: tuple[str, ...], data: Data, _: Case, __: str, value: Any) -> None:
    factor = parse_value(value)
    if isinstance(factor, bool) or not isinstance(factor, int | float) or not 0 <= factor <= 1e9:
        raise SettingError(f"is {shown(value)}", "Give a factor of at least 0, such as 1.05.")
    for record in _records(data, kind):
        record.update({field: _times(record[field], float(factor)) for field in fields if field in record})


def _network_switch(field: str, data: Data, _: Case, __: str, value: Any) -> None:
    if isinstance(data.get("network"), dict):
        data["network"][field] = _switch(value)
    elif _switch(value):
        raise SettingError("the case has no network", "Give it buses and branches, or leave this setting out.")


def _drop_valve_points(data: Data, _: Case, __: str, value: Any) -> None:
    for unit in _records(data, "thermal_units") if not _switch(value) else ():
        emissions = unit.get("emission_t_per_h")
        others = emissions.values() if isinstance(emissions, dict) else ()
        for curve in (unit.get("cost_per_h"), unit.get("heat_mmbtu_per_h"), *others):
            if isinstance(curve, dict):
                curve.update(valve_amplitude=0.0, valve_rad_per_mw=0.0)


def _drop_prohibited_zones(data: Data, _: Case, __: str, value: Any) -> None:
    for unit in _records(data, "thermal_units") if not _switch(value) else ():
        unit.pop("prohibited_mw", None)


def _drop_losses(data: Data, _: Case, __: str, value: Any) -> None:
    if not _switch(value):
        data.pop("losses", None)


def _fuel_price(data: Data, _: Case, fuel: str, value: Any) -> None:
    fuels = [str(record.get("name")) for record in _records(data, "fuels")]
    if fuel not in fuels and (fuel != "*" or not fuels):
        otherwise = "This case gives its costs directly. Give it fuels and heat curves, or set the units' cost_per_h."
        raise SettingError(f"the case has no fuel {shown(fuel)}", suggestion(fuel, fuels, otherwise))
    set_path(data, f"fuels.{fuel}.price_per_mmbtu", value)


def _emission_rule(kind: str, field: str, data: Data, case: Case, pollutant: str, value: Any) -> None:
    """Set the rule on all units and the whole horizon. Rules on fewer units or periods stay as they are."""
    known = {
        name: None
        for record in (*_records(data, "fuels"), *_records(data, "thermal_units"))
        for rates in (record.get("emission_t_per_mmbtu"), record.get("emission_t_per_h"))
        for name in (rates if isinstance(rates, dict) else ())
    }
    if pollutant not in known:
        remedy = suggestion(pollutant, known, "Give its fuels or units emission rates.")
        raise SettingError(f"nothing in the case emits {shown(pollutant)}", remedy)
    whole: list[Data] = []
    others: list[Data] = []
    for rule in _records(data, kind):
        covers_time = rule.get("first_period", 1) == 1 and rule.get("last_period") in (None, case.time.periods)
        is_whole = rule.get("pollutant") == pollutant and rule.get("units") is None and covers_time
        (whole if is_whole else others).append(rule)
    name, taken = pollutant, names(case, *next(space for space in NAME_SPACES if kind in space))
    while name in taken:
        name += " (all)"
    amount = parse_value(value)
    if amount is not None and not (kind == "emission_caps" and amount == math.inf):
        others.append({"name": name, "pollutant": pollutant, **(whole[0] if whole else {}), field: amount})
    data[kind] = others


SHORTCUTS: dict[str, Shortcut] = {
    "load_scale": partial(_scale, "loads", ("mw", "mvar")),
    "reserve_scale": partial(_scale, "reserves", ("requirement_mw",)),
    "network": partial(_network_switch, "enabled"),
    "n_minus_1": partial(_network_switch, "n_minus_1"),
    "valve_points": _drop_valve_points,
    "prohibited_zones": _drop_prohibited_zones,
    "losses": _drop_losses,
}
NAMED_SHORTCUTS: dict[str, Shortcut] = {
    "fuel_price": _fuel_price,
    "emission_cap": partial(_emission_rule, "emission_caps", "max_t"),
    "emission_price": partial(_emission_rule, "emission_prices", "price_per_t"),
}
