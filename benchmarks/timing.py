"""What the commitment benchmarks share: whole commands with their time and memory, and baselines that are cut off."""

import json
import subprocess
import sys
import tempfile
import time
from dataclasses import dataclass
from pathlib import Path

import psutil

from benchmarks.before import in_source
from benchmarks.data import ROOT
from gridcommit.db.settings import Settings, sqlite_url
from gridcommit.db.store import Store

# Each commit makes its own tables, since an earlier one refuses a later one's.
MAKE_TABLES = "from gridcommit.db import settings, store; store.Store(settings.Settings.load()).close()"


@dataclass
class Run:
    seconds: float
    megabytes: float
    """The peak of the command and its children together."""
    result: dict
    rounds: list
    checked: str

    @property
    def proven(self):
        return self.result.get("status") == "optimal"

    @property
    def gap(self):
        return "none proven" if self.result.get("gap") is None else f"{self.result['gap']:.3%}"


def solve(case, *options, checker=None, source=ROOT):
    """Time the command of the checkout, or of the commit in `source`.

    `checker` names one of benchmarks/outside, with the arguments that come before the result's path.
    """
    with tempfile.TemporaryDirectory() as folder:
        out, log = Path(folder, "result.json"), Path(folder, "log")
        database_url = sqlite_url(Path(folder, "jobs.db"))
        where = in_source(source, GRIDCOMMIT_HOME=folder, GRIDCOMMIT_DATABASE_URL=database_url)
        subprocess.run([sys.executable, "-c", MAKE_TABLES], check=True, **where)
        command = [sys.executable, "-m", "gridcommit", "solve", case, "--out", out, *options]
        with log.open("w") as messages:
            began_s, peak = time.perf_counter(), 0
            process = psutil.Popen(list(map(str, command)), stdout=subprocess.DEVNULL, stderr=messages, **where)
            while not _ended(process):
                peak = max(peak, _resident_bytes(process))
            seconds = time.perf_counter() - began_s
        with Store(Settings(home=Path(folder), database_url=database_url)) as store:
            rounds = [one for job in store.jobs.page(limit=1).items for one in store.jobs.rounds(job.id, limit=10_000)]
        if not out.exists():
            print(f"{case} gave no result in {source}:", *log.read_text().splitlines()[-3:], sep="\n", file=sys.stderr)
            return Run(seconds, peak / 1e6, {}, rounds, "no result")
        checked = "not run"
        if checker:
            checked = "FAILED" if _run_outside(sys.executable, *checker, out).returncode else "passed"
        return Run(seconds, peak / 1e6, json.loads(out.read_text()), rounds, checked)


def _run_outside(python, tool, *arguments):
    command = [python, "-m", f"benchmarks.outside.{tool}", *map(str, arguments)]
    return subprocess.run(command, cwd=ROOT, capture_output=True, text=True)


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
    ran = _run_outside(python, tool, case, "--gap", gap, "--time-limit", cut_off_s)
    if ran.returncode:
        sys.exit(f"The baseline {tool} failed on {case}:\n{ran.stderr}")
    figures = json.loads(ran.stdout.splitlines()[-1])
    cost, bound = figures["total_cost"], figures["lower_bound"]
    reached = None if cost is None or bound is None else (cost - bound) / abs(cost)
    # HiGHS may overrun its limit, and that is no part of the ratio.
    seconds = min(figures["wall_s"], cut_off_s)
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
