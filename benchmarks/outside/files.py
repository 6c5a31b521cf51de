"""Reading the public formats, with the standard library alone."""

import gzip
import json

NO_LIMIT_MW = 1e6


def read_json(path):
    """Plain or gzip. One published file ends with a stray brace, so whatever follows the object is ignored."""
    with (gzip.open if str(path).endswith(".gz") else open)(path, "rt") as file:
        return json.JSONDecoder().raw_decode(file.read().lstrip())[0]


def as_pglib(generator):
    """A thermal unit of UnitCommitment.jl in pglib-uc's fields."""
    mw, costs = generator["Production cost curve (MW)"], generator["Production cost curve ($)"]
    status_h = generator["Initial status (h)"]
    free_ramp_mw = mw[-1] - mw[0] + NO_LIMIT_MW
    tiers = zip(generator.get("Startup delays (h)", [1]), generator.get("Startup costs ($)", [0]), strict=True)
    return {
        "must_run": 0,
        "power_output_minimum": mw[0],
        "power_output_maximum": mw[-1],
        "ramp_up_limit": generator.get("Ramp up limit (MW)", free_ramp_mw),
        "ramp_down_limit": generator.get("Ramp down limit (MW)", free_ramp_mw),
        "ramp_startup_limit": generator.get("Startup limit (MW)", NO_LIMIT_MW),
        "ramp_shutdown_limit": generator.get("Shutdown limit (MW)", NO_LIMIT_MW),
        "time_up_minimum": max(generator.get("Minimum uptime (h)", 1), 1),
        "time_down_minimum": max(generator.get("Minimum downtime (h)", 1), 1),
        "unit_on_t0": int(status_h > 0),
        "power_output_t0": generator["Initial power (MW)"],
        "time_up_t0": max(status_h, 0),
        "time_down_t0": max(-status_h, 0),
        "startup": [{"lag": lag, "cost": cost} for lag, cost in tiers],
        "piecewise_production": [{"mw": at_mw, "cost": cost} for at_mw, cost in zip(mw, costs, strict=True)],
    }
