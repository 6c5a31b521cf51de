"""What a planner does on the dashboard, again and again."""

import pytest

from tests.dashboard.serving import CASE, upload

expect = pytest.importorskip("playwright.sync_api").expect


def press(page, name):
    page.get_by_role("button", name=name, exact=True).click()


def confirm(page, name):
    press(page, name)
    page.get_by_role("dialog").get_by_role("button", name=name).click()


def follow(page, name):
    page.get_by_role("link", name=name, exact=True).first.click()


def state(page):
    return page.locator(".heading .badge")


def begin(page, form, case):
    follow(page, form)
    upload(page, case)
    expect(page.locator(".notice.ready")).to_contain_text(CASE)


def vary(page, **values):
    for index, (path, text) in enumerate(values.items()):
        if index:
            press(page, "Add a parameter")
        page.get_by_label("Parameter").nth(index).fill(path)
        page.get_by_label("Values").nth(index).fill(text)


def download(page, name):
    with page.expect_download() as started:
        follow(page, name)
    return started.value.path()
