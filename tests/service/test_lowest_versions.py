"""The product on the oldest version of each dependency that pyproject.toml allows. It needs the package index."""

import os
import re
import subprocess
import sys
import tomllib
from pathlib import Path

import pytest

ROOT = Path(__file__).resolve().parents[2]
FOR_TESTS = ("hypothesis", "psutil", "pytest", "pyyaml")
# Between them, they use every dependency.
TESTS = (
    "tests/service/test_public_names.py",
    "tests/service/test_solve_command.py",
    "tests/service/test_api.py",
    "tests/service/test_python_calls.py",
    "tests/service/test_upload_room.py",
    "tests/cluster/test_schema.py",
    "tests/cluster/test_database.py",
    "tests/cluster/test_broker.py",
)


def floors():
    requirements = tomllib.loads((ROOT / "pyproject.toml").read_text())["project"]["dependencies"]
    return [re.sub(r">=([\d.]+)[^;]*", r"==\1", requirement) for requirement in requirements]


def test_every_dependency_but_the_time_zones_has_a_floor():
    assert [requirement for requirement in floors() if "==" not in requirement] == ["tzdata"]


@pytest.mark.slow
def test_the_lowest_versions_run(tmp_path):
    def run(*arguments):
        ran = subprocess.run(
            arguments, cwd=ROOT, env=os.environ | {"PYTHONPATH": str(ROOT)}, capture_output=True, text=True
        )
        assert ran.returncode == 0, (ran.stdout + ran.stderr)[-6000:]

    python = tmp_path / "venv" / "bin" / "python"
    run(sys.executable, "-m", "venv", tmp_path / "venv")
    run(python, "-m", "pip", "install", "--quiet", "--no-compile", "--only-binary=:all:", *floors(), *FOR_TESTS)
    # Old libraries use what their own newest dependencies have deprecated.
    options = ["-W", "default", "-m", "not slow", "-p", "no:cacheprovider", "--basetemp", tmp_path / "inner"]
    # A test that hangs ends the run, and shows where.
    options += ["-o", "faulthandler_timeout=600", "-o", "faulthandler_exit_on_timeout=true"]
    run(python, "-m", "pytest", "--quiet", "--tb=short", "--disable-warnings", *options, *TESTS)
