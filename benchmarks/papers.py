"""The published test systems: the printed figure, the reference value and ours.

    python benchmarks/papers.py [--only PREFIX] [--quick] [PAPERS_DIR]
    python benchmarks/papers.py --write DIR [PAPERS_DIR]

PAPERS_DIR holds expected.json and the data files that it names; by default it is benchmarks/paper_cases/data. With
--write, nothing is solved: each entry that is a solve becomes DIR/ENTRY.json, with its method and options inside.
"""

import argparse
import sys
import time
from pathlib import Path

sys.path.insert(0, str(Path(__file__).resolve().parents[1]))

from benchmarks import paper_cases
from benchmarks.paper_cases.entry import Value, agrees
from gridcommit import formats
from gridcommit.errors import GridcommitError


def shown(value: Value) -> str:
    if isinstance(value, list):
        return ", ".join(f"{number:.2f}" for number in value)
    return f"{value:,.{7 if abs(value) < 1 else 4}f}" if isinstance(value, int | float) else value or ""


def main() -> int:
    parser = argparse.ArgumentParser(description=__doc__, formatter_class=argparse.RawDescriptionHelpFormatter)
    parser.add_argument("papers", nargs="?", type=Path, default=paper_cases.DATA, metavar="PAPERS_DIR")
    parser.add_argument("--write", type=Path, metavar="DIR", help="write the cases in place of solving them")
    parser.add_argument("--only", default="", metavar="PREFIX", help="only the entries whose names begin so")
    parser.add_argument("--quick", action="store_true", help="only the three-unit systems")
    arguments = parser.parse_args()
    if not (arguments.papers / "expected.json").is_file():
        parser.error(f"{arguments.papers} holds no expected.json")
    entries = [
        (name, spec, paper_cases.entry(name, spec, arguments.papers))
        for name, spec in paper_cases.expected(arguments.papers).items()
        if name.startswith(arguments.only) and (not arguments.quick or "_3unit" in name)
    ]
    if arguments.write:
        arguments.write.mkdir(parents=True, exist_ok=True)
        cases = {name: entry.case for name, _, entry in entries if entry.case is not None}
        for name, case in cases.items():
            formats.write(case, arguments.write / f"{name}.json")
        print(f"Wrote {len(cases)} cases to {arguments.write}.")
        return 0

    print("| Entry | Printed | Reference | Ours | Seconds | Within tolerance |\n|---|--:|--:|--:|--:|---|")
    missed = 0
    for name, spec, entry in entries:
        began_s = time.perf_counter()
        try:
            ours = entry.value()
        except GridcommitError as error:
            ours = str(error)
        seconds, good = time.perf_counter() - began_s, agrees(ours, spec["value"], paper_cases.tolerance(name, spec))
        missed += not good
        cells = [name, shown(spec.get("printed")), shown(spec["value"]), shown(ours), f"{seconds:.2f}"]
        print(f"| {' | '.join(cells)} | {'yes' if good else 'NO'} |", flush=True)
    print(f"\n{len(entries) - missed} of {len(entries)} entries are within their tolerance.")
    return 1 if missed else 0


if __name__ == "__main__":
    sys.exit(main())
