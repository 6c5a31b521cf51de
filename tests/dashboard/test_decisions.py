"""From an answer to a decision in the browser: change a case, compare, and ask why."""

import subprocess
import sys

import gridcommit
from tests.dashboard.browsing import click_at, drawn, fits_narrow, rows_of
from tests.dashboard.samples import MARKUP, sample
from tests.dashboard.serving import CASE, UNIT, week
from tests.dashboard.walking import begin, download, expect, follow, press, state, vary


def cell(page, name):
    return page.get_by_label(name, exact=True)


def test_edit_cells_run_and_compare_with_the_original(dashboard):
    page = dashboard
    page.refusals.add(422)
    begin(page, "New job", week() | {"notes": ["To be edited."]})
    follow(page, "Cases")
    follow(page, CASE)
    cell(page, "max_mw of Turbine").fill("lots")
    press(page, "Run and compare")
    expect(page.get_by_role("alert").first).to_contain_text("The changed case was not started.")
    expect(cell(page, "max_mw of Turbine")).to_have_attribute("aria-invalid", "true")
    press(page, "Undo")
    expect(cell(page, "max_mw of Turbine")).to_have_value("150")

    cell(page, f"max_mw of {UNIT}").fill("100")
    page.get_by_role("button", name="load_points").click()
    cell(page, "mw of town by period").click()
    cell(page, "mw of town in period 1").fill("80")
    assert rows_of(page, "Changes") == [
        [f"units.{UNIT}.max_mw", "150", "100", "Undo"],
        ["load_points.town.mw.1", "70", "80", "Undo"],
    ]
    assert fits_narrow(page)
    press(page, "Run and compare")

    # 1,680 MWh move from coal at $20 to gas at $32, and coal serves 60 MWh more.
    expect(page.locator(".figure", has_text="B less A")).to_contain_text("+$21,360")
    expect(page.get_by_text("The difference is proven")).to_be_visible()
    assert {"Where each optimum lies", "Energy by fuel", "Change in generation"} <= set(drawn(page))
    assert [f"thermal_units.{UNIT}.max_mw", "150", "100"] in rows_of(page, "Inputs")
    assert [(row[0], row[3]) for row in rows_of(page, "Energy by fuel")] == [
        ("gas", "+1,680"),
        ("coal", "\N{MINUS SIGN}1,620"),
    ]
    assert page.locator("main :is(img, i:not(.swatch))").count() == 0
    assert fits_narrow(page)
    assert "showComparison" in download(page, "Report").read_text(encoding="utf-8")

    follow(page, f"{CASE}, changed")
    expect(page.locator(".heading")).to_contain_text(f"Changed: units.{UNIT}.max_mw = 100, load_points.town.mw.1 = 80")
    follow(page, "Change and run again")
    expect(cell(page, f"max_mw of {UNIT}")).to_have_value("100")
    cell(page, f"max_mw of {UNIT} by period").click()
    cell(page, "to").fill("4")
    cell(page, "set to").fill("150")
    press(page, "Set")
    expect(cell(page, f"max_mw of {UNIT} in period 4")).to_have_value("150")
    expect(cell(page, f"max_mw of {UNIT} in period 5")).to_have_value("100")
    press(page, "Run and compare")
    expect(page.locator(".figure", has_text="B less A")).to_contain_text("\N{MINUS SIGN}$2,880")


def test_sweep_points_by_fuel_one_that_sheds_and_two_that_need_a_smaller_gap(dashboard):
    page, case = dashboard, gridcommit.example("starter").model_dump(mode="json", exclude_defaults=True)
    for load in case["loads"]:
        load["shed_price_per_mwh"] = 1000
    begin(page, "New sweep", case | {"name": CASE})
    vary(page, load_scale="1, 1.00001, 3")
    page.get_by_label("Method").select_option("column-generation")
    page.get_by_label("Gap").fill("20")
    press(page, "Start the sweep")
    expect(state(page)).to_have_text("succeeded")
    assert "Energy by fuel" in drawn(page)
    badges = page.get_by_role("group", name="Points").locator(".badge")
    expect(badges).to_have_text(["optimal", "optimal", "sheds load"])
    assert badges.first.evaluate("one => getComputedStyle(one).color") != badges.last.evaluate(
        "one => getComputedStyle(one).color"
    )

    page.get_by_title("Compare with the lowest").first.click()
    expect(page.get_by_text("The difference is not proven")).to_be_visible()
    loose = page.url
    page.get_by_role("button", name="Solve both again to").click()
    expect(page).not_to_have_url(loose)
    expect(page.get_by_text("The difference is proven")).to_be_visible()

    page.goto(loose.split("#")[0])
    page.get_by_label("Show sweep points").check()
    expect(page.locator(".badge", has_text="sheds load")).to_have_count(1)


def test_ask_why_a_unit_is_on_and_what_makes_a_price(dashboard):
    page, case = dashboard, week()
    line = {"name": "<b>tie</b>", "from_bus": "mine", "to_bus": "town", "x_pu": 0.1, "rating_mw": 100}
    places = [{"name": name, "longitude_deg": east, "latitude_deg": 0} for name, east in (("mine", 0), ("town", 1))]
    case["network"] = {"buses": places, "branches": [line]}
    for record, bus in zip([*case["thermal_units"], *case["loads"]], ("mine", "town", "town"), strict=True):
        record["bus"] = bus
    case["thermal_units"][1]["status"] = [False] + [None] * 27
    begin(page, "New job", case)
    press(page, "Start the job")
    follow(page, "View the result")
    drawn(page)
    commitment = page.get_by_role("region", name="Commitment")
    expect(commitment.locator(".legendtext").first).to_have_text("maintenance")
    click_at(page, "Commitment heat map", 3, 1)
    expect(commitment.locator(".explained")).to_contain_text("Turbine is off in period 1")
    expect(commitment.locator(".explained")).to_contain_text("maintenance")

    page.get_by_label("Find a bus").fill("town")
    explained = page.get_by_role("region", name="Map").locator(".explained")
    for words in ("bus town in period 2", "$32.00", "<b>tie</b>", "12.00", "Turbine"):
        expect(explained).to_contain_text(words)
    assert fits_narrow(page)


def test_the_command_writes_a_comparison_that_opens_with_no_network(page, tmp_path):
    a = sample(prefix=MARKUP)
    b = a.model_copy(update={"total_cost": a.total_cost + 5, "units": sample(units=11, prefix=MARKUP).units})
    b.accounts = sample(units=11, prefix=MARKUP).accounts
    for name, result in (("a", a), ("b", b)):
        gridcommit.write_result(result, tmp_path / f"{name}.json")
    files = [tmp_path / "a.json", tmp_path / "b.json", "--out", tmp_path / "x.html"]
    subprocess.run([sys.executable, "-m", "gridcommit", "compare", *files], check=True)
    page.context.set_offline(True)
    page.home = (tmp_path / "x.html").as_uri()
    page.goto(page.home)
    assert {"Energy by unit", "Mean price over time", "Price duration"} <= set(drawn(page))
    expect(page.get_by_text("The difference is not proven")).to_be_visible()
    expect(page.locator(".figure", has_text="B less A")).to_contain_text("+$5.00")
    assert rows_of(page, "Energy by unit")[0][0].startswith(MARKUP)
    assert page.locator("main :is(b, img, script)").count() == 0
