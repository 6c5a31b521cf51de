"""Cases small enough to reason about by hand."""

from gridcommit.case.validate import build_case


def unit(name, max_mw, per_mwh, no_load=0, **more):
    return {"name": name, "max_mw": max_mw, "cost_per_h": {"linear": per_mwh, "constant": no_load}, **more}


def one_bus(units, load_mw, **more):
    loads = [{"name": "town", "mw": load_mw}]
    return build_case({"time": {"periods": len(load_mw)}, "thermal_units": units, "loads": loads, **more})


def line(name, ends, rating_mw=None):
    return {"name": name, "from_bus": ends[0], "to_bus": ends[1], "x_pu": 0.1, "rating_mw": rating_mw}


def triangle(load_mw=(150, 60), rating_mw=80, others=(), **network):
    """Two thirds of what goes from a to c takes the line ac, and a third of what goes from b."""
    return build_case(
        {
            "time": {"periods": len(load_mw)},
            "thermal_units": [unit("cheap", 300, 10, bus="a"), unit("dear", 300, 40, bus="b"), *others],
            "loads": [{"name": "town", "bus": "c", "mw": load_mw}],
            "network": {
                "buses": [{"name": "a", "zone": "west"}, {"name": "b", "zone": "east"}, {"name": "c", "zone": "east"}],
                "branches": [line("ab", "ab"), line("bc", "bc"), line("ac", "ac", rating_mw)],
                **network,
            },
        }
    )


def pocket(load_mw=(100, 50), others=(), **more):
    """Under N-1 the town can import 70 MW. Its own unit has a minimum of 50, so no line binds while that runs."""
    near = unit("near", 150, 20, 900, bus="town", min_mw=50)
    lines = [line(name, ("plant", "town"), 70) for name in ("one", "two")]
    return build_case(
        {
            "time": {"periods": len(load_mw)},
            "thermal_units": [unit("far", 200, 10, bus="plant"), near, *others],
            "loads": [{"name": "town", "bus": "town", "mw": load_mw}],
            "network": {"buses": [{"name": "plant"}, {"name": "town"}], "branches": lines, "n_minus_1": True},
            **more,
        }
    )
