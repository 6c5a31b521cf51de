"""Each further rule, as the fields of a case's data that state it."""

from copy import deepcopy

from gridcommit.case.resources import STORE_RAMPS

# A rule is a path. Lists are passed through, `*` is every value of an object, and `|` joins fields that go together.
FIELDS = {
    "": "period_limits span_limits fuel_supplies fuel_contracts",
    "period_limits": "output on starts reserves flows",
    "span_limits": "output on starts reserves flows first_period|last_period",
    "fuel_supplies": "units",
    "fuel_contracts": "min_take_mmbtu",
    "reserves": "includes regulation covers_largest_unit|covered_units covered_units within_start_stop_limits "
    "ramp_factor ramp_averaged",
    "thermal_units": "stop_min_mw run_caps outage initial_outage starting_mw stopping_mw second_fuel standby "
    "regulation_min_mw regulation_max_mw transitions initial_configuration_h",
    "thermal_units.run_caps": "initial_h",
    "thermal_units.second_fuel": "use|max_share max_share initially",
    "thermal_units.reserve_offers.*": "max_mw quick_start_mw cost_per_mwh",
    "thermal_units.configurations": "ramp_up_mw_per_h ramp_down_mw_per_h min_up_h may_start may_stop start_cost",
    "thermal_units.transitions": "cost time_h",
    "storage": "cyclic final_value_per_mwh initial_mw downstream travel_h downstream_mwh_per_mwh min_outflow_mw "
    f"max_outflow_mw initial_outflow_mw {' '.join(STORE_RAMPS)}",
    "network.branches": "outage",
    "network.dc_links": "loss_share reverse_loss_share toll_per_mwh reverse_toll_per_mwh",
    "network.contingencies": "units|picked_up_by picked_up_by",
}
RULES = [f"{path}.{field}".lstrip(".") for path, fields in FIELDS.items() for field in fields.split()]


def without(data, rule):
    data = deepcopy(data)
    *path, fields = rule.split(".")
    for record in records(data, path):
        for field in fields.split("|"):
            record.pop(field, None)
    return data


def records(data, path):
    if isinstance(data, list):
        return [record for one in data for record in records(one, path)]
    if not data or not path:
        return [data] if data else []
    return records(list(data.values()) if path[0] == "*" else data.get(path[0]), path[1:])
