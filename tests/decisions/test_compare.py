import json
from pathlib import Path

import pytest
from openpyxl import load_workbook
from pytest import approx

import gridcommit
from gridcommit import InputError, Result
from tests.decisions.cases import one_bus, triangle, unit
from tests.service.small import cost, small_case

FIRST_RELEASE = Path(__file__).parents[1] / "results" / "fixtures" / "result-v1.json"


def stated(cost, bound, status="feasible"):
    return Result(status=status, method="any", total_cost=cost, lower_bound=bound)


def changes(comparison):
    return [(one.path, one.a, one.b) for one in comparison.inputs]


@pytest.mark.parametrize(
    ("a", "b", "proven", "gap"),
    [
        ((100, 99), (103, 101), True, None),
        ((103, 101), (100, 99), True, None),
        ((100, None), (103, 101), True, None),
        ((-103, -104), (-100, -102), True, None),
        ((100, 99), (101, 100), False, 0.004),
        ((101, 99.5), (100, 99), False, 0.004),
        ((100, 99), (103, None), False, None),
        ((100, 99), (100, 99), False, None),
        ((100, 100), (100 + 1e-10, 100 + 1e-10), False, None),
        ((50, None, "infeasible"), (100, 99), False, None),
        ((None, None, "infeasible"), (100, 99), False, None),
    ],
)
def test_a_difference_is_proven_when_a_cost_lies_below_the_others_bound(a, b, proven, gap):
    found = gridcommit.compare(stated(*a), stated(*b))
    assert (found.proven, found.tighten_gap) == (proven, gap)
    if gap:
        assert gridcommit.compare(*(stated(one[0], one[0] * (1 - gap)) for one in (a, b))).proven


def test_the_range_of_the_true_difference():
    found = gridcommit.compare(stated(100, 99), stated(103, 101))
    assert (found.total_cost.difference, found.least_difference, found.most_difference) == (3, 1, 4)
    assert (
        found.verdict == "B costs $3.00 (3%) more than A. That is proven: at their best, B costs at least $1.00 more."
    )


def test_a_stronger_line():
    """With 80 MW on the line, the dear unit gives 60 MW of the first hour's 150."""
    weak = triangle()
    found = gridcommit.compare(gridcommit.solve(weak), gridcommit.solve(weak.set({"branches.ac.rating_mw": 200})))
    frames = found.to_frames()
    assert (found.total_cost.difference, found.proven) == (approx(-1800), True)
    assert changes(found) == [("network.branches.ac.rating_mw", "80", "200")]
    assert frames["energy_by_unit"]["difference"].to_dict() == approx({"cheap": 60, "dear": -60})
    assert frames["energy_by_zone"]["difference"].to_dict() == approx({"west": 60, "east": -60})
    assert frames["cost_by_zone"]["difference"].to_dict() == approx({"west": 600, "east": -2400})
    assert frames["costs"]["difference"].sum() == approx(-1800)
    assert frames["prices"]["difference"].to_dict() == approx({"a": 0, "b": -15, "c": -30})
    assert frames["congestion"].loc["ac"].tolist() == approx([80 * 90, 0, -80 * 90])
    assert frames["binding_h"].loc["ac"].tolist() == [1, 0, -1]
    assert frames["mean_prices"]["difference"].tolist() == approx([-60, 0])


def test_fuels_emissions_and_a_unit_that_only_one_has():
    coal = unit("coal", 100, 10, fuel="coal", emission_t_per_h={"CO2": {"linear": 1}})
    a = one_bus([coal], [80, 80])
    b = one_bus([coal], [80, 80], profiled_units=[{"name": "farm", "fuel": "wind", "max_mw": 30}])
    found = gridcommit.compare(gridcommit.solve(a), gridcommit.solve(b))
    assert changes(found) == [("profiled_units.farm", "absent", "present")]
    assert {row.name: (row.a, row.b) for row in found.energy_by_fuel} == {"coal": (160, 100), "wind": (0, 60)}
    assert [(row.name, row.difference) for row in found.emissions] == [("CO2", approx(-60))]


def test_changes_in_the_input_are_told_briefly():
    a = small_case().set({"loads": [{"name": "x", "mw": [40, 60, 70, 30]}, {"name": "y", "mw": 20}]})
    b = a.set({"load_scale": 1.1, "units.dear.max_mw": [100, 100, 90, 100]})
    assert changes(gridcommit.compare(gridcommit.solve(a), gridcommit.solve(b))) == [
        ("thermal_units.dear.max_mw", "100 at 3", "90 at 3"),
        ("loads.*.mw", "as it is", "times 1.1"),
    ]


def test_files_name_their_settings_and_the_parts_that_differ(tmp_path):
    edited = small_case().set({"units.dear.cost_per_mwh": 35})
    gridcommit.write_result(gridcommit.solve(small_case()), a := tmp_path / "a.json")
    gridcommit.write_result(gridcommit.solve(edited, set={"load_scale": 1.1}, gap=0.1), b := tmp_path / "b.json")
    found = gridcommit.compare(a, b)
    assert changes(found)[0] == ("load_scale", "as in its case", "1.1")
    assert found.inputs_note.startswith("The cases differ in thermal_units, loads.")
    whole = gridcommit.compare(a, b, case_a=small_case(), case_b=edited)
    assert ("thermal_units.dear.cost_per_h.linear", "30", "35") in changes(whole) and not whole.inputs_note
    assert "Input       the same" in str(gridcommit.compare(a, a))


def test_what_makes_two_unlike_is_a_warning():
    short = gridcommit.solve(small_case(), hours=2)
    shedding = gridcommit.solve(small_case(), set={"load_scale": 1.4, "loads.town.shed_price_per_mwh": 1000})
    found = gridcommit.compare(short, shedding)
    assert found.warnings == [
        "A covers 2 hours and B 4, so their totals are not alike.",
        "B leaves 10 MWh of load unserved.",
    ]
    assert found.to_frames()["mean_prices"].empty


def test_results_of_the_first_release_and_of_other_tools(tmp_path):
    same = gridcommit.compare(FIRST_RELEASE, FIRST_RELEASE)
    assert (same.total_cost.difference, same.proven, same.inputs) == (0, False, [])
    assert same.energy_by_fuel and all(row.difference == 0 for row in same.energy_by_fuel)
    (foreign := tmp_path / "other.json").write_text(json.dumps({"units": {"cheap": {"power": [80, 100, 100, 60]}}}))
    found = gridcommit.compare(foreign, gridcommit.solve(small_case()))
    assert {row.name: row.difference for row in found.energy_by_unit} == {"cheap": 0, "dear": 70}
    assert found.total_cost.difference is None and "A states no cost" in str(found)


def loose_pair():
    """The starter day, solved so roughly that a small change is lost in the gaps."""
    case = gridcommit.example("starter").set({"study.method": "column-generation", "study.gap": 0.2})
    return case, case.set({"load_scale": 0.999})


def test_tightening_settles_it():
    a, b = map(gridcommit.solve, loose_pair())
    assert not gridcommit.compare(a, b).proven
    found = gridcommit.compare(a, b, tighten=True)
    assert found.proven and found.total_cost.difference < 0


def test_the_command(command):
    command("solve case.json --out a.json")
    command("solve case.json --out b.json --set load_scale=1.1")
    printed = json.loads(command("compare a.json b.json --json").out)
    assert printed["total_cost"] == approx({"a": cost(), "b": cost(1.1), "difference": cost(1.1) - cost()})
    assert printed["proven"] is True
    for _ in range(2):  # An earlier comparison is replaced.
        assert [command(f"compare a.json b.json --out {out}").code for out in ("c.xlsx", "c.json", "tables")] == [
            0,
            0,
            0,
        ]
    assert [cell.value for cell in load_workbook("c.xlsx")["comparison"][2]][:2] == ["total_cost", cost()]
    assert Path("tables/energy_by_unit.csv").read_text().startswith("unit,a,b,difference\ndear,70,97,27")


@pytest.mark.parametrize("out", ["a.json", "case.json", "case.xlsx", "report", "c.csv"])
def test_no_other_file_is_lost(command, out):
    for line in "solve case.json --out a.json", "convert case.json case.xlsx", "report a.json --out report":
        command(line)
    before = {path: path.read_bytes() for path in Path().rglob("*.*")}
    assert command(f"compare a.json a.json --out {out}").code == 2
    assert {path: path.read_bytes() for path in Path().rglob("*.*")} == before


def test_users_text_stays_text():
    name = "<script>"
    a = one_bus([unit(name, 100, 10, fuel=name)], [50], name=name + "\x1b[2J")
    result = gridcommit.solve(a)
    comparison = gridcommit.compare(result, gridcommit.solve(a.set({"load_scale": 1.5})))
    for shown in a, result, comparison, gridcommit.explain(result, name, 1):
        assert "&lt;script&gt;" in shown._repr_html_() and "<script" not in shown._repr_html_()
        assert "\x1b" not in repr(shown) + str(shown)


def test_a_case_is_not_a_result():
    with pytest.raises(InputError, match="this is a Case"):
        gridcommit.compare(small_case(), small_case())
