"""How long a year's report takes to open, against that of its first week.

    python benchmarks/report.py [YEAR_RESULT.json] [--quick]

Give it the result of `gridcommit solve tx-123bt/year2019 --block 168`. With none, it makes up a result of that size.
Opening lasts from asking Chromium for the page until every chart is drawn, and the median of five is given. On the
dashboard each opening is the first of a job of its own, so the server has kept nothing from an earlier one.
"""

import argparse
import shutil
import sys
import tempfile
import time
from pathlib import Path
from statistics import median

sys.path.insert(0, str(Path(__file__).resolve().parents[1]))

import numpy as np
from playwright.sync_api import sync_playwright

from benchmarks.timing import header, row
from gridcommit import example, read_result
from gridcommit.db.settings import Settings, sqlite_url
from gridcommit.db.store import Store
from gridcommit.results.parts import periods_of
from gridcommit.results.report import render
from tests.dashboard.browsing import QUIET, WIDE, drawn
from tests.dashboard.samples import sample
from tests.dashboard.serving import serving


def seconds_to_open(browser, address):
    with browser.new_context(viewport=WIDE) as context:
        page = context.new_page()
        page.set_default_timeout(300_000)
        began_s = time.perf_counter()
        page.goto(address)
        drawn(page)
        return time.perf_counter() - began_s


def stored_as_job(store, result):
    job = store.jobs.add(store.cases.add(example("starter")).id)
    store.leases.finish(store.leases.claim_next(), result, {})
    return job.id


def made_up():
    """With as many series as that year's result, and with noise, so that they are no easier to store."""
    result, random = sample(units=290, buses=256, periods=8760), np.random.default_rng(1)

    def noisy(series):
        return (np.array(series) * random.uniform(0.9, 1, len(series))).tolist()

    for unit in result.units.values():
        unit.power, unit.reserve = noisy(unit.power), noisy(unit.on or [0.0] * 8760)
        unit.on, unit.reserves = unit.on or [1] * 8760, {"spinning": unit.reserve}
    result.flows = {line: noisy(mw) for line, mw in result.flows.items()}
    buses = list(result.prices.items())[:123]
    for field in ("prices", "congestion_prices", "convex_hull_prices"):
        setattr(result, field, {bus: noisy(prices) for bus, prices in buses})
    return result


def main():
    parser = argparse.ArgumentParser(description=__doc__, formatter_class=argparse.RawDescriptionHelpFormatter)
    parser.add_argument("result", nargs="?")
    parser.add_argument("--quick", action="store_true", help="open each once")
    arguments = parser.parse_args()
    repeats = 1 if arguments.quick else 5
    year = read_result(arguments.result) if arguments.result else made_up()
    results = {"week": periods_of(year, range(168)), "year": year}

    with tempfile.TemporaryDirectory() as scratch, sync_playwright() as driver:
        folder = Path(scratch)
        settings = Settings(home=folder, database_url=sqlite_url(folder / "jobs.db"))
        files = {name: folder / f"{name}.html" for name in results}
        for name, result in results.items():
            files[name].write_text(render(result), encoding="utf-8")
        with Store(settings) as store:
            jobs = {name: [stored_as_job(store, result) for _ in range(repeats)] for name, result in results.items()}
        browser = driver.chromium.launch(executable_path=shutil.which("chromium"), args=QUIET)
        seconds_to_open(browser, files["week"].as_uri())

        def compared(what, addresses):
            week_s, year_s = (median(seconds_to_open(browser, one) for one in addresses[name]) for name in results)
            row(what, f"{week_s:.1f} s", f"{year_s:.1f} s", f"{year_s / week_s:.2f}")

        header("Opened", "A week", "The year", "Ratio")
        sizes = " and ".join(f"{file.stat().st_size / 1e6:.0f} MB" for file in files.values())
        compared(f"as a file ({sizes})", {name: [file.as_uri()] * repeats for name, file in files.items()})
        with serving(settings) as url:
            compared("on the dashboard", {name: [f"{url}#/jobs/{id}/result" for id in jobs[name]] for name in jobs})


if __name__ == "__main__":
    main()
