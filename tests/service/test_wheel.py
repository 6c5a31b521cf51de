"""The wheel, built and installed with no network, works away from the checkout."""

import json
import os
import shutil
import subprocess
import sys
import sysconfig
from pathlib import Path

import httpx
import pytest

from tests.servers import process, wait_for

ROOT = Path(__file__).resolve().parents[2]
PACKAGES = {"gridcommit": "gridcommit", **{name: f"gridcommit/{name}" for name in ("api", "db", "workers", "examples")}}


def files_in(folder, pattern="*"):
    """Links to folders are not followed."""
    found = (Path(parent, name) for parent, _, names in os.walk(folder) for name in names)
    return [path.relative_to(folder) for path in found if path.match(pattern)]


def install(folder):
    source, site = folder / "source", folder / "site"
    for package in PACKAGES:
        shutil.copytree(
            ROOT / package, source / package, symlinks=True, ignore=shutil.ignore_patterns("__pycache__", ".*")
        )
    for file in ("pyproject.toml", "README.md", "LICENSE"):
        shutil.copy(ROOT / file, source)
    options = ["--quiet", "--no-index", "--no-deps", "--no-build-isolation", "--no-cache-dir", "--target", site]
    subprocess.run([sys.executable, "-m", "pip", "install", *options, source], check=True, capture_output=True)
    for package, place in PACKAGES.items():
        assert [file for file in files_in(source / package) if not (site / place / file).is_file()] == []
    shutil.rmtree(source)
    # Kernels that the checkout has compiled spare this test the compiler; Numba ignores any that are stale.
    for file in files_in(ROOT / "gridcommit", "*.nb[ic]"):
        if (site / "gridcommit" / file).parent.is_dir():  # An earlier version may have left some elsewhere.
            shutil.copy(ROOT / "gridcommit" / file, site / "gridcommit" / file)
    return site


@pytest.mark.slow
def test_the_wheel_runs_the_main_job(tmp_path, monkeypatch):
    site = install(tmp_path)
    monkeypatch.chdir(tmp_path)
    env = os.environ | {"PYTHONPATH": os.pathsep.join([str(site), sysconfig.get_path("purelib")])}
    # -S leaves out the hook through which the checkout is installed.
    command = ["-S", str(site / "bin" / "gridcommit")]

    def gridcommit(*arguments):
        ran = subprocess.run([sys.executable, *command, *arguments], env=env, capture_output=True, text=True)
        assert ran.returncode == 0, ran.stderr
        return ran.stdout

    gridcommit("migrate")
    gridcommit("example", "starter", "case")
    log = tmp_path / "up.log"
    with process(
        [*command, "up", "--workers", "1", "--coordinators", "1", "--port", "0", "--no-flower"], env, log
    ) as up:
        wait_for(lambda: up.poll() is not None or "Logs" in log.read_text(), "the cluster")
        assert up.poll() is None, log.read_text()
        [job_id] = gridcommit("submit", "case", "--method", "column-generation", "--out", "result.json").split()
        url = log.read_text().partition("Dashboard")[2].split()[0]
        for path in ("/", "/openapi.json", f"/api/v1/jobs/{job_id}/result?format=html"):
            assert httpx.get(url + path, trust_env=False, timeout=120).status_code == 200
    result = json.loads((tmp_path / "result.json").read_text())
    assert (result["status"], result["method"]) == ("optimal", "column-generation")
    assert "valid" in gridcommit("check", "case", "result.json")
