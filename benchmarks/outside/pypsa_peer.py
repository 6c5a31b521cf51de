"""The peer: a PyPSA network, read and optimised by PyPSA with HiGHS at its defaults. It needs pypsa.

    python -m benchmarks.outside.pypsa_peer NETWORK [--io-api direct]

Prints one JSON line with the cost.
"""

import argparse
import json

import pypsa


def main():
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("network")
    parser.add_argument("--io-api", default="lp", help="how linopy hands the model to HiGHS")
    arguments = parser.parse_args()
    network = pypsa.Network(arguments.network)
    network.optimize(solver_name="highs", io_api=arguments.io_api, log_to_console=False)
    print(json.dumps({"total_cost": network.objective}))


if __name__ == "__main__":
    main()
