"""The letters that a result carries."""

import pytest

import gridcommit
from gridcommit.results.reasons import reasons_of
from tests.decisions.cases import one_bus, pocket, triangle, unit

BASE = unit("base", 100, 10)


def reasons(case, **options):
    return gridcommit.solve(case, gap=0, **options).reasons


def test_a_unit_that_follows_the_price_is_left_out():
    assert reasons(one_bus([BASE, unit("peak", 100, 50, 100)], [50, 150, 50])) == {}


def test_what_the_case_dictates():
    units = [
        BASE,
        unit("serviced", 50, 5, status=[None, False, False, None]),
        unit("nuclear", 20, 90, min_mw=10, must_run=True, status=[None, None, None, False]),
        unit("retired", 50, 1, in_service=False),
        unit("just on", 20, 90, min_mw=5, min_up_h=3, initial_h=1),
        unit("just off", 20, 1, min_down_h=4, initial_h=-1),
    ]
    expected = {"serviced": ".MM.", "nuclear": "RRRM", "retired": "XXXX", "just on": "UU..", "just off": "DDD."}
    assert reasons(one_bus(units, [90] * 4)) == expected


def test_a_fault_comes_before_all_else():
    faulty = unit("faulty", 50, 5, must_run=True, status=[None, None, False], outage=[False, True, True])
    stated = gridcommit.Result(status="feasible", method="any", total_cost=0, reasons={"faulty": "SSS"})
    assert reasons_of(one_bus([BASE, faulty], [90] * 3), stated) == {"faulty": "RFF"}


def test_a_given_commitment_is_not_maintenance():
    case = one_bus([BASE, unit("peak", 100, 50, 100)], [50, 150])
    assert reasons(case, commitment=gridcommit.solve(case)) == {"base": "GG", "peak": "GG"}


@pytest.mark.parametrize("method", ["milp", "column-generation"])
def test_a_minimum_up_time(method):
    peak = unit("peak", 100, 50, min_mw=20, min_up_h=3, initial_h=-9)
    assert reasons(one_bus([BASE, peak], [10, 150, 80, 80, 80]), method=method) == {"peak": "..UU."}


def test_a_minimum_down_time():
    """It must stop for the trough, and then misses a price of 50."""
    units = [unit("base", 100, 10, min_mw=60, min_down_h=2, initial_h=9), unit("peak", 100, 50)]
    assert reasons(one_bus(units, [95, 10, 70, 95])) == {"base": ".DD."}


def test_reserve():
    reserves = [{"name": "spin", "requirement_mw": [5, 30]}]
    assert reasons(one_bus([BASE, unit("spare", 50, 50, min_mw=10)], [90, 90], reserves=reserves)) == {"spare": ".S"}


@pytest.mark.parametrize("method", ["milp", "column-generation"])
def test_a_unit_that_keeps_a_line_from_binding(method):
    result = gridcommit.solve(pocket(), gap=0, method=method)
    assert (result.line_prices, result.units["near"].on, result.reasons) == ({}, [1, 0], {"near": "C."})


def test_units_on_either_side_of_a_binding_line():
    stranded = unit("stranded", 50, 20, 10, bus="a")
    found = reasons(triangle(others=[stranded]).set({"units.dear.no_load_cost_per_h": 1}))
    assert found == {"dear": "C.", "stranded": "C."}


def test_windows_keep_the_reasons():
    peak = unit("peak", 100, 50, min_mw=20, min_up_h=3, initial_h=-9)
    serviced = unit("serviced", 1, 99, 1, status=[None, None, None, False, None, None])
    found = reasons(one_bus([BASE, peak, serviced], [10, 150, 80, 80, 80, 80]), window=3)
    assert found == {"peak": "..UU..", "serviced": "...M.."}
