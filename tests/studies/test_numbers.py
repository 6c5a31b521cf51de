"""Extreme but valid numbers give valid results and true bounds."""

import pytest

from tests.results.builders import case_of
from tests.studies.reference import reference
from tests.studies.solves import assert_optimum, both_methods, solved

pytestmark = both_methods

LOAD = [70, 150, 210, 90]


def unit(name, low, high, per_mwh, scale=1):
    return {
        "name": name,
        "min_mw": low,
        "max_mw": high,
        "cost_per_h": {"constant": 100 * scale, "linear": per_mwh * scale},
        "start_tiers": [{"cost": 250 * scale}],
        "ramp_up_mw_per_h": high / 2,
        "min_up_h": 2,
        "initial_h": -3,
    }


def system(load=LOAD, scale=1, prices=(10, 20, 35), **parts):
    sizes = [(40, 120), (20, 80), (5, 50)]
    return case_of(
        len(load),
        thermal_units=[unit(f"G{i}", *sizes[i], price, scale) for i, price in enumerate(prices)],
        loads=[{"name": "load", "mw": load}],
        reserves=[{"name": "spin", "requirement_mw": [mw / 20 for mw in load]}],
        **parts,
    )


@pytest.mark.parametrize("scale", [1e-3, 1e6])
def test_scaling_the_costs_scales_the_answer(scale, method):
    plain, scaled = solved(system(), method), solved(system(scale=scale), method)
    assert_optimum(scaled, reference(system()).total_cost * scale, within=1e-4 * scale)
    assert scaled.prices["system"] == pytest.approx([price * scale for price in plain.prices["system"]], rel=1e-5)


@pytest.mark.parametrize(
    "case",
    [
        pytest.param(system([0, 0, 0]), id="zero load"),
        pytest.param(case_of(2, thermal_units=[unit("G", 5, 50, 10)]), id="no load at all"),
        pytest.param(system(scale=0), id="zero costs"),
        pytest.param(system(prices=(-30, -5, 0)), id="negative prices"),
        pytest.param(system([60, 90, 110], prices=(10,)), id="one unit"),
        pytest.param(system([150]), id="one period"),
        pytest.param(system([60], prices=(10,)), id="one unit and one period"),
        pytest.param(
            system([30, 40], prices=(), profiled_units=[{"name": "W", "max_mw": 50, "reserves": ["spin"]}]),
            id="no thermal unit",
        ),
    ],
)
def test_edge_cases_reach_the_optimum(case, method):
    assert_optimum(solved(case, method), reference(case).total_cost, within=1e-4)


@pytest.mark.parametrize("per_mwh", [0, -12])
def test_spare_wind_sets_a_zero_or_negative_price(per_mwh, method):
    result = solved(system(profiled_units=[{"name": "W", "max_mw": 300, "cost_per_mwh": per_mwh}]), method)
    assert result.status == "optimal"
    assert result.prices["system"] == pytest.approx([per_mwh] * len(LOAD), abs=1e-6)


def test_a_hundred_identical_units(method):
    """With the load only rising, the fewest units that cover it are the cheapest."""
    same = {"min_mw": 4, "max_mw": 10, "cost_per_h": {"constant": 50, "linear": 20}, "start_tiers": [{"cost": 70}]}
    case = case_of(
        4,
        thermal_units=[{"name": index, "initial_h": -9, "min_up_h": 2, **same} for index in range(100)],
        loads=[{"name": "load", "mw": [333, 555, 777, 991]}],
    )
    optimum = 20 * (333 + 555 + 777 + 991) + 50 * (34 + 56 + 78 + 100) + 70 * 100
    assert_optimum(solved(case, method, gap=1e-4), optimum)
