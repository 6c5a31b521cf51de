"""A real server for the browser to talk to, and a small case to give it."""

import json
from contextlib import contextmanager, suppress

import httpx

from gridcommit.workers.ports import free_port
from tests.servers import environment, process, wait_for

UNIT, CASE = "<i>U</i>&amp;%{x}", "<img src=x onerror=alert(1)> & week"


@contextmanager
def serving(settings, port=None):
    """`gridcommit serve` with these settings. It gives the dashboard's address."""
    port = port or free_port()
    settings.home.mkdir(parents=True, exist_ok=True)
    url, log_file = f"http://127.0.0.1:{port}/", settings.home / "api.log"
    with process(["-m", "gridcommit", "serve", "--port", str(port)], environment(settings), log_file) as server:

        def answers():
            assert server.poll() is None, log_file.read_text()
            with suppress(httpx.TransportError):
                return httpx.get(f"{url}health", trust_env=False).is_success

        wait_for(answers, "the API")
        yield url


def week():
    """Coal alone can serve the load, for 1 t of CO2 and $20 a MWh; gas emits 0.4 t. The load is 16,800 MWh."""

    def unit(name, fuel, mmbtu_per_mwh):
        return {"name": name, "fuel": fuel, "max_mw": 150, "heat_mmbtu_per_h": {"linear": mmbtu_per_mwh}}

    return {
        "format": "gridcommit-case",
        "name": CASE,
        "time": {"periods": 28, "period_h": 6, "start": "2026-07-06T00:00"},
        "fuels": [
            {"name": "coal", "price_per_mmbtu": 2, "emission_t_per_mmbtu": {"CO2": 0.1}},
            {"name": "gas", "price_per_mmbtu": 4, "emission_t_per_mmbtu": {"CO2": 0.05}},
        ],
        "thermal_units": [unit(UNIT, "coal", 10), unit("Turbine", "gas", 8)],
        "loads": [{"name": "town", "mw": [70, 110, 130, 90] * 7}],
        "study": {"method": "milp"},
    }


def upload(page, case):
    file = {"name": "week.json", "mimeType": "application/json", "buffer": json.dumps(case).encode()}
    with page.expect_file_chooser() as chooser:
        page.get_by_role("button", name="Choose files").click()
    chooser.value.set_files(file)
