"""Adequacy against exact sums, hand calculations, and plain simulations of the same draws."""

import itertools
import math

import numpy as np
import pytest
from scipy.optimize import linprog

import gridcommit
from gridcommit.case.changes import apply_settings
from gridcommit.case.validate import build_case
from gridcommit.context import Context
from gridcommit.errors import InputError
from gridcommit.reliability import study
from gridcommit.reliability.request import adequacy
from tests.outages.small import link, out, system, unit, zonal

BATTERY = {"name": "battery", "max_mwh": 30, "max_charge_mw": 20, "max_discharge_mw": 20}


def firm(name, max_mw, **more):
    return {"name": name, "max_mw": max_mw, **more}


def totals(risk):
    return pytest.approx((risk.lole_h, risk.eue_mwh))


def convolved(case):
    """The exact hours short and energy unserved of thermal units on one bus."""
    chances = {0.0: 1.0}
    for one in case.thermal_units:
        before, chances = chances, {}
        for mw, chance in before.items():
            chances[mw] = chances.get(mw, 0) + chance * one.forced_outage_rate
            chances[mw + one.max_mw] = chances.get(mw + one.max_mw, 0) + chance * (1 - one.forced_outage_rate)
    short_mw = np.maximum(np.subtract.outer(case.loads[0].mw, list(chances)), 0)
    return [case.time.lengths_h() @ values @ list(chances.values()) for values in (short_mw > 0, short_mw)]


def random_system(seed, period_h):
    random = np.random.default_rng(seed)
    units = [
        unit(f"G{i}", 10 * random.integers(1, 9), random.uniform(0.02, 0.2), random.uniform(1, 60)) for i in range(8)
    ]
    capacity_mw = sum(one["max_mw"] for one in units)
    return system(10 * np.round(random.uniform(0.4, 0.9, 60) * capacity_mw / 10), *units, period_h=period_h)


@pytest.mark.parametrize(("seed", "period_h"), [(1, 1.0), (2, 0.25), (3, 24.0), (4, [0.5, 4.0, 1.0] * 20)])
def test_it_matches_exact_convolution(seed, period_h):
    case = random_system(seed, period_h)
    report, (hours, energy) = adequacy(case, samples=100_000, seed=seed), convolved(case)
    assert abs(report.lole_h - hours) < 4 * report.lole_h_error < 0.05 * hours
    assert abs(report.eue_mwh - energy) < 4 * report.eue_mwh_error < 0.08 * energy


def test_the_errors_are_the_spread_between_seeds():
    case = random_system(1, 1.0)
    reports = [adequacy(case, samples=500, seed=seed, threads=1) for seed in range(150)]
    for name in ("lole_h", "eue_mwh", "events"):
        spread = np.std([getattr(report, name) for report in reports], ddof=1)
        assert np.mean([getattr(report, f"{name}_error") for report in reports]) == pytest.approx(spread, rel=0.2)


def test_ieee_rts_79():
    pytest.importorskip("gen_adequacy")
    from benchmarks.rts79 import rts79

    _, case = rts79()
    assert convolved(case) == [pytest.approx(9.394, abs=0.0005), pytest.approx(1176, abs=0.5)]
    report = adequacy(case, samples=100_000)
    assert abs(report.lole_h - 9.394) < 3 * report.lole_h_error < 0.2
    assert abs(report.eue_mwh - 1176) < 3 * report.eue_mwh_error < 30
    assert sum(month.eue_mwh for month in report.by_month) == pytest.approx(report.eue_mwh)
    assert max(report.by_month, key=lambda month: month.lole_h).month == "1979-12"


def test_an_hour_is_short_only_if_load_exceeds_supply():
    report = adequacy(system([0.8, 0.801, 0.9, 0.2, 0.9], firm("A", 0.1), firm("B", 0.7)), samples=5)
    assert totals(report) == (3, 0.201)
    assert (report.events, report.lole_h_error, report.eue_mwh_error, report.short_share) == (2, 0, 0, 1)
    assert "every draw is the same" in report.notes[0]


def test_maintenance_deratings_and_months():
    units = firm("A", 50, status=[None, False, None, None]), firm("B", [50, 50, 20, 50], outage=[False] * 3 + [True])
    spare = firm("C", 500, in_service=False)
    report = adequacy(system([80] * 4, *units, spare, period_h=2.0, start="2030-01-31T20:00"), samples=1)
    assert [(one.month, one.lole_h, one.eue_mwh) for one in report.by_month] == [("2030-01", 2, 60), ("2030-02", 4, 80)]
    assert report.lole_h_error is None
    assert (report.worst[0].peak_mw, report.worst[0].peak_time) == (30, "2030-01-31T22:00:00")


@pytest.mark.parametrize(
    ("store", "expected"),
    [
        ({}, (2, 30)),
        ({"initial_mwh": 30, "max_discharge_mw": 15}, (3, 30)),
        ({"max_charge_mw": 5}, (3, 50)),
        ({"charge_efficiency": 0.5, "discharge_efficiency": 0.5}, (3, 50)),
        ({"initial_mwh": 10, "min_mwh": 10}, (2, 40)),
        ({"max_charge_mw": 0, "inflow_mw": 4}, (3, 40)),
        ({"loss_per_h": 0.5}, (3, 45)),
    ],
)
def test_a_store_fills_from_what_is_spare_and_empties_into_a_shortage(store, expected):
    case = system([50, 50, 120, 120, 120], firm("A", 100), storage=[BATTERY | store])
    assert expected == totals(adequacy(case, samples=2))


def test_the_store_that_lasts_longest_goes_first():
    stores = [
        BATTERY | {"name": name, "max_mwh": mwh, "initial_mwh": mwh} for name, mwh in (("short", 20), ("long", 60))
    ]
    assert totals(adequacy(system([120, 140], firm("A", 100), storage=stores), samples=2)) == (0, 0)


def test_an_energy_budget_is_kept_for_shortages():
    hydro = {"name": "dam", "min_mw": 5, "max_mw": 40}
    spans = [("first", 1, 3, 45), ("second", 4, 5, 20)]
    budgets = [
        {"name": n, "units": ["dam"], "first_period": a, "last_period": b, "max_mwh": mwh} for n, a, b, mwh in spans
    ]
    case = system([50, 125, 110, 130, 110, 150], firm("A", 100), profiled_units=[hydro], energy_budgets=budgets)
    # The first budget has 5 MWh to spare, which the second does not inherit. The last hour lacks only power.
    report = adequacy(case, samples=2)
    assert totals(report) == (3, 15 + 5 + 10)
    assert not any("not honoured" in note for note in report.notes)


def test_what_is_left_out_is_named():
    case = system(
        [50],
        firm("A", 100, run_caps=[{"max_h": 5}]),
        firm("B", 10),
        groups=[{"name": "station", "units": ["A"], "max_mw": 10}],
        energy_budgets=[{"name": "river", "units": ["A", "B"], "max_mwh": 10}],
    )
    assert "river, station, caps on run hours" in adequacy(case, samples=1).notes[-1]


@pytest.mark.parametrize(
    ("links", "interfaces", "short_mw"),
    [
        ([link("ab", rating_mw=30), link("bc")], [], [0, 10, 20]),
        ([link("ab", rating_mw=30), link("ba", rating_mw=15), link("cb", rating_mw=5)], [], [0, 0, 35]),
        ([link("ab"), link("bc", max_mw=0, min_mw=-50)], [], [0, 0, 40]),
        ([link("ab", outage=True), link("ac", max_mw=45)], [], [0, 20, 0]),
        (
            [link("ab"), link("ba"), link("bc")],
            [{"name": "out", "branches": {"ab": -1, "ba": 1}, "min_mw": -30}],
            [0, 10, 20],
        ),
    ],
)
def test_limits_between_zones(links, interfaces, short_mw):
    loads = {"a": [10], "b": [20], "c": [40]}
    report = adequacy(build_case(zonal(loads, [firm("A", 200, bus="a")], links, interfaces=interfaces)), samples=1)
    assert report.eue_mwh == pytest.approx(sum(short_mw))
    if max(short_mw) == sum(short_mw):
        assert [zone.eue_mwh for zone in report.by_zone] == pytest.approx(short_mw)
    assert not any("not honoured" in note for note in report.notes)


def test_a_zone_serves_itself_and_then_the_others_in_proportion():
    data = zonal({"a": [10], "b": [20], "c": [40]}, [firm("A", 40, bus="a")], [link("ab"), link("bc")])
    assert [zone.eue_mwh for zone in adequacy(build_case(data), samples=1).by_zone] == pytest.approx([0, 10, 20])


def test_a_store_fills_and_helps_across_a_tie():
    data = zonal({"a": [0, 0, 130], "b": [0, 0, 0]}, [firm("A", 100, bus="a")], [link("ab", rating_mw=[8, 4, 50])])
    assert totals(adequacy(build_case(data | {"storage": [BATTERY | {"bus": "b"}]}), samples=1)) == (1, 18)


def each_draw(case, samples, seed):
    return [apply_settings(case, {"outage_sample": sample + 1, "outage_seed": seed}) for sample in range(samples)]


def assert_the_same_draws(report, unserved_mwh):
    assert sum(mwh > 1e-6 for mwh in unserved_mwh) > 2
    assert report.eue_mwh == pytest.approx(np.mean(unserved_mwh))
    assert report.eue_mwh_error == pytest.approx(np.std(unserved_mwh, ddof=1) / math.sqrt(len(unserved_mwh)))
    worst = [draw.unserved_mwh for draw in report.worst]
    assert worst == pytest.approx([unserved_mwh[draw.sample - 1] for draw in report.worst])
    assert worst == pytest.approx(sorted(unserved_mwh, reverse=True)[: len(worst)])


@pytest.mark.parametrize("seed", range(3))
def test_zones_match_a_linear_program_of_each_draw(seed):
    random, zones, periods = np.random.default_rng(seed), "abcde", 40
    pairs = ["".join(pair) for pair in itertools.permutations(zones, 2) if random.random() < 0.4]
    rates = {"forced_outage_rate": 0.2, "mean_repair_h": 6}
    links = [link(pair, rating_mw=random.uniform(5, 30, periods).tolist(), **rates) for pair in pairs]
    units = [unit(f"{zone}{n}", random.uniform(10, 60), 0.2, bus=zone) for zone in zones for n in range(2)]
    case = build_case(zonal({zone: random.uniform(10, 70, periods) for zone in zones}, units, links))
    signs = [[(zone == pair[1]) - (zone == pair[0]) for pair in pairs] for zone in zones]
    rows = np.kron(np.hstack([signs, np.eye(len(zones))]), np.eye(periods))

    def unserved_mwh(draw):
        supply = np.array([one.max_mw * ~out(one, periods) for one in draw.thermal_units]).reshape(-1, 2, periods)
        lacking = np.array([load.mw for load in draw.loads]) - supply.sum(axis=1)
        limits = np.concatenate([np.array(line.rating_mw) * ~out(line, periods) for line in draw.network.branches])
        bounds = [(-mw, mw) for mw in limits] + [(0, None)] * lacking.size
        return linprog([0] * len(limits) + [1] * lacking.size, -rows, -lacking.ravel(), bounds=bounds).fun

    assert_the_same_draws(adequacy(case, samples=8, seed=seed), list(map(unserved_mwh, each_draw(case, 8, seed))))


@pytest.mark.parametrize("more", [{}, {"loss_per_h": 0.02}, {"max_mwh": [30] * 100 + [12] * 50 + [45] * 150}])
def test_a_store_matches_a_simulation_that_passes_over_nothing(more):
    store = BATTERY | {"max_charge_mw": 2, "charge_efficiency": 0.8, "forced_outage_rate": 0.1, **more}
    load_mw = 75 + 20 * np.sin(np.arange(300) / 4)
    case = system(load_mw, *(unit(name, 35, 0.03, 10) for name in "ABC"), period_h=0.5, storage=[store])

    def unserved_mwh(draw):
        [store], level_mwh, total_mwh = draw.storage, 0.0, 0.0
        margins_mw = sum(35 * ~out(one, 300) for one in draw.thermal_units) - load_mw
        series = (np.full(300, one) for one in (store.max_mwh, store.max_charge_mw, store.max_discharge_mw))
        for margin_mw, max_mwh, charge_mw, discharge_mw in zip(margins_mw, *series, strict=True):
            level_mwh = min(level_mwh * (1 - store.loss_per_h) ** 0.5, max_mwh)
            given_mwh = min(0.5 * max(-margin_mw, 0), 0.5 * discharge_mw, level_mwh)
            total_mwh += 0.5 * max(-margin_mw, 0) - given_mwh
            level_mwh = min(level_mwh - given_mwh + 0.4 * min(max(margin_mw, 0), charge_mw), max_mwh)
        return total_mwh

    assert_the_same_draws(adequacy(case, samples=30, seed=5), list(map(unserved_mwh, each_draw(case, 30, 5))))


@pytest.mark.parametrize("start", [None, "2030-03-01"])
def test_the_worst_draw_can_be_solved_in_full_and_checked(start):
    units = [unit(name, 40, 0.1, 8, cost_per_h={"linear": cost}) for name, cost in (("A", 10), ("B", 20), ("C", 30))]
    case = system(70 + 25 * np.sin(np.arange(120) / 4), *units, shed_price=1000, start=start)
    worst = adequacy(case, samples=200, seed=3, start=7).worst[0]
    whole = gridcommit.solve(case, start=7, set=worst.settings, gap=0)
    assert whole.shed_mwh == pytest.approx(worst.unserved_mwh)
    assert gridcommit.check(case, whole).ok
    part = gridcommit.solve(case, start=worst.around.start, hours=worst.around.hours, set=worst.around.settings, gap=0)
    first = int(worst.around.settings["outage_offset_h"])
    assert part.shed["town"] == pytest.approx(whole.shed["town"][first : first + part.time.periods])
    assert max(part.shed["town"]) == pytest.approx(worst.peak_mw)
    assert gridcommit.check(case, part).ok
    assert not gridcommit.check(case, whole, set={"outage_sample": worst.sample + 1}).ok


def test_no_number_depends_on_threads_batches_or_a_resumption():
    case, saved = gridcommit.example("with-outages"), []

    def run(**how):
        with Context(**how) as context:
            return study.assess(case, 60_000, 2, context)

    report = run(threads=1, on_checkpoint=saved.append)
    assert len(saved) > 1
    assert run(threads=3, batch=2) == report
    rounds = []
    assert run(threads=1, checkpoint=saved[0], on_progress=rounds.append) == report
    assert int(rounds[0].phase.split()[0].replace(",", "")) > saved[0]["pieces"] * study.draws_a_piece(
        study.model_of(case)
    )


def test_a_stop_gives_the_draws_so_far():
    case = gridcommit.example("with-outages")
    with Context(threads=1) as context:
        stop = context.clock.stop
        context.on_progress = lambda _: stop.ask()
        report = study.assess(case, 10**8, 2, context)
    assert report.notes.pop(0) == f"It was stopped after {report.samples:,} of 100,000,000 draws."
    assert report == adequacy(case, samples=report.samples, seed=2)


def test_few_shortages_are_no_proof():
    report = adequacy(system([10], unit("A", 50, 1e-9)), samples=100)
    assert (report.lole_h, report.worst) == (0, [])
    assert "No draw had a shortage" in report.notes[-1]
    assert list(report.to_frames()["worst"].columns[:2]) == ["sample", "unserved_mwh"]


@pytest.mark.parametrize(
    "options", [{"samples": 0}, {"samples": 1.5}, {"samples": 10**9}, {"seed": -1}, {"set": {"outage_sample": 1}}]
)
def test_bad_options_are_named(options):
    with pytest.raises(InputError, match=r"samples|seed"):
        adequacy(system([10], unit("A", 50)), **options)
