"""Egret's rules, each on a model small enough to cost by hand."""

import json
import random

import pytest
from pytest import approx

import gridcommit
from tests.cases.samples import read_refusal, saved
from tests.cases.test_fuzz import ROUNDS, both_happen, damaged_data, survives
from tests.peers.egret_models import Drawn, model, series, thermal
from tests.shared import public


def cost(tmp_path, document):
    return gridcommit.solve(saved(tmp_path, document), gap=1e-7).total_cost


@pytest.mark.parametrize("name", ["tiny_uc_8", "tiny_uc_12", "tiny_uc_tc_5", "tiny_uc_tc_10"])
def test_some_of_its_own_instances(name):
    expected = json.loads(public("egret/expected.json").read_text())[name]
    assert gridcommit.solve(public(f"egret/{name}.json.gz"), gap=5e-5).total_cost == approx(expected, rel=1e-4)


def test_load_is_shed_and_surplus_is_paid_for(tmp_path):
    unit = thermal(10, p_min=40, fixed_commitment=1)
    assert cost(tmp_path, model({"G": unit}, [110, 30])) == approx(1000 + 10 * 1000 + 400 + 10 * 1000)


def test_a_quadratic_is_two_straight_pieces(tmp_path):
    curve = {"data_type": "cost_curve", "cost_curve_type": "polynomial", "values": {"2": 1}}
    assert cost(tmp_path, model({"G": thermal(0, p_cost=curve)}, [25])) == approx(50**2 / 2)


def test_a_paid_shortfall_counts_toward_lower_services(tmp_path):
    asked = {"spinning_reserve_requirement": 10, "supplemental_reserve_requirement": 5}
    assert cost(tmp_path, model({"G": thermal(0)}, [100], system=asked)) == approx(10 * 1000 / 5 + 5 * 1000 / 8)


def test_the_shortfall_of_an_area_does_not_count_toward_the_system(tmp_path):
    area = {"north": {"spinning_reserve_requirement": 10, "supplemental_reserve_requirement": 0}}
    document = model({"G": thermal(0, area="north")}, [96], system={"spinning_reserve_requirement": 7}, area=area)
    assert cost(tmp_path, document) == approx((6 + 3) * 1000 / 5)


def test_the_basic_reserve_covers_a_stopping_unit(tmp_path):
    stopping = thermal(0, fixed_commitment=0, shutdown_curve=[20], min_down_time=2)
    document = model({"G": thermal(0), "H": stopping}, [100, 90], system={"reserve_requirement": 10})
    assert cost(tmp_path, document) == approx(10 * 1000 / 10)


def test_a_short_period_scales_the_start_limit(tmp_path):
    unit = thermal(0, p_min=10, startup_capacity=50, initial_status=-5)
    document = model({"G": unit}, [100], system={"time_period_length_minutes": 15})
    assert cost(tmp_path, document) == approx((100 - 20) * 1000 / 4)


def test_generators_share_a_supply_at_their_own_prices(tmp_path):
    burns = {"p_fuel": {"data_type": "fuel_curve", "values": [[0, 0], [100, 1000]]}, "fuel_supply": "pipe"}
    units = {"G": thermal(0, fuel_cost=2, p_max=30, **burns), "H": thermal(0, fuel_cost=3, **burns), "K": thermal(90)}
    supply = {"pipe": {"fuel_supply_type": "instantaneous", "fuel_available": series([500, 1e100])}}
    assert cost(tmp_path, model(units, [60, 60], fuel_supply=supply)) == approx(600 + 600 + 900 + 600 + 900)


def test_what_is_not_honoured_is_named(tmp_path):
    units = {"G": thermal(1, colour="red", shutdown_capacity=series([20, 30])), "H": thermal(1, in_service=False)}
    stores = {"G": {"bus": "A", "energy_capacity": 1, "discharge_efficiency": 0.9}}
    case = gridcommit.read(saved(tmp_path, model(units, [1, 1], storage=stores)))
    for words in "'colour'", "only its highest", "generator H", "discharge_efficienty", "G (storage)":
        assert any(words in note for note in case.notes), words


@pytest.mark.parametrize(
    ("keys", "field", "words"),
    [
        ({"p_max": series([5])}, "p_max", "each of the 2 time keys"),
        ({"p_min": "low"}, "p_min", "'low'"),
        ({"p_min": 200}, "p_min", "above the maximum"),
        ({"ramp_up_60min": None}, "ramp_up_60min", "is missing"),
        ({"p_cost": {"values": [[9, 1], [3, 2]]}}, "p_cost", "do not rise"),
        ({"fuel_supply": "pipe", "fuel_cost": 1}, "fuel_supply", "no fuel supply"),
    ],
)
def test_a_fault_is_given_in_the_file_s_own_terms(tmp_path, keys, field, words):
    [problem] = read_refusal(tmp_path, model({"G": thermal(1, **keys)}, [1, 1]))
    assert (problem.place, problem.field) == ("generator 'G'", field)
    assert words in problem.message


def test_a_model_for_a_power_flow_is_refused(tmp_path):
    [problem] = read_refusal(tmp_path, {"elements": {"bus": {}}, "system": {"baseMVA": 100}})
    assert problem.field == "time_keys"


def test_damage_gives_a_case_or_a_refusal(tmp_path):
    rng = random.Random(1)
    damaged = (damaged_data(Drawn(seed).document(), rng) for seed in range(ROUNDS))
    assert both_happen([survives(gridcommit.read, saved(tmp_path, document)) for document in damaged])
