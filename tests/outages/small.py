"""Cases in which only the supply matters."""

import numpy as np

from gridcommit.case.validate import build_case


def unit(name, max_mw, rate=0.1, repair_h=5.0, **more):
    return {"name": name, "max_mw": max_mw, "forced_outage_rate": rate, "mean_repair_h": repair_h, **more}


def system(load_mw, *units, period_h=1.0, start=None, shed_price=None, **more):
    load = {"name": "town", "mw": list(load_mw), "shed_price_per_mwh": shed_price}
    time = {"periods": len(load["mw"]), "period_h": period_h, "start": start}
    return build_case({"time": time, "thermal_units": list(units), "loads": [load], **more})


def zonal(loads_mw, units, links, **network):
    """A bus for each zone. `links` are branches, or DC links where they have `max_mw`."""
    return {
        "time": {"periods": len(next(iter(loads_mw.values())))},
        "thermal_units": units,
        "loads": [{"name": zone, "bus": zone, "mw": list(mw)} for zone, mw in loads_mw.items()],
        "network": {
            "buses": [{"name": zone, "zone": zone} for zone in loads_mw],
            "branches": [{"x_pu": 0.1, **link} for link in links if "max_mw" not in link],
            "dc_links": [link for link in links if "max_mw" in link],
            **network,
        },
    }


def link(name, **fields):
    """Between the zones that are the first two letters of its name."""
    return {"name": name, "from_bus": name[0], "to_bus": name[1], **fields}


def out(record, periods):
    return np.full(periods, record.outage)
