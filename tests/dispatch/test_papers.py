"""The published test systems against their reference values."""

import subprocess
import sys

import pytest

from benchmarks import paper_cases, papers
from benchmarks.paper_cases.entry import Entry, agrees
from gridcommit import formats
from tests.dispatch.cases import solve

EXPECTED = paper_cases.expected()

# Each takes from ten seconds to minutes to prove its optimum.
SLOW = [
    *("wang_network_emission_cap", "wang_network_ramp", "wang_network_reserve5", "wang_network_tight"),
    *("wang_network", "wang_no_network", "wang_no_network_emission_cap", "wang_no_network_reserve5"),
]


def case_of(name):
    return paper_cases.entry(name, EXPECTED[name]).case


@pytest.mark.parametrize("name", [pytest.param(name, marks=[pytest.mark.slow] * (name in SLOW)) for name in EXPECTED])
def test_entry(name):
    spec = EXPECTED[name]
    ours = paper_cases.entry(name, spec).value()
    assert agrees(ours, spec["value"], paper_cases.tolerance(name, spec)), (ours, spec["value"])


@pytest.mark.parametrize("name", SLOW)
@pytest.mark.slow
def test_a_looser_gap_holds_a_slow_entry_between_its_bound_and_its_cost(name):
    result = solve(case_of(name), "auto", gap=0.005)
    assert result.status == "optimal"
    assert result.lower_bound <= EXPECTED[name]["value"]
    assert result.total_cost >= EXPECTED[name]["lower_bound"]


@pytest.mark.parametrize("name", [name for name in EXPECTED if name.startswith(("gaing", "chandram_15unit_ramps"))])
def test_lambda_iteration(name):
    spec = EXPECTED[name]
    assert solve(case_of(name), "lambda-iteration").total_cost == pytest.approx(spec["value"], abs=spec["tolerance"])


def test_relaxation_takes_three_steps():
    result = solve(case_of("ghani_100unit_dynamic_relaxed"), "dynamic-dispatch", gap=0.005)
    assert (result.status, result.details["relaxation_steps"]) == ("infeasible", 3)
    assert [(v.limit, v.period, 500 - v.amount) for v in result.violations] == [("reserve", 4, pytest.approx(428.6875))]


def test_decomposition_alone_stops_early_on_its_bound():
    optimum = EXPECTED["ghani_100unit_dynamic_full"]["value"]
    result = solve(case_of("ghani_100unit_dynamic_full"), "dynamic-dispatch", gap=0.005, rounds=1000)
    assert (result.status, result.details["finished_whole"]) == ("optimal", False)
    assert result.lower_bound < optimum < result.total_cost


def test_fixed_regions_come_close():
    optimum = EXPECTED["ghani_100unit_dynamic_reserve400"]["value"]
    result = solve(case_of("ghani_100unit_dynamic_reserve400"), "dynamic-dispatch", reserve_model="fixed-regions")
    assert result.lower_bound - 0.01 <= optimum <= result.total_cost + 0.01 <= optimum * 1.001


def test_written_cases_hold_their_method_and_options(tmp_path):
    subprocess.run([sys.executable, papers.__file__, "--write", tmp_path], check=True, capture_output=True)
    cases = {path.stem: formats.read(path) for path in tmp_path.iterdir()}
    assert set(EXPECTED) - set(cases) == {"ghani_100unit_dynamic_most_reserve", "ghani_100unit_printed_dispatch"}
    assert all(case == case_of(name) for name, case in cases.items())
    assert Entry(case=cases["achour_3unit_400_lee_breipohl"]).value() == 2200
