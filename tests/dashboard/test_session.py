"""Signing in, long queues and a server that goes away. No worker runs, so jobs stay queued."""

from urllib.parse import urlsplit

import pytest

from gridcommit.case.validate import build_case
from gridcommit.db.settings import Settings
from gridcommit.db.store import Store
from tests.dashboard.serving import serving, week
from tests.operations import refusing
from tests.servers import Valkey, new_database

expect = pytest.importorskip("playwright.sync_api").expect


@pytest.fixture
def broker(tmp_path):
    with Valkey(tmp_path) as server:
        yield server


@pytest.fixture
def store(tmp_path, broker):
    settings = Settings(home=tmp_path, database_url=new_database("sqlite", tmp_path), broker_url=broker.url)
    with Store(settings) as opened:
        yield settings, opened


def sign_in(page, token):
    page.get_by_label("Token").fill(token)
    page.keyboard.press("Enter")


def test_tokens(page, store):
    settings, store = store
    reader, writer = store.tokens.add("reader", "read"), store.tokens.add("writer", "write")
    job = store.jobs.add(store.cases.add(build_case(week())).id, name="Private")
    page.refusals.add(401)
    with serving(settings) as page.home:
        page.goto(f"{page.home}#/jobs/{job.id}")
        sign_in(page, "guess")
        expect(page.get_by_role("alert")).to_have_text("This token is not valid.")
        assert "Private" not in page.content()

        sign_in(page, reader)
        expect(page.get_by_role("heading", level=1)).to_have_text("Private")
        assert page.get_by_role("button").all_inner_texts() == ["Sign out"]
        assert reader not in page.evaluate("document.cookie + JSON.stringify([localStorage, sessionStorage])")

        page.get_by_role("button", name="Sign out").click()
        sign_in(page, writer)
        expect(page.get_by_role("button", name="Cancel job")).to_be_visible()
        store.tokens.revoke("writer")
        expect(page.get_by_role("heading", name="Sign in")).to_be_visible()


def test_the_queue_pages_stays_live_and_outlasts_the_server(page, store):
    settings, store = store
    names = page.get_by_role("group", name="Jobs").get_by_role("link")
    with serving(settings) as page.home:
        page.goto(page.home)
        expect(page.get_by_text("No jobs yet")).to_be_visible()
        case_id = store.cases.add(build_case(week())).id
        jobs = [store.jobs.add(case_id, name=f"Study {number}") for number in range(17)]
        expect(names.first).to_have_text("Study 16")
        expect(page.get_by_text("no coordinator is running")).to_be_visible()
        page.get_by_role("button", name="Older").first.click()
        expect(names).to_have_text(["Study 1", "Study 0"])
        names.last.focus()
        page.refusals.add(0)

    expect(page.get_by_text("The server cannot be reached.")).to_be_visible()
    store.jobs.cancel(jobs[0].id)
    with serving(settings, urlsplit(page.home).port):
        expect(page.locator("tbody .badge")).to_have_text(["queued", "cancelled"])
        expect(page.get_by_text("The server cannot be reached.")).to_be_hidden()
        expect(names.last).to_be_focused()
        page.get_by_label("State").select_option("cancelled")
        expect(names).to_have_text(["Study 0"])
        page.goto("about:blank")


def test_a_broker_that_refuses_is_told_from_one_that_is_away(page, store, broker):
    notices = page.get_by_text("The broker ")
    with serving(store[0]) as page.home:
        with refusing(broker, "full"):
            page.goto(page.home)
            expect(notices).to_have_text(["The broker refuses requests."])
        broker.stop()
        page.reload()
        expect(notices).to_have_text(["The broker cannot be reached."])
        page.goto("about:blank")
