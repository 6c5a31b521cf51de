"""Real commands whose writes the system refuses past a size, as a full disk or a quota does."""

import json
import os
import random
import shutil
import sqlite3
import subprocess
import sys
from contextlib import closing
from pathlib import Path

import pytest

import gridcommit
from gridcommit.case.changes import apply_settings
from tests.service.small import cost, small_case

pytest.importorskip("resource")

# Python would keep a module's bytecode that was cut short.
LIMITED = """
import resource, sys
sys.dont_write_bytecode = True
from gridcommit.cli import main
resource.setrlimit(resource.RLIMIT_FSIZE, (int(sys.argv.pop(1)),) * 2)
main()
"""


def with_room_for(size, *arguments):
    """The exit code and the one message of a command none of whose files may pass this size."""
    ran = subprocess.run([sys.executable, "-c", LIMITED, str(size), *arguments], capture_output=True, text=True)
    assert "Traceback" not in ran.stderr and ran.stderr.count("Error:") == 1, ran.stderr
    return ran.returncode, ran.stderr


def files_here():
    return {path: path.read_bytes() for path in Path().rglob("*") if path.is_file()}


def long_case(name):
    """With a unit of this name, which its result holds twice."""
    gridcommit.write(apply_settings(small_case(), {"thermal_units.dear.name": name}), "long.json")
    return "long.json"


def noise(size):
    """Text that packs to little more than this many bytes."""
    return "G" + random.Random(0).randbytes(size).hex()


@pytest.mark.parametrize(
    ("command", "out"),
    [("report", "r.html"), ("report", "r.xlsx"), ("report", "r"), ("convert", "c.json"), ("convert", "c")],
)
def test_an_export_leaves_the_earlier_one_whole(cli, command, out):
    def arguments(case):
        if command == "convert":
            return [command, case, out]
        gridcommit.write_result(gridcommit.solve(case), "result.json")
        return [command, "result.json", "--out", out]

    assert cli(*arguments("case.json")).code == 0
    again, before = arguments(long_case(noise(10_000))), files_here()
    code, said = with_room_for(10_000, *again)
    assert (code, "File too large" in said, "room" in said) == (1 if out == "r.xlsx" else 2, True, True)
    assert files_here() == before


def test_an_archive_that_cannot_be_unpacked_is_not_blamed(cli):
    code, said = with_room_for(10_000, "check", shutil.make_archive("case", "zip", base_dir=long_case(noise(10_000))))
    assert (code, "TMPDIR" in said) == (1, True)


def test_a_result_that_does_not_fit_its_file_is_kept_in_the_store(cli):
    assert cli("solve", "case.json", "--out", "r.json").code == 0
    long_case("long" * 250_000)
    before = files_here()
    code, said = with_room_for(1_000_000, "solve", "long.json", "--out", "r.json")
    assert (code, "r.json: cannot be written" in said, files_here() == before) == (2, True, True)
    job = json.loads(cli("jobs", "--json").out)[0]
    assert job["state"] == "succeeded" and f"gridcommit result {job['id']}" in said
    assert cli("result", job["id"], "--out", "r.json").code == 0
    assert gridcommit.read_result("r.json").total_cost == pytest.approx(cost())


@pytest.mark.parametrize(("size", "states"), [(500_000, []), (1_800_000, ["failed"])], ids=["case", "result"])
def test_a_store_with_no_room_stays_sound_and_true(cli, size, states):
    assert cli("solve", "case.json").code == 0
    code, said = with_room_for(size, "solve", long_case(noise(1_000_000)), "--out", "r.json")
    assert (code, "its disk has room" in said, Path("r.json").exists()) == (1, True, False)
    assert [job["state"] for job in json.loads(cli("jobs", "--json").out)] == [*states, "succeeded"]
    with closing(sqlite3.connect(Path(os.environ["GRIDCOMMIT_HOME"], "gridcommit.db"))) as database:
        assert database.execute("PRAGMA integrity_check").fetchall() == [("ok",)]
        assert database.execute("SELECT count(*) FROM results").fetchone() == (1,)
    assert cli("solve", "long.json").code == 0
