"""The forms and pages of forced outages, adequacy and a long study in blocks."""

import csv
from statistics import mean

import pytest

from tests.dashboard.browsing import drawn, fits_narrow, hover_text, rows_of
from tests.dashboard.serving import UNIT, week
from tests.dashboard.walking import begin, download, expect, follow, press, state, vary


def fallible():
    """The load is shed only while both units are out, which is 6% of the time."""
    case = week()
    for unit, rate in zip(case["thermal_units"], (0.3, 0.2), strict=True):
        unit |= {"forced_outage_rate": rate, "mean_repair_h": 12}
    case["loads"][0]["shed_price_per_mwh"] = 500
    return case


def figure(text):
    return float(text.split()[0].lstrip("$").replace(",", ""))


def test_a_sweep_over_draws_gives_means_errors_and_paired_differences(dashboard):
    page = dashboard
    begin(page, "New sweep", fallible())
    expect(page.get_by_text("2 units and branches have a forced outage rate.")).to_be_visible()
    vary(page, **{"fuel_price.gas": "4, 5"})
    page.get_by_label("Draws").fill("3")
    page.get_by_label("Seed").fill("7")
    press(page, "Start the sweep")
    expect(state(page)).to_have_text("succeeded")
    assert drawn(page) == ["Spread over the draws", "Energy by fuel"]

    with page.expect_download() as started:
        page.get_by_role("region", name="Every draw").get_by_role("link", name="CSV").click()
    draws = list(csv.DictReader(started.value.path().read_text(encoding="utf-8-sig").splitlines()))
    means = [mean(float(draw["total_cost"]) for draw in draws[first : first + 3]) for first in (0, 3)]
    first, second = rows_of(page, "Statistics")
    assert [figure(first[2]), figure(second[2]), figure(second[3])] == pytest.approx(
        [*means, means[1] - means[0]], abs=1
    )
    assert (second[0], "±" in second[3]) == ("fuel_price.gas = 5", True)
    assert "difference_error" in download(page, "CSV").read_text(encoding="utf-8-sig")
    assert fits_narrow(page)


def test_an_adequacy_study_and_its_worst_draw_solved_in_full(dashboard):
    page = dashboard
    begin(page, "Adequacy", fallible())
    page.get_by_label("Draws").fill("2000")
    press(page, "Start the adequacy study")
    follow(page, "View the result")
    assert drawn(page) == ["Shortage by month"]
    hours = page.locator(".figure", has_text="Expected hours short").locator("dd").first
    assert figure(hours.inner_text()) == pytest.approx(0.06 * 168, rel=0.1)
    assert fits_narrow(page)

    unserved = rows_of(page, "Worst draws")[0][1]
    page.get_by_role("button", name="Solve in full").first.click()
    expect(page.get_by_role("heading", level=1)).to_contain_text(", draw ")
    expect(state(page)).to_have_text("succeeded")
    follow(page, "View the result")
    expect(page.get_by_text(f"{unserved} MWh of load is shed.")).to_be_visible()
    expect(page.locator("[aria-label='Commitment'] .legendtext").first).to_have_text("fault")


def test_a_long_study_in_blocks_by_month_and_by_week(dashboard):
    page, case = dashboard, week()
    case["time"]["periods"] *= 6
    case["loads"][0]["mw"] *= 6
    begin(page, "New job", case)
    page.get_by_text("Long studies and earlier commitments").click()
    page.get_by_label("Block (h)").fill("336")
    press(page, "Start the job")
    expect(state(page)).to_have_text("succeeded")
    drawn(page)
    expect(page.locator(".figure", has_text="Lower bound")).to_contain_text("$2,016,000")

    follow(page, "View the result")
    assert [row[:2] for row in rows_of(page, "Months")] == [["Jul 2026", "62,400"], ["Aug 2026", "38,400"]]
    page.get_by_label("Charts show").select_option("10 Aug to 16 Aug 2026")
    expect(page.locator("[aria-label='Commitment heat map'] g.xtick").nth(1)).to_have_text("Tue11 Aug")
    drawn(page)
    assert f"{UNIT}Mon 10 Aug 2026, 12:00On, at 87%" in hover_text(page, "Commitment heat map", 2.5 / 28, 0.2)
    page.get_by_role("figure", name="Commitment heat map").locator(".nsewdrag").click(
        position={"x": 3, "y": 3}, force=True
    )
    expect(page.locator(".explained")).to_contain_text("in period 141 (2026-08-10 00:00)")

    job = page.url.replace("#/", "api/v1/").removesuffix("/result")
    wrong = ["result/week?first=9&last=3", "result/week?first=160&last=170", "tables?at=[-1]", 'tables?at=["time"]']
    assert [page.request.get(f"{job}/{ask}").status for ask in wrong] == [422] * 4
