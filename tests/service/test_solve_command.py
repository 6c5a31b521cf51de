import csv
import json
import socket
import subprocess
import sys
from pathlib import Path

import pytest

import gridcommit
from gridcommit.cli import progress
from gridcommit.cli.app import run
from gridcommit.context import Progress
from tests.service.small import cost


def read(path):
    return json.loads(Path(path).read_text())


def test_solve_prints_the_same_summary_every_time_and_records_its_job(cli):
    first, second = cli("solve", "case.json", "--out", "r.json"), cli("solve", "case.json", "--threads", "1")
    assert (first.code, second.code, first.out) == (0, 0, second.out)
    assert f"${cost():,.2f}" in first.out
    assert read("r.json")["total_cost"] == pytest.approx(cost())
    newer, older = json.loads(cli("jobs", "--json").out)
    assert (older["state"], older["rounds"] >= 1) == ("succeeded", True)
    assert older["id"] in first.err and newer["id"] in second.err and "job-" not in first.out
    assert all(word in first.err for word in ("round", "bound", "best cost", "gap"))
    assert cli("result", older["id"], "--out", "again.json").out == first.out
    assert read("again.json") == read("r.json")


def test_an_infeasible_case_exits_3_names_the_shortfall_and_writes_the_result(cli):
    ran = cli("solve", "case.json", "--set", "load_scale=1.5", "--out", "r.json")
    assert ran.code == 3
    assert all(part in ran.err for part in ("infeasible", "period 3", "25 MW"))
    assert read("r.json")["violations"][0]["amount"] == pytest.approx(25)


def test_the_time_limit_counts_from_the_start_of_the_command(cli, monkeypatch):
    left_s = []

    def solve_case(case, context):
        left_s.append(context.clock.seconds_left())
        raise gridcommit.NoScheduleError("Stopped.")

    monkeypatch.setattr("gridcommit.solving.solve_case", solve_case)
    assert run(["solve", "case.json", "--time-limit", "1000"], began_s=progress.time.monotonic() - 600) == 4
    assert 0 < left_s[0] <= 400


def test_check_repeats_the_changes_that_the_result_records(cli):
    changes = ["--set", "load_scale=1.1", "--start", "2030-01-01T01:00", "--hours", "2"]
    assert cli("solve", "case.json", *changes, "--out", "r.json").code == 0
    assert read("r.json")["total_cost"] == pytest.approx(cost(1.1, slice(1, 3)))
    repeated = cli("check", "case.json", "r.json")
    assert repeated.code == 0 and "--set load_scale=1.1" in repeated.out
    assert cli("check", "case.json", "r.json", "--as-is").code == 1
    assert cli("check", "case.json", "r.json", "--as-is", *changes).code == 0
    assert cli("check", "case.json", "r.json", "--set", "load_scale=1.2").code == 1


def test_check_rejects_a_changed_schedule(cli):
    cli("solve", "case.json", "--out", "r.json")
    result = read("r.json")
    result["units"]["cheap"]["power"][1] += 5
    Path("r.json").write_text(json.dumps(result))
    ran = cli("check", "case.json", "r.json")
    assert ran.code == 1 and "rejected" in ran.out and "cheap" in ran.out


def test_a_commitment_is_kept(cli):
    cli("solve", "case.json", "--out", "r.json")
    result = read("r.json")
    result["units"]["cheap"]["on"], result["units"]["dear"]["on"] = [0, 1, 1, 1], [1, 1, 1, 1]
    Path("r.json").write_text(json.dumps(result))
    assert cli("solve", "case.json", "--commitment", "r.json", "--out", "r.json").code == 0
    assert read("r.json")["total_cost"] == pytest.approx(cost() + 80 * (30 - 10))


@pytest.mark.parametrize(
    ("arguments", "said"),
    [
        ("solve missing.json", "missing.json"),
        ("solve case.json --out nowhere/r.json", "cannot be written"),
        ("solve case.json --out .", "is a folder"),
        ("solve case.json --out case.json", "would be lost"),
        ("solve case.json --set load_scale", "load_scale=1.1"),
        ("solve case.json --set load_scal=2", "load_scale"),
        ("solve case.json --gap -1", "gap"),
        ("solve case.json --gap nan", "gap"),
        ("solve case.json --gap wide", "--gap"),
        ("solve case.json --time-limit 0", "time_limit"),
        ("solve case.json --threads 0", "--threads"),
        ("solve case.json --hours 99", "4 hours"),
        ("solve case.json --start soon", "not a date"),
        ("solve case.json --method milpp", "'milp'"),
        ("solve case.json --option colour=red", "colour"),
        ("solve case.json --commitment case.json", "not a result"),
        ("solve case.json --database mysql://u:hunter2@h/d", "not supported"),
        ("solve case.json --broker amqp://u:hunter2@h", "Redis"),
        ("submit case.json", "gridcommit up"),
        ("sweep case.json", "varies nothing"),
        ("sweep case.json --vary load_scal=1,2", "load_scale"),
        ("sweep case.json --vary load_scale=1,2 --detach", "gridcommit up"),
        ("sweep case.json --scenarios missing.csv", "missing.csv"),
        ("watch job-1", "no job"),
        ("cancel job-1", "no job"),
        ("result sweep-1", "no sweep"),
        ("report job-1 --out r.html", "no job"),
        ("report missing.json --out r.html", "missing.json"),
        ("convert case.json case.json", "would be lost"),
        ("example startr out", "starter"),
        ("token revoke nobody", "no token"),
    ],
)
def test_bad_input_exits_2_with_one_message(cli, arguments, said):
    before = Path("case.json").read_bytes()
    ran = cli(*arguments.split())
    assert (ran.code, ran.out, ran.err.count("Error:")) == (2, "", 1)
    assert said in ran.err and "hunter2" not in ran.err
    assert Path("case.json").read_bytes() == before
    assert json.loads(cli("jobs", "--json").out) == []


@pytest.mark.parametrize("part", ["broker", "database", "server"])
def test_an_unreachable_server_gives_one_message_without_its_password(cli, monkeypatch, part):
    monkeypatch.setattr("gridcommit.client.RETRY_AFTER_S", ())
    with socket.socket() as closed:
        closed.bind(("127.0.0.1", 0))
        address = f"user:hunter2@127.0.0.1:{closed.getsockname()[1]}"
        name, url = {
            "broker": ("GRIDCOMMIT_BROKER_URL", f"redis://{address}/0"),
            "database": ("GRIDCOMMIT_DATABASE_URL", f"postgresql://{address}/db"),
            "server": ("GRIDCOMMIT_URL", f"http://{address}"),
        }[part]
        monkeypatch.setenv(name, url)
        ran = cli("solve", "case.json")
    assert ran.code == 1 and ran.err.count("\n") == 1
    assert f"The {part}" in ran.err and "cannot be reached" in ran.err and "hunter2" not in ran.err


def test_examples_convert_and_reports(cli):
    assert "starter" in cli("example").out
    assert cli("example", "starter", "tables").code == 0
    assert cli("convert", "tables", "book.xlsx").code == cli("convert", "book.xlsx", "again.json").code == 0
    assert gridcommit.read("again.json") == gridcommit.example("starter")
    assert "Units: 4; periods: 24" in cli("check", "again.json").out

    cli("solve", "case.json", "--out", "r.json")
    [job] = json.loads(cli("jobs", "--json").out)
    for source, out in (("r.json", "r.html"), (job["id"], "r.xlsx"), (job["id"], "folder")):
        assert cli("report", source, "--out", out).code == 0
    assert "cheap" in Path("r.html").read_text(encoding="utf-8") and Path("r.xlsx").read_bytes().startswith(b"PK")
    assert Path("folder/summary.csv").is_file()
    assert "thermal_units" in json.loads(cli("schema").out)["properties"]


def test_one_mistake_is_said_once_with_all_its_places(cli):
    cli("example", "starter", "tables")
    ran = cli("check", "tables", "--set", "thermal_units.*.min_up_h=-1")
    assert (ran.code, ran.err.count("at least 0")) == (2, 1)
    assert all(unit.name in ran.err for unit in gridcommit.example("starter").thermal_units)

    cli("solve", "case.json", "--hours", "2", "--out", "r.json")
    assert cli("solve", "case.json", "--commitment", "r.json").err.count("has 2 periods") == 1
    assert cli("check", "case.json", "r.json", "--as-is").out.count("has 2 values for 4 periods") == 1
    assert "result of another" in cli("check", "tables", "r.json").out


def test_a_sweep_needs_no_cluster_and_a_bad_point_sinks_no_other(cli):
    ran = cli("sweep", "case.json", "--vary", "load_scale=0.5,1,2,oops", "--threads", "1", "--out", "t.csv")
    with open("t.csv", encoding="utf-8-sig", newline="") as file:
        rows = list(csv.DictReader(file))
    assert [row["status"] for row in rows] == ["optimal", "optimal", "infeasible", "failed"]
    assert [float(row["total_cost"]) for row in rows[:2]] == pytest.approx([cost(0.5), cost()])
    assert ran.code == 2 and "Point 4" in ran.err and "lower_bound" in ran.out
    assert "Deleted jobs: 0, sweeps: 0" in cli("prune", "--older-than", "1").out
    assert "sweeps: 1" in cli("prune", "--older-than", "0").out


def test_progress_in_a_log_is_throttled_and_ends_with_the_last_round(capsys, monkeypatch):
    monkeypatch.setattr(progress, "LOG_EVERY_S", 1000.0)
    with progress.Display() as display:
        for number in range(1, 501):
            display.round(Progress(round=number, phase="", lower_bound=1.0, best_cost=None, gap=None, seconds={}))
    lines = capsys.readouterr().err.splitlines()
    assert [line.split()[1] for line in lines] == ["1", "500"]
    assert all(line.isprintable() for line in lines)


def imported_by(*arguments):
    ran = subprocess.run(
        [sys.executable, "-X", "importtime", "-m", "gridcommit", *arguments], capture_output=True, text=True
    )
    assert ran.returncode == 0 and ran.stdout, ran.stderr[-2000:]
    return {line.rpartition("|")[2].strip() for line in ran.stderr.splitlines()}


def test_commands_import_only_what_they_need(cli):
    assert not imported_by("--help") & {"numpy", "numba", "highspy", "pydantic", "sqlalchemy", "celery"}
    solving = imported_by("solve", "case.json")
    assert "highspy" in solving
    assert not solving & {"pandas", "alembic", "celery", "redis", "fastapi", "httpx", "openpyxl"}
    assert not solving & {"numpy.f2py", "numpy.testing"}
    assert not imported_by("jobs") & {"numba", "highspy", "scipy", "celery", "fastapi"}


def test_the_numpy_tools_that_a_solve_defers_still_work():
    program = (
        "from gridcommit.cli.lazy_numpy import defer_numpy_tools; defer_numpy_tools()\n"
        "import numpy; numpy.testing.assert_equal(1, 1); from numpy.f2py import get_include"
    )
    subprocess.run([sys.executable, "-c", program], check=True)
