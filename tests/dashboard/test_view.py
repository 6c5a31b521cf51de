"""The numbers that the result page is given."""

import json
from datetime import datetime

import numpy as np
import pytest

from gridcommit.case.time import Time
from gridcommit.errors import InputError
from gridcommit.results.report import periods, view, view_json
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


def test_every_bus_is_listed_and_the_most_unusual_are_drawn(monkeypatch):
    monkeypatch.setattr(view, "MOST_SERIES_CELLS", 4)
    prices = {"1": [20, 30], "__proto__": [20, 90], "3": [-5, 30], "4": [20, 30], "5": [20, 30]}
    spread = seen(time=Time(periods=2), prices=prices)["prices"]
    assert (spread["low"], spread["high"]) == ([-5, 30], [20, 90])
    drawn = [(bus["name"], bus["series"]) for bus in spread["buses"]]
    assert drawn == [("__proto__", [20, 90]), ("3", [-5, 30]), ("1", None), ("4", None), ("5", None)]


def test_a_very_large_study_is_drawn_in_blocks_and_totalled_in_full(monkeypatch):
    result = sample(periods=50)
    whole = json.loads(view_json(result))
    monkeypatch.setattr(periods, "MOST_CELLS", 200)
    blocks = json.loads(view_json(result))
    assert (blocks["time"]["block"], blocks["time"]["edges"][-1]) == (4, whole["time"]["edges"][-1])
    assert np.dot(blocks["balance"]["load"], [4] * 12 + [2]) == pytest.approx(sum(result.demand), rel=1e-5)
    assert blocks["balance"]["peak_mw"] == whole["balance"]["peak_mw"]
    assert [line["peak"] for line in blocks["lines"]] == [line["peak"] for line in whole["lines"]]


def test_the_time_axis_runs_on_when_the_clocks_go_back():
    time = seen(time=Time(periods=3, start=datetime(2026, 11, 1), timezone="America/Denver"))["time"]
    assert ([edge[11:16] for edge in time["edges"]], time["zone"]) == (
        ["00:00", "01:00", "02:00", "03:00"],
        "UTC-06:00",
    )


def test_a_series_of_the_wrong_length_is_refused():
    with pytest.raises(InputError, match="3 periods, but one of its series has 2"):
        seen(units={"a": UnitSchedule(power=[1, 2, 3]), "b": UnitSchedule(power=[1, 2])})
