"""Data and outside checkers for all tests. A test that needs third parties' data skips without it, by name."""

import subprocess
import sys

import pytest

from benchmarks import data

SMALL = data.ROOT / "tests" / "data" / "small"


def public(name):
    """The path of `ucjl/case14.json.gz`, say. Call it inside a test or fixture, so that the test is still collected."""
    try:
        return data.public(name)
    except data.MissingDataError as missing:
        pytest.skip(str(missing))


def run_outside(tool, *arguments):
    """Run a checker or baseline of benchmarks/outside, which must succeed, and return what it printed."""
    command = [sys.executable, "-m", f"benchmarks.outside.{tool}", *map(str, arguments)]
    ran = subprocess.run(command, cwd=data.ROOT, capture_output=True, text=True)
    assert ran.returncode == 0, ran.stdout + ran.stderr
    return ran.stdout
