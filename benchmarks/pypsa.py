"""A PyPSA network here and in PyPSA with HiGHS, as whole commands, one after the other. It needs pypsa.

    python -m benchmarks.pypsa [NETWORK] [--repeats 3] [--peer-python PYTHON]

PyPSA is timed with each of its two ways to hand the model to HiGHS, and the faster counts. Both may use all cores.
"""

import argparse
import json
import statistics
import subprocess
import sys
import time

from benchmarks import data, timing

TARGET = 3.0


def peer(python, network, io_api):
    command = [python, "-m", "benchmarks.outside.pypsa_peer", str(network), "--io-api", io_api]
    began_s = time.perf_counter()
    ran = subprocess.run(command, cwd=data.ROOT, capture_output=True, text=True)
    if ran.returncode:
        sys.exit(f"PyPSA failed on {network}:\n{ran.stderr}")
    return time.perf_counter() - began_s, json.loads(ran.stdout.splitlines()[-1])["total_cost"]


def ours(network):
    run = timing.solve(network)
    if not run.proven:
        sys.exit(f"gridcommit proved no optimum on {network}.")
    return run.seconds, run.result["total_cost"]


def main():
    parser = argparse.ArgumentParser(description=__doc__, formatter_class=argparse.RawDescriptionHelpFormatter)
    parser.add_argument("network", nargs="?", help="by default, scigrid-de of the public data")
    parser.add_argument("--repeats", type=int, default=3)
    parser.add_argument("--peer-python", default=sys.executable, help="an interpreter that has pypsa")
    arguments = parser.parse_args()
    network = arguments.network or data.public("pypsa/scigrid-de")
    tools = {
        "gridcommit": lambda: ours(network),
        "PyPSA, by an LP file": lambda: peer(arguments.peer_python, network, "lp"),
        "PyPSA, directly": lambda: peer(arguments.peer_python, network, "direct"),
    }
    rounds = [{name: run() for name, run in tools.items()} for _ in range(arguments.repeats)]
    seconds = {name: statistics.median(one[name][0] for one in rounds) for name in tools}
    timing.header("Tool", "Median seconds", "Cost")
    for name in tools:
        timing.row(name, f"{seconds[name]:.1f}", f"{rounds[0][name][1]:,.2f}")
    our_s = seconds.pop("gridcommit")
    print(f"\n{min(seconds.values()) / our_s:.1f} times as fast as PyPSA; the target is {TARGET:g}.")


if __name__ == "__main__":
    main()
