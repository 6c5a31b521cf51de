"""The augmented Lagrangian beside plain relaxation, on the published commitment cases.

    python benchmarks/lagrangian.py

Each mode runs all its rounds. A cell gives the round whose schedule first came within 0.5% of the optimum, the
excess over the optimum after the rounds and after the polish, and the worst imbalance in the last ten rounds.
"""

import sys
from pathlib import Path

sys.path.insert(0, str(Path(__file__).resolve().parents[1]))

import gridcommit
from benchmarks import paper_cases
from benchmarks.timing import header, row

PUBLISHED_ROUNDS = {"wang_no_network": 5, "wang_network": 18, "wang_network_emission_cap": 29}


def cell(case, optimum, relaxation):
    result = gridcommit.solve(case, method="augmented-lagrangian", gap=0.001, options={"relaxation": relaxation})
    schedules, imbalance_mw = result.details["schedules"], max(result.details["imbalance_mw"][-10:])
    near = next((f"round {one['round']}" for one in schedules if one["cost"] <= 1.005 * optimum), "never")
    excess = [f"{cost / optimum - 1:.2%}" for cost in (schedules[-1]["cost"], result.total_cost)]
    return ", ".join([near, *excess, f"{imbalance_mw:.0f} MW"])


def main():
    header("Entry", "Published rounds", "Augmented", "Plain")
    for name, spec in paper_cases.expected().items():
        if name.startswith(("wang_", "kazarlis_")):
            case = paper_cases.entry(name, spec).case
            row(
                name,
                PUBLISHED_ROUNDS.get(name, ""),
                *(cell(case, spec["value"], mode) for mode in ("augmented", "plain")),
            )


if __name__ == "__main__":
    main()
