"""A case small enough to cost by hand."""

from gridcommit.case.validate import build_case

LOAD_MW = [80, 120, 150, 60]


def cost(load_scale=1.0, periods=slice(None)):
    return sum(10 * min(load_scale * mw, 100) + 30 * max(load_scale * mw - 100, 0) for mw in LOAD_MW[periods])


def small_case(name="small"):
    units = [
        {"name": "dear", "max_mw": 100, "cost_per_h": {"linear": 30}},
        {"name": "cheap", "max_mw": 100, "cost_per_h": {"linear": 10}},
    ]
    time = {"periods": 4, "start": "2030-01-01T00:00"}
    return build_case({"name": name, "time": time, "thermal_units": units, "loads": [{"name": "town", "mw": LOAD_MW}]})
