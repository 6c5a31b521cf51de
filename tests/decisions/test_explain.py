import random
from pathlib import Path

import pytest
from pytest import approx

import gridcommit
from gridcommit import InputError
from gridcommit.case.validate import build_case
from gridcommit.explanation.marginal import marginal
from tests.decisions.cases import line, one_bus, pocket, triangle, unit

FIRST_RELEASE = Path(__file__).parents[1] / "results" / "fixtures"


def random_case(seed):
    """Ramps, minimum times, starts, reserve and, by turns, a store, a cap, curves, a grid or a combined cycle."""
    draw, periods = random.Random(seed), 5
    units = [
        {
            **unit(f"g{g}", draw.randint(60, 120), draw.uniform(10, 60), draw.uniform(0, 400), bus="abc"[g % 3]),
            "min_mw": draw.randint(5, 40),
            "min_up_h": draw.randint(1, 3),
            "min_down_h": draw.randint(1, 3),
            "ramp_up_mw_per_h": draw.choice([None, 30]),
            "ramp_down_mw_per_h": draw.choice([None, 40]),
            "start_tiers": [{"cost": draw.uniform(0, 600)}],
            "initial_h": draw.choice([-4, -1, 1, 4]),
            "emission_t_per_h": {"CO2": {"linear": draw.uniform(0.2, 1)}},
        }
        for g in range(4)
    ]
    for one in units[:2] if seed % 4 == 2 else ():
        one["cost_per_h"]["quadratic"] = 0.05
    if seed % 3 == 1:
        units[3] |= {"outage": [t == 2 for t in range(periods)], "ramp_up_mw_per_h": None, "ramp_down_mw_per_h": None}
        low = {"name": "low", "min_mw": units[3]["min_mw"], "max_mw": 50, "cost_per_h": {"linear": 40}}
        high = {"name": "high", "min_mw": 55, "max_mw": units[3]["max_mw"], "cost_per_h": {"linear": 25}}
        units[3] |= {"configurations": [low, high], "cost_per_h": {}, "initial_h": -4}
    load = {"name": "town", "bus": "c", "mw": [draw.randint(110, 220) for _ in range(periods)]}
    branches = [line("ab", "ab"), line("bc", "bc"), line("ac", "ac", 60)]
    extras = [
        {"storage": [{"name": "store", "max_mwh": 40, "max_charge_mw": 20, "max_discharge_mw": 20}]},
        {"emission_caps": [{"name": "cap", "pollutant": "CO2", "max_t": 450, "penalty_per_t": 80}]},
        {},
        {"network": {"buses": [{"name": bus} for bus in "abc"], "branches": branches}},
    ]
    return build_case(
        {
            "time": {"periods": periods},
            "thermal_units": units,
            "loads": [load | {"shed_price_per_mwh": 500}],
            "reserves": [{"name": "spin", "requirement_mw": 15, "penalty_per_mwh": 200}],
            **extras[seed % 4],
        }
    )


def cost_if_forced(case, name, state):
    status = [not state.on if t == state.period - 1 else None for t in range(case.time.periods)]
    try:
        result = gridcommit.solve(case.set({f"units.{name}.status": status}), method="milp", gap=1e-7)
    except InputError:  # The status contradicts the initial state.
        return None
    if result.status == "infeasible":
        return None
    # An outage has a unit off whatever its status says.
    is_switched = result.units[name].on[state.period - 1] != state.on
    return result.total_cost if is_switched else None


@pytest.mark.parametrize("seed", [*range(4), *(pytest.param(seed, marks=pytest.mark.slow) for seed in range(4, 40))])
def test_no_schedule_with_the_other_state_is_cheaper_than_is_said(seed):
    case = random_case(seed)
    result = gridcommit.solve(case, method=["milp", "column-generation"][seed // 2 % 2], gap=0.01)
    proven = []
    for name in (one.name for one in case.thermal_units):
        states = gridcommit.explain(result, name).unit.states
        sharper = gridcommit.explain(result, name, seed % 5 + 1).unit.states[0]
        for state in *states, sharper:
            cost = cost_if_forced(case, name, state)
            if not state.can_switch:
                assert cost is None
            elif cost is not None:
                assert state.forced_bound <= cost * (1 + 1e-7)
                assert state.least_extra_cost == approx(state.forced_bound - result.total_cost)
                proven.append(state.least_extra_cost > 1)
    assert any(proven)


def test_the_figure_is_exact_where_the_problem_is_convex():
    case = one_bus([unit("base", 100, 10), unit("peak", 100, 50), unit("idle", 50, 70, 300, min_mw=20)], [150, 60])
    result = gridcommit.solve(case, gap=0)
    idle = gridcommit.explain(result, "idle").unit.states
    assert [state.least_extra_cost for state in idle] == approx([300 + 20 * 20, 300 + 20 * 60], abs=0.5)
    assert [state.least_own_loss for state in idle] == approx([700, 1500], abs=0.5)
    # At the old price of 10 its stop costs nothing. The bound must climb to the peaker's 50 to see it.
    assert gridcommit.explain(result, "base", 2).unit.states[0].least_extra_cost == approx(60 * 40, rel=1e-3)


def test_a_new_solve_gives_the_cost_itself():
    result = gridcommit.solve(pocket(), gap=0)
    found = gridcommit.explain(result, "near", 2, solve=True)
    assert (found.unit.states[0].found_extra_cost, found.unit.states[0].least_extra_cost) == approx((1400, 1400))
    assert "Forcing it on would cost at least $1,400.00 more" in str(found)
    needed = gridcommit.explain(result, "near", 1, solve=True)
    assert (needed.unit.states[0].reason, needed.unit.states[0].can_switch) == ("congestion", False)


def test_a_state_that_the_case_dictates_has_no_figure():
    case = one_bus([unit("base", 100, 10), unit("serviced", 50, 5, status=[None, False])], [90, 90])
    found = gridcommit.explain(gridcommit.solve(case), "serviced", 2)
    [state] = found.unit.states
    assert (state.reason, state.can_switch, state.least_extra_cost) == ("maintenance", False, None)
    assert "No schedule of this case has it on then." in found.lines


def test_the_lines_that_make_a_price():
    """A MW more at c takes two from b and one less from a, so its price is 70."""
    found = gridcommit.explain(gridcommit.solve(triangle()), period=1)
    price, [share] = found.period.price, found.period.price.lines
    assert (price.bus, price.price, price.energy_price, price.rest) == ("c", approx(70), approx(10), 0)
    assert (share.name, share.after_loss_of) == ("ac", [])
    assert (share.line_price, share.shift_factor, share.amount) == approx((90, 2 / 3, 60))
    assert {one.name: one.cost_per_mwh for one in found.period.marginal} == approx({"cheap": 10, "dear": 40})
    assert found.to_frames()["lines"].loc["ac", "amount"] == approx(60)


def test_a_line_that_binds_against_its_direction_after_an_outage():
    branches = [line("ab", "ab"), line("bc", "bc"), line("ca", "ca", 80)]
    case = triangle(branches=branches, contingencies=[{"name": "storm", "branches": ["ab"]}])
    price = gridcommit.explain(gridcommit.solve(case), period=1, bus="b").period.price
    assert [(one.name, one.after_loss_of, one.amount) for one in price.lines] == [("ca", ["ab"], approx(30))]


def test_an_interface_has_its_share():
    case = triangle(rating_mw=None, interfaces=[{"name": "west", "branches": {"ab": 1, "ac": 1}, "max_mw": 100}])
    price = gridcommit.explain(gridcommit.solve(case), period=1, bus="c").period.price
    assert ([(one.name, one.amount) for one in price.lines], price.rest) == ([("west", approx(30))], 0)


@pytest.mark.parametrize(
    ("load_mw", "expected"),
    [(20, ("wind", "profiled")), (80, ("base", "thermal")), (130, ("peak", "thermal")), (400, ("town", "shed load"))],
)
def test_what_is_at_the_margin(load_mw, expected):
    """At 130 the base unit is just full, and the next MW is the peaker's."""
    units = [unit("base", 100, 10, must_run=True), unit("peak", 100, 50, must_run=True)]
    case = one_bus(units, [load_mw], profiled_units=[{"name": "wind", "max_mw": 30}])
    found = gridcommit.explain(gridcommit.solve(case.set({"loads.town.shed_price_per_mwh": 999})), period=1)
    assert [(one.name, one.kind) for one in found.period.marginal] == [expected]


def test_a_unit_held_by_its_ramp_is_not_marginal():
    case = one_bus([unit("slow", 200, 10, ramp_up_mw_per_h=20, initial_mw=50), unit("peak", 100, 50)], [100])
    assert [one.name for one in gridcommit.explain(gridcommit.solve(case), period=1).period.marginal] == ["peak"]


@pytest.mark.parametrize(("price", "expected"), [(30, [30]), (45, [45]), (60, [])])
def test_a_combined_cycle_is_marginal_at_the_cost_of_a_configuration(price, expected):
    configurations = [unit("1x1", 100, 45, min_mw=40), unit("2x1", 200, 30, min_mw=80)]
    case = one_bus([{"name": "plant", "max_mw": 200, "configurations": configurations}], [90])
    schedule = {"units": {"plant": {"on": [1], "power": [90]}}, "prices": {"system": [price]}}
    result = gridcommit.Result(status="feasible", method="any", total_cost=0, **schedule)
    assert [one.cost_per_mwh for one in marginal(case, result, 0)] == approx(expected)


def test_a_result_without_reasons_gets_them_from_its_case():
    old = gridcommit.solve(pocket(), gap=0).model_copy(update={"reasons": {}, "input_digests": {}})
    states = gridcommit.explain(old, "near", case=pocket()).unit.states
    assert [state.reason for state in states] == ["congestion", "price"]


def test_a_result_of_the_first_release():
    case = gridcommit.read(FIRST_RELEASE / "case-v1.json")
    found = gridcommit.explain(FIRST_RELEASE / "result-v1.json", case.thermal_units[0].name, 1, case=case)
    assert found.unit.states[0].period == 1 and found.period.marginal


def test_a_file_is_explained_with_the_changes_that_it_records(tmp_path):
    gridcommit.write_result(gridcommit.solve(triangle(), set={"load_scale": 0.5}), tmp_path / "half.json")
    for case in triangle(), triangle().set({"load_scale": 0.5}):
        assert gridcommit.explain(tmp_path / "half.json", period=1, case=case).period.price.price == approx(10)


@pytest.mark.parametrize(
    ("question", "words"),
    [
        ({}, "nothing to explain"),
        ({"unit": "cheep"}, "Did you mean 'cheap'"),
        ({"period": 3}, "no period 3"),
        ({"period": 1.5}, "Give a number from 1"),
        ({"period": 1, "bus": "z"}, "no bus 'z'"),
        ({"unit": "cheap", "solve": True}, "Give a period"),
        ({"unit": "cheap", "time_limit": 0}, "above 0"),
        ({"period": 1, "case": triangle(rating_mw=90)}, "differs in network"),
    ],
)
def test_a_bad_question_is_refused(question, words):
    with pytest.raises(InputError, match=words):
        gridcommit.explain(gridcommit.solve(triangle()), **question)


def test_when_time_is_out_the_results_own_bound_stands():
    result = gridcommit.solve(pocket(), gap=0)
    [state] = gridcommit.explain(result, "near", 2, time_limit=1e-9).unit.states
    assert result.lower_bound <= state.forced_bound <= result.total_cost + 1400 + 1e-6
