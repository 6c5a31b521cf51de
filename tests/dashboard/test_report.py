"""The one-file report, opened from disk with no network."""

import subprocess
import sys

import pytest

from gridcommit.results.report import render
from gridcommit.results.result import Result, UnitSchedule, Violation
from tests.dashboard.browsing import drawn, fits_narrow, hover_text
from tests.dashboard.samples import MARKUP, sample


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
    assert len(drawn(page)) == 9
    assert page.get_by_role("heading", level=1).inner_text() == f"{MARKUP}Sample"
    assert page.title().startswith(MARKUP)
    assert page.locator("main :is(b, img, script)").count() == 0
    assert page.locator(".legendtext").first.text_content().startswith("<b>B</b>&lt;%{y}")
    assert page.locator("[aria-label='Commitment heat map'] .ytick").first.text_content().startswith("<b>B</b>&lt;")
    assert f"{MARKUP}G0" in hover_text(page, "Commitment heat map", down=0.02)
    assert f"{MARKUP}L" in hover_text(page, "Line loading")
    assert "<b>B</b>&lt;%{y}" in hover_text(page, "Generation by fuel against load")
    assert fits_narrow(page)


def test_a_thousand_units_and_two_thousand_buses_can_be_read(report):
    page = report(sample(units=1000, buses=2000, periods=24))
    drawn(page)
    ticks = page.locator("[aria-label='Commitment heat map'] .ytick")
    assert ticks.all_text_contents() == ["nuclear", "coal", "gas", "oil"]
    assert page.locator("tbody tr").count() < 50

    plot = page.locator("[aria-label='Commitment heat map'] .nsewdrag")
    plot.drag_to(plot, source_position={"x": 100, "y": 10}, target_position={"x": 600, "y": 32}, force=True, steps=3)
    ticks.filter(has_text="G").first.wait_for()
    page.get_by_label("Find units").fill("g12")
    drawn(page)
    assert sorted(ticks.all_text_contents()) == ["G12", *(f"G12{digit}" for digit in range(10))]

    page.get_by_label("Filter buses").fill("1999")
    page.get_by_role("button", name="1999").press("Enter")
    page.locator(".legendtext", has_text="Bus 1999").wait_for()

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
    assert hover_text(page, "Prices", across=0.9).startswith("3")
