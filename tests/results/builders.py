"""Small cases and results, written out by hand."""

from gridcommit.case import Case
from gridcommit.case.validate import build_case
from gridcommit.results.checker import check
from gridcommit.results.result import Result


def case_of(periods=1, **parts) -> Case:
    return build_case({"time": {"periods": periods}, **parts})


def result_of(units, **fields) -> Result:
    return Result.model_validate({"status": "feasible", "method": "hand", "total_cost": None, "units": units, **fields})


def alone(power, reserve=None, on=None, *, parts=None, plan=None, **unit):
    """A case in which the unit A serves exactly the load, and its result."""
    case = case_of(
        len(power),
        **{
            "thermal_units": [{"name": "A", "max_mw": 100, **unit}],
            "loads": [{"name": "L", "mw": power}],
            "reserves": [{"name": "spin", "requirement_mw": 0}] if reserve else [],
            **(parts or {}),
        },
    )
    on = on or [int(mw > 0) for mw in power]
    return case, result_of({"A": {"on": on, "power": power, "reserve": reserve or [], **(plan or {})}})


def faults(case, result):
    return [(f.limit, f.where, f.period, round(f.amount, 4)) for f in check(case, result).faults]


def cost(case, result):
    verdict = check(case, result)
    assert verdict.ok, str(verdict)
    return verdict.total_cost


def triangle(*, load=90, ab=None, ac=None, cb=None, network=None, **parts):
    """A unit at bus a feeds a load at b: two thirds go straight there, and one third by way of c."""
    lines = {"ab": ab, "ac": ac, "cb": cb}
    branches = [{"name": n, "from_bus": n[0], "to_bus": n[1], "x_pu": 0.1, **(more or {})} for n, more in lines.items()]
    case = case_of(
        thermal_units=[{"name": "A", "bus": "a", "max_mw": 200}],
        loads=[{"name": "L", "bus": "b", "mw": load}],
        network={"buses": [{"name": name} for name in "abc"], "branches": branches, **(network or {})},
        **parts,
    )
    return case, result_of({"A": {"on": [1], "power": [load]}})


def study():
    """Two hours and a half with a little of everything, and a method's result for it."""
    case = case_of(
        name="Two towns",
        notes=["The wind is a forecast."],
        time={"periods": 2, "period_h": [2, 0.5], "start": "2020-07-06T00:00", "timezone": "America/Denver"},
        fuels=[{"name": "gas", "price_per_mmbtu": 2, "emission_t_per_mmbtu": {"CO2": 0.05}}],
        thermal_units=[
            {
                "name": "Gas",
                "bus": "north",
                "fuel": "gas",
                "max_mw": 100,
                "heat_mmbtu_per_h": {"linear": 10},
                "initial_h": -5,
                "start_tiers": [{"cost": 300, "heat_mmbtu": 20}],
            },
            {"name": "Oil", "bus": "south", "max_mw": 50, "cost_per_h": {"linear": 50}, "reserves": []},
            {"name": "Old", "bus": "south", "max_mw": 50, "in_service": False},
        ],
        profiled_units=[{"name": "Wind", "bus": "north", "fuel": "wind", "max_mw": [10, 80]}],
        storage=[{"name": "Pond", "bus": "south", "max_mwh": 40, "max_charge_mw": 10, "max_discharge_mw": 10}],
        loads=[
            {"name": "North", "bus": "north", "mw": [20, 10]},
            {"name": "South", "bus": "south", "mw": [80, 30], "shed_price_per_mwh": 50},
        ],
        reserves=[{"name": "spin", "requirement_mw": [10, 0]}],
        emission_caps=[{"name": "cap", "pollutant": "CO2", "max_t": 61}],
        network={
            "buses": [{"name": "north"}, {"name": "south"}],
            "branches": [{"name": "tie", "from_bus": "north", "to_bus": "south", "x_pu": 0.1, "rating_mw": 50}],
        },
    )
    result = result_of(
        {
            "Gas": {"on": [1, 0], "power": [60, 0], "reserve": [10, 0]},
            "Oil": {"on": [1, 0], "power": [25, 0]},
            "Wind": {"power": [10, 44]},
            "Pond": {"power": [0, -4], "charge": [0, 4], "discharge": [0, 0], "level": [0, 2]},
        },
        total_cost=5740,
        lower_bound=5730,
        shed={"South": [5, 0]},
        prices={"north": [20, 0], "south": [50, 0]},
        reserve_prices={"spin": [3, 0]},
        line_prices={"tie": [30, 0]},
        limit_prices={"cap": 7},
    )
    return case, result
