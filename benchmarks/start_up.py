"""How long the command takes before any real work, beside a bare import of the numerical libraries.

python benchmarks/start_up.py [--quick]
"""

import argparse
import compileall
import os
import statistics
import subprocess
import sys
import tempfile
import time
from pathlib import Path

import gridcommit

BARE = "import numpy, numba, highspy"
SOLVERS = {"numpy", "numba", "highspy", "scipy"}


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--quick", action="store_true", help="one run of each")
    repeats = 1 if parser.parse_args().quick else 9
    # As pip does for a wheel; an editable install may have no bytecode.
    for folder in ("", "api", "db", "workers", "examples"):
        compileall.compile_dir(Path(gridcommit.__file__).parent / folder, quiet=1)
    solve = ["-m", "gridcommit", "solve", "case.json", "--out", "result.json"]
    commands = {
        f"`{BARE}`": ["-c", BARE],
        "`gridcommit --help`": ["-m", "gridcommit", "--help"],
        "`gridcommit solve`, 4 units and 24 hours": solve,
        "the same by column generation": [*solve, "--method", "column-generation"],
    }
    with tempfile.TemporaryDirectory() as folder:
        gridcommit.write(gridcommit.example("starter"), Path(folder, "case.json"))
        env = {name: value for name, value in os.environ.items() if not name.startswith("GRIDCOMMIT_")}
        env["GRIDCOMMIT_HOME"] = folder

        def run(arguments: list[str]) -> tuple[float, str]:
            began_s = time.perf_counter()
            ran = subprocess.run([sys.executable, *arguments], cwd=folder, env=env, capture_output=True, check=True)
            return time.perf_counter() - began_s, ran.stderr.decode()

        # This first run also fills the caches.
        imports = {name: run(["-X", "importtime", *arguments])[1] for name, arguments in commands.items()}
        rounds = [{name: run(arguments)[0] for name, arguments in commands.items()} for _ in range(repeats)]
    seconds = {name: statistics.median(one[name] for one in rounds) for name in commands}
    print("| command | median seconds | against the bare import | imports |\n|---|---:|---:|---|")
    for name, time_s in seconds.items():
        solvers = SOLVERS & {line.rpartition("|")[2].strip() for line in imports[name].splitlines()}
        ratio = time_s / seconds[f"`{BARE}`"]
        print(f"| {name} | {time_s:.2f} | {ratio:.2f} | {', '.join(sorted(solvers)) or 'no solver'} |")


if __name__ == "__main__":
    main()
