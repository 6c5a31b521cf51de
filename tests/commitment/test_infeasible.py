import numpy as np
import pytest

from gridcommit.case import Case, Curve, EmissionCap, Group, Load, Reserve, Storage, ThermalUnit, Time
from gridcommit.commitment.methods.capacity import short_of_capacity
from gridcommit.context import Clock, Context
from tests.commitment.systems import searched, solve, system, workspace
from tests.studies.generator import random_case
from tests.studies.reference import reference

methods = pytest.mark.parametrize("method", ["milp", "column-generation", "augmented-lagrangian"])


def case_of(load_mw, unit=(), **more):
    fields = {"name": "A", "max_mw": 100, "cost_per_h": Curve(linear=10), "emission_t_per_h": {"CO2": Curve(linear=1)}}
    units = [ThermalUnit(**fields | dict(unit))]
    return Case(time=Time(periods=len(load_mw)), thermal_units=units, loads=[Load(name="load", mw=load_mw)], **more)


def gave_way(case, method):
    result = solve(case, method)
    assert result.status == "infeasible"
    assert result.lower_bound is None
    return [(one.limit, one.where, one.period, round(one.amount, 3)) for one in result.violations]


CASES = {
    "capacity": (case_of([50, 130, 90]), [("unserved load", "system", 2, 30)]),
    "reserve": (
        case_of([50, 95], reserves=[Reserve(name="spin", requirement_mw=20)]),
        [("reserve", "spin", 2, 15)],
    ),
    "ramp": (
        case_of([50, 90], {"ramp_up_mw_per_h": 25, "initial_h": 3, "initial_mw": 25}),
        [("unserved load", "system", 2, 15)],
    ),
    "minimum output": (case_of([50, 10], {"min_mw": 40, "must_run": True}), [("surplus power", "system", 2, 30)]),
    "only whole units are short": (case_of([30], {"min_mw": 80}), [("unserved load", "system", 1, 30)]),
    "cap before load": (
        case_of([50, 50], emission_caps=[EmissionCap(name="cap", pollutant="CO2", max_t=80)]),
        [("emission cap", "cap", None, 20)],
    ),
    "storage": (
        case_of([50], storage=[Storage(name="S", max_mwh=50, final_min_mwh=30, max_charge_mw=10, max_discharge_mw=10)]),
        [("storage level", "S", 1, 20)],
    ),
    "own rules": (
        case_of([50, 50, 50, 50], {"status": [None, True, False, None], "min_up_h": 4, "initial_h": -1}),
        [("unit rules", "A", 3, 0)],
    ),
}


@methods
@pytest.mark.parametrize("name", CASES)
def test_the_limit_the_period_and_the_amount_are_named(name, method):
    case, expected = CASES[name]
    assert gave_way(case, method) == expected


@methods
@pytest.mark.parametrize(
    ("reserve_rank", "expected"), [(1, ("reserve", "spin", 1, 10)), (9, ("group", "plant", 1, 10))]
)
def test_the_lower_rank_gives_way(reserve_rank, expected, method):
    case = case_of(
        [100],
        reserves=[Reserve(name="spin", requirement_mw=40, rank=reserve_rank)],
        groups=[Group(name="plant", units=["B"], max_mw=30, rank=5)],
    )
    other = ThermalUnit(name="B", max_mw=100, cost_per_h=Curve(linear=50), reserves=[])
    assert gave_way(case.model_copy(update={"thermal_units": (*case.thermal_units, other)}), method) == [expected]


@pytest.mark.parametrize("method", ["milp", "column-generation"])
def test_no_power_crosses_an_open_branch_to_lessen_a_violation(method):
    line = {"name": "ab", "from_bus": "a", "to_bus": "b", "x_pu": 0.1, "outage": (False, True)}
    network = {"buses": [{"name": "a"}, {"name": "b"}], "branches": [line]}
    case = case_of([50, 50], {"bus": "b", "min_mw": 40, "must_run": True}, network=network)
    case = case.model_copy(update={"loads": (Load(name="load", bus="a", mw=50),)})
    assert sorted(gave_way(case, method)) == [("surplus power", "b", 2, 40), ("unserved load", "a", 2, 50)]


def test_a_larger_system_is_short_only_where_it_must_be():
    case = system(units=40, ramps=False, reserves=[])
    spare_mw = sum(unit.max_mw for unit in case.thermal_units) - sum(load.mw[12] for load in case.loads)
    spike = Load(name="spike", mw=[spare_mw + 75 if t == 12 else 0 for t in range(24)])
    short = case.model_copy(update={"loads": (*case.loads, spike)})
    assert gave_way(short, "column-generation") == [("unserved load", "system", 13, 75)]


def test_too_little_capacity_on_a_large_grid_is_named_with_no_search():
    case, rounds = system(units=12, periods=3, network=True), []
    spare_mw = sum(unit.max_mw for unit in case.thermal_units) - np.sum([load.mw for load in case.loads], axis=0)
    reserve_mw = case.reserves[0].requirement_mw
    spike = Load(name="spike", bus="c", mw=[0, spare_mw[1] + 75 + 20, spare_mw[2] + 20 - 1])
    store = Storage(name="S", bus="b", max_mwh=50, max_charge_mw=10, max_discharge_mw=20)
    short = case.model_copy(update={"loads": (*case.loads, spike), "storage": (store,)})
    result = searched(short, context=Context(on_progress=rounds.append), most_diagnosed_states=0)
    assert (result.status, result.units, rounds) == ("infeasible", {}, [])
    assert [(one.limit, one.where, one.period, one.amount) for one in result.violations] == [
        ("unserved load", "a", 2, pytest.approx(75)),
        ("reserve", "spin", 2, pytest.approx(reserve_mw[1])),
        ("reserve", "spin", 3, pytest.approx(reserve_mw[2] - 1)),
    ]


def test_capacity_is_never_called_short_where_a_schedule_exists():
    solved = 0
    for seed in range(40):
        case = random_case(seed)
        if reference(case) is not None:
            solved += 1
            assert short_of_capacity(workspace(case)) is None, seed
    assert solved >= 20


@methods
def test_too_little_capacity_is_named_even_with_no_time(method):
    result = solve(CASES["capacity"][0], method, Context(threads=1, clock=Clock(deadline_s=0.0)))
    assert [(one.limit, one.period, one.amount) for one in result.violations] == [("unserved load", 2, 30)]


@methods
def test_a_store_that_is_overdrawn_holds_no_reserve_on_what_it_lacks(method):
    levels = {"max_mwh": 50, "initial_mwh": 20, "final_min_mwh": 40}
    store = Storage(name="S", max_charge_mw=10, max_discharge_mw=60, reserves=["spin"], **levels)
    case = case_of([120], storage=[store], reserves=[Reserve(name="spin", requirement_mw=15)])
    assert sorted(gave_way(case, method)) == [("reserve", "spin", 1, 15), ("storage level", "S", 1, 40)]
