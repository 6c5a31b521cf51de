"""What the commitment benchmarks share: whole commands with their time and memory, and baselines that are cut off."""

import json
import os
import subprocess
import sys
import tempfile
import time
from dataclasses import dataclass
from pathlib import Path

import psutil

from gridcommit.db.settings import Settings, sqlite_url
from gridcommit.db.store import Store

ROOT = Path(__file__).resolve().parents[1]
SHARED = ROOT.parent / "shared"
TOOLS = SHARED / "tools"


@dataclass
class Run:
    seconds: float
    megabytes: float
    """The peak of the command and its children together."""
    result: dict
    rounds: list
    checked: str

    @property
    def gap(self):
        return "none proven" if self.result.get("gap") is None else f"{self.result['gap']:.3%}"


def solve(case, *options, checker=None):
    """`checker(result_path)` gives the command of an outside checker."""
    with tempfile.TemporaryDirectory() as folder:
        out = Path(folder, "result.json")
        environment = {name: value for name, value in os.environ.items() if not name.startswith("GRIDCOMMIT_")}
        database_url = sqlite_url(Path(folder, "jobs.db"))
        command = [
            sys.executable,
            "-m",
            "gridcommit",
            "solve",
            case,
            "--out",
            out,
            "--database",
            database_url,
            *options,
        ]
        with Store(Settings(home=Path(folder), database_url=database_url)) as store:
            began_s, peak = time.perf_counter(), 0
            process = psutil.Popen(
                list(map(str, command)),
                env=environment | {"GRIDCOMMIT_HOME": folder},
                stdout=subprocess.DEVNULL,
                stderr=subprocess.DEVNULL,
            )
            while not _ended(process):
                peak = max(peak, _resident_bytes(process))
            seconds = time.perf_counter() - began_s
            rounds = [one for job in store.jobs.page(limit=1).items for one in store.jobs.rounds(job.id, limit=10_000)]
        checked = "not run"
        if checker and out.exists() and TOOLS.is_dir():
            passed = subprocess.run([sys.executable, *map(str, checker(out))], capture_output=True).returncode == 0
            checked = "passed" if passed else "FAILED"
        return Run(seconds, peak / 1e6, json.loads(out.read_text()) if out.exists() else {}, rounds, checked)


def _ended(process):
    try:
        process.wait(0.05)
    except psutil.TimeoutExpired:
        return False
    return True


def _resident_bytes(process):
    try:
        return sum(one.memory_info().rss for one in (process, *process.children(recursive=True)))
    except psutil.Error:
        return 0


def baseline(tool, case, gap, cut_off_s, python=sys.executable):
    """Seconds inside HiGHS, whether the tool had proven the gap by then, and the gap that it had."""
    command = [python, TOOLS / tool, case, "--gap", gap, "--time-limit", cut_off_s]
    figures = json.loads(
        subprocess.run(list(map(str, command)), capture_output=True, check=True).stdout.splitlines()[-1]
    )
    cost, bound = figures["total_cost"], figures["lower_bound"]
    reached = None if cost is None or bound is None else (cost - bound) / abs(cost)
    # HiGHS may overrun its limit, and that is no part of the ratio.
    seconds = min(figures.get("wall_s", figures["cpu_s"]), cut_off_s)
    return seconds, reached is not None and reached <= 1.001 * gap, reached


def ratio(baseline_s, proven, reached, ours_s):
    if proven:
        return f"{baseline_s:.1f} s, {baseline_s / ours_s:.1f}x"
    state = "no schedule" if reached is None else f"gap {reached:.2%}"
    return f"{state} at {baseline_s:.0f} s, > {baseline_s / ours_s:.1f}x"


def row(*cells):
    print("| " + " | ".join(map(str, cells)) + " |", flush=True)


def header(*cells):
    row(*cells)
    row(*["---"] * len(cells))
