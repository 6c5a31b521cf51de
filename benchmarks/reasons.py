"""What the reasons and the input's digests add to an ordinary solve, in time and in the size of its result.

python -m benchmarks.reasons [CASE ...]
"""

import sys
import time
from timeit import repeat
from unittest.mock import patch

import gridcommit
from gridcommit.case.digests import digests
from gridcommit.commitment.methods import driver
from gridcommit.commitment.methods.reasons import economic_reasons
from gridcommit.results.files import result_json
from gridcommit.results.reasons import reasons_of


def measure(name: str) -> str:
    case = gridcommit.read(name)
    gridcommit.solve(case.model_copy())  # Loads the kernels.
    with patch.object(driver, "economic_reasons", wraps=economic_reasons) as noted:
        began_s = time.perf_counter()
        result = gridcommit.solve(case)
        solve_s = time.perf_counter() - began_s
    parts = {
        "method's reasons": lambda: economic_reasons(*noted.call_args.args),
        "case's reasons": lambda: reasons_of(case, result),
        "digests": lambda: digests(case),
    }
    seconds = {part: min(repeat(work, timer=time.thread_time, number=1, repeat=20)) for part, work in parts.items()}
    bare = result.model_copy(update={"reasons": {}, "input_digests": {}})
    growth = len(result_json(result)) / len(result_json(bare)) - 1
    each = ", ".join(f"{part} {1000 * spent:.1f} ms" for part, spent in seconds.items())
    return f"{name}: {sum(seconds.values()) / solve_s:.2%} of {solve_s:.2f} s ({each}); the result grows {growth:.1%}"


if __name__ == "__main__":
    for name in sys.argv[1:] or ["examples/utility", "pglib:ferc/2015-01-01_lw"]:
        print(measure(name))
