"""The plain names that tables give to lists and nested fields. A setting's path may use them too."""

import re

from gridcommit.case.record import Record

TABLE_TITLES = {"thermal_units": "units", "profiled_units": "renewables", "loads": "load_points"}

PLAIN_FIELDS = {
    "cost_per_mwh": "cost_per_h.linear",
    "no_load_cost_per_h": "cost_per_h.constant",
    "cost_per_mw2h": "cost_per_h.quadratic",
    "cost_mw_#": "cost_per_h.mw.#",
    "cost_per_h_#": "cost_per_h.value.#",
    "heat_rate_mmbtu_per_mwh": "heat_mmbtu_per_h.linear",
    "no_load_mmbtu_per_h": "heat_mmbtu_per_h.constant",
    "heat_mw_#": "heat_mmbtu_per_h.mw.#",
    "heat_mmbtu_per_h_#": "heat_mmbtu_per_h.value.#",
    "start_cost_#": "start_tiers.#.cost",
    "start_mmbtu_#": "start_tiers.#.heat_mmbtu",
    "start_off_h_#": "start_tiers.#.off_h",
    "co2_t_per_mmbtu": "emission_t_per_mmbtu.CO2",
    "so2_t_per_mmbtu": "emission_t_per_mmbtu.SO2",
    "nox_t_per_mmbtu": "emission_t_per_mmbtu.NOx",
}
"""The names that are written. A # stands for a position, from 1."""

SHORT_FIELDS = {
    "heat_rate": "heat_mmbtu_per_h.linear",
    "start_cost": "start_tiers.1.cost",
    "start_mmbtu": "start_tiers.1.heat_mmbtu",
    "ramp_mw_per_h": "ramp_up_mw_per_h ramp_down_mw_per_h",
    "power_mw": "max_charge_mw max_discharge_mw",
}
"""Names that are only read. Some stand for two fields."""

_TARGETS = PLAIN_FIELDS | SHORT_FIELDS | {title: field for field, title in TABLE_TITLES.items()}
_TARGETS |= {name: f"network.{name}" for name in ("buses", "branches", "dc_links", "interfaces", "contingencies")}


def plain_names(kind: type[Record]) -> dict[str, list[str]]:
    """The paths within this kind of record, by the plain name that stands for them."""
    return {name: to.split() for name, to in _TARGETS.items() if re.split("[. ]", to)[0] in kind.model_fields}


def paths_named(name: str, kind: type[Record]) -> list[str]:
    stem = name.rstrip("0123456789")
    paths = plain_names(kind).get(name if stem == name else f"{stem}#", [])
    return [path.replace("#", name[len(stem) :]) for path in paths]
