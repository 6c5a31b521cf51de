"""A browser page that fails its test on any console error, dialog or request to another place."""

import re
from contextlib import contextmanager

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
    page.on("dialog", lambda dialog: (faults.append(f"A dialog: {dialog.message}"), dialog.dismiss()))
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


def fits_narrow(page):
    """Whether the page, on a phone, needs no sideways scrolling."""
    page.set_viewport_size(NARROW)
    fits = page.evaluate("document.documentElement.scrollWidth <= innerWidth")
    page.set_viewport_size(WIDE)
    return fits
