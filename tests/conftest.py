import os
import re

import pytest
from hypothesis import HealthCheck, settings

# As the command does. Pools of BLAS threads in every test process would spin against each other.
for _name in "OMP_NUM_THREADS", "OPENBLAS_NUM_THREADS":
    os.environ.setdefault(_name, "1")

# The deadline and that health check go by the clock, which a busy machine would fail.
UNTIMED = {"deadline": None, "suppress_health_check": [HealthCheck.too_slow]}
settings.register_profile("seeded", derandomize=True, database=None, max_examples=50, **UNTIMED)
settings.load_profile("seeded")


@pytest.fixture(autouse=True)
def own_home(tmp_path, monkeypatch):
    """No test sees the user's own jobs or cluster."""
    for name in [name for name in os.environ if name.startswith("GRIDCOMMIT_")]:
        monkeypatch.delenv(name)
    monkeypatch.setenv("GRIDCOMMIT_HOME", str(tmp_path / "gridcommit-home"))


def pytest_addoption(parser):
    parser.addoption("--nothing-missing", action="store_true", help="fail tests that lack data, a package or a program")


def _fail_if_missing(config, report):
    """A skip for want of something says what it `needs`. Those of `importorskip` have their own words."""
    if report.skipped and config.getoption("--nothing-missing") and not hasattr(report, "wasxfail"):
        reason = report.longrepr[2].removeprefix("Skipped: ")
        if re.search(r"\bneeds?\b|could not import", reason):
            report.outcome, report.longrepr = "failed", f"Something is missing: {reason}"
    return report


@pytest.hookimpl(wrapper=True)
def pytest_runtest_makereport(item):
    return _fail_if_missing(item.config, (yield))


@pytest.hookimpl(wrapper=True)
def pytest_make_collect_report(collector):
    return _fail_if_missing(collector.config, (yield))
