"""Kernels compiled for a generic processor give the results of native ones."""

import os
import subprocess
import sys

import pytest

from benchmarks.data import ROOT


def digests(**variables):
    inherited = {name: value for name, value in os.environ.items() if not name.startswith("NUMBA_CPU_")}
    command = [sys.executable, "-m", "tests.kernels.digests"]
    return subprocess.check_output(command, cwd=ROOT, env=inherited | variables, text=True).splitlines()


@pytest.mark.slow
def test_generic_and_native_kernels_agree_in_every_bit():
    native = digests()
    assert len(native) == 9
    assert digests(NUMBA_CPU_NAME="generic") == native
