"""The peer: a pglib-uc case in Egret's tight formulation, solved by HiGHS. It needs gridx-egret.

    python -m benchmarks.outside.egret_peer CASE.json [--gap 0.001] [--time-limit 600]

Prints one JSON line like pglib_milp's; build_s is Egret's model building, which wall_s and cpu_s leave out.
"""

import json
import tempfile
import time

from egret.models.unit_commitment import create_tight_unit_commitment_model
from egret.parsers.pglib_uc_parser import create_ModelData

from benchmarks.outside.highs import command_line, new_solver, run


def solve(model_data, gap, time_limit_s, **model_options):
    began_s = time.perf_counter()
    model, solver = create_tight_unit_commitment_model(model_data, **model_options), new_solver()
    with tempfile.TemporaryDirectory() as folder:
        model.write(f"{folder}/model.lp")
        del model
        solver.readModel(f"{folder}/model.lp")
    build_s = round(time.perf_counter() - began_s, 1)
    return run(solver, gap, time_limit_s) | {"build_s": build_s}


def main():
    arguments = command_line(__doc__, gap=1e-3).parse_args()
    case = create_ModelData(arguments.case)
    print(json.dumps(solve(case, arguments.gap, arguments.time_limit, network_constraints="copperplate_power_flow")))


if __name__ == "__main__":
    main()
