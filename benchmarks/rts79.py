"""IEEE RTS-79 as a case, from the data in the package `gen-adequacy`."""

import gen_adequacy

from gridcommit.case.validate import build_case


def rts79():
    """The package's own system, and the same as a case."""
    system = gen_adequacy.ieee_rts()
    units = [
        {
            "name": f"{group.unit_capacity} MW {number + 1}",
            "max_mw": group.unit_capacity,
            "forced_outage_rate": 1 - group.unit_availability,
            "mean_repair_h": 1 / group.unit_repair_rate,
        }
        for group in system.gen_list
        for number in range(group.unit_count)
    ]
    load = {"name": "load", "mw": system.load_profile.tolist()}
    time = {"periods": len(load["mw"]), "start": "1979-01-01"}
    return system, build_case({"name": "IEEE RTS-79", "time": time, "thermal_units": units, "loads": [load]})
