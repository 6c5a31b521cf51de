"""Drawn models cost here what they cost in Egret and in PyPSA. PEER_SEEDS makes it longer."""

import json
import os

import highspy
import numpy as np
import pytest
from pytest import approx

import gridcommit
from tests.cases.samples import saved
from tests.peers import egret_models, pypsa_networks
from tests.shared import public

pytestmark = [pytest.mark.slow, pytest.mark.filterwarnings("ignore")]
SEEDS = range(int(os.environ.get("PEER_SEEDS", "32")))


def our_cost(result):
    return None if result.status == "infeasible" else result.total_cost


def egret_cost(path, folder):
    pytest.importorskip("egret")
    from egret.data.model_data import ModelData
    from egret.models.unit_commitment import create_tight_unit_commitment_model

    model = create_tight_unit_commitment_model(ModelData.read(str(path)), ptdf_options={"lazy": False})
    model.write(str(folder / "model.lp"))
    solver = highspy.Highs()
    solver.setOptionValue("output_flag", False)
    solver.setOptionValue("mip_rel_gap", 1e-7)
    solver.readModel(str(folder / "model.lp"))
    solver.run()
    return solver.getObjectiveValue() if solver.getModelStatus() == highspy.HighsModelStatus.kOptimal else None


@pytest.mark.parametrize("seed", SEEDS)
def test_egret(tmp_path, seed):
    path = saved(tmp_path, egret_models.Drawn(seed).document(), "model.json")
    assert our_cost(gridcommit.solve(path, gap=1e-7)) == approx(egret_cost(path, tmp_path), rel=1e-6)


def optimised(network):
    status, _ = network.optimize(solver_name="highs", log_to_console=False, mip_rel_gap=1e-7)
    return network.objective if status == "ok" else None


@pytest.mark.parametrize("seed", SEEDS)
def test_pypsa(tmp_path, seed):
    pypsa, drawn = pytest.importorskip("pypsa"), pypsa_networks.Drawn(seed)
    folder = pypsa_networks.write_folder(tmp_path / "drawn", drawn.components(), drawn.weightings())
    network, case = pypsa.Network(folder), gridcommit.read(folder)
    network.export_to_netcdf(tmp_path / "network.nc")
    network.export_to_csv_folder(tmp_path / "exported")
    for same in network, tmp_path / "network.nc", tmp_path / "exported":
        assert gridcommit.read(same) == case

    cost, result = optimised(network), gridcommit.solve(network, gap=1e-7)
    assert our_cost(result) == approx(cost, rel=1e-6)
    if cost is None or drawn.commits:
        return
    # A price is unique where PyPSA gives the same for a little more load and a little less.
    prices, load_mw = [], network.loads_t.p_set.copy()
    for more_mw in 1e-3, -1e-3:
        network.loads_t.p_set = load_mw + more_mw * np.random.default_rng(seed).uniform(0.5, 1.5, load_mw.shape)
        optimised(network)
        prices.append(network.buses_t.marginal_price[load_mw.columns].to_numpy().copy())
    is_unique = np.isclose(*prices)
    ours = np.array([result.prices[bus] for bus in load_mw.columns]).T
    ours *= (np.array(case.time.lengths_h()) / network.snapshot_weightings.objective.to_numpy())[:, None]
    assert is_unique.mean() > 0.5
    assert ours[is_unique] == approx(prices[0][is_unique], rel=1e-5, abs=1e-5)


@pytest.mark.parametrize("name", ["ac-dc-meshed.nc", "storage-hvdc"])
def test_optimised_capacities_give_pypsa_s_cost_of_operation(tmp_path, name):
    network = pytest.importorskip("pypsa").Network(public(f"pypsa/{name}"))
    optimised(network)
    network.export_to_netcdf(tmp_path / "solved.nc")
    result = gridcommit.solve(tmp_path / "solved.nc", gap=1e-7)
    assert result.total_cost == approx(network.statistics.opex().sum(), rel=1e-5)


def test_every_standard_type_gives_pypsa_s_impedance():
    network = pytest.importorskip("pypsa").Network()
    network.add("Bus", ["a", "b"], v_nom=110)
    network.add("Generator", "g", bus="a", p_nom=1)
    lines, transformers = network.line_types.index, network.transformer_types.index
    network.add("Line", lines, bus0="a", bus1="b", type=lines, length=30, num_parallel=2)
    network.add("Transformer", transformers, bus0="a", bus1="b", type=transformers, tap_position=1, num_parallel=2)
    branches = gridcommit.read(network).network.branches
    network.calculate_dependent_values()
    expected = [*network.lines.x_pu_eff, *network.transformers.x_pu_eff]
    assert [one.x_pu * one.tap / 100 for one in branches] == approx(expected)
    assert [one.b_pu * 100 for one in branches[: len(lines)]] == approx(list(network.lines.b_pu))
    assert [one.rating_mw for one in branches[len(lines) :]] == approx(list(network.transformers.s_nom))


def test_egret_s_own_instances(subtests):
    for name, cost in json.loads(public("egret/expected.json").read_text()).items():
        with subtests.test(name):
            assert gridcommit.solve(public(f"egret/{name}.json.gz"), gap=5e-5).total_cost == approx(cost, rel=1e-4)


def test_scigrid():
    assert gridcommit.solve(public("pypsa/scigrid-de")).total_cost == approx(6_684_817.32, abs=0.01)
