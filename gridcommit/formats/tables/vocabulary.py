"""What the industry calls our fields. A header is one of these names, or one of ours, with any unit of the right kind.

The order of a name's words does not count, nor do the spellings in `_SAME_WORDS`.
"""

import re
from collections.abc import Sequence

_PLANT = "generator, gen, gen name, resource, resource name, asset, asset name, gen uid, duid"
_LESSER_PLANT = "~id, ~gen id, ~resource id, ~plant, ~plant name, ~station, ~project, ~project name, ~site"
_RATING = "~nameplate, ~nameplate capacity, ~installed capacity, ~rated capacity, ~summer capacity, ~winter capacity"
_POINT = "load point, output point, capacity point, point, breakpoint, output, load, capacity, band, block, segment"
_KIND = "~technology, ~type, ~technology type, ~resource type, ~category, ~carrier"

NAMES = {
    # By field, or by table and field. A name with ~ gives way to any other for its field, and is then passed over.
    "units.name": f"{_PLANT}, {_LESSER_PLANT}",
    "renewables.name": f"{_PLANT}, {_LESSER_PLANT}",
    "storage.name": f"{_PLANT}, {_LESSER_PLANT}, battery",
    "maintenance.unit": f"{_PLANT}, {_LESSER_PLANT}, name",
    "maintenance.branch": "line, line name, branch name, transformer, link",
    **{
        f"{title}.unit": f"{_PLANT}, plant, plant name" for title in ("configurations", "transitions", "reserve_offers")
    },
    "configurations.name": "configuration, configuration name, config, mode",
    "from_configuration": "from, from config, from mode",
    "to_configuration": "to, to config, to mode",
    "transitions.cost": "transition cost",
    "transitions.time_h": "time, transition time",
    "reserve_offers.product": "reserve, reserve product",
    "reserve_offers.cost_per_mwh": "cost, price, offer price",
    "quick_start_mw": "quick start, offline, offline capacity",
    "tranches.contract": "fuel contract, contract name",
    "tranches.mmbtu": "size, volume, quantity",
    "min_take_mmbtu": "min take, take or pay",
    "forced_outage_rate": "efor, equivalent forced outage rate, outage rate, ~eford, ~efor d, ~for",
    "mean_repair_h": "mttr, mean time to repair, repair time, mean repair time",
    "longitude_deg": "longitude, lon, long, lng",
    "latitude_deg": "latitude, lat",
    "loss_share": "loss, losses, loss factor",
    "toll_per_mwh": "toll, wheeling charge, wheeling cost, hurdle rate",
    "travel_h": "travel time, delay",
    "final_value_per_mwh": "water value, end value",
    "fuels.name": "fuel, fuel name, fuel type",
    "buses.name": "bus, bus name, node, ~bus id, ~bus number, ~id",
    "branches.name": "branch, line, branch name, line name, ~id, ~uid",
    "reserves.name": "reserve, product, reserve product",
    "bus": "node, bus name, ~bus id, ~bus number",
    "zone": "~area, ~region",
    "fuel": "fuel type, fuel name, primary fuel, energy source",
    "renewables.fuel": _KIND,
    "storage.fuel": _KIND,
    "max_mw": "pmax, p max, p nom, capacity, max capacity, max output, max power, max gen, max load, eco max, hsl, "
    f"dependable capacity, {_RATING}",
    "min_mw": "pmin, p min, min capacity, min output, min power, min gen, min load, eco min, lsl, min stable, "
    "min stable level, min stable load, min stable gen, msl",
    "max_mvar": "qmax, q max",
    "min_mvar": "qmin, q min",
    "cost_per_mwh": "vom, variable om, om variable cost, vom cost, vom charge, non fuel variable cost",
    "renewables.cost_per_mwh": "marginal cost, variable cost, energy cost, price, ppa price",
    "whole_cost_per_mwh": "marginal cost, variable cost, energy cost, dispatch cost, srmc, incremental cost",
    "fuel_cost_per_mwh": "fuel cost",
    "no_load_cost_per_h": "no load, no load cost",
    "fuel_price_per_mmbtu": "fuel price, fuel cost",
    "price_per_mmbtu": "price, fuel price, fuel cost, cost, delivered price",
    "heat_rate_mmbtu_per_mwh": "heat rate",
    "full_load_heat_rate_mmbtu_per_mwh": "average heat rate, full load heat rate, full load average heat rate, "
    "heat rate max, heat rate pmax, heat rate max load, average heat rate max",
    "min_load_heat_rate_mmbtu_per_mwh": "heat rate min, heat rate pmin, heat rate min load, average heat rate min, "
    "average heat rate pmin, average heat rate min load, heat rate min output",
    "min_load_heat_mmbtu_per_h": "heat min, heat pmin, heat min load, heat input min, heat input pmin, "
    "heat input min load",
    "no_load_mmbtu_per_h": "no load heat, no load heat input, no load fuel, heat rate base, base heat",
    "efficiency": "efficiency, thermal efficiency",
    "load_point_mw_#": _POINT,
    "average_heat_rate_mmbtu_per_mwh_#": "average heat rate, heat rate, ahr, average heat rate point",
    "incremental_heat_rate_mmbtu_per_mwh_#": "incremental heat rate, marginal heat rate, ihr, "
    "incremental heat rate band, incremental heat rate block, incremental heat rate segment",
    "incremental_heat_rate_mmbtu_per_mwh_1": "incremental heat rate, marginal heat rate, ihr",
    "heat_mmbtu_per_h_#": "heat input, fuel input",
    "ramp_mw_per_h": "ramp rate, ramp limit, max ramp, max ramp rate",
    "ramp_up_mw_per_h": "ramp up rate, ramp up limit, max ramp up",
    "ramp_down_mw_per_h": "ramp down rate, ramp down limit, max ramp down",
    "min_up_h": "min up, min up time, min run, min run time, min on time, mut",
    "min_down_h": "min down, min down time, min off time, mdt",
    "start_cost_1": "start cost, non fuel start cost, hot start cost, cost per start",
    "start_cost_2": "warm start cost, intermediate start cost",
    "start_cost_3": "cold start cost",
    "start_cost_#": "start cost",
    "start_mmbtu_1": "start fuel, start heat, hot start fuel, hot start heat",
    "start_mmbtu_2": "warm start fuel, warm start heat",
    "start_mmbtu_3": "cold start fuel, cold start heat",
    "start_off_h_2": "warm after, warm start after, hot to warm, hot to warm time",
    "start_off_h_3": "cold after, cold start after, hot to cold, hot to cold time",
    "stop_cost": "stop cost, non fuel stop cost",
    "initial_h": "initial status, initial state, initial time",
    "initial_mw": "initial output, initial power, initial gen",
    **{
        f"{gas}_t_per_{base}": f"{gas}, {gas} rate, {gas} emission, {gas} emission rate, {gas} emission factor, "
        f"{gas} content, {gas} intensity"
        for gas in ("co2", "so2", "nox")
        for base in ("mmbtu", "mwh")
    },
    "storage.max_mwh": "energy, energy capacity, capacity, storage capacity, max energy, max soc",
    "storage.power_mw": f"power, power capacity, power rating, capacity, max power, pmax, {_RATING}",
    "storage.min_mwh": "min soc, min energy",
    "initial_mwh": "initial soc, initial energy, initial level",
    "max_charge_mw": "max charge, charge rate, pump load, pump capacity",
    "max_discharge_mw": "max discharge, discharge rate",
    "duration_h": "duration, storage duration",
    "round_trip_efficiency": "round trip efficiency, rte, efficiency",
    "loss_per_h": "self discharge",
    "requirement_mw": "requirement",
    "response_h": "response time, timeframe",
    "from_bus": "from, from node",
    "to_bus": "to, to node",
    "x_pu": "reactance",
    "r_pu": "resistance",
    "rating_mw": "rating, rating mva, normal rating, normal rating mva, limit, capacity, rate a",
    "emergency_rating_mw": "emergency rating, emergency rating mva",
    "from": "start date, start time, from date, begin, outage start",
    "to": "end date, end time, to date, outage end",
}

NEED_A_UNIT = re.compile(r"ramp|loss|initial_h|response|(co2|so2|nox)_|[xr]_pu")
"""Fields that are kept in several units, none of which goes without saying."""

USUAL_UNITS = (
    "mw kw gw mwh kwh gwh h min mw_per_h mw_per_min pct_per_min pct pct_per_h pu usd k_usd usd_per_h usd_per_mwh "
    "usd_per_mmbtu usd_per_gj mmbtu gj mmbtu_per_h mmbtu_per_mwh btu_per_kwh kj_per_kwh t short_tons usd_per_t "
    "usd_per_short_ton t_per_mmbtu kg_per_mmbtu lb_per_mmbtu short_tons_per_mmbtu t_per_mwh lb_per_mwh "
    "short_tons_per_mwh"
)
"""Those that are offered for a column whose own is missing or not known."""

_SAME_WORDS = {
    "min": "minimum",
    "max": "maximum",
    "average": "avg|ave",
    "incremental": "incr|inc",
    "heat rate": "hr|heatrate",
    "start": "start up|startup|starting",
    "stop": "shut down|shutdown",
    "variable": "var",
    "om": "o m|o and m",
    "vom": "v om",
    "no load": "noload",
    "round trip": "roundtrip",
    "up time": "uptime",
    "down time": "downtime",
    "run time": "runtime",
    "down": "dn",
    "gen": "generation",
    "eco": "economic|econ",
    "cost": "costs",
    "emission": "emissions",
    "co 2": "carbon",
    "nox": "no x",
    "": "at|unit(?= .)|generator(?= .)|net",
}
_SPELLINGS = [(re.compile(rf"\b(?:{others})\b"), word) for word, others in _SAME_WORDS.items()]

_LABELS = (
    "plant|station|site|project|technology|tech|type|category|class|group|prime mover|id|uid|code|number|name|owner|"
    "operator|utility|company|manufacturer|model|state|county|city|country|location|zone|region|area|ba|iso|"
    "balancing authority|lat|latitude|lon|long|longitude|source|reason|cause|ticket|circuit|kv|label|tag"
)
_DATES = "year|date|cod|vintage|age|built|commissioned|retirement"
_QUALIFIERS = (
    "eia|oris|nerc|gen|resource|outage|cooling|data|base|voltage|nominal|load|weather|commercial|operation|operating|"
    "online|in|service|commissioning|retire|planned|build|install|installed|of"
)
_NO_PART_OF_A_SCHEDULE = (
    r"(efor|eford|efor d|for|forced outage|equivalent forced outage|mttf|mttr|fom|fixed om|capex|capital cost|"
    r"overnight cost|book|inertia|length|secondary fuel|backup fuel)\b.*"
)


def plain_words(words: Sequence[str]) -> str:
    text = " ".join(words)
    for others, word in _SPELLINGS:
        text = others.sub(word, text)
    return " ".join(text.split())


def is_descriptive(table: str, words: Sequence[str]) -> bool:
    """Whether such a column only describes its row. In a limit or an outage, a plant or a date would narrow it."""
    if table not in ("units", "renewables", "storage", "fuels", "buses", "branches", "dc_links", "maintenance"):
        return False
    last = _LABELS if table == "maintenance" else f"{_LABELS}|{_DATES}"
    pattern = rf"(({last}|{_QUALIFIERS}) )*({last})|{_NO_PART_OF_A_SCHEDULE}"
    return len(words) < 12 and re.fullmatch(pattern, plain_words(words)) is not None
