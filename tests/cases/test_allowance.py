"""Inputs that would swell. With a small allowance they are refused by estimate, so the tests themselves stay small."""

import json
import os
import subprocess
import sys
import tracemalloc

import pytest

from gridcommit import InputError, allowance, read, read_result, sweeps
from gridcommit.case import Case
from gridcommit.case.changes import apply_settings
from gridcommit.case.validate import build_case
from gridcommit.results.result import Result
from gridcommit.weighing import PIECE_BYTES, weight_bytes
from tests.cases import bombs
from tests.cases.samples import MATPOWER
from tests.shared import public

ALLOWED_MB = 20
UNITS = [bombs.UNIT | {"name": f"G{number}"} for number in range(100)]
CAPPED = """
import resource, sys
from gridcommit.cli import main
resource.setrlimit(getattr(resource, sys.argv.pop(1)), (1_000_000_000,) * 2)
main()
"""
on_linux = pytest.mark.skipif(sys.platform != "linux", reason="only Linux tells what memory is free")


def series_of(piece, count):
    return '{"thermal_units": [{"name": "G", "max_mw": [' + piece * count + "0]}]}"


def long_case():
    return build_case({"time": {"periods": 20_000}, "thermal_units": UNITS})


SWELLING = {
    "numbers": lambda file: read(file(series_of("0,", 200_000))),
    "wrong values": lambda file: read(file(series_of("null,", 50_000))),
    "one series for every bus": lambda file: read(
        file(bombs.unit_commitment_jl(100, 9000, {"Power balance penalty ($/MW)": [1] * 9000}))
    ),
    "one status for every period": lambda file: read(
        file(bombs.unit_commitment_jl(100, 9000, **{"Commitment status": True}))
    ),
    "a status for every unit, in tables": lambda file: read(file(bombs.tables_of(100, 3000))),
    "a MATPOWER file with one long line": lambda file: read(file(MATPOWER + "mpc.areas = [" + "0 " * 2_000_000 + "];")),
    "a result": lambda file: read_result(file('{"units": {"G": {"power": [' + "0," * 500_000 + "0]}}}")),
    "a result's wrong values": lambda file: read_result(file('{"units": {"G": {"power": [' + '"",' * 50_000 + "0]}}}")),
    "a setting spread over periods": lambda _: apply_settings(long_case(), {"thermal_units.*.max_mw.1": 2}),
    "a setting for every unit": lambda _: apply_settings(long_case(), {"thermal_units.*.max_mw": [1] * 20_000}),
    "a grid with many paths": lambda _: sweeps.points(["load_scale=1:1000:1", *(f"p{n}=1" for n in range(1000))]),
    "a grid with a long value": lambda _: sweeps.points(["load_scale=1:1000:1", "name=" + "x" * 10_000]),
    "scenarios": lambda _: sweeps.points([], "load_scale" + "".join(f",p{n}" for n in range(500)) + "\n1" * 1000),
    "a sweep's common settings": lambda _: sweeps.check_points(
        long_case(), {"name": "x" * 10_000}, sweeps.points(["load_scale=1:1000:1"])
    ),
}


@pytest.mark.parametrize("name", SWELLING)
def test_it_is_refused_before_it_is_built(tmp_path, monkeypatch, name):
    def file(content):
        (path := tmp_path / "input").write_bytes(content if isinstance(content, bytes) else content.encode())
        return path

    monkeypatch.setenv(allowance.SETTING, str(ALLOWED_MB))
    monkeypatch.setattr("gridcommit.size_limits.MAX_GROWTH", 0)
    long_case()  # So that building the records' validators is not counted.
    tracemalloc.start()
    try:
        with pytest.raises(InputError, match=f"above the limit of {ALLOWED_MB} MB.*{allowance.SETTING}"):
            SWELLING[name](file)
        assert tracemalloc.get_traced_memory()[1] < ALLOWED_MB * 1e6
    finally:
        tracemalloc.stop()


def test_a_value_that_may_be_wrong_weighs_as_much_as_the_report_on_it():
    def weights(value):
        case, result = {"loads": [{"mw": [value] * 1000}]}, {"units": {"G": {"power": [value] * 1000}}}
        return weight_bytes(case, Case), weight_bytes(result, Result)

    assert max(weights(1.5)) < 1000 * PIECE_BYTES <= min(*weights(None), *weights(float("nan")), *weights(""))


def test_a_large_file_has_a_larger_allowance(tmp_path, monkeypatch):
    monkeypatch.setenv(allowance.SETTING, "0.01")
    case = {"time": {"periods": 1000}, "thermal_units": [bombs.UNIT | {"max_mw": [1.5] * 1000}]}
    (path := tmp_path / "case.json").write_text(json.dumps(case))
    assert read(path).time.periods == 1000
    monkeypatch.setenv(allowance.SETTING, "much")
    with pytest.raises(InputError, match="not a size"):
        read(path)


def capped(limit, *arguments):
    command = [sys.executable, "-c", CAPPED, limit, *map(str, arguments)]
    return subprocess.run(command, capture_output=True, text=True, env=os.environ | {allowance.SETTING: "1e6"})


@on_linux
def test_what_is_not_free_is_refused_whatever_the_allowance(tmp_path):
    (path := tmp_path / "case.json.gz").write_bytes(bombs.CASES["a list whose text fits"]())
    ran = capped("RLIMIT_AS", "check", path)
    assert (ran.returncode, "is free" in ran.stderr) == (2, True), ran.stderr


@on_linux
@pytest.mark.slow
def test_a_result_or_a_schedule_that_does_not_fit_1_gb_is_refused(tmp_path):
    for bomb in bombs.RESULTS.values():
        (path := tmp_path / "result.json").write_bytes(bomb())
        ran = capped("RLIMIT_DATA", "report", path, "--out", tmp_path / "r.html")
        assert (ran.returncode, "is free" in ran.stderr) == (2, True), ran.stderr
    (path := tmp_path / "case.json").write_text(json.dumps({"time": {"periods": 200_000}, "thermal_units": UNITS}))
    ran = capped("RLIMIT_DATA", "solve", path)
    assert (ran.returncode, "a schedule of 100 units" in ran.stderr) == (2, True), ran.stderr


@on_linux
@pytest.mark.slow
@pytest.mark.parametrize("name", ["tx-123bt/year2019.json.gz", "ucjl-benchmark/network/case13659pegase-feb.json.gz"])
def test_real_large_cases_are_read_in_1_gb(name):
    command = [sys.executable, "-c", CAPPED, "RLIMIT_AS", "check", public(name)]
    ran = subprocess.run(command, capture_output=True, text=True)
    assert ran.returncode == 0, ran.stderr
