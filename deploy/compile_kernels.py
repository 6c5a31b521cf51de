"""Fill Numba's cache by solving small examples with every method, so that no first job waits for the compiler."""

import gridcommit
from gridcommit import examples
from gridcommit.case.active import active
from gridcommit.methods import choose

COMMITMENT_METHODS = ("column-generation", "augmented-lagrangian")


def main() -> None:
    for method in COMMITMENT_METHODS:
        print(method, gridcommit.solve(gridcommit.example("starter"), method=method, gap=0.05).status)
    # Each dispatch method's example names that method in its own study.
    for name in examples.NAMES:
        case = gridcommit.example(name)
        if (method := choose(active(case)).name) not in (*COMMITMENT_METHODS, "milp"):
            print(method, gridcommit.solve(case).status)


if __name__ == "__main__":
    main()
