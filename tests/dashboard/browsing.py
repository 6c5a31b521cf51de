"""A browser page that fails its test on any console error, dialog or request to another place."""

import re
from contextlib import contextmanager

from tests.servers import wait_for

PATIENCE_MS = 120_000
QUIET = ["--disable-gpu", "--disable-quic", "--disable-background-networking", "--disable-component-update"]
WIDE, NARROW = {"width": 1280, "height": 900}, {"width": 390, "height": 800}


@contextmanager
def watched_page(browser):
    """Set `page.home` to the start of every address it may ask for, and `page.refusals` to the statuses expected."""
    context = browser.new_context(viewport=WIDE, locale="en-US", reduced_motion="reduce")
    context.set_default_timeout(PATIENCE_MS)
    page = context.new_page()
    page.home, page.refusals, faults = "about:", set(), []

    def logged(message):
        # Chromium logs every answer of 400 or more, and every request that gets none.
        refusal = re.match(r"Failed to load resource: (?:.*status of (\d+)|net::)", message.text)
        if message.type in ("error", "warning") and not (refusal and int(refusal[1] or 0) in page.refusals):
            faults.append(message.text)

    def asked(request):
        if not request.url.startswith((page.home, "data:", "blob:")):
            faults.append(f"A request for {request.url}")

    page.on("console", logged)
    page.on("request", asked)
    page.on("pageerror", lambda error: faults.append(error.stack))
    page.on("dialog", lambda dialog: (faults.append(f"A dialog: {dialog.message}"), dialog.accept()))
    try:
        yield page
    finally:
        context.close()
    assert faults == [], faults


def drawn(page):
    """Wait for every chart in view, and give their labels."""
    page.locator(".chart .main-svg").first.wait_for()
    page.locator(".chart[aria-busy]:visible").first.wait_for(state="detached")
    assert page.locator(".chart .notice").all_inner_texts() == []
    return [chart.get_attribute("aria-label") for chart in page.locator(".chart:visible").all()]


def hover_text(page, label, across=0.5, down=0.5):
    """What a chart says with the pointer at these shares of its plot."""
    chart = page.get_by_role("figure", name=label, exact=True)
    area = chart.locator(".nsewdrag")
    box = area.bounding_box()
    area.hover(position={"x": across * box["width"], "y": down * box["height"]}, force=True)
    chart.locator(".hoverlayer text").first.wait_for()
    return chart.locator(".hoverlayer").text_content()


def zoom(page, label, left, right, top=0.5, bottom=0.5):
    """Drag over a chart between these shares of its plot, and wait for every chart to follow."""
    area = page.get_by_role("figure", name=label, exact=True).locator(".nsewdrag")
    box = area.bounding_box()
    start, end = ({"x": x * box["width"], "y": y * box["height"]} for x, y in ((left, top), (right, bottom)))
    before = x_range(page, label)
    area.drag_to(area, source_position=start, target_position=end, force=True, steps=3)
    wait_for(lambda: x_range(page, label) != before, "the zoom")
    drawn(page)


def x_range(page, label):
    return page.get_by_role("figure", name=label, exact=True).evaluate("chart => chart.firstChild.layout.xaxis.range")


def click_at(page, label, x, y):
    """Click a chart at these values of its axes."""
    chart = page.get_by_role("figure", name=label, exact=True)
    pixels = "({firstChild: {_fullLayout: axes}}, [x, y]) => ({x: axes.xaxis.l2p(x), y: axes.yaxis.l2p(y)})"
    chart.locator(".nsewdrag").click(position=chart.evaluate(pixels, [x, y]), force=True)


def rows_of(page, label):
    """The cells of a table, by row."""
    rows = page.get_by_role("group", name=label, exact=True).locator("tbody tr")
    rows.first.wait_for()
    return rows.evaluate_all("rows => rows.map((row) => [...row.cells].map((cell) => cell.textContent))")


def fits_narrow(page):
    """Whether the page, on a phone, needs no sideways scrolling."""
    page.set_viewport_size(NARROW)
    page.evaluate("new Promise((done) => requestAnimationFrame(() => setTimeout(done)))")
    fits = page.evaluate("document.documentElement.scrollWidth <= innerWidth")
    page.set_viewport_size(WIDE)
    return fits
