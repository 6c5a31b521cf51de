"""A planner with only a browser, against a real broker, workers and API."""

import csv

import pytest

import gridcommit
from gridcommit.case.changes import apply_settings
from gridcommit.case.slices import between
from tests.dashboard.browsing import drawn, fits_narrow, hover_text
from tests.dashboard.serving import CASE, UNIT, upload, week
from tests.dashboard.walking import begin, confirm, download, follow, press, state, vary

expect = pytest.importorskip("playwright.sync_api").expect


@pytest.fixture
def page(dashboard):
    return dashboard


def test_upload_watch_and_read_a_result(page):
    begin(page, "New job", week())
    assert fits_narrow(page)
    press(page, "Start the job")
    expect(state(page)).to_have_text("succeeded")
    expect(page.get_by_role("heading", level=1)).to_have_text(CASE)
    expect(page.locator(".figure", has_text="Best cost")).to_contain_text("$336,000")
    expect(page.get_by_role("log")).not_to_be_empty()
    assert drawn(page) == ["Bound and cost against time", "Gap against time"]
    assert page.locator("[aria-label='Gap against time'] .legendtext").last.text_content() == "Target 0.5%"
    assert "Working out output and prices" in page.locator("[aria-label='Gap against time'] > div").evaluate(
        "plot => plot.data[0].text"
    )
    assert fits_narrow(page)

    follow(page, "View the result")
    expect(page.locator(".figure", has_text="CO2 emitted")).to_contain_text("16,800 t")
    assert {"Generation by fuel against load", "Commitment heat map", "Prices", "Emissions"} <= set(drawn(page))
    assert UNIT in hover_text(page, "Commitment heat map", down=0.4)
    expect(page.get_by_role("group", name="Units")).to_contain_text(UNIT)
    assert page.locator("main img").count() == 0
    assert fits_narrow(page)
    assert download(page, "Report").read_text(encoding="utf-8").startswith("<!doctype html>")
    assert download(page, "Workbook").read_bytes().startswith(b"PK")

    address = page.url
    follow(page, "Queue")
    expect(page.get_by_role("group", name="Jobs")).to_contain_text(CASE)
    expect(page.get_by_role("group", name="Workers").locator("tbody tr")).to_have_count(2)
    assert fits_narrow(page)

    page.goto(address)
    confirm(page, "Delete")
    expect(page.get_by_role("heading", level=1)).to_have_text("Queue")
    page.refusals.add(404)
    page.goto(address)
    expect(page.get_by_text("Not found", exact=True)).to_be_visible()


def test_sweep_gas_price_against_a_cap_and_download_the_comparison(page):
    begin(page, "New sweep", week())
    vary(page, **{"fuel_price.gas": "3:5:2", "emission_cap.CO2": "1000, 10800, 20000"})
    expect(page.get_by_text("Price of gas in $/MMBTU. In the case: 4.")).to_be_visible()
    press(page, "Start the sweep")
    expect(state(page)).to_have_text("succeeded")
    assert drawn(page) == ["Sweep curves", "Cost against emission", "Sweep heat map", "Energy by fuel"]

    # To emit 6,000 t less, 10,000 MWh move from coal at $20 to gas at $24 or $40.
    cells = page.locator("[aria-label='Sweep heat map'] .annotation").all_text_contents()
    assert [cell.partition("≥")[0] for cell in cells] == [
        *["infeasible"] * 2,
        "$376,000",
        "$536,000",
        *["$336,000"] * 2,
    ]
    assert all("≥ $" in cell for cell in cells[2:])
    assert "Lower bound $" in hover_text(page, "Sweep heat map", across=0.25)
    assert page.locator("[aria-label='Sweep curves'] .errorbar path").count() == 4
    expect(page.get_by_role("group", name="Points").get_by_text("within the gap")).to_have_count(1)
    expect(page.get_by_role("group", name="Points")).to_contain_text("+$40,000at least $")
    assert fits_narrow(page)

    rows = list(csv.DictReader(download(page, "CSV").read_text(encoding="utf-8-sig").splitlines()))
    assert [row["status"] for row in rows] == ["infeasible", "optimal", "optimal"] * 2
    follow(page, "1")
    expect(page.get_by_role("alert")).to_contain_text("is exceeded by 5,720 t")


def test_a_third_parameter_is_held_at_a_chosen_value(page):
    begin(page, "New sweep", week())
    vary(page, **{"fuel_price.gas": "4, 5", "fuel_price.coal": "1, 2", "load_scale": "0.5, 1"})
    press(page, "Start the sweep")
    expect(state(page)).to_have_text("succeeded")
    cells = page.locator("[aria-label='Sweep heat map'] .annotation")
    expect(cells).to_contain_text(["$84,000", "$84,000", "$168,000", "$168,000"])
    page.get_by_label("At load_scale").select_option("1")
    expect(cells).to_contain_text(["$168,000", "$168,000", "$336,000", "$336,000"])
    page.get_by_label("Against", exact=True).select_option("load_scale")
    page.get_by_label("Show", exact=True).select_option("CO2")
    expect(cells).to_have_text(["8,400", "16,800"] * 2)


def test_scenarios_with_a_bad_point(page):
    begin(page, "New sweep", week())
    table = f"scenario,load_scale\n{UNIT},1\nnonsense,much\nhigh,1.1\n".encode("utf-16")
    page.get_by_label("CSV of scenarios").set_input_files({"name": "s.csv", "mimeType": "text/csv", "buffer": table})
    press(page, "Start the sweep")
    expect(state(page)).to_have_text("failed")
    expect(page.locator(".reason")).to_contain_text("much")
    drawn(page)
    assert page.locator("[aria-label='Sweep curves'] .ytick").all_text_contents() == [UNIT, "nonsense", "high"]
    with page.expect_response("**/retry") as answer:
        press(page, "Retry failed points")
    assert answer.value.json()["counts"]["succeeded"] == 2


def test_errors_appear_where_they_were_made(page):
    page.refusals.add(422)
    follow(page, "New sweep")
    press(page, "Start the sweep")
    expect(page.get_by_text("Choose a case first.")).to_be_visible()
    broken = week()
    broken["thermal_units"][0]["min_mw"] = 999
    upload(page, broken)
    expect(page.get_by_role("region", name="Case", exact=True).get_by_role("alert")).to_contain_text(UNIT)
    upload(page, week())
    expect(page.locator(".notice.ready")).to_be_visible()

    def complaint(label):
        press(page, "Start the sweep")
        expect(page.get_by_label(label)).to_have_attribute("aria-invalid", "true")
        expect(page.get_by_label(label)).to_be_focused()
        return page.locator(".field", has=page.get_by_label(label)).get_by_role("alert").inner_text()

    assert "parameter to vary" in complaint("Parameter")
    vary(page, **{"fuel_price.gass": "2, 3"})
    assert "Did you mean" in complaint("Parameter")
    vary(page, **{"fuel_price.gas": "2:3"})
    assert "three parts" in complaint("Values")
    vary(page, **{"emission_cap.CO2": "12,500, 13,500"})
    assert "Commas part the values" in complaint("Values")
    vary(page, **{"fuel_price.gas": "2, 3"})
    page.get_by_label("Time limit").fill("0")
    assert "0" in complaint("Time limit")


def test_cancel_a_running_job_and_the_sweep_that_waits_behind_it(page):
    follow(page, "New job")
    page.get_by_label("Or an example").select_option("utility")
    expect(page.locator(".notice.ready")).to_be_visible()
    page.get_by_label("Method").select_option("milp")
    page.get_by_label("Gap").fill("0")
    press(page, "Start the job")
    expect(state(page)).to_have_text("running")
    job = page.url

    begin(page, "New sweep", week())
    vary(page, load_scale="0.9, 1")
    press(page, "Start the sweep")
    expect(page.get_by_text("No point is solved yet")).to_be_visible()
    confirm(page, "Cancel sweep")
    expect(state(page)).to_have_text("cancelled")
    sweep = page.url

    page.goto(job)
    confirm(page, "Cancel job")
    expect(state(page)).to_have_text("cancelled")
    press(page, "Retry")
    expect(state(page)).to_have_text("running")
    expect(page.get_by_role("log")).to_contain_text("Attempt 2 started")
    confirm(page, "Cancel job")
    expect(state(page)).to_have_text("cancelled")
    page.goto(sweep)
    press(page, "Retry unfinished points")
    expect(state(page)).to_have_text("succeeded")
    assert drawn(page) == ["Sweep curves", "Cost against emission", "Energy by fuel"]


def test_stop_and_keep_ends_a_job_with_its_result_and_cpu_time(page):
    # One day can be proven to no gap before the button is pressed.
    days = apply_settings(between(gridcommit.example("utility"), None, 72), {"network": False})
    begin(page, "New job", days.model_dump(mode="json", exclude_defaults=True) | {"name": CASE})
    page.get_by_label("Gap").fill("0")
    press(page, "Start the job")
    expect(state(page)).to_have_text("running")
    expect(page.get_by_text("Best cost").first).to_be_visible()
    expect(page.get_by_text("No schedule yet")).to_be_hidden()
    press(page, "Stop and keep")
    expect(state(page)).to_have_text("succeeded")
    expect(page.get_by_role("group", name="CPU time")).to_contain_text("Coordinator")
    follow(page, "View the result")
    expect(page.get_by_text("It was stopped early")).to_be_visible()
