"""The one-file report, opened from disk with no network."""

import subprocess
import sys
from datetime import datetime

import pytest

from gridcommit.case.time import Time
from gridcommit.results.report import render
from gridcommit.results.result import BusPlace, Result, SumUse, UnitSchedule, Violation, ZoneAccount
from tests.dashboard.browsing import click_at, drawn, fits_narrow, hover_text, rows_of, x_range, zoom
from tests.dashboard.samples import MARKUP, sample
from tests.servers import wait_for

expect = pytest.importorskip("playwright.sync_api").expect


@pytest.fixture
def report(page, tmp_path):
    def opened(result):
        path = tmp_path / "report.html"
        path.write_text(render(result), encoding="utf-8")
        page.context.set_offline(True)
        page.home = path.as_uri()
        page.goto(page.home)
        page.get_by_role("heading", level=1).wait_for()
        return page

    return opened


def test_names_cannot_end_the_elements_that_hold_them():
    clean, marked = render(sample()), render(sample(prefix=MARKUP))
    assert [marked.count(tag) for tag in ("<", "</script")] == [clean.count(tag) for tag in ("<", "</script")]


def test_a_report_does_not_import_plotly():
    script = "from tests.dashboard.test_report import *; render(sample()); sys.exit('plotly' in sys.modules)"
    assert subprocess.run([sys.executable, "-c", script]).returncode == 0


def test_markup_stays_text_in_the_page_its_labels_and_its_hovers(report):
    page = report(sample(prefix=MARKUP))
    assert len(drawn(page)) == 12
    assert page.get_by_role("heading", level=1).inner_text() == f"{MARKUP}Sample"
    assert page.title().startswith(MARKUP)
    assert page.locator("main :is(b, img, script)").count() == 0
    assert page.locator(".legendtext").first.text_content().startswith("<b>B</b>&lt;%{y}")
    assert page.locator("[aria-label='Commitment heat map'] .ytick").first.text_content().startswith("<b>B</b>&lt;")
    assert f"{MARKUP}G0" in hover_text(page, "Commitment heat map", down=0.02)
    assert f"{MARKUP}L" in hover_text(page, "Line loading")
    assert "<b>B</b>&lt;%{y}" in hover_text(page, "Generation by fuel against load")
    page.get_by_label("Find a bus").fill("3")
    expect(page.get_by_role("region", name="Map")).to_contain_text(f"Bus {MARKUP}3: $")
    assert page.locator("[aria-label='Map of the grid'] .textpoint").first.text_content().startswith("<b>B</b>")
    assert fits_narrow(page)


def test_a_thousand_units_and_two_thousand_buses_can_be_read(report):
    page = report(sample(units=1000, buses=2000, periods=24))
    drawn(page)
    ticks = page.locator("[aria-label='Commitment heat map'] .ytick")
    assert ticks.all_text_contents() == ["nuclear", "coal", "gas", "oil"]
    assert page.locator("tbody tr").count() < 60

    plot = page.locator("[aria-label='Commitment heat map'] .nsewdrag")
    plot.drag_to(plot, source_position={"x": 100, "y": 10}, target_position={"x": 600, "y": 32}, force=True, steps=3)
    ticks.filter(has_text="G").first.wait_for()
    page.get_by_label("Find units").fill("g12")
    drawn(page)
    assert sorted(ticks.all_text_contents()) == ["G12", *(f"G12{digit}" for digit in range(10))]

    page.get_by_label("Filter buses").fill("1999")
    page.get_by_role("button", name="1999").press("Enter")
    page.locator(".legendtext", has_text="Bus 1999").wait_for()

    names = page.locator("[aria-label='Map of the grid'] .textpoint")
    assert (page.locator("[aria-label='Map of the grid'] .point").count(), names.count()) == (2000, 0)
    page.get_by_label("Find a bus").fill("1999")
    expect(page.get_by_role("region", name="Map")).to_contain_text("Bus 1999: $")

    units = page.get_by_role("group", name="Units")
    units.get_by_role("button", name="Unit", exact=True).click()
    assert units.locator("tbody td:first-child").all_inner_texts()[:4] == ["Battery", "G0", "G1", "G2"]


def test_one_period_with_voltages_and_a_trade_off(report):
    result = sample(periods=1)
    points = [{"emission_t": 1.0, "total_cost": 900.0}, {"emission_t": 2.0, "total_cost": 800.0}]
    more = {
        "voltages": {bus: [1.02] for bus in result.prices},
        "details": {"trade_off": {"pollutant": "NOx", "points": points}},
        "lower_bound": None,
        "gap": None,
    }
    page = report(result.model_copy(update=more))
    assert {"Output by unit", "Voltages", "Trade-off curve"} <= set(drawn(page))
    assert page.locator("[aria-label='Output by unit'] .bars .point").count() == 12
    assert "No bound is proven" in page.locator(".figures").inner_text()


def test_an_infeasible_result_with_no_schedule_says_what_cannot_hold(report):
    short = Violation(limit="unserved load", where="system", period=2, amount=40)
    page = report(Result(status="infeasible", method="milp", total_cost=None, violations=[short]))
    assert "unserved load of 40 MW at bus system in period 2" in page.get_by_role("alert").inner_text()
    assert page.locator(".chart, .figures").count() == 0


def test_a_result_that_another_tool_wrote(report):
    units = {"constructor": UnitSchedule(on=[1, 0, 1], power=[5, 0, 7])}
    page = report(Result(status="feasible", method="other", total_cost=12.0, units=units, prices={"system": [1, 2, 3]}))
    assert drawn(page) == ["Generation by fuel against load", "Commitment heat map", "Prices"]
    assert hover_text(page, "Prices", across=0.9).startswith("Period 3")


def test_charts_zoom_together_and_follow_the_clock_when_it_goes_back(report):
    time = Time(periods=48, start=datetime(2026, 10, 31), timezone="America/Denver")
    page = report(sample().model_copy(update={"time": time}))
    over_time = [label for label in drawn(page) if "duration" not in label and "Map" not in label]
    assert len(over_time) == 9
    zoom(page, "Prices", 23.5 / 48, 29.5 / 48)
    for label in over_time:
        assert x_range(page, label) == pytest.approx([23.5, 29.5], abs=0.1)
    assert x_range(page, "Load duration") == [0, 48]
    ticks = page.locator("[aria-label='Emissions'] g.xtick")
    assert ticks.all_text_contents() == ["00:00 MDT1 Nov", "01:00", "01:00 MST", "02:00", "03:00", "04:00"]
    assert "Sun 1 Nov 2026, 01:00 MDT" in hover_text(page, "Emissions", across=1.6 / 6)
    assert "Sun 1 Nov 2026, 01:00 MST" in hover_text(page, "Prices", across=2.6 / 6)

    page.locator("[aria-label='Emissions'] .nsewdrag").dblclick(force=True)
    wait_for(lambda: all(x_range(page, label) == [0, 48] for label in over_time), "the whole study")


def test_the_map_shows_prices_and_loading_by_hour(report):
    result = sample(buses=3, periods=2)
    more = {
        "buses": {f"{n + 1}": BusPlace(zone="west", longitude_deg=n, latitude_deg=n % 2) for n in range(3)},
        "prices": {"1": [20, 20], "2": [20, 20], "3": [20, 75]},
        "flows": {"L1": [10, 55], "L2": [-30, 90]},
        "line_prices": {"L2": [0, 55]},
    }
    page = report(result.model_copy(update=more))
    drawn(page)
    card = page.get_by_role("region", name="Map")
    expect(card).to_contain_text("Prices run from $20.00 at bus 1 to $75.00 at bus 3.")
    expect(card).not_to_contain_text("no coordinates")
    assert rows_of(page, "Tightest lines") == [["L2", "90%", "55.00"], ["L1", "55%", "\N{EN DASH}"]]
    red = card.locator(".js-line[style*='rgb(194, 47, 47)']")
    assert red.count() == 1
    click_at(page, "Map of the grid", 1000, 0)
    expect(card).to_contain_text("Bus 3, zone west: $75.00/MWh")

    page.get_by_label("Time on the map").press("ArrowLeft")
    expect(card).to_contain_text("Bus 3, zone west: $20.00/MWh")
    assert rows_of(page, "Tightest lines") == [["L2", "30%"], ["L1", "10%"]]
    expect(red).to_have_count(0)
    zoom(page, "Map of the grid", 0.3, 0.7, 0.02, 0.5)
    assert [name for name in card.locator(".textpoint").all_text_contents() if name] == ["2"]


def test_an_outage_does_not_look_like_an_economic_stop_and_warnings_come_first(report):
    result = sample(units=2, periods=4)
    units = {"G0": UnitSchedule(on=[1] * 4, power=[100] * 4), "G1": UnitSchedule(on=[0] * 4, power=[0] * 4)}
    page = report(result.model_copy(update={"units": units, "reasons": {"G0": "UU..", "G1": ".MM."}, "shed_mwh": 7}))
    drawn(page)
    card = page.get_by_role("region", name="Commitment")
    assert card.locator(".legendtext").all_text_contents() == ["maintenance", "minimum up time"]
    assert "Off. Reason: maintenance" in hover_text(page, "Commitment heat map", across=0.4, down=0.75)
    click_at(page, "Commitment heat map", 2.8, 0)
    said = card.get_by_role("status").locator("strong, p:not(.hint)")
    expect(said).to_have_text(["G0, Mon 6 Jul 2026, 02:00", "On, at 50% of capacity. Reason: price."])

    assert page.locator(".badge").inner_text() == "sheds load"
    above = page.locator(".notice:has(~ .figures) li").all_inner_texts()
    assert above == ["7 MWh of load is shed.", "A note."]
    assert rows_of(page, "Fuels") == [["nuclear", "200", "400", "50.0%", "100.0%"]]
    assert rows_of(page, "Units")[0][:5] == ["G0", "nuclear", "200", "400", "50.0%"]


def test_a_year_opens_by_month_and_shows_any_week(report):
    result = sample(units=3, buses=3, periods=8760)
    page = report(result)
    assert {"Energy by month", "Load duration", "Price duration"} <= set(drawn(page))
    months = rows_of(page, "Months")
    assert (len(months), months[1][:2]) == (13, ["Aug 2026", f"{sum(result.demand[624:1368]):,.0f}"])
    assert x_range(page, "Prices") == [0, 8760]

    page.get_by_label("Charts show").select_option("28 Dec to 3 Jan 2027")
    wait_for(lambda: x_range(page, "Commitment heat map") == [0, 168], "the week")
    drawn(page)
    assert "Thu 31 Dec 2026, 12:00" in hover_text(page, "Generation by fuel against load", across=0.501)
    page.get_by_label("Next week").click()
    expect(page.locator("[aria-label='Prices'] g.xtick").first).to_contain_text("4 Jan")
    assert fits_narrow(page)


def test_zones_general_limits_contracts_spill_fuel_mix_and_combined_cycles(report):
    result, name = sample(units=2, buses=2, periods=4), f"{MARKUP}1x1"
    result.units["G0"].configuration = [name, "2x1", "2x1", None]
    result.units["G1"].second_fuel_share = [0, 0.25, 1, 0]
    result.units["Battery"].spill = [0, 3, 4, 0]
    result.fuel_burnt = result.accounts["G1"].fuel_burnt = {"gas": 300, "oil": 100}
    for zone, load, made in (("north", 10, 30), (MARKUP, 40, 20)):
        series = {"load": load, "generation": made, "net_export": made - load}
        fields = {key: [mw] * 4 for key, mw in series.items()} | {f"{key}_mwh": 4 * mw for key, mw in series.items()}
        result.zones[zone] = ZoneAccount(**fields, cost=9000, trade_revenue=100 * (made - load))
    result.sums = {
        "pipe": SumUse(kind="fuel supply", used=[50, 80, 80, 60], max=80),
        "deal": SumUse(kind="fuel contract", used=[50, 80, 80, 60], min=300, max=540, cost=1200),
    }
    result.sum_prices = {"pipe": [0, 2, 2, 0], "deal": [4] * 4}
    page = report(result)
    assert {"Configurations", "Net export by zone", "Second fuel", "Spill"} <= set(drawn(page))
    assert rows_of(page, "Zones")[0] == ["north", "40", "120", "80", "$9,000", "$2,000", "$7,000"]
    assert rows_of(page, "Combined cycles") == [["G0", f"{name} for 1 h, 2x1 for 2 h"]]
    assert hover_text(page, "Configurations") == "G0: 2x1"
    assert rows_of(page, "Fuel burnt") == [["gas", "300", "75.0%"], ["oil", "100", "25.0%"]]
    assert rows_of(page, "Limits")[1][2:] == ["270 MMBTU", "300 MMBTU", "540 MMBTU", "50.0%", "$4.00/MMBTU", "$1,200"]
    expect(page.get_by_role("region", name="Storage")).to_contain_text("7 MWh is spilled")
    page.get_by_role("region", name="Reserves").get_by_label("Show").select_option("pipe (fuel supply)")
    expect(page.locator("[aria-label='Reserve or band'] .ytitle")).to_have_text("MMBTU per hour")
    assert page.locator("main :is(b, img, script)").count() == 0
    assert fits_narrow(page)
