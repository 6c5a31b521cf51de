"""Angle limits in DC flow."""

import math
from pathlib import Path

import numpy as np
import pytest
from pytest import approx

import gridcommit
from benchmarks.ac import pypower_case, run_pypower
from gridcommit.case.validate import build_case
from gridcommit.results.checker import check
from tests.ac.cases import unit

REPORT = Path(__file__).parents[1] / "reports" / "dc_angle_limit.m"
MW_PER_DEG = 200 * math.radians(1)


def pair(more_branches=(), n_minus_1=None, **branch):
    """A cheap unit at a and a dear one at b, with 50 MW of load at a and 100 at b."""
    line = {"name": "ab", "from_bus": "a", "to_bus": "b", "x_pu": 0.5}
    branches = [line | branch, *(line | other for other in more_branches)]
    return build_case(
        {
            "thermal_units": [unit("cheap", "a", 10), unit("dear", "b", 50)],
            "loads": [{"name": "a", "bus": "a", "mw": 50}, {"name": "b", "bus": "b", "mw": 100}],
            "network": {"buses": [{"name": "a"}, {"name": "b"}], "branches": branches, "n_minus_1": n_minus_1},
        }
    )


@pytest.mark.parametrize("method", ["milp", "column-generation", "augmented-lagrangian"])
def test_the_report(method):
    result = gridcommit.solve(gridcommit.read(REPORT), method=method)
    assert result.total_cost == approx(3603.7366)
    assert result.prices == {"1": approx([10]), "2": approx([50])}
    assert any("limit on their angle" in note for note in result.notes)


@pytest.mark.parametrize(
    ("branch", "flow_mw"),
    [
        ({"max_angle_deg": 10}, 10 * MW_PER_DEG),
        ({"min_angle_deg": -10}, 100),
        ({"max_angle_deg": -5}, -5 * MW_PER_DEG),
        ({"max_angle_deg": 10, "rating_mw": 20}, 20),
        ({"max_angle_deg": 10, "rating_mw": 80}, 10 * MW_PER_DEG),
        ({"max_angle_deg": 10, "shift_deg": 4, "tap": 1.25}, 6 * MW_PER_DEG / 1.25),
        ({"min_angle_deg": -10, "max_angle_deg": 1, "x_pu": -0.5}, 10 * MW_PER_DEG),
        ({"min_angle_deg": 5, "from_bus": "b", "to_bus": "a"}, 5 * MW_PER_DEG),
        ({"max_angle_deg": 10, "penalty_per_mwh": 5}, 100),
    ],
)
def test_what_a_limit_lets_through(branch, flow_mw):
    assert gridcommit.solve(pair(**branch)).flows["ab"] == approx([flow_mw])


def test_after_an_outage_only_the_ratings_hold():
    result = gridcommit.solve(pair([{"name": "twin"}], n_minus_1=True, max_angle_deg=10))
    assert result.flows["ab"] == approx([10 * MW_PER_DEG])


def test_a_limit_that_cannot_be_kept_is_named():
    result = gridcommit.solve(pair(min_angle_deg=40))
    [violation] = result.violations
    assert (violation.limit, violation.where, violation.amount) == ("line", "ab", approx(40 * MW_PER_DEG - 100))
    assert any("limit on their angle" in note for note in result.notes)


def test_the_checker_rejects_a_schedule_that_passes_one():
    free = gridcommit.solve(pair())
    assert not check(pair(max_angle_deg=29), free).faults
    for limit in {"max_angle_deg": 28}, {"min_angle_deg": 29}, {"max_angle_deg": 29, "shift_deg": 1}:
        assert [(fault.limit, fault.where) for fault in check(pair(**limit), free).faults] == [("line", "ab")]


@pytest.mark.parametrize("seed", range(4))
def test_a_meshed_grid_costs_what_it_does_in_pypower(tmp_path, seed):
    pytest.importorskip("pypower")
    rng = np.random.default_rng(seed)
    tables = {
        "bus": [[bus, 3 if bus == 1 else 2, 60, 0, 0, 0, 1, 1, 0, 230, 1, 1.1, 0.9] for bus in range(1, 6)],
        "gen": [[bus, 0, 0, 99, -99, 1, 100, 1, 300, 0] for bus in range(1, 6)],
        "gencost": [[2, 0, 0, 3, 0.01, price, 0] for price in rng.uniform(10, 50, 5)],
        "branch": [
            [
                *ends,
                0,
                rng.uniform(0.1, 0.4),
                0,
                90,
                0,
                0,
                rng.uniform(0.9, 1.1),
                rng.uniform(-1, 1),
                1,
                *(rng.uniform(2, 6, 2) * [-1, 1]),
            ]
            for ends in ((1, 2), (2, 3), (3, 4), (4, 5), (5, 1), (2, 4))
        ],
    }
    rows = {name: ";\n".join(" ".join(map(str, row)) for row in table) for name, table in tables.items()}
    path = tmp_path / "ring.m"
    path.write_text("mpc.baseMVA = 100;\n" + "".join(f"mpc.{name} = [{text}];\n" for name, text in rows.items()))
    result = gridcommit.solve(gridcommit.read(path))
    assert any("limit on their angle" in note for note in result.notes)
    assert result.total_cost == approx(run_pypower("rundcopf", pypower_case(path))["f"], rel=1e-5)
