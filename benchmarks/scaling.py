"""How column generation grows with the horizon and the units, what a second thread gives, and where the time goes.

python benchmarks/scaling.py [--plot FILE.svg]
"""

import argparse
import statistics
import sys
import tempfile
from itertools import groupby
from pathlib import Path

sys.path.insert(0, str(Path(__file__).resolve().parents[1]))

from benchmarks.data import public
from benchmarks.outside.make_week import make_week
from benchmarks.synthetic import perturbed
from benchmarks.timing import header, row, solve
from gridcommit import formats
from gridcommit.commitment.dual.bundle_rounds import BundleRounds
from gridcommit.commitment.parameters import Parameters
from gridcommit.commitment.search.state import Search
from gridcommit.commitment.search.step import run as run_steps
from gridcommit.commitment.workspace import Workspace
from gridcommit.context import Context

PHASES = "bundle", "fixing", "master", "dive", "neighbourhoods", "dispatch"


def phase_seconds(run):
    seconds, before_s = dict.fromkeys(PHASES, 0.0), 0.0
    for phase, rounds in groupby(run.rounds, lambda one: one.phase):
        end_s = sum(list(rounds)[-1].seconds.values())
        seconds[phase], before_s = seconds.get(phase, 0.0) + end_s - before_s, end_s
    return [*(seconds[phase] for phase in PHASES), run.seconds - before_s]


def pricing_ms(rounds):
    """Of one round of the bundle method, after the first, which loads the kernel."""
    warm = [one.seconds["units"] for one in rounds if one.phase == "bundle"]
    return 1000 * (warm[-1] - warm[0]) / (len(warm) - 1)


def bundle_rounds(case, threads):
    rounds = []
    with Context(threads=threads, on_progress=rounds.append) as context:
        run_steps(Search(Workspace(case, context, Parameters())), [BundleRounds()])
    return rounds


def plot(run, path):
    from matplotlib import pyplot

    cost, clock = run.result["total_cost"], [sum(one.seconds.values()) for one in run.rounds]
    figure, axes = pyplot.subplots(figsize=(7, 3.2), layout="constrained")
    axes.step(clock, [100 * (1 - one.lower_bound / cost) for one in run.rounds], where="post", marker=".")
    for phase, rounds in groupby(zip(run.rounds, clock, strict=True), lambda pair: pair[0].phase):
        end_s = list(rounds)[-1][1]
        axes.axvline(end_s, color="0.85", zorder=0)
        axes.annotate(f"{phase} ", (end_s, 0.97), xycoords=axes.get_xaxis_transform(), ha="right", va="top", fontsize=8)
    axes.set(
        yscale="log", xlabel="seconds of solving", ylabel="bound below the final cost, %", title="ferc/2015-01-01_lw"
    )
    figure.savefig(path, metadata={"Date": None, "Creator": None})


def main():
    parser = argparse.ArgumentParser(description=__doc__, formatter_class=argparse.RawDescriptionHelpFormatter)
    parser.add_argument("--plot", type=Path, help="draw the first case's convergence (needs matplotlib)")
    arguments, source = parser.parse_args(), public("pglib-uc/ferc/2015-01-01_lw.json")
    with tempfile.TemporaryDirectory() as folder:
        cases = {"934 units, 48 h": source}
        cases["934 units, 168 h"] = make_week(source, Path(folder, "week.json"))
        cases["9,340 units, 48 h"] = perturbed(source, Path(folder, "tenfold.json"), copies=10)
        solve(source, "--gap", 0.5)  # Fills the caches.
        runs = {name: solve(case, "--gap", 0.001, "--time-limit", 300, "--threads", 2) for name, case in cases.items()}
    first = runs["934 units, 48 h"]
    header(
        "Case", "Seconds", "Ratio", "MB", "Ratio", "Gap", "Rounds", "Pricing, ms a round", *PHASES, "outside the solver"
    )
    for name, run in runs.items():
        sizes = f"{run.seconds:.1f}", f"{run.seconds / first.seconds:.1f}", f"{run.megabytes:.0f}"
        phases = (f"{seconds:.1f}" for seconds in phase_seconds(run))
        row(
            name,
            *sizes,
            f"{run.megabytes / first.megabytes:.1f}",
            run.gap,
            len(run.rounds),
            f"{pricing_ms(run.rounds):.1f}",
            *phases,
        )
    # In pairs close together, since a virtual machine's speed drifts from second to second.
    case = formats.read(source)
    turns = [[pricing_ms(bundle_rounds(case, threads)) for threads in (1, 2)] for _ in range(25)]
    low, median, high = statistics.quantiles(alone_ms / paired_ms for alone_ms, paired_ms in turns)
    print(f"\nPricing on two threads is {median:.2f} times as fast as on one (quartiles {low:.2f} and {high:.2f}).")
    if arguments.plot:
        plot(first, arguments.plot)


if __name__ == "__main__":
    main()
