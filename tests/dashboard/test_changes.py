"""The pages show the changes inside a stored case."""

import pytest

from gridcommit.case.validate import build_case
from gridcommit.db.settings import Settings
from gridcommit.db.store import Store
from gridcommit.results.result import Changes
from tests.dashboard.browsing import fits_narrow
from tests.dashboard.serving import serving, week

expect = pytest.importorskip("playwright.sync_api").expect


def test_from_the_picker_to_the_result_of_a_sweep(page, tmp_path):
    settings, words = Settings(home=tmp_path, database_url=f"sqlite:///{tmp_path / 'jobs.db'}"), "<b>cap</b> = 450"
    with Store(settings) as store:
        case = store.cases.add(build_case(week()), changes=Changes(settings={"<b>cap</b>": 450}))
    with serving(settings) as page.home:
        page.goto(f"{page.home}#/new/sweep/{case.id}")
        expect(page.locator(".notice.ready")).to_contain_text(f"Changed: {words}")
        expect(page.get_by_label("Or a stored case")).to_contain_text(words)
        page.get_by_label("Parameter").fill("load_scale")
        page.get_by_label("Values").fill("1")
        page.get_by_role("button", name="Start the sweep").click()
        expect(page.locator(".heading .badge")).to_have_text("succeeded")
        expect(page.locator(".heading")).to_contain_text(words)
        page.get_by_role("link", name="1", exact=True).click()
        expect(page.locator(".heading")).to_contain_text(f"{words}, load_scale = 1")
        page.get_by_role("link", name="Queue", exact=True).first.click()
        expect(page.get_by_role("group", name="Sweeps")).to_contain_text(words)
        page.get_by_label("Show sweep points").check()
        expect(page.get_by_role("group", name="Jobs")).to_contain_text(words)
        assert fits_narrow(page)
        page.goto("about:blank")
