"""`gridcommit compile` reaches every kernel, with the types that real solves use."""

import os
import re
import subprocess
import sys
from pathlib import Path

import pytest

import gridcommit

PACKAGE = Path(gridcommit.__file__).parent

# In a process of its own, where no other test has loaded a kernel.
SOLVE_AFTERWARDS = """
import gridcommit
from gridcommit.cli.app import run
from gridcommit.compiled import KERNELS
from tests.commitment.systems import system

def signatures():
    return {(cache.name, signature) for kernel, cache in KERNELS.items() for signature in kernel.signatures}

assert run(["compile"], 0.0) == 0
before = signatures()
for method in "column-generation", "augmented-lagrangian":
    gridcommit.solve(system(2, units=10, periods=12, network=True), method=method, gap=0.02)
gridcommit.solve(gridcommit.example("utility"), hours=6, set={"n_minus_1": True}, method="column-generation", gap=0.02)
assert signatures() == before, signatures() - before
"""


def python(*arguments, **variables):
    command = [sys.executable, *arguments]
    return subprocess.run(command, cwd=PACKAGE.parent, env=os.environ | variables, capture_output=True, text=True)


def test_every_kernel_is_reached_and_a_solve_then_compiles_nothing():
    """If this fails after you have added a kernel, add a case that uses it to gridcommit/precompile.py."""
    ran = python("-c", SOLVE_AFTERWARDS)
    assert (ran.returncode, ran.stdout) == (0, "The kernels are compiled.\n"), ran.stderr


def test_there_is_one_decorator_and_no_kernel_rounds_by_processor():
    for path in PACKAGE.rglob("*.py"):
        if path.parent.name != "compiled":
            assert not re.search(r"\b(n?jit|fastmath|vectorize)\b", path.read_text()), path


@pytest.mark.slow
def test_a_cache_that_cannot_be_written_is_an_error_of_this_command_alone(tmp_path):
    (tmp_path / "file").touch()
    script = """
import sys
from gridcommit import precompile
from gridcommit.cli.app import run
from gridcommit.compiled import compiled

precompile._cases = lambda: []
assert compiled(lambda: 1)() == 1
sys.exit(run(["compile"], 0.0))
"""
    ran = python("-c", script, NUMBA_CACHE_DIR=str(tmp_path / "file" / "kernels"))
    assert ran.returncode == 1
    assert ran.stderr.startswith("Compiling the kernels")
    assert f"cannot be written to {tmp_path / 'file' / 'kernels'}. Set NUMBA_CACHE_DIR" in ran.stderr
