"""PyPSA's rules, each on a network small enough to cost by hand. PyPSA itself is not needed."""

import random
import shutil
import sys

import pytest
from pytest import approx

import gridcommit
from tests.cases.samples import refusal, saved
from tests.cases.test_fuzz import ROUNDS, both_happen, damaged_text, survives
from tests.peers.pypsa_networks import Drawn, write_folder
from tests.shared import public


def network(tmp_path, load_mw, weightings=None, **components):
    """With a bus, its load, and a generator that costs 100."""
    least = {
        "buses": {"a": {"v_nom": 380}},
        "loads": {"town": {"bus": "a", "p_set": load_mw}},
        "generators": {"dear": {"bus": "a", "p_nom": 500, "marginal_cost": 100}},
    }
    merged = {kind: least.get(kind, {}) | components.get(kind, {}) for kind in least | components}
    return write_folder(tmp_path / "network", merged, weightings)


def solved(*arguments, **components):
    return gridcommit.solve(network(*arguments, **components), gap=1e-7)


def cheap(**values):
    return {"cheap": {"bus": "a", "p_nom": 100, "marginal_cost": 10} | values}


def test_a_stop_comes_from_what_pypsa_s_ramp_rows_leave(tmp_path):
    # Before a stop it must give 70 MW, which the load does not allow, so it stops at once.
    unit = cheap(committable=True, p_min_pu=0.2, ramp_limit_up=0.3)
    assert solved(tmp_path, [50, 0], generators=unit).total_cost == approx(50 * 100)


def test_minimum_times_count_snapshots(tmp_path):
    unit = cheap(committable=True, p_min_pu=0.2, min_down_time=2, up_time_before=0, down_time_before=1)
    weightings = {"objective": [3, 3]}
    assert solved(tmp_path, [50, 50], weightings, generators=unit).total_cost == approx(150 * 100 + 150 * 10)


def test_stores_keep_their_own_weighting_and_prices_stay_pypsa_s(tmp_path):
    store = {"cell": {"bus": "a", "p_nom": 40, "max_hours": 1, "state_of_charge_initial": 30, "standing_loss": 0.5}}
    result = solved(tmp_path, [50, 50], {"objective": [10, 10]}, storage_units=store)
    assert (result.total_cost, result.prices["a"]) == (approx(70 * 10 * 100), approx([100, 100]))


def test_a_co2_limit_counts_fuel(tmp_path):
    limit = {"co2": {"sense": "<=", "constant": 12}}
    parts = {"generators": cheap(carrier="gas", efficiency=0.5), "carriers": {"gas": {"co2_emissions": 0.2}}}
    assert solved(tmp_path, [50], global_constraints=limit, **parts).total_cost == approx(30 * 10 + 20 * 100)


def test_a_link_with_two_outputs(tmp_path):
    parts = {
        "buses": {"gas": {}, "heat": {}},
        "generators": cheap(bus="gas"),
        "loads": {"baths": {"bus": "heat", "p_set": 20}},
        "links": {"chp": dict(bus0="gas", bus1="a", bus2="heat", p_nom=90, efficiency=[0.4], efficiency2=0.5)},  # noqa: C408
    }
    assert solved(tmp_path, [50], **parts).total_cost == approx(40 * 10 + 34 * 100)


def test_a_link_gains_backwards(tmp_path):
    link = {"k": {"bus0": "a", "bus1": "b", "p_nom": 30, "p_min_pu": -1, "efficiency": 0.9, "marginal_cost": 2}}
    result = solved(tmp_path, [50], buses={"b": {}}, generators=cheap(bus="b"), links=link)
    assert result.total_cost == approx(27 * 10 + 20 * 100 - 30 * 2)


def test_lines_take_types_and_buses_their_places(tmp_path):
    ends = {"bus0": "a", "bus1": "b", "length": 100, "num_parallel": 2}
    parts = {
        "buses": {"b": {"v_nom": 380, "x": 9.5, "y": 52, "country": "DE"}},
        "line_types": {"mine": {"x_per_length": 0.5}},
        "lines": {"1": ends | {"type": "Al/St 240/40 4-bundle 380.0"}, "2": ends | {"type": "mine"}},
        "transformers": {"1": ends | {"x": 0.1, "s_nom": 500}},
    }
    grid = gridcommit.read(network(tmp_path, [1], **parts)).network
    x_pu = {"1": 12.3 / 1444, "2": 25 / 1444, "1 (transformer)": 0.02}
    assert {branch.name: branch.x_pu for branch in grid.branches} == approx(x_pu)
    assert [(bus.zone, bus.longitude_deg, bus.latitude_deg) for bus in grid.buses] == [(None,) * 3, ("DE", 9.5, 52)]


def test_optimised_capacities_are_used(tmp_path):
    result = solved(tmp_path, [50], generators=cheap(p_nom_extendable=True, p_nom_opt=20, capital_cost=1e6))
    assert result.total_cost == approx(20 * 10 + 30 * 100)
    assert any("optimised capacities" in note for note in result.notes)


@pytest.mark.parametrize(
    ("components", "words"),
    [
        ({"generators": cheap(p_nom_extendable=True)}, "capacity expansion, which gridcommit does not do: generator"),
        ({"generators": cheap(ramp_limit_up=[0.1, 0.2])}, "generator 'cheap', ramp_limit_up: changes"),
        ({"generators": cheap(p_nom="1,5")}, "generators.csv, generator 'cheap', p_nom: is '1,5'"),
        ({"generators": cheap(p_max_pu=[1, float("nan")])}, "p_max_pu: has no value in snapshot 2"),
        ({"generators": cheap(bus="b")}, "'b' is not a known bus"),
        ({"generators": cheap(maintainable=True)}, "maintenance"),
        ({"buses": {"b": {}}, "lines": {"1": {"bus0": "a", "bus1": "b", "type": "x"}}}, "export_standard_types"),
        ({"buses": {"b": {}}, "links": {"1": {"bus0": "a", "bus1": "b", "delay": 1}}}, "delay"),
    ],
)
def test_refusals(tmp_path, components, words):
    [problem] = refusal(gridcommit.read, network(tmp_path, [1, 1], **components))
    assert words in str(problem)


def test_stray_columns_are_named(tmp_path):
    folder = network(tmp_path, [1], generators=cheap(**{"P Min PU": 0.5, "owner": "us"}))
    (folder / "loads-p_set.csv").write_text(",Town\n0,1\n")
    assert [note.rpartition(": ")[2] for note in gridcommit.read(folder).notes] == ["generators P Min PU.", "'Town'."]
    (folder / "loads-p_set.csv").write_text("")
    assert refusal(gridcommit.read, folder)[0].message == "is empty"


def test_a_zipped_folder_and_its_rows_in_another_order(tmp_path):
    folder = network(tmp_path, [1, 2, 3])
    (folder / "loads-p_set.csv").write_text(",town\n2,3\n0,1\n1,2\n")
    case = gridcommit.read(shutil.make_archive(tmp_path / "zipped", "zip", folder), hours=2)
    assert (case.loads[0].mw, str(case.time.start)) == ((1, 2), "2030-01-01 00:00:00")


@pytest.mark.filterwarnings("ignore:numpy.ndarray size changed")
def test_netcdf_is_known_by_its_content(tmp_path):
    netcdf = pytest.importorskip("netCDF4")
    data = public("pypsa/ac-dc-meshed.nc").read_bytes()
    path = saved(tmp_path, data)
    assert "capacity expansion" in refusal(gridcommit.read, path)[0].message
    with netcdf.Dataset(path, "a") as dataset:
        for key in "generators_p_nom", "links_p_nom", "lines_s_nom":
            dataset[f"{key}_extendable"][:] = 0
    case = gridcommit.read(path)
    assert (case.time.periods, str(case.time.start), len(case.network.dc_links)) == (10, "2015-01-01 00:00:00", 4)
    assert "damaged" in refusal(gridcommit.read, saved(tmp_path, data[:5000]))[0].message


def test_netcdf_says_which_package_it_needs(tmp_path, monkeypatch):
    monkeypatch.setitem(sys.modules, "netCDF4", None)
    assert "gridcommit[netcdf]" in refusal(gridcommit.read, saved(tmp_path, b"\x89HDF\r\n"))[0].remedy


def test_damage_gives_a_case_or_a_refusal(tmp_path):
    rng, drawn, outcomes = random.Random(1), Drawn(3), []
    files = sorted(write_folder(tmp_path, drawn.components(), drawn.weightings()).iterdir())
    for _ in range(ROUNDS):
        text = (file := rng.choice(files)).read_text()
        file.write_text(damaged_text(text, rng), errors="replace")
        outcomes.append(survives(gridcommit.read, tmp_path))
        file.write_text(text)
    assert both_happen(outcomes)
