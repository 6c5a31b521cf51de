"""A kernel's machine code is kept, and is never used after a change to anything that it was made from."""

import importlib
import sys

import numba
import pytest

from gridcommit import compile_time, compiled
from gridcommit.compiled.fingerprint import fingerprint

FILES = {
    "far_away.py": """
from typing import NamedTuple
import numpy as np
from gridcommit.compiled import compiled

BY_NAME, BY_MODULE, IN_CALLEE, DEFAULT = 1, 20, 300, 0
TABLE = np.array([4000])

class Pair(NamedTuple):
    first: int
    second: int

@compiled(no_cpython_wrapper=True, _nrt=False)
def callee(more=DEFAULT):
    return IN_CALLEE + more
""",
    "near.py": """
import far_away
from far_away import BY_NAME, TABLE, callee
from gridcommit.compiled import compiled

@compiled(_nrt=False)
def kernel(pair):
    return BY_NAME + far_away.BY_MODULE + callee() + TABLE[0] + pair.first + LATER

LATER = 0
""",
}


@pytest.fixture
def project(tmp_path, monkeypatch):
    monkeypatch.syspath_prepend(tmp_path)
    monkeypatch.setattr(sys, "dont_write_bytecode", True)
    monkeypatch.setattr(numba.config, "CACHE_DIR", "")
    monkeypatch.setattr(compiled, "KERNELS", {})
    monkeypatch.setattr("platformdirs.user_cache_path", lambda name: tmp_path / "home" / name)
    for name, text in FILES.items():
        (tmp_path / name).write_text(text)
    yield tmp_path
    forget()


def forget():
    for name in "near", "far_away":
        sys.modules.pop(name, None)


def imported():
    forget()
    return importlib.import_module("near").kernel


def call():
    """The answer, and whether it came from the cache."""
    kernel = imported()
    return kernel(sys.modules["far_away"].Pair(50_000, 60_000)), not kernel.stats.cache_misses


def change(project, old, new):
    [path] = [path for path in project.glob("*.py") if old in path.read_text()]
    path.write_text(path.read_text().replace(old, new))


@pytest.mark.parametrize(
    ("old", "new", "answer"),
    [
        ("= 1, 20", "= 2, 20", 54_322),
        ("20, 300", "30, 300", 54_331),
        ("300, 0", "400, 0", 54_421),
        ("300, 0", "300, 7", 54_328),
        ("[4000]", "[5000]", 55_321),
        ("IN_CALLEE + more", "more - IN_CALLEE", 53_721),
        ("LATER = 0", "LATER = 5", 54_326),
        ("first: int\n    second: int", "second: int\n    first: int", 64_321),
    ],
)
def test_a_change_anywhere_is_compiled_again(project, old, new, answer):
    assert call() == (54_321, False)
    change(project, old, new)
    assert call() == (answer, False)
    assert call() == (answer, True)


@pytest.mark.parametrize("old", ["True, _nrt=False", "(_nrt=False"])
def test_options_are_part_of_the_key(project, old):
    before = fingerprint(imported())
    change(project, old, old + ", boundscheck=True")
    assert fingerprint(imported()) != before


def test_a_comment_changes_nothing_and_outdated_code_is_removed(project):
    call()
    change(project, "def callee", "# A remark.\ndef callee")
    assert call() == (54_321, True)
    change(project, "LATER = 0", "LATER = 5")
    call()
    assert len(list(project.rglob("*.nbc"))) == 1


@pytest.mark.parametrize("keep", [0, 0.5])
def test_a_damaged_file_is_compiled_again(project, keep):
    call()
    [path] = project.rglob("*.nbc")
    path.write_bytes(path.read_bytes()[: int(keep * path.stat().st_size)])
    assert [call(), call()] == [(54_321, False), (54_321, True)]


def test_the_users_cache_serves_where_the_package_cannot_be_written(project):
    # A file in a folder's place stops even root.
    (project / "__pycache__").touch()
    assert [call(), call()] == [(54_321, False), (54_321, True)]
    assert list((project / "home").rglob("*.nbc"))


@pytest.mark.parametrize("named", [False, True])
def test_with_nowhere_to_write_a_kernel_still_runs(project, monkeypatch, named):
    for name in "__pycache__", "home":
        (project / name).touch()
    monkeypatch.setattr(numba.config, "CACHE_DIR", str(project / "home" / "kernels") * named)
    assert [call(), call()] == [(54_321, False), (54_321, False)]
    assert all(str(project / "home") in cache.refusal for cache in compiled.KERNELS.values())


def test_a_kernel_is_idle_until_it_is_called(project):
    imported()
    assert compiled.idle_kernels() == ["near.kernel"]
    compiled.KERNELS.clear()
    call()
    assert compiled.idle_kernels() == []


def test_only_compiling_is_told_and_counted(project):
    for expected in ["told"], []:
        heard, before_s = [], compile_time.seconds()
        with compile_time.telling(lambda heard=heard: heard.append("told")):
            call()
        assert (heard, compile_time.seconds() > before_s) == (expected, bool(expected))
