from functools import cache

import pytest

import gridcommit
from benchmarks import paper_cases
from gridcommit.case import EmissionCap, Storage
from gridcommit.context import Context
from tests.commitment.systems import solve, system
from tests.studies.generator import random_case

METHOD = "augmented-lagrangian"
QUICK = "wang_network_ramp", "wang_no_network", "wang_network_after_commitment"
ENTRIES = [
    pytest.param(name, marks=[pytest.mark.slow] * (name not in QUICK))
    for name in paper_cases.expected()
    if name.startswith(("wang_", "kazarlis_"))
]


@pytest.mark.parametrize("name", ENTRIES)
@pytest.mark.slow
def test_the_papers_cases_come_within_half_a_per_cent(name):
    expected = paper_cases.expected()[name]
    result = solve(paper_cases.entry(name, expected).case, METHOD, gap=0.005)
    assert expected["lower_bound"] - 1 <= result.total_cost <= 1.005 * expected["value"]
    assert result.lower_bound <= expected["value"] + 1


@pytest.mark.parametrize(
    ("name", "rounds"), [("wang_no_network", 5), ("wang_network", 18), ("wang_network_emission_cap", 29)]
)
def test_its_own_rounds_give_a_schedule_as_soon_as_the_papers(name, rounds):
    expected = paper_cases.expected()[name]
    result = solve(paper_cases.entry(name, expected).case, METHOD, gap=0.03, options={"polish": False})
    first = result.details["schedules"][0]
    assert first["round"] <= rounds and not first["repaired"]
    assert expected["lower_bound"] - 1 <= first["cost"] <= 1.02 * expected["value"]


def test_later_rounds_let_spare_units_go_and_the_plans_come_to_balance():
    expected = paper_cases.expected()[name := "kazarlis_10unit"]
    details = solve(paper_cases.entry(name, expected).case, METHOD, gap=0, options={"polish": False}).details
    assert not any(one["repaired"] for one in details["schedules"])
    assert details["schedules"][-1]["cost"] <= 1.005 * expected["value"] < details["schedules"][0]["cost"]
    assert details["imbalance_mw"][-1] < 0.05 * details["imbalance_mw"][0]


def test_an_lp_makes_the_schedule_when_the_rounds_are_too_few():
    case = paper_cases.entry(name := "wang_no_network", paper_cases.expected()[name]).case
    (schedule,) = solve(case, METHOD, gap=0.03, options={"rounds": 1, "polish": False}).details["schedules"]
    assert schedule["repaired"]


@pytest.mark.slow
def test_the_example_is_the_papers_case_with_lines_and_a_cap():
    case, expected = gridcommit.example(METHOD), paper_cases.expected()["wang_network_emission_cap"]
    result = gridcommit.solve(case, gap=0.03)
    assert result.method == METHOD and gridcommit.check(case, result).ok
    assert result.lower_bound <= expected["value"] <= result.total_cost <= 1.02 * expected["value"]
    assert result.emissions["emission"] <= expected["options"]["emission_cap"] + 1e-3


@pytest.mark.parametrize("lines", ["commitment", "dispatch"])
def test_the_periods_find_the_lines_in_every_round_whatever_the_batch(lines):
    store = Storage(name="s", bus="b", max_mwh=400, max_charge_mw=90, max_discharge_mw=90)
    case, rounds = system(2, units=10, periods=8, network=True, storage=[store]), []
    study = {"gap": 0, "options": {"rounds": 12, "lines": lines, "polish": False}}
    result = solve(case, METHOD, Context(threads=1, on_progress=rounds.append), **study)
    assert not result.details["schedules"][0]["repaired"]
    assert result.total_cost > solve(case.model_copy(update={"network": None}), "milp", gap=1e-4).total_cost
    assert len({one.seconds["periods"] for one in rounds if one.phase == "relaxation"}) == 12
    assert solve(case, METHOD, Context(threads=2, batch=1), **study) == result


@pytest.mark.slow
def test_the_polish_reaches_the_optimum_that_plain_rounds_miss():
    expected = paper_cases.expected()[name := "kazarlis_10unit"]
    result = solve(paper_cases.entry(name, expected).case, METHOD, gap=0.001, options={"relaxation": "plain"})
    assert result.details["schedules"][-1]["cost"] > 1.005 * expected["value"]
    assert result.total_cost == pytest.approx(expected["value"], rel=1e-4)


@cache
def ten_units_and_their_optimum():
    case = system(2, units=10, periods=12, ramps=False, network=True)
    return case, solve(case, "milp", gap=1e-6)


@pytest.mark.slow
@pytest.mark.parametrize(
    "options", [{}, {"relaxation": "plain"}, {"lines": "dispatch"}, {"penalty": 0.009, "proximal_mw": 10}]
)
def test_every_mode_gives_a_checked_schedule_and_a_true_bound(options):
    case, exact = ten_units_and_their_optimum()
    result = solve(case, METHOD, options={"rounds": 20, **options})
    assert result.lower_bound <= exact.total_cost
    assert exact.lower_bound <= result.total_cost <= 1.05 * exact.total_cost


@pytest.mark.slow
def test_the_penalty_settles_the_balance_where_plain_relaxation_swings():
    case = system(8, units=20, ramps=False)
    augmented, plain = (
        solve(case, METHOD, gap=0, options={"relaxation": mode, "polish": False}) for mode in ("augmented", "plain")
    )
    assert max(augmented.details["imbalance_mw"][-10:]) < min(plain.details["imbalance_mw"][-10:])


def test_period_tasks_meet_a_cap_whatever_the_batch():
    case = system(1, units=8, periods=8, ramps=False)
    cap = EmissionCap(name="cap", pollutant="CO2", max_t=0.97 * solve(case).emissions["CO2"])
    case, rounds = case.model_copy(update={"emission_caps": (cap,)}), []
    result = solve(case, METHOD, Context(threads=1, on_progress=rounds.append), options={"rounds": 30})
    assert result.emissions["CO2"] <= cap.max_t + 1e-3
    assert [one for one in rounds if one.phase == "relaxation"][-1].seconds["periods"] > 0
    assert solve(case, METHOD, Context(threads=2, batch=1), options={"rounds": 30}) == result


@pytest.mark.slow
def test_its_parameters_follow_the_scale_of_the_costs():
    case = system(3, units=8, periods=12)
    dearer = [
        unit.model_copy(
            update={
                "cost_per_h": unit.cost_per_h.model_copy(
                    update={"value": tuple(1024 * y for y in unit.cost_per_h.value)}
                ),
                "start_tiers": tuple(tier.model_copy(update={"cost": 1024 * tier.cost}) for tier in unit.start_tiers),
            }
        )
        for unit in case.thermal_units
    ]
    first, second = (solve(one, METHOD) for one in (case, case.model_copy(update={"thermal_units": tuple(dearer)})))
    assert second.total_cost == pytest.approx(1024 * first.total_cost)
    assert second.details["imbalance_mw"] == first.details["imbalance_mw"]


@pytest.mark.parametrize("seed", range(12))
def test_it_honours_every_feature(seed):
    exact, result = solve(random_case(seed), "milp", gap=1e-4), solve(random_case(seed), METHOD, options={"rounds": 10})
    assert (result.status == "infeasible") == (exact.status == "infeasible")
    if exact.status != "infeasible":
        assert result.lower_bound <= exact.total_cost + 1e-4
        assert result.total_cost >= exact.lower_bound - 1e-4
