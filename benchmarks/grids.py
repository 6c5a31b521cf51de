"""Congested grids: the whole command with the network, beside the same case and gap on one bus (the "plate").

    python benchmarks/grids.py texas        tx-123bt: both weeks, and a day under N-1
    python benchmarks/grids.py year         a week of each month of its year
    python benchmarks/grids.py weeks        500 and 2,000 buses under N-1, and ACTIVSg2000's peak week
    python benchmarks/grids.py ucjl         UnitCommitment.jl's network instances, with its outside checker
    python benchmarks/grids.py small        the demo week, RTS-GMLC under N-1 and or-lib
    python benchmarks/grids.py growth       ten times the periods, and ten times the buses

`--only TEXT...` keeps the cases whose names hold any of these, and `--before` times an earlier commit too.
"""

import argparse
import math
import statistics
import sys
import tempfile
from functools import partial
from pathlib import Path

sys.path.insert(0, str(Path(__file__).resolve().parents[1]))

from benchmarks import before
from benchmarks.activsg import peak_week
from benchmarks.data import public
from benchmarks.synthetic import grid_week
from benchmarks.timing import header, row, solve

N_MINUS_1 = "--set", "n_minus_1=true"


def texas(_):
    yield from ((name, public(f"tx-123bt/{name}.json.gz"), 0.005, ()) for name in ("week110", "week222"))
    yield "day110, N-1", public("tx-123bt/day110.json.gz"), 0.005, N_MINUS_1


def year(_):
    for start in (f"2019-{month:02}-08" for month in range(1, 13)):
        yield start, public("tx-123bt/year2019.json.gz"), 0.005, ("--start", start, "--hours", 168)


def weeks(folder):
    yield "goc500-n1", public("grid-weeks/goc500-n1.json.gz"), 0.005, ()
    yield "goc2000-n1", public("grid-weeks/goc2000-n1.json.gz"), 0.01, ()
    yield "ACTIVSg2000", lambda: peak_week(folder / "activsg.json"), 0.01, ()


def ucjl(_):
    for path in sorted(public("ucjl-benchmark/network").glob("*.json.gz")):
        yield path.name.removesuffix(".json.gz"), path, 0.001, ()


def small(_):
    yield "the demo week", before.released_demo, 0.005, ()
    yield "the demo week in windows", before.released_demo, 0.005, ("--window", 24, "--look-ahead", 12)
    for start in "2020-07-06", "2020-01-27":
        yield f"RTS-GMLC from {start}", public("rts-gmlc"), 0.005, ("--start", start, "--hours", 168, *N_MINUS_1)
    for path in sorted(public("ucjl-benchmark/or-lib").glob("*.json.gz")):
        yield f"or-lib {path.name.removesuffix('.json.gz')}", path, 0.001, ()


def growth(folder):
    for hours in 168, 1680:
        yield f"123 buses, {hours} h", public("tx-123bt/year2019.json.gz"), 0.01, ("--hours", hours)
    for name in "case200_activ", "case2000_goc":
        yield name, partial(grid_week, folder / f"{name}.json", f"pglib:{name}", planned=False), 0.01, ()


def main():
    suites = {suite.__name__: suite for suite in (texas, year, weeks, ucjl, small, growth)}
    parser = argparse.ArgumentParser(description=__doc__, formatter_class=argparse.RawDescriptionHelpFormatter)
    parser.add_argument("suite", choices=list(suites))
    parser.add_argument("--only", nargs="*", default=[""])
    parser.add_argument("--time-limit", type=float, default=600)
    before.add_option(parser)
    arguments, ratios = parser.parse_args(), []
    if earlier := arguments.before and before.export(arguments.before):
        before.warm_up(earlier)
    beside = ("Before, seconds", "Its gap") if earlier else ("Plate, seconds",)
    header("Case", "Seconds", "MB", "Cost", "Gap", "Outside checker", *beside, "Ratio")
    with tempfile.TemporaryDirectory() as folder:
        for name, case, gap, options in suites[arguments.suite](Path(folder)):
            if not any(text in name for text in arguments.only):
                continue
            case, limits = case() if callable(case) else case, ("--gap", gap, "--time-limit", arguments.time_limit)
            run = solve(case, *options, *limits, checker=("check_ucjl", case) if "ucjl" in str(case) else None)
            if earlier:
                other = solve(case, *options, *limits, source=earlier)
            else:
                other = solve(case, *(() if options == N_MINUS_1 else options), *limits, "--set", "network=false")
            ratios.append(run.seconds / other.seconds)
            figures = f"{run.seconds:.1f}", f"{run.megabytes:.0f}", f"{run.result.get('total_cost') or math.nan:,.0f}"
            others = f"{other.seconds:.1f}", *[other.gap] * bool(earlier)
            row(name, *figures, run.gap, run.checked, *others, f"{ratios[-1]:.2f}")
    print(f"\nThe geometric mean of the ratios is {statistics.geometric_mean(ratios):.2f}.")


if __name__ == "__main__":
    main()
