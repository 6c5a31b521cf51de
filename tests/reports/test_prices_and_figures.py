"""Prices where load is shed, ratings of 0, and capacities."""

import json
import shutil
from pathlib import Path

import pytest
from pytest import approx

import gridcommit
from gridcommit.case.validate import build_case, validate
from gridcommit.methods import METHODS

HERE = Path(__file__).parent
DEAR = {"name": "dear", "must_run": True, "max_mw": 200, "cost_per_h": {"linear": 2000}}


def data_of(name):
    return json.loads((HERE / name).read_text())


def solved(case, **options):
    return gridcommit.solve(build_case(case) if isinstance(case, dict) else case, threads=1, gap=0, **options)


@pytest.mark.parametrize("method", ["milp", "column-generation", "augmented-lagrangian"])
@pytest.mark.parametrize("reference", range(3))
def test_one_more_mw_at_a_wholly_shed_bus_is_shed_too(method, reference):
    data = data_of("price_above_shed_price.json")
    data["network"]["buses"][reference]["reference"] = True
    result = solved(data, method=method)
    assert result.total_cost == approx(50600)
    assert result.prices == {"a": approx([10]), "b": approx([1000]), "c": approx([1000])}
    assert result.mean_price == approx(1000)
    (energy,) = result.energy_prices["abc"[reference]]
    assert [energy + result.congestion_prices.get(bus, [0])[0] for bus in "abc"] == approx([10, 1000, 1000])
    assert all(max(result.convex_hull_prices.get(bus, [0])) <= 1000 for bus in "bc")


def test_the_price_is_what_a_little_more_of_the_load_costs():
    data = data_of("price_above_shed_price.json")
    result, more = solved(data), solved(data, set={"loads.lb.mw": 11})
    assert more.total_cost - result.total_cost == approx(result.prices["b"][0])


@pytest.mark.parametrize("method", METHODS)
def test_no_method_prices_above_shedding(method):
    load = {"name": "town", "mw": [50, 0], "shed_price_per_mwh": [1000, 900]}
    result = solved({"time": {"periods": 2}, "thermal_units": [DEAR], "loads": [load]}, method=method)
    assert result.prices["system"][0] == approx(1000)
    assert result.prices["system"][1] <= 900


@pytest.mark.parametrize(
    ("loads", "price"),
    [
        ([{"mw": 50, "shed_price_per_mwh": 1000, "max_shed_mw": 20}], 2000),
        ([{"mw": 50, "shed_price_per_mwh": 1000, "max_shed_mw": 80}], 1000),
        ([{"mw": 50, "shed_price_per_mwh": 1000}, {"mw": 10}], 2000),
        ([{"mw": 50, "shed_price_per_mwh": 1000}, {"mw": 10, "shed_price_per_mwh": 3000}], 2000),
        ([{"mw": 50, "shed_price_per_mwh": 1000}, {"mw": 10, "shed_price_per_mwh": 1500}, {"mw": 0}], 1500),
    ],
)
def test_load_that_is_served_keeps_its_price(loads, price):
    named = [{"name": f"load {index}", **load} for index, load in enumerate(loads)]
    assert solved({"thermal_units": [DEAR], "loads": named}).prices == {"system": approx([price])}


def test_a_rating_of_zero_in_one_period_gets_a_warning_with_the_way_to_write_an_outage():
    result = solved(HERE / "line_rating_zero_series.json")
    assert result.total_cost == approx(6000)
    (note,) = (note for note in result.notes if "rating of 0" in note)
    assert "in_service" in note and note.endswith(": ac.")
    outage = solved(HERE / "line_rating_zero_series.json", start=2, set={"branches.ac.in_service": False})
    assert outage.total_cost == approx(1000)
    assert not any("rating of 0" in note for note in outage.notes)


def test_so_does_an_emergency_rating():
    data = data_of("line_rating_zero_series.json")
    data["network"]["branches"][2] |= {"rating_mw": None, "emergency_rating_mw": [200, 0]}
    assert any("rating of 0" in warning for warning in validate(build_case(data)))


def capacities(case, **options):
    return {name: account.capacity_mw for name, account in solved(case, **options).accounts.items()}


def test_capacity_is_not_the_best_hour(tmp_path):
    sizes = {"A": 2000, "B": 2000, "W": 250}
    assert capacities(HERE / "capacity_column") == sizes
    for kind in ("case.json", "case.xlsx", "folder"):
        gridcommit.write(gridcommit.read(HERE / "capacity_column"), tmp_path / kind)
        assert capacities(tmp_path / kind) == sizes

    study = shutil.copytree(HERE / "capacity_column", tmp_path / "study")
    (study / "availability.csv").unlink()
    (study / "capacity_factors.csv").write_text("time,W\n2024-07-01 00:00,0.1\n2024-07-01 01:00,0.2\n")
    (study / "maintenance.csv").write_text("unit,first_period,last_period,max_mw\nA,1,2,40\n")
    assert capacities(study) == sizes


def test_capacity_outlasts_a_cut_and_a_derating_but_not_a_new_size():
    solar = {"name": "sun", "max_mw": [0, 80]}
    data = {"time": {"periods": 2}, "thermal_units": [DEAR], "profiled_units": [solar]}
    assert capacities(data, hours=1) == {"dear": 200, "sun": 80}
    assert capacities(data, set={"units.dear.max_mw.1-2": 50}) == {"dear": 200, "sun": 80}
    assert capacities(data, set={"units.dear.max_mw": 50}) == {"dear": 50, "sun": 80}
