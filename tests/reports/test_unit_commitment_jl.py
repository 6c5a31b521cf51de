"""UnitCommitment.jl's files mean what they mean there."""

import json
import random
from pathlib import Path

import pytest
from pytest import approx

import gridcommit
from benchmarks.outside import check_ucjl, files
from gridcommit.case.validate import build_case
from tests.cases.samples import saved
from tests.shared import public, run_outside
from tests.studies.reference import reference
from tests.studies.solves import both_methods, solved

HERE = Path(__file__).parent
BACKUP = {"Production cost curve (MW)": [0, 200], "Production cost curve ($)": [0, 10_000], "Must run?": True}


def file_of(load, *units, reserve_mw=0):
    off = {"Bus": "b", "Initial status (h)": -9, "Initial power (MW)": 0, "Reserve eligibility": ["r"]}
    cheap = off | {"Production cost curve (MW)": [20, 100], "Production cost curve ($)": [200, 1000]}
    generators = {f"g{index}": cheap | unit for index, unit in enumerate(units)}
    return {
        "Parameters": {"Version": "0.4", "Time horizon (h)": len(load)},
        "Buses": {"b": {"Load (MW)": load}},
        "Generators": generators | {"backup": off | BACKUP | {"Reserve eligibility": []}},
        "Reserves": {"r": {"Type": "spinning", "Amount (MW)": reserve_mw, "Shortfall penalty ($/MW)": 80}},
    }


def read(tmp_path, data):
    return gridcommit.read(saved(tmp_path, data))


@both_methods
def test_the_shutdown_limit_bounds_output_alone(method):
    case = gridcommit.read(HERE / "ucjl_stop_limit_and_reserve.json")
    assert solved(case, method).total_cost == approx(200)
    assert solved(case, method, window_h=1).total_cost == approx(200)


@both_methods
@pytest.mark.parametrize("window_h", [None, 1])
def test_only_a_start_in_the_first_period_has_no_ramp_limit(tmp_path, method, window_h):
    slow = {"Ramp up limit (MW)": 10, "Startup limit (MW)": 90}
    for load, power in (([100, 100], [90, 100]), ([0, 100], [0, 30])):
        result = solved(read(tmp_path, file_of(load, slow)), method, window_h=window_h)
        assert result.units["g0"].power == approx(power)


@pytest.mark.parametrize("method", ["dynamic-dispatch", "equal-embedded", "nonconvex-dp", "ac-lp"])
def test_the_dispatch_methods_follow_both_rules(tmp_path, method):
    unit = {"Ramp up limit (MW)": 30, "Shutdown limit (MW)": 60, "Commitment status": [True, False]}
    result = solved(read(tmp_path, file_of([100, 0], unit, reserve_mw=[40, 0])), method)
    assert result.units["g0"].power == approx([60, 0], abs=1e-3)
    assert result.total_cost == approx(600 + 40 * 50, abs=0.1)


def test_the_checker_holds_other_cases_to_the_stricter_rules(tmp_path):
    unit = {"Ramp up limit (MW)": 30, "Shutdown limit (MW)": 60, "Commitment status": [True, False]}
    case = read(tmp_path, file_of([100, 0], unit, reserve_mw=[40, 0]))
    result = solved(case, "milp")
    for field, limit in (("ramp_at_first_start", "ramp up"), ("stop_limit_counts_reserve", "stop limit")):
        verdict = gridcommit.check(case, result, set={f"units.g0.{field}": True})
        assert [fault.limit for fault in verdict.faults] == [limit]


def random_file(seed):
    rng = random.Random(seed)

    def unit():
        low, slope, down_h = rng.choice([10, 30]), rng.uniform(10, 40), rng.randint(1, 3)
        limits = {f"{key} limit (MW)": rng.choice([15, 40]) for key in ("Ramp up", "Ramp down")}
        limits |= {f"{key} limit (MW)": low + rng.choice([0, 25]) for key in ("Startup", "Shutdown")}
        return {
            "Production cost curve (MW)": [low, 60, 100],
            "Production cost curve ($)": [600, 600 + slope * (60 - low), 900 + slope * (100 - low)],
            "Minimum uptime (h)": rng.randint(1, 3),
            "Minimum downtime (h)": down_h,
            "Startup delays (h)": [down_h, down_h + 2],
            "Startup costs ($)": [50, 300],
            **{key: mw for key, mw in limits.items() if rng.random() < 0.7},
            **rng.choice([{}, {"Initial status (h)": -2}, {"Initial status (h)": 4, "Initial power (MW)": low}]),
        }

    load = [rng.choice([40, 110, 220]) for _ in range(5)]
    return file_of([220, *load], unit(), unit(), unit(), reserve_mw=rng.choice([20, 60]))


@pytest.mark.parametrize("seed", [2, *(pytest.param(seed, marks=pytest.mark.slow) for seed in range(3, 9))])
def test_random_files_cost_what_the_outside_model_says(tmp_path, seed):
    case = read(tmp_path, random_file(seed))
    cost = json.loads(run_outside("ucjl_milp", saved(tmp_path, random_file(seed)), "--gap", 1e-9))["total_cost"]
    assert reference(case).total_cost == approx(cost)
    for method in ("milp", "column-generation"):
        result = solved(case, method)
        assert (result.total_cost, result.lower_bound) == approx((cost, cost))


@pytest.mark.slow
@pytest.mark.parametrize(
    ("name", "cost"),
    [
        ("20_0_1_w", 2_953_313),
        ("50_0_2_w", 8_446_106),
        ("100_0_1_w", 17_044_572),
        ("200_0_3_w", 30_606_427),
    ],
)
def test_no_bound_is_above_a_published_cost(name, cost):
    path = public(f"ucjl-benchmark/or-lib/{name}.json.gz")
    result = solved(gridcommit.read(path), "column-generation", gap=0.002)
    assert 0.997 * cost <= result.lower_bound <= cost
    assert check_ucjl.check(files.read_json(path), json.loads(result.model_dump_json()))[1] == []


@pytest.mark.parametrize(
    ("given", "repaired", "words"),
    [
        ({"Startup limit (MW)": 5}, {"start_limit_mw": 20}, "start-up limit"),
        (
            {"Production cost curve (MW)": [[20, 30], 100], "Startup limit (MW)": 25},
            {"start_limit_mw": 30},
            "start-up limit",
        ),
        (
            {"Production cost curve (MW)": [20, 30, 40, 50], "Production cost curve ($)": [0, 200, 300, 600]},
            {"cost_per_h": {"mw": [20, 30, 40, 50], "value": [0, 200, 400, 700]}},
            "not convex",
        ),
        (
            {"Production cost curve (MW)": [20, 30, 40], "Production cost curve ($)": [0, [200, 100], 300]},
            {"cost_per_h": {"mw": [20, 30, 40], "value": [0, [200, 100], [400, 300]]}},
            "not convex",
        ),
        ({"Startup delays (h)": [3, 5], "Startup costs ($)": [1, 2]}, {}, "first start-up delay"),
    ],
)
def test_the_packages_repairs_are_made_and_named(tmp_path, given, repaired, words):
    case = read(tmp_path, file_of([50, 50], given))
    (wanted,) = build_case(
        {"time": {"periods": 2}, "thermal_units": [{"name": "g", "max_mw": 99, **repaired}]}
    ).resources()
    assert [getattr(case.thermal_units[0], field) for field in repaired] == [getattr(wanted, f) for f in repaired]
    (note,) = case.notes
    assert words in note and note.endswith("g0.")


def test_the_last_period_needs_no_flexible_ramping(tmp_path):
    data = file_of([50, 50], {})
    data["Reserves"]["r"] |= {"Type": "flexiramp", "Amount (MW)": 5}
    assert [product.requirement_mw for product in read(tmp_path, data).reserves] == [(5, 0), (5, 0)]
