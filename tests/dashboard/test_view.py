"""The numbers that the result page is given."""

import json
from datetime import datetime

import numpy as np
import pytest

from gridcommit.case.time import Time
from gridcommit.errors import InputError
from gridcommit.results.report import periods, view_json
from gridcommit.results.report.view import weeks_json
from gridcommit.results.result import Line, Result, UnitAccount, UnitSchedule
from tests.dashboard.samples import sample


def seen(**fields):
    return json.loads(view_json(Result(status="feasible", method="milp", total_cost=1.0, **fields)))


def account(kind, fuel):
    return UnitAccount(kind=kind, fuel=fuel, bus="system", capacity_mw=100)


def test_generation_balances_the_load_over_unequal_periods():
    page = seen(
        time=Time(periods=2, period_h=(1.0, 3.0)),
        units={
            "a": UnitSchedule(on=[1, 0], power=[50, 0]),
            "b": UnitSchedule(on=[1, 1], power=[30, 0]),
            "store": UnitSchedule(power=[-20, 10], level=[40, 10]),
        },
        accounts={"a": account("thermal", "gas"), "b": account("thermal", "gas"), "store": account("storage", "lake")},
        demand=[55, 17],
        served={"pump": [5, 0]},
        shed={"town": [0, 4]},
        imbalance={"system": [0, 3]},
    )
    assert page["fuels"] == [
        {"name": "gas", "mw": [80, 0], "energy_mwh": 80},
        {"name": "lake", "mw": [0, 10], "energy_mwh": 30},
    ]
    balance = page["balance"]
    assert (balance["load"], balance["charging"], balance["unserved"]) == ([60, 17], [-20, 0], [0, 7])
    assert (balance["load_mwh"], balance["surplus"]) == (111, None)
    # Off is not the same as on at no output.
    assert [(unit["mw"], unit["hours_on"]) for unit in page["units"][:2]] == [([50, None], 1), ([30, 0], 4)]


def test_lines_that_bind_come_first_then_the_most_loaded():
    ratings = {"light": 100.0, "unrated": None, "heavy": (100.0, 50.0), "held back": 100.0}
    lines = seen(
        time=Time(periods=2),
        flows={"light": [10, 20], "unrated": [900, 900], "heavy": [60, -45], "held back": [30, 30]},
        lines={name: Line(kind="branch", from_bus="1", to_bus="2", rating_mw=mw) for name, mw in ratings.items()},
        line_prices={"held back": [0, 7]},
    )["lines"]
    assert [(line["name"], line["peak"], line["price"]) for line in lines] == [
        ("held back", 0.3, 7),
        ("heavy", 0.9, None),
        ("light", 0.2, None),
        ("unrated", None, None),
    ]
    assert (lines[1]["loading"], lines[3]["loading"]) == ([60, 90], None)


def test_every_bus_is_listed_with_the_most_unusual_first():
    prices = {"1": [20, 30], "__proto__": [20, 90], "3": [-5, 30], "4": [20, 30], "5": [20, 30]}
    spread = seen(time=Time(periods=2), prices=prices)["prices"]
    assert (spread["low"], spread["high"]) == ([-5, 30], [20, 90])
    assert [(bus["name"], bus["series"]) for bus in spread["buses"]] == [
        (name, prices[name]) for name in ("__proto__", "3", "1", "4", "5")
    ]


def test_a_very_large_study_is_drawn_in_blocks_and_totalled_in_full(monkeypatch):
    result = sample(periods=50)
    whole = json.loads(view_json(result))
    monkeypatch.setattr(periods, "MOST_CELLS", 200)
    blocks = json.loads(view_json(result))
    assert (blocks["time"]["block"], blocks["time"]["edges"][-1]) == (4, whole["time"]["edges"][-1])
    assert np.dot(blocks["balance"]["load"], [4] * 12 + [2]) == pytest.approx(sum(result.demand), rel=1e-5)
    assert blocks["balance"]["peak_mw"] == whole["balance"]["peak_mw"]
    assert [line["peak"] for line in blocks["lines"]] == [line["peak"] for line in whole["lines"]]


@pytest.mark.parametrize(
    ("day", "hours", "clocks"),
    [
        (datetime(2026, 11, 1), ["00:00", "01:00", "01:00", "02:00"], ["MDT", "MDT", "MST", "MST"]),
        (datetime(2026, 3, 8), ["00:00", "01:00", "03:00", "04:00"], ["MST", "MST", "MDT", "MDT"]),
        (datetime(2026, 7, 1), ["00:00", "01:00", "02:00", "03:00"], None),
    ],
)
def test_the_time_axis_runs_on_evenly_and_reads_as_the_local_clock(day, hours, clocks):
    time = seen(time=Time(periods=3, start=day, timezone="America/Denver"))["time"]
    assert ([edge[11:] for edge in time["edges"]], time["clocks"], time["at"]) == (hours, clocks, [0, 1, 2, 3])


def test_duration_curves_count_hours_and_not_periods():
    curves = seen(
        time=Time(periods=3, period_h=(1.0, 4.0, 2.0)),
        units={"wind": UnitSchedule(power=[30, 0, 5])},
        accounts={"wind": account("profiled", "wind")},
        demand=[50, 30, 70],
        mean_prices=[10, 40, -5],
    )["durations"]
    assert curves["load"] == {"hours": [2, 3, 7], "values": [70, 50, 30]}
    assert curves["net_load"] == {"hours": [2, 6, 7], "values": [65, 30, 20]}
    assert curves["price"] == {"hours": [4, 5, 7], "values": [40, 10, -5]}


def test_a_long_study_is_shown_by_local_day_and_month_and_its_weeks_hold_every_period():
    count = 24 * 61 - 1
    time = Time(periods=count, start=datetime(2026, 3, 1), timezone="America/Denver")
    result = sample(units=2, buses=3, periods=count).model_copy(update={"time": time})
    whole, march = json.loads(view_json(result)), 31 * 24 - 1
    assert {edge[11:] for edge in whole["time"]["edges"]} == {"00:00"}
    assert np.diff(whole["time"]["at"]).tolist() == [24] * 7 + [23] + [24] * 53
    assert whole["lines"][0]["loading"][0] == round(max(result.flows[whole["lines"][0]["name"]][:24]))

    first, second = whole["months"]
    assert (first["name"], second["name"], first["peak_mw"]) == ("Mar 2026", "Apr 2026", max(result.demand[:march]))
    assert second["load_mwh"] == pytest.approx(sum(result.demand[march:]))
    assert first["mean_price"] == pytest.approx(np.average(result.mean_prices[:march], weights=result.demand[:march]))
    assert np.add(first["fuels_mwh"], second["fuels_mwh"]) == pytest.approx([f["energy_mwh"] for f in whole["fuels"]])
    curve = whole["durations"]["load"]
    assert [curve["values"][0], curve["hours"][-1]] == pytest.approx([max(result.demand), count], abs=0.01)

    weeks = [json.loads(week) for week in weeks_json(result)]
    assert (len(weeks), whole["weeks"][1]["name"], weeks[1]["time"]["periods"]) == (9, "8 Mar to 14 Mar 2026", 167)
    assert [mw for week in weeks for mw in week["balance"]["load"]] == pytest.approx(result.demand, abs=0.01)
    assert [week["time"]["first"] for week in weeks[:3]] == [1, 169, 336]


def test_a_day_is_marked_with_a_reason_only_if_it_holds_all_day():
    result = sample(units=1, buses=1, periods=24 * 40)
    letters = ("." * 30 + "M" * 50).ljust(24 * 40, ".")
    result = result.model_copy(update={"reasons": {"G0": letters}})
    assert json.loads(view_json(result))["units"][0]["reasons"] == "..M" + "." * 37
    assert "".join(json.loads(week)["units"][0]["reasons"] for week in weeks_json(result)) == letters


def test_a_series_of_the_wrong_length_is_refused():
    with pytest.raises(InputError, match="3 periods, but one of its series has 2"):
        seen(units={"a": UnitSchedule(power=[1, 2, 3]), "b": UnitSchedule(power=[1, 2])})
