"""Week-long studies with a network.

    python benchmarks/network.py peer [--settled 10]    rts-week and rts-week-n1, beside outside/ucjl_milp.py
    python benchmarks/network.py seasons [DATE...]      weeks of the RTS-GMLC folder under N-1
    python benchmarks/network.py cap                    a week with CO2 capped at 85%, and four weeks in windows
    python benchmarks/network.py grid [--unplanned]     a week on 2,000 buses under N-1

docs/data.md says where the cases come from.
"""

import argparse
import math
import sys
import tempfile
from pathlib import Path

sys.path.insert(0, str(Path(__file__).resolve().parents[1]))

from benchmarks.data import public
from benchmarks.synthetic import grid_week
from benchmarks.timing import baseline, header, ratio, row, solve

WEEKS = ["2020-06-15", "2020-07-06", "2020-08-10", "2020-01-27", "2020-04-06", "2020-10-12"]


def show(name, run, *more):
    cost = f"{run.result.get('total_cost') or math.nan:,.0f}"
    row(name, f"{run.seconds:.1f}", f"{run.megabytes:.0f}", run.result.get("status"), cost, run.gap, *more)


def main():
    parser = argparse.ArgumentParser(description=__doc__, formatter_class=argparse.RawDescriptionHelpFormatter)
    parser.add_argument("suite", choices=["peer", "seasons", "cap", "grid"])
    parser.add_argument("weeks", nargs="*", default=WEEKS)
    parser.add_argument("--settled", type=float, default=10, help="cut the peer off at this many times our time")
    parser.add_argument("--time-limit", type=float, default=600)
    parser.add_argument("--unplanned", action="store_true", help="keep normal ratings after an outage")
    arguments = parser.parse_args()
    limit, columns = ("--time-limit", arguments.time_limit), ("Case", "Seconds", "MB", "Status", "Cost", "Gap")
    if arguments.suite == "peer":
        header(*columns, "Outside checker", "ucjl_milp.py")
        for name in "rts-week", "rts-week-n1":
            case = public(f"ucjl/{name}.json.gz")
            run = solve(case, *limit, checker=("ucjl_milp", case, "--check"))
            peer = baseline("ucjl_milp", case, 0.005, math.ceil(arguments.settled * run.seconds))
            show(name, run, run.checked, ratio(*peer, run.seconds))
    elif arguments.suite == "seasons":
        header(*columns)
        for start in arguments.weeks:
            show(start, solve(public("rts-gmlc"), "--start", start, "--hours", 168, "--set", "n_minus_1=true", *limit))
    elif arguments.suite == "cap":
        header(*columns, "CO2, t")
        week = public("rts-gmlc"), "--start", "2020-07-06", "--set", "n_minus_1=true", "--gap", 0.01, *limit
        free = solve(*week, "--hours", 168)
        show("uncapped", free, f"{free.result['emissions']['CO2']:,.0f}")
        for name, options in (
            ("capped at 85%", ("--hours", 168, "--set", f"emission_cap.CO2={0.85 * free.result['emissions']['CO2']}")),
            ("four weeks in windows", ("--hours", 672, "--window", 24, "--look-ahead", 12)),
        ):
            run = solve(*week, *options)
            show(name, run, f"{run.result['emissions']['CO2']:,.0f}")
    else:
        header(*columns)
        with tempfile.TemporaryDirectory() as folder:
            show("2,000 buses", solve(grid_week(Path(folder, "grid.json"), planned=not arguments.unplanned), *limit))


if __name__ == "__main__":
    main()
