"""The rules that join units: balance, loads, caps, bands and the network."""

import itertools

import numpy as np
import pytest

from gridcommit.errors import InputError
from gridcommit.results.checker import check, dc
from tests.results.builders import alone, case_of, cost, faults, result_of, triangle

GAS = {"name": "gas", "emission_t_per_mmbtu": {"CO2": 0.1}}
BURNER = {"fuel": "gas", "heat_mmbtu_per_h": {"linear": 10}, "start_tiers": [{"heat_mmbtu": 50}]}


def changed(result, **fields):
    return type(result).model_validate({**result.model_dump(), **fields})


def test_balance_names_the_period_and_its_time():
    time = {"periods": 2, "start": "2020-07-06T00:00"}
    [fault] = check(*alone([40, 50], parts={"time": time, "loads": [{"name": "L", "mw": [40, 53]}]})).faults
    assert fault.message == "period 2 (2020-07-06 01:00): the power balance of the system is out by 3 MW"


def test_losses_are_part_of_the_balance():
    losses = {"units": ["A"], "b_per_mw": [[0.001]], "b0": [0.02], "b00_mw": 1}
    case, result = alone([100], parts={"losses": losses, "loads": [{"name": "L", "mw": 87}]})
    assert faults(case, changed(result, losses=[13])) == []
    assert faults(case, changed(result, losses=[12])) == [("reported losses", "system", 1, 1)]
    assert faults(*alone([100], parts={"losses": losses})) == [("power balance", "the system", 1, 13)]


@pytest.mark.parametrize(
    ("load", "shed", "excess"),
    [
        ({"mw": 50}, 10, 10),
        ({"mw": 50, "shed_price_per_mwh": 9}, 10, 0),
        ({"mw": 50, "shed_price_per_mwh": 9, "max_shed_mw": 6}, 10, 4),
        ({"mw": 30, "shed_price_per_mwh": 9}, -10, 10),
        ({"mw": -5, "shed_price_per_mwh": 9}, 10, 10),
    ],
)
def test_shedding_needs_a_price_and_stays_within_the_load(load, shed, excess):
    rest = {"name": "rest", "mw": 40 + shed - load["mw"]}
    case, result = alone([40], parts={"loads": [{"name": "L", **load}, rest]})
    assert faults(case, changed(result, shed={"L": [shed]})) == [("shedding", "L", 1, excess)] * bool(excess)


def test_a_flexible_load_takes_no_more_than_its_most():
    case, result = alone([40], parts={"loads": [], "flexible_loads": [{"name": "F", "max_mw": 35, "value_per_mwh": 3}]})
    assert faults(case, changed(result, served={"F": [40]})) == [("flexible load", "F", 1, 5)]


# The unit runs at 0, 10 and 20 MW: it burns 0, 150 (its start included) and 200 MMBTU.
LIMITS = [
    ("emission_caps", {"pollutant": "CO2"}, "max_t", 35, 30, "t", ("emission cap", None, 5)),
    ("emission_caps", {"pollutant": "CO2", "last_period": 2}, "max_t", 15, 12, "t", ("emission cap", None, 3)),
    ("fuel_limits", {"fuel": "gas"}, "max_mmbtu", 350, 340, "mmbtu", ("fuel limit", None, 10)),
    ("fuel_limits", {"fuel": "gas", "first_period": 3}, "max_mmbtu", 200, 190, "mmbtu", ("fuel limit", None, 10)),
    ("energy_budgets", {}, "max_mwh", 30, 28, "mwh", ("energy budget", None, 2)),
    ("energy_budgets", {"units": ["A"]}, "min_mwh", 30, 33, "mwh", ("energy budget", None, 3)),
    ("groups", {"units": ["A"]}, "max_mw", 20, 18, "mwh", ("group", 3, 2)),
    ("groups", {"units": ["A"]}, "min_mw", [0, 10, 0], [0, 14, 0], "mwh", ("group", 2, 4)),
    ("reserves", {}, "requirement_mw", 0, [0, 0, 6], "mwh", ("reserve", 3, 6)),
]


@pytest.mark.parametrize(("kind", "given", "field", "at_limit", "past_it", "per", "fault"), LIMITS)
def test_a_limit_is_hard_unless_it_has_a_price(kind, given, field, at_limit, past_it, per, fault):
    def limited(**fields):
        return alone([0, 10, 20], parts={"fuels": [GAS], kind: [{"name": "X", **given, **fields}]}, **BURNER)

    limit, period, excess = fault
    assert faults(*limited(**{field: at_limit})) == []
    assert faults(*limited(**{field: past_it})) == [(limit, "X", period, excess)]
    assert cost(*limited(**{field: past_it, f"penalty_per_{per}": 7})) == pytest.approx(7 * excess)


def test_a_limit_covers_only_its_units_and_its_fuel():
    parts = {
        "fuels": [GAS, {"name": "oil"}],
        "profiled_units": [{"name": "W", "max_mw": 0}],
        "emission_caps": [{"name": "cap", "pollutant": "CO2", "max_t": 0, "units": ["W"]}],
        "fuel_limits": [{"name": "tank", "fuel": "oil", "max_mmbtu": 0}],
    }
    case, result = alone([10], parts=parts, **BURNER)
    assert faults(case, changed(result, units={**result.units, "W": {"power": [0]}})) == []


def test_a_line_is_limited_in_both_directions():
    assert faults(*triangle(ab={"rating_mw": 60})) == []
    assert faults(*triangle(ab={"rating_mw": 55})) == [("line", "ab", 1, 5)]
    assert faults(*triangle(ab={"rating_mw": 55, "from_bus": "b", "to_bus": "a"})) == [("line", "ab", 1, 5)]
    assert faults(*triangle(ab={"rating_mw": 55}, network={"enabled": False})) == []


@pytest.mark.parametrize(
    ("ab", "mw"), [({}, 60), ({"tap": 2}, 45), ({"shift_deg": np.degrees(0.03)}, 50), ({"in_service": False}, 0)]
)
def test_reported_flows_are_verified(ab, mw):
    case, result = triangle(ab=ab)
    assert faults(case, changed(result, flows={"ab": [mw], "cb": [90 - mw]})) == []
    assert faults(case, changed(result, flows={"ab": [mw + 1]})) == [("reported flow", "ab", 1, 1)]


def test_after_an_outage_the_emergency_rating_holds_or_else_the_normal_one():
    secure = {"n_minus_1": True}
    assert faults(*triangle(ac={"rating_mw": 40, "emergency_rating_mw": 90}, network=secure)) == []
    assert faults(*triangle(ac={"rating_mw": 40, "emergency_rating_mw": 80}, network=secure)) == [("line", "ac", 1, 10)]
    assert faults(*triangle(ac={"rating_mw": 40}, network=secure)) == [("line", "ac", 1, 50)]
    listed = {"contingencies": [{"name": "loss", "branches": ["ab"]}]}
    assert faults(*triangle(ac={"rating_mw": 40}, network=listed)) == [("line", "ac", 1, 50)]
    assert faults(*triangle(ac={"rating_mw": 40}, network={**listed, "n_minus_1": False})) == []


def test_a_priced_line_pays_once_for_its_worst_overload():
    ac = {"rating_mw": 20, "emergency_rating_mw": 70, "penalty_per_mwh": 3}
    assert cost(*triangle(ac=ac, network={"n_minus_1": True})) == pytest.approx(60)


def test_an_outage_that_splits_the_network_is_skipped_and_named():
    verdict = check(*triangle(network={"contingencies": [{"name": "storm", "branches": ["ab", "cb"]}]}))
    assert verdict.ok
    assert verdict.notes == ["Outages that would split the network are not secured against: storm."]


def test_each_island_balances_by_itself_and_a_link_joins_them():
    cut = {"in_service": False}
    assert faults(*triangle(ab=cut, cb=cut)) == [("power balance", f"the island of bus {b}", 1, 90) for b in "ab"]

    def linked(**link):
        case, result = triangle(
            ab=cut, cb=cut, network={"dc_links": [{"name": "k", "from_bus": "b", "to_bus": "c", **link}]}
        )
        return faults(case, changed(result, flows={"k": [-90], "ac": [90]}))

    assert linked(max_mw=90) == []
    assert linked(max_mw=85) == linked(max_mw=99, min_mw=-85) == [("dc link", "k", 1, 5)]


@pytest.mark.parametrize("enabled", [True, False])
def test_a_shunt_is_load_and_a_dead_bus_takes_its_own_with_it(enabled):
    def with_c(**bus):
        return triangle(network={"enabled": enabled, "buses": [{"name": "a"}, {"name": "b"}, {"name": "c", **bus}]})

    assert faults(*with_c(shunt_mw=4)) == [("power balance", "the system", 1, 4)]
    assert faults(*with_c(shunt_mw=4, in_service=False)) == []


def test_an_interface_bounds_a_weighted_sum_of_flows():
    def through(**band):
        return triangle(network={"interfaces": [{"name": "I", "branches": {"ab": 1, "cb": -0.5}, **band}]})

    assert faults(*through(min_mw=45, max_mw=45)) == []
    assert faults(*through(max_mw=40)) == faults(*through(min_mw=50)) == [("interface", "I", 1, 5)]
    assert cost(*through(max_mw=40, penalty_per_mwh=2)) == pytest.approx(10)


def test_reactances_that_cancel_are_bad_input():
    with pytest.raises(InputError, match="reactances cancel"):
        check(*triangle(ab={"x_pu": -0.2}))


@pytest.mark.parametrize("seed", range(8))
def test_overloads_equal_those_of_a_new_power_flow_for_each_outage(seed, monkeypatch):
    monkeypatch.setattr(dc, "BLOCK_NUMBERS", 40)
    random, buses, periods = np.random.default_rng(seed), 7, 3
    ends = [(int(random.integers(bus)), bus) for bus in range(1, buses)]
    ends += [tuple(random.choice(buses, 2, replace=False).tolist()) for _ in range(4)]
    x, shift = random.uniform(0.05, 0.3, len(ends)), random.choice([0, 0, 2.0], len(ends))
    rating = random.uniform(5, 60, (len(ends), periods))
    load = random.normal(0, 30, (buses, periods))
    load -= load.mean(axis=0)
    pairs = list(itertools.combinations(range(len(ends)), 2))[seed::8]

    incidence = np.array([np.eye(buses)[a] - np.eye(buses)[b] for a, b in ends])
    worst, splits = np.zeros_like(rating), 0
    for lost in [(), *((line,) for line in range(len(ends))), *pairs]:
        b = np.where(np.isin(range(len(ends)), lost), 0, 100 / x)[:, None]
        laplacian, pushed = incidence.T @ (b * incidence), b * np.radians(shift)[:, None]
        if np.linalg.matrix_rank(laplacian) < buses - 1:
            splits += 1
            continue
        flows = b * incidence @ np.linalg.pinv(laplacian, 1e-10) @ (incidence.T @ pushed - load) - pushed
        worst = np.maximum(worst, np.abs(flows) - rating * (1.2 if lost else 1))

    branches = [
        {"name": i, "from_bus": a, "to_bus": b, "x_pu": x[i], "shift_deg": shift[i]}
        | {"rating_mw": rating[i].tolist(), "emergency_rating_mw": (1.2 * rating[i]).tolist()}
        for i, (a, b) in enumerate(ends)
    ]
    case = case_of(
        periods,
        thermal_units=[{"name": "A", "bus": 0, "max_mw": 1}],
        loads=[{"name": bus, "bus": bus, "mw": load[bus].tolist()} for bus in range(buses)],
        network={
            "buses": [{"name": bus} for bus in range(buses)],
            "branches": branches,
            "n_minus_1": True,
            "contingencies": [{"name": str(pair), "branches": list(pair)} for pair in pairs],
        },
    )
    verdict = check(case, result_of({"A": {"on": [0] * periods, "power": [0] * periods}}))
    assert worst.max() > 1
    assert verdict.audit.overload == pytest.approx(worst, abs=1e-6)
    assert bool(verdict.notes) == bool(splits)
