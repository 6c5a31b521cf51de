"""What each step of column generation is worth: every case again with one step left out.

    python benchmarks/ablation.py [CASE...] [--steps NAME...] [--patience 3]

A time is the processor time of the solve alone, in this process and on one thread. A run is cut off at `patience` times
that of the whole strategy, and then shows the gap that it had reached. A step that a case never runs is not tried.
The whole strategy runs first and last, and the shorter time counts.
"""

import argparse
import sys
from pathlib import Path

sys.path.insert(0, str(Path(__file__).resolve().parents[1]))

import gridcommit
from benchmarks import before
from benchmarks.data import public
from benchmarks.timing import header, row
from gridcommit import cpu
from gridcommit.case.active import active
from gridcommit.case.changes import apply_settings
from gridcommit.commitment.methods.column_generation import STRATEGY
from gridcommit.commitment.methods.driver import drive
from gridcommit.commitment.parameters import Parameters
from gridcommit.commitment.workspace import Workspace
from gridcommit.context import Clock, Context, relative_gap

# The file, the gap and any other settings.
CASES = {
    "10 units": ("ucjl-benchmark/or-lib/10_0_1_w.json.gz", 0.001, {}),
    "50 units": ("ucjl-benchmark/or-lib/50_0_2_w.json.gz", 0.001, {}),
    "73 units": ("pglib-uc/rts_gmlc/2020-12-23.json", 0.005, {}),
    "73 units, tight": ("pglib-uc/rts_gmlc/2020-12-23.json", 0.001, {}),
    "73 units, in spring": ("pglib-uc/rts_gmlc/2020-03-05.json", 0.001, {}),
    "73 units, windy": ("pglib-uc/rts_gmlc/2020-01-27.json", 0.005, {}),
    "200 units": ("ucjl-benchmark/or-lib/200_0_3_w.json.gz", 0.001, {}),
    "a week of 72": ("ucjl-benchmark/tejada19/UC_168h_72g.json.gz", 0.001, {}),
    "610 units": ("pglib-uc/ca/Scenario400_reserves_1.json", 0.001, {}),
    "610 units, tight": ("pglib-uc/ca/2014-09-01_reserves_3.json", 0.0002, {}),
    "934 units": ("pglib-uc/ferc/2015-01-01_hw.json", 0.001, {}),
    "1,888 units": ("ucjl-benchmark/tejada19/UC_24h_1888g.json.gz", 0.001, {}),
    "the demo week": (None, 0.005, {}),
    "73 buses, a week": ("ucjl/rts-week.json.gz", 0.005, {}),
    "123 buses, N-1": ("tx-123bt/day110.json.gz", 0.005, {"n_minus_1": True}),
    "500 buses, a week": ("grid-weeks/goc500-n1.json.gz", 0.005, {}),
    "1,888 buses": ("ucjl-benchmark/network/case1888rte-feb.json.gz", 0.001, {}),
}
NEEDED = {"bundle", "master", "milp", "dispatch"}


def timed(case, skip=(), most_s=None):
    case, began_s = active(case.model_copy()), cpu.process_s()
    with Context(threads=1, clock=Clock().limited_to(most_s)) as context:
        try:
            result = drive(Workspace(case, context, Parameters(skip=skip)), STRATEGY)
        except gridcommit.NoScheduleError:
            result = None
    return result, cpu.process_s() - began_s


def cell(result, seconds, whole_s):
    if result is None:
        return "no schedule"
    gap = relative_gap(result.total_cost, result.lower_bound)
    return f"{seconds / whole_s:.2f}" if result.status == "optimal" else f"cut off at {gap:.2%}"


def main():
    parser = argparse.ArgumentParser(description=__doc__, formatter_class=argparse.RawDescriptionHelpFormatter)
    parser.add_argument("cases", nargs="*", default=list(CASES), help="; ".join(CASES))
    parser.add_argument("--steps", nargs="*", help="only these")
    parser.add_argument("--patience", type=float, default=3)
    parser.add_argument("--time-limit", type=float, default=40, help="of the whole strategy")
    arguments = parser.parse_args()
    timed(apply_settings(gridcommit.example("utility"), {"study.gap": 0.5}))  # Loads the kernels.
    header("Case", "Seconds", "Left out: its time over that")
    for name in arguments.cases:
        path, gap, settings = CASES[name]
        case = gridcommit.read(public(path) if path else before.released_demo())
        case = apply_settings(case, {"study.gap": gap, **settings})
        result, whole_s = timed(case, most_s=arguments.time_limit)
        ran = [step["name"] for step in result.details["steps"]]
        steps = [step for step in (*ran, *["cuts"] * ("periods" in ran)) if step not in NEEDED]
        most_s = arguments.patience * whole_s + 3
        runs = {step: timed(case, (step,), most_s) for step in steps if step in (arguments.steps or steps)}
        whole_s = min(whole_s, timed(case, most_s=arguments.time_limit)[1])
        cells = [f"{step} {cell(*run, whole_s)}" for step, run in runs.items()]
        row(name, f"{whole_s:.1f}" if result.status == "optimal" else cell(result, whole_s, whole_s), "; ".join(cells))


if __name__ == "__main__":
    main()
