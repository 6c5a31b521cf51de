"""The readers are right if the published files give their published values."""

import json

import pytest
from pytest import approx

from gridcommit.case.changes import apply_options
from gridcommit.context import Context
from gridcommit.formats import read
from gridcommit.solving import solve_case
from tests.shared import SHARED, needs_shared

pytestmark = needs_shared


def solved(name, **options):
    return solve_case(apply_options(read(SHARED / "cases" / name), gap=1e-8, **options), Context(threads=1))


@pytest.mark.parametrize(
    ("name", "cost", "prices"),
    [
        ("ucjl/case14.json.gz", 27090.70, {}),
        ("ucjl/ucjl-0.3.json.gz", 27090.70, {}),
        ("ucjl/case14-fixed-status.json.gz", 45113.55, {}),
        ("ucjl/case14-profiled.json.gz", 37696.60, {}),
        ("ucjl/case14-storage.json.gz", 27665.71, {}),
        ("ucjl/lmp_simple_test_1.json.gz", 5000, {"A": 50, "B": 50}),
        ("ucjl/lmp_simple_test_2.json.gz", 5600, {"A": 50, "B": 60}),
        ("ucjl/lmp_simple_test_3.json.gz", 11500, {"A": 50, "B": 70, "C": 100}),
        ("ucjl/lmp_simple_test_4.json.gz", 8900, {"A": 50, "B": 70, "C": 90}),
        ("pglib-opf/pglib_opf_case5_pjm.m", 17479.90, {}),
        ("pglib-opf/pglib_opf_case24_ieee_rts.m", 61001.24, {}),
        ("pglib-opf/pglib_opf_case118_ieee.m", 93132.68, {}),
        ("pglib-opf/pglib_opf_case300_ieee.m", 517585.53, {}),
        ("pglib-opf/pglib_opf_case500_goc.m", 440428.23, {}),
    ],
)
def test_optima_and_prices(name, cost, prices):
    result = solved(name)
    assert result.total_cost == approx(cost, abs=0.02)
    assert {bus: result.prices[bus][0] for bus in prices} == approx(prices)


@pytest.mark.parametrize("name", ["case14-sub-hourly", "case14-flex", "ucjl-0.2"])
def test_files_with_no_published_optimum_solve(name):
    assert solved(f"ucjl/{name}.json.gz").status == "optimal"


def test_the_small_cases():
    for name, expected in json.loads((SHARED / "cases/small/expected.json").read_text()).items():
        result = solved(f"small/{name}", window_h=3 if name == "window_state.json" else None)
        assert (result.status == "infeasible") == (expected.get("status") == "infeasible"), name
        if "total_cost" in expected:
            assert result.total_cost == approx(expected["total_cost"]), name
        power = {unit: plan.power for unit, plan in result.units.items()}
        for field, found in (("power", power), ("flows", result.flows), ("prices", result.prices)):
            for key, series in expected.get(field, {}).items():
                assert found[key] == approx(series, abs=1e-4), name
