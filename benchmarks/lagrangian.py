"""The augmented Lagrangian beside plain relaxation, on the published commitment cases and on seeded random ones.

    python benchmarks/lagrangian.py [ENTRY ...]

A cell gives the round of the first schedule, the excess over the optimum of that one, of the best of the rounds and
after the polish, and the last round's imbalance. The entry `random` counts the rounds to a first schedule.
"""

import statistics
import sys
from pathlib import Path

sys.path.insert(0, str(Path(__file__).resolve().parents[1]))

import gridcommit
from benchmarks import paper_cases
from benchmarks.timing import header, row
from tests.commitment.systems import system

METHOD, MODES = "augmented-lagrangian", ("augmented", "plain")
PUBLISHED_ROUNDS = {"wang_no_network": 5, "wang_network": 18, "wang_network_emission_cap": 29}
SEEDS = range(100, 120)


def cell(case, optimum, relaxation):
    result = gridcommit.solve(case, method=METHOD, gap=0.001, options={"relaxation": relaxation})
    first, best = result.details["schedules"][0], result.details["schedules"][-1]
    excess = [f"{cost / optimum - 1:.2%}" for cost in (first["cost"], best["cost"], result.total_cost)]
    when = "repaired" if first["repaired"] else str(first["round"])
    return ", ".join([when, *excess, f"{result.details['imbalance_mw'][-1]:.0f} MW"])


def random_cell(relaxation):
    """Twenty units with reserve, half of the cases with ramps and half under N-1. Any schedule ends the rounds."""
    rounds = []
    for seed in SEEDS:
        case = system(seed, units=20, ramps=seed % 2 == 0, network=seed % 4 < 2)
        result = gridcommit.solve(case, method=METHOD, gap=0.5, options={"relaxation": relaxation})
        rounds += [one["round"] for one in result.details.get("schedules", [])[:1] if not one["repaired"]]
    if not rounds:
        return "all repaired"
    return f"median {statistics.median(rounds):g}, most {max(rounds)}, {len(SEEDS) - len(rounds)} repaired"


def main():
    specs = {name: spec for name, spec in paper_cases.expected().items() if name.startswith(("wang_", "kazarlis_"))}
    header("Entry", "Published rounds", "Augmented", "Plain")
    for name in sys.argv[1:] or [*specs, "random"]:
        if name == "random":
            row(f"{len(SEEDS)} random cases", "", *map(random_cell, MODES))
        else:
            case = paper_cases.entry(name, specs[name]).case
            row(name, PUBLISHED_ROUNDS.get(name, ""), *(cell(case, specs[name]["value"], mode) for mode in MODES))


if __name__ == "__main__":
    main()
