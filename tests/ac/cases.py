"""Small AC cases, and the way to solve them through the checker."""

from gridcommit import examples
from gridcommit.case.validate import build_case
from gridcommit.context import Context
from gridcommit.solving import solve_case
from tests.options import with_options


def solve(case, settings=None, context=None, **options):
    changed = with_options(case, set=settings or {}, method="ac-lp", options=options)
    with context or Context(threads=1) as running:
        return solve_case(changed, running)


def ten_buses():
    return examples.load("ac-lp")


def unit(name, bus, price, **fields):
    return {"name": name, "bus": bus, "max_mw": 200, "must_run": True, "cost_per_h": {"linear": price}, **fields}


def two_buses(mw=100, branch=None, network=None, cheap=None, dear=None, load=None, **parts):
    """A cheap unit at a, and a dear one with the load at b. Both hold 1 per unit, and the line has no losses."""
    return build_case(
        {
            "time": {"periods": len(mw) if isinstance(mw, list) else 1},
            "thermal_units": [unit("cheap", "a", 10, **(cheap or {})), unit("dear", "b", 30, **(dear or {}))],
            "loads": [{"name": "town", "bus": "b", "mw": mw, **(load or {})}],
            "network": {
                "flow": "ac",
                "ac_voltage": "fixed",
                "buses": [{"name": "a", "reference": True}, {"name": "b"}],
                "branches": [{"name": "ab", "from_bus": "a", "to_bus": "b", "x_pu": 0.2, **(branch or {})}],
                **(network or {}),
            },
            **parts,
        }
    )


def breaches(result):
    return {(one.limit, one.where, one.period): one.amount for one in result.violations}
