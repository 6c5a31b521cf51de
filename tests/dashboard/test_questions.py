"""A planner's own headers, mapped in the upload form."""

import pytest

from tests.dashboard.browsing import fits_narrow

expect = pytest.importorskip("playwright.sync_api").expect

HEADER = "<img src=x onerror=alert(1)>"
TABLES = {
    "units.csv": f"Unit Name,Plant,Top Output,VOM,Ramp Rate,{HEADER}\nOak 1,Oak,200,20,3,red\n",
    "load.csv": "Date,Hr_End,RT_Demand,System_Load\n2024-07-04,1,100,130\n2024-07-04,2,110,140\n",
}


def test_the_form_asks_what_the_headers_mean(dashboard):
    page, server = dashboard, dashboard.home
    page.refusals.add(422)
    page.get_by_role("link", name="New job", exact=True).first.click()
    with page.expect_file_chooser() as chooser:
        page.get_by_role("button", name="Choose files").click()
    chooser.value.set_files(
        [{"name": name, "mimeType": "text/csv", "buffer": text.encode()} for name, text in TABLES.items()]
    )
    expect(page.locator(".questions")).to_contain_text("4 questions about your tables")
    expect(page.locator(".notice.error")).to_have_count(0)
    assert fits_narrow(page)
    page.get_by_label("“Top Output”").select_option("max_mw")
    page.get_by_role("button", name="Read it again").click()
    expect(page.get_by_label("“Ramp Rate”")).to_be_focused()
    page.get_by_label("“Ramp Rate”").select_option("ramp_mw_per_min")
    page.get_by_label(HEADER).select_option(label="Do not read it")
    page.get_by_label("Which column is the load?").select_option("System_Load")
    page.get_by_role("button", name="Read it again").click()
    expect(page.locator(".notice.ready")).to_contain_text("1 unit, 2 periods")
    page.get_by_text("Read with 4 answers").click()
    expect(page.get_by_role("row", name="columns.units.Ramp Rate ramp_mw_per_min")).to_be_visible()
    assert fits_narrow(page)
    file = page.get_by_role("link", name="JSON").get_attribute("href")
    case = page.request.get(server + file).json()
    assert (case["thermal_units"][0]["ramp_up_mw_per_h"], case["loads"][0]["mw"]) == (180, [130, 140])
    page.get_by_role("button", name="Answer again").click()
    expect(page.locator(".questions")).to_contain_text("4 questions")
    file = {"name": "units.csv", "mimeType": "text/csv", "buffer": b"x"}
    refused = page.request.post(f"{server}api/v1/cases", multipart={"file": file, "answers": "[1]"})
    assert (refused.status, refused.json()["problems"][0]["field"]) == (422, "answers")
