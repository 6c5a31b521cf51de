"""The dispatch methods beside their baselines, as ratios within one run.

    python benchmarks/dispatch.py [--quick] [lambda] [year] [nonconvex] [--papers PAPERS_DIR]

lambda     equal-embedded against lambda-iteration. Both are compiled and share all but the search for the price.
year       equal-embedded on 1,000 units over a quarter, a half and the whole of a year, and on fewer units.
nonconvex  the 40-unit valve-point case with reserve, against the same grid as a MILP in HiGHS.
"""

import argparse
import resource
import sys
import time
from collections.abc import Callable
from concurrent.futures import ProcessPoolExecutor
from multiprocessing import get_context
from pathlib import Path
from typing import Any

import numpy as np

sys.path.insert(0, str(Path(__file__).resolve().parents[1]))

from benchmarks import paper_cases
from gridcommit.case import Case
from gridcommit.context import Context
from gridcommit.dispatch import equal_embedded
from gridcommit.dispatch.common.fleet import fleet_of
from gridcommit.dispatch.common.hour import hour_of
from gridcommit.dispatch.equal_embedded.market import Market
from gridcommit.highs.builder import Builder
from gridcommit.highs.model import load
from gridcommit.model.rates import rate_of
from gridcommit.solving import solve_case

YEAR_H = 8760
SETTLED_RATIO = 1000
"""HiGHS is cut off once it has taken this many times as long."""


def timed(work: Callable[[], Any], repeats: int = 3) -> tuple[float, Any]:
    """The best time of a few, and the last outcome."""
    best_s, outcome = np.inf, None
    for _ in range(repeats):
        outcome, began_s = None, time.perf_counter()
        outcome = work()
        best_s = min(best_s, time.perf_counter() - began_s)
    return best_s, outcome


def apart(work: Callable[..., Any], *arguments: Any) -> Any:
    """In a process of its own, so that its peak memory is its own."""
    with ProcessPoolExecutor(1, mp_context=get_context("spawn")) as pool:
        return pool.submit(work, *arguments).result()


def peak_mb() -> float:
    status = Path("/proc/self/status")  # On Linux, getrusage counts the parent's peak too.
    if status.is_file():
        return float(status.read_text().split("VmHWM:")[1].split()[0]) / 1e3
    return resource.getrusage(resource.RUSAGE_SELF).ru_maxrss / 1e6


def system(units: int, hours: int, *, ramps: bool = False, losses: bool = False) -> Case:
    rng = np.random.default_rng(units)
    most_mw, hour = rng.uniform(50, 500, units), np.arange(hours)
    shape = 0.62 + 0.15 * np.sin(hour * 2 * np.pi / 24) + 0.1 * np.sin(hour * 2 * np.pi / YEAR_H)
    thermal = [
        {
            "name": f"g{k}",
            "min_mw": 0.25 * mw,
            "max_mw": mw,
            "must_run": True,
            "cost_per_h": {"constant": mw, "linear": rng.uniform(10, 40), "quadratic": rng.uniform(1, 5) / mw},
            **(dict.fromkeys(("ramp_up_mw_per_h", "ramp_down_mw_per_h"), 0.1 * mw) if ramps else {}),
        }
        for k, mw in enumerate(most_mw)
    ]
    case = {"time": {"periods": hours}, "thermal_units": thermal}
    if losses:
        b_per_mw = np.diag(0.02 / most_mw) + 0.01 / most_mw.sum()
        case["losses"] = {"units": [unit["name"] for unit in thermal], "b_per_mw": b_per_mw.tolist()}
    return Case.model_validate(case | {"loads": [{"name": "load", "mw": (shape * most_mw.sum()).tolist()}]})


def search_s(case: Case, embedded: bool) -> float:
    """Offers, table and prices alone, with no ramps."""
    fleet = fleet_of(case)

    def search() -> None:
        market = Market(hour_of(fleet, 0), 0.0, embedded)
        for first in range(0, fleet.periods, equal_embedded.LONGEST_RUN):
            market.clear(fleet.demand_mw[first : first + equal_embedded.LONGEST_RUN])

    return timed(search)[0]


def method_s(case: Case, solve: Callable[..., Any], repeats: int = 3) -> tuple[float, float]:
    """From the case to the unchecked result, on one thread; and the cost."""
    seconds, result = timed(lambda: solve(case.model_copy(), equal_embedded.Options(), Context(threads=1)), repeats)
    return seconds, result.total_cost


def against_lambda_iteration(quick: bool) -> None:
    print("| System | Timed | equal-embedded s | lambda-iteration s | Ratio |\n|---|---|--:|--:|--:|")
    hours = 24 if quick else 720
    for label, case in (
        (f"15 units, {hours} h", system(15, hours)),
        (f"1,000 units, {hours} h", system(1000, hours)),
        (f"1,000 units, {hours} h, ramps", system(1000, hours, ramps=True)),
        (f"100 units, {hours} h, losses", system(100, hours, losses=True)),
    ):
        ours_s, cost = method_s(case, equal_embedded.solve)
        theirs_s, same_cost = method_s(case, equal_embedded.solve_lambda_iteration)
        assert abs(cost - same_cost) <= 1e-8 * cost
        rows = [("the whole method", ours_s, theirs_s)]
        if "ramps" not in label:
            rows.insert(0, ("the search", search_s(case, True), search_s(case, False)))
        for part, first_s, second_s in rows:
            print(f"| {label} | {part} | {first_s:.4f} | {second_s:.4f} | {second_s / first_s:.1f} |", flush=True)


def one_size(units: int, hours: int) -> tuple[float, float]:
    method_s(system(2, 2), equal_embedded.solve, 1)
    return method_s(system(units, hours), equal_embedded.solve, 2)[0], peak_mb()


def scaling(quick: bool) -> None:
    print("| Units | Hours | Seconds | Per unit-hour, against the first row | Peak MB |\n|--:|--:|--:|--:|--:|")
    year_h, first = 240 if quick else YEAR_H, None
    for units, hours in ((1000, year_h // 4), (1000, year_h // 2), (1000, year_h), (500, year_h), (250, year_h)):
        seconds, memory_mb = apart(one_size, units, hours)
        first = first or seconds / units / hours
        print(f"| {units:,} | {hours:,} | {seconds:.2f} | {seconds / units / hours / first:.2f} | {memory_mb:.0f} |")


def by_program(case: Case) -> tuple[float, str, float]:
    seconds, result = timed(lambda: solve_case(case.model_copy(), Context(threads=1)), 5)
    return seconds, f"{result.total_cost:,.4f}", peak_mb()


def by_milp(case: Case, limit_s: float) -> tuple[float, str, float]:
    """One binary for each unit and whole MW. Only the time inside HiGHS counts."""
    builder = Builder()
    balance = builder.rows([True], case.loads[0].mw, case.loads[0].mw)
    reserve = builder.rows([True], case.reserves[0].requirement_mw)
    for unit in case.thermal_units:
        mw = np.arange(unit.min_mw, unit.max_mw + 0.5)
        cost = rate_of([(1.0, unit.cost_per_h)], unit.min_mw, mw)
        taken = builder.columns(mw >= 0, 0.0, 1.0, cost, integer=True)
        builder.add(builder.rows([True], 1.0, 1.0), taken)
        builder.add(balance, taken, mw)
        builder.add(reserve, taken, np.minimum(unit.max_mw - mw, unit.max_reserve_mw))
    highs = load(builder.program().model(), {"mip_rel_gap": 0.0, "time_limit": limit_s}, relaxed=False)
    seconds, _ = timed(highs.run, 1)
    ended = highs.modelStatusToString(highs.getModelStatus())
    return seconds, f"{highs.getObjectiveValue():,.4f}" + ("" if ended == "Optimal" else f" ({ended})"), peak_mb()


def against_milp(quick: bool, papers: Path) -> None:
    name = "valve_point_3unit_850_grid_reserve220" if quick else "valve_point_40unit_10500_grid_reserve1800"
    case = paper_cases.entry(name, paper_cases.expected(papers)[name], papers).case
    ours = apart(by_program, case)
    theirs = apart(by_milp, case, SETTLED_RATIO * ours[0])
    print(f"| {name} | Seconds | Times ours | Cost | Peak MB of the process |\n|---|--:|--:|--:|--:|")
    for label, (seconds, cost, memory_mb) in (("nonconvex-dp, with the checker", ours), ("MILP in HiGHS", theirs)):
        print(f"| {label} | {seconds:.4f} | {seconds / ours[0]:.0f} | {cost} | {memory_mb:.0f} |")


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__, formatter_class=argparse.RawDescriptionHelpFormatter)
    parser.add_argument("parts", nargs="*", help="any of lambda, year and nonconvex; all by default")
    parser.add_argument("--papers", type=Path, default=paper_cases.DATA, metavar="PAPERS_DIR")
    parser.add_argument("--quick", action="store_true", help="small sizes, to see that it runs")
    arguments = parser.parse_args()
    parts = {
        "lambda": lambda: against_lambda_iteration(arguments.quick),
        "year": lambda: scaling(arguments.quick),
        "nonconvex": lambda: against_milp(arguments.quick, arguments.papers),
    }
    if unknown := set(arguments.parts) - set(parts):
        parser.error(f"there is no part {unknown.pop()!r}")
    for name in arguments.parts or parts:
        parts[name]()
        print()


if __name__ == "__main__":
    main()
