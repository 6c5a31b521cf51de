"""ac-lp on one period, against answers worked out in closed form or by other solvers."""

import math
from itertools import pairwise

import numpy as np
import pytest
from pytest import approx

from benchmarks.ac import pypower_case, run_pypower
from gridcommit import formats
from gridcommit.case.validate import build_case
from gridcommit.context import Clock, Context
from gridcommit.errors import CancelledError, InputError, NoScheduleError
from tests.ac.cases import breaches, solve, ten_buses, two_buses, unit
from tests.shared import public

PUBLISHED = {
    "5_pjm": 17_552,
    "14_ieee": 2_178.1,
    "24_ieee_rts": 63_352,
    "30_ieee": 8_208.5,
    "57_ieee": 37_589,
    "118_ieee": 97_214,
    "200_activ": 27_558,
    "300_ieee": 565_220,
}


def pglib(name):
    return public(f"pglib-opf/pglib_opf_case{name}.m")


@pytest.mark.parametrize("name", PUBLISHED)
def test_published_cost_with_no_options(name):
    result = solve(formats.read(pglib(name)))
    assert (result.status, result.lower_bound) == ("feasible", None)
    assert result.total_cost == approx(PUBLISHED[name], rel=1e-4)


def test_prices_are_those_of_pypower():
    pytest.importorskip("pypower")
    buses = run_pypower("runopf", pypower_case(pglib("30_ieee")))["bus"]
    prices = solve(formats.read(pglib("30_ieee"))).prices
    assert [prices[f"{bus:.0f}"][0] for bus in buses[:, 0]] == approx(buses[:, 13], rel=1e-3)


def test_a_price_is_the_cost_of_a_little_more():
    result = solve(ten_buses(), tolerance=1e-9)
    for field, path, now in ("prices", "loads.L4.mw", 30), ("line_prices", "network.branches.4-8.rating_mw", 50):
        more, less = (solve(ten_buses(), {path: now + mw}, tolerance=1e-9).total_cost for mw in (0.2, -0.2))
        price = getattr(result, field)["4" if field == "prices" else "4-8"][0]
        assert price == approx(abs(more - less) / 0.4, rel=5e-3)
    assert result.prices["4"][0] == approx(result.energy_prices["10"][0] + result.congestion_prices["4"][0])


# Between two buses at 1 per unit, 500*sin(angle) MW flow, and each end supplies 500*(1 - cos(angle)) Mvar.
@pytest.mark.parametrize(
    ("branch", "network", "sent_mw"),
    [
        ({"rating_mw": 80}, {"ac_rating": "mw"}, 80),
        ({"rating_mw": 80}, {"ac_rating": "mw", "ac_rating_factor": 1.1}, 88),
        ({"rating_mw": 80}, {}, 500 * math.sin(2 * math.asin(0.08))),
        ({"rating_mw": 80, "from_bus": "b", "to_bus": "a"}, {"ac_rating": "mw"}, 80),
        ({"rating_mw": 80, "penalty_per_mwh": 5}, {}, 100),
        ({"max_angle_deg": 6}, {}, 500 * math.sin(math.radians(6))),
        ({"max_angle_deg": 6, "shift_deg": 2}, {}, 500 * math.sin(math.radians(4))),
        ({"max_angle_deg": 6, "tap": 1.05}, {}, 500 / 1.05 * math.sin(math.radians(6))),
        ({}, {"interfaces": [{"name": "cut", "branches": {"ab": -2}, "min_mw": -90}]}, 45),
    ],
)
def test_what_limits_a_transfer(branch, network, sent_mw):
    result = solve(two_buses(branch=branch, network=network))
    assert result.units["cheap"].power == approx([sent_mw], abs=1e-3)
    assert result.losses == approx([0], abs=1e-4)


def test_reactive_limits_bind_and_units_of_a_bus_share():
    case = two_buses().model_dump()
    case["thermal_units"] += (unit("other", "a", 50, min_mvar=0, max_mvar=3),)
    case["thermal_units"][0].update(min_mvar=-1, max_mvar=1)
    result = solve(build_case(case))
    assert result.flows["ab"] == approx([500 * math.sin(math.acos(1 - 4 / 500))], abs=1e-2)
    assert [result.units[name].reactive[0] for name in ("cheap", "other")] == approx([1, 3], abs=1e-4)


def test_free_voltages_rise_to_cut_the_losses():
    fixed, free = (solve(two_buses(branch={"r_pu": 0.05}, network={"ac_voltage": kind})) for kind in ("fixed", "free"))
    assert free.voltages["a"] == approx([1.1])
    assert 0 < free.losses[0] < 0.9 * fixed.losses[0]


@pytest.mark.parametrize(
    "options",
    [
        {"section": 0.01, "start": "set-points"},
        {"section": 1, "reduction": 0.2},
        {"section": 0.1, "reduction": 0.8, "start": "set-points"},
        {"screening": 1},
        {"screening": 0},
    ],
)
def test_sections_and_screening_change_the_path_and_not_the_answer(options):
    usual, result = solve(ten_buses()), solve(ten_buses(), **options)
    assert result.total_cost == approx(usual.total_cost, rel=2e-5)
    assert not result.shed


def test_after_an_outage_load_is_shed_by_priority_and_within_its_limit():
    loads = [
        {"name": "homes", "bus": "b", "mw": 60, "shed_price_per_mwh": 900},
        {"name": "mill", "bus": "b", "mw": 40, "shed_price_per_mwh": 200, "max_shed_mw": 25},
    ]
    case = two_buses(dear={"max_mw": 70}, loads=loads)
    assert not solve(case).shed
    result = solve(case, {"network.branches.ab.in_service": False})
    assert result.shed == {"homes": approx([5]), "mill": approx([25])}
    assert result.prices["b"] == approx([900])


def test_an_island_without_a_source_goes_dark():
    case = two_buses([50, 50], dear={"status": [True, False]}, load={"mvar": 20, "shed_price_per_mwh": 500})
    result = solve(case, {"network.branches.ab.in_service": False})
    assert (result.status, result.voltages["b"], result.shed["town"]) == ("feasible", [1, 0], approx([0, 50]))


def test_a_dc_link_joins_two_islands():
    link = {"name": "link", "from_bus": "b", "to_bus": "a", "max_mw": 35}
    result = solve(two_buses(network={"branches": [], "dc_links": [link]}))
    assert (result.flows["link"], result.prices) == (approx([-35]), {"a": approx([10]), "b": approx([30])})


@pytest.mark.parametrize(
    ("ends", "limits", "flow_mw"), [("ab", {"min_mw": 0}, 25), ("ba", {"min_mw": -40, "max_mw": 0}, -20)]
)
def test_a_one_way_link_has_its_loss_and_its_toll(ends, limits, flow_mw):
    """The flow, and so the toll, is counted at `from_bus`."""
    terms = {"loss_share": 0.2, "toll_per_mwh": 2, "reverse_loss_share": 0.2, "reverse_toll_per_mwh": 2}
    link = {"name": "link", "from_bus": ends[0], "to_bus": ends[1], "max_mw": 50, **terms, **limits}
    result = solve(two_buses([20], network={"branches": [], "dc_links": [link]}))
    cost = 25 * 10 + 2 * abs(flow_mw)
    assert (result.units["cheap"].power, result.flows["link"]) == (approx([25]), approx([flow_mw]))
    assert (result.total_cost, result.prices["b"]) == (approx(cost), approx([cost / 20]))


def test_without_a_network_marginal_costs_are_equal_even_over_a_vast_range():
    units = [unit(name, "system", 0, max_mw=1e6, cost_per_h={"quadratic": c}) for name, c in (("A", 0.01), ("B", 0.03))]
    result = solve(build_case({"thermal_units": units, "loads": [{"name": "L", "mw": 100}]}))
    assert (result.total_cost, result.voltages) == (approx(75, rel=1e-5), {})


def test_a_concave_curve_settles():
    result = solve(two_buses(cheap={"cost_per_h": {"mw": [0, 40, 200], "value": [0, 1000, 2600]}}))
    assert (result.total_cost, result.notes) == (approx(1600), [])
    assert result.details["iterations"] < 30


@pytest.mark.parametrize("scale", [1e-3, 1e6])
def test_the_size_of_money_does_not_matter(scale):
    case = ten_buses().model_dump()
    for thermal in case["thermal_units"]:
        thermal["cost_per_h"] = {
            part: scale * thermal["cost_per_h"][part] for part in ("constant", "linear", "quadratic")
        }
    for load in case["loads"]:
        load["shed_price_per_mwh"] *= scale
    assert solve(build_case(case)).total_cost == approx(scale * solve(ten_buses()).total_cost, rel=1e-5)


def test_zero_load_and_free_or_paid_energy():
    assert solve(two_buses(0)).total_cost == approx(0, abs=1e-6)
    assert solve(two_buses(cheap={"cost_per_h": {}}, dear={"cost_per_h": {}})).total_cost == 0
    assert solve(two_buses(dear={"cost_per_h": {"linear": -5}})).total_cost == approx(-500)


def test_the_trade_off_runs_from_least_emission_to_least_cost():
    cheapest = solve(ten_buses(), trade_off="NOx", trade_off_points=5)
    cleanest = solve(ten_buses(), {"study.objective": "NOx"})
    points = cheapest.details["trade_off"]["points"]
    assert len(points) == 5
    assert not cleanest.shed and not cleanest.prices
    assert points[0]["emission_t"] == approx(cleanest.emissions["NOx"], rel=1e-5)
    assert (points[-1]["emission_t"], points[-1]["total_cost"]) == approx(
        (cheapest.emissions["NOx"], cheapest.total_cost)
    )
    for left, right in pairwise(points):
        slope = (left["total_cost"] - right["total_cost"]) / (right["emission_t"] - left["emission_t"])
        assert right["price_per_t"] < slope < (left["price_per_t"] or np.inf)
    capped = solve(ten_buses(), {"emission_cap.NOx": points[2]["emission_t"]})
    assert capped.total_cost == approx(points[2]["total_cost"], rel=1e-5)
    assert list(capped.limit_prices.values()) == approx([points[2]["price_per_t"]], rel=1e-2)


def test_a_breach_is_named_and_not_called_proof():
    result = solve(two_buses(branch={"rating_mw": 40}, network={"ac_rating": "mw"}, dear={"max_mw": 50}))
    assert (result.status, breaches(result)) == ("infeasible", {("line", "ab", 1): approx(10, abs=1e-2)})
    assert "does not prove" in result.notes[0]
    assert breaches(solve(two_buses(450))) == {("unserved load", "b", 1): approx(50, abs=1e-2)}


def test_too_little_voltage_support_settles_as_a_breach():
    result = solve(ten_buses(), {"load_scale": 5})
    assert {one.limit for one in result.violations} == {"reactive power"}


@pytest.mark.parametrize(("ranks", "gives_way"), [((1, 2), ("line", "ab", 1)), ((2, 1), ("group", "station", 1))])
def test_the_lower_rank_gives_way(ranks, gives_way):
    groups = [{"name": "station", "units": ["dear"], "max_mw": 50, "rank": ranks[1]}]
    case = two_buses(branch={"rating_mw": 40, "rank": ranks[0]}, network={"ac_rating": "mw"}, groups=groups)
    assert breaches(solve(case)) == {gives_way: approx(10, abs=1e-2)}


def test_limits_on_time_and_iterations():
    early = solve(ten_buses(), max_iterations=14)
    assert early.status == "feasible" and "ended 1 of the periods early" in early.notes[0]
    with pytest.raises(NoScheduleError, match="does not prove"):
        solve(ten_buses(), max_iterations=1)
    with pytest.raises(NoScheduleError, match="time limit"):
        solve(ten_buses(), context=Context(clock=Clock(deadline_s=0)))
    calls = iter(range(10**6))
    with pytest.raises(CancelledError):
        solve(ten_buses(), context=Context(clock=Clock(cancelled=lambda: next(calls) > 20)))


@pytest.mark.parametrize(
    ("settings", "options", "words"),
    [
        ({"n_minus_1": True}, {}, "line outages"),
        ({"thermal_units.G6.must_run": False}, {}, "free to start"),
        ({"thermal_units.G6.prohibited_mw": [[20, 30]]}, {}, "prohibited zones"),
        ({}, {"trade_off": "SO2"}, "Use one of: NOx"),
        ({}, {"trade_off": "NOx", "power_flow": True}, "no trade-off"),
        ({}, {"reduction": 1}, "reduction"),
        ({"network.ac_voltage": "fixed", "thermal_units.G6.bus": "10"}, {}, "one set point"),
    ],
)
def test_refusals(settings, options, words):
    with pytest.raises(InputError, match=words):
        solve(ten_buses(), settings, **options)
