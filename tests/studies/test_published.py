"""Optima and prices that other tools report for public cases."""

import pytest

from gridcommit.formats import read
from tests.shared import public
from tests.studies.solves import assert_optimum, both_methods, solved

pytestmark = both_methods


@pytest.mark.parametrize(
    ("name", "dollars", "prices"),
    [
        ("case14", 27_090.70, {}),
        ("ucjl-0.3", 27_090.70, {}),
        ("case14-fixed-status", 45_113.55, {}),
        ("case14-profiled", 37_696.60, {}),
        ("case14-storage", 27_665.71, {}),
        ("lmp_simple_test_1", 5_000, {"A": 50, "B": 50}),
        ("lmp_simple_test_2", 5_600, {"A": 50, "B": 60}),
        ("lmp_simple_test_3", 11_500, {"A": 50, "B": 70, "C": 100}),
        ("lmp_simple_test_4", 8_900, {"A": 50, "B": 70, "C": 90}),
    ],
)
def test_unit_commitment_jl(name, dollars, prices, method):
    result = solved(read(public(f"ucjl/{name}.json.gz")), method)
    assert_optimum(result, dollars)
    assert {bus: result.prices[bus][0] for bus in prices} == pytest.approx(prices, abs=1e-4)


@pytest.mark.parametrize("name", ["case14-flex", "case14-sub-hourly", "ucjl-0.2"])
def test_its_other_small_files_are_solved(name, method):
    assert solved(read(public(f"ucjl/{name}.json.gz")), method, gap=1e-4).status == "optimal"


@pytest.mark.parametrize(
    ("name", "dollars"),
    [
        ("5_pjm", 17_479.90),
        ("14_ieee", 2_051.53),
        ("24_ieee_rts", 61_001.24),
        ("30_ieee", 7_504.44),
        ("57_ieee", 34_772.95),
        ("118_ieee", 93_132.68),
        ("200_activ", 27_479.64),
        ("300_ieee", 517_585.53),
        ("500_goc", 440_428.23),
        ("1354_pegase", 1_218_096.86),
        ("2000_goc", 943_643.97),
    ],
)
def test_dc_optimal_power_flow(name, dollars, method):
    assert_optimum(solved(read(public(f"pglib-opf/pglib_opf_case{name}.m")), method), dollars)
