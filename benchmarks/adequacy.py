"""Adequacy on IEEE RTS-79, beside the packages `gen-adequacy` and `assetra`: the time to reach the same error.

    pip install gen-adequacy assetra
    python benchmarks/adequacy.py [--seconds S]

Each tool draws for about S seconds of processor time, on one core, with its imports and kernels loaded. An error falls
with the root of the time, which gives each tool's time to a standard error of 1% in both hours and energy.

`assetra` draws each hour by itself, with no repair time. Its draws then vary far less than those of a chain, which this
comparison credits in full. The means are the same here only because the system has no storage.
"""

import argparse
import math
import sys
import time
import warnings
from pathlib import Path

import numpy as np

sys.path.insert(0, str(Path(__file__).resolve().parents[1]))

from benchmarks.clusters import print_table
from benchmarks.rts79 import rts79
from gridcommit.reliability.request import adequacy

LOLE_H, EUE_MWH = 9.394, 1176.0
ERROR = 0.01
ASSETRA_TRIALS = 50
"""At a time. More take more memory, and no less time each."""


def from_shortages(shortages):
    """Means and errors of hours and energy, from each draw's MW short by hour."""
    draws = np.array([(np.count_nonzero(mw > 0), mw[mw > 0].sum()) for mw in shortages])
    return draws.mean(axis=0), draws.std(axis=0, ddof=1) / math.sqrt(len(draws))


def ours(_, case):
    def run(samples):
        report = adequacy(case, samples=samples, seed=1, threads=1)
        return (report.lole_h, report.eue_mwh), (report.lole_h_error, report.eue_mwh_error)

    return run, 20_000


def gen_adequacy(system, _):
    def run(samples):
        random = np.random.default_rng(1)
        return from_shortages(system.load_profile - system.generation_trace(rng=random) for _ in range(samples))

    return run, 200


def assetra(system, case):
    import xarray
    from assetra.simulation import ProbabilisticSimulation
    from assetra.system import EnergySystemBuilder
    from assetra.units import DemandUnit, StochasticUnit

    warnings.filterwarnings("ignore", "Converting non-nanosecond")
    hours = xarray.date_range("1979-01-01", periods=case.time.periods, freq="h")

    def hourly(values):
        return xarray.DataArray(np.full(len(hours), values, dtype=float), coords={"time": hours})

    builder = EnergySystemBuilder()
    builder.add_unit(DemandUnit(0, hourly(system.load_profile)))
    for number, unit in enumerate(case.thermal_units, 1):
        builder.add_unit(StochasticUnit(number, unit.max_mw, hourly(unit.max_mw), hourly(unit.forced_outage_rate)))
    built = builder.build()

    def shortages(samples):
        for done in range(0, samples, ASSETRA_TRIALS):
            simulation = ProbabilisticSimulation(hours[0], hours[-1], min(ASSETRA_TRIALS, samples - done))
            simulation.assign_energy_system(built)
            simulation.run()
            yield from -simulation.net_hourly_capacity_matrix.values

    def run(samples):
        np.random.seed(1)
        return from_shortages(shortages(samples))

    return run, ASSETRA_TRIALS


def timed(run, samples):
    began_s = time.process_time()
    return run(samples), time.process_time() - began_s


def main():
    parser = argparse.ArgumentParser(description=__doc__, formatter_class=argparse.RawDescriptionHelpFormatter)
    parser.add_argument("--seconds", type=float, default=15.0)
    seconds = parser.parse_args().seconds
    system, case = rts79()
    rows, needed_s, right = [], {}, True
    for name, tool in (("gridcommit", ours), ("gen-adequacy", gen_adequacy), ("assetra", assetra)):
        run, trial = tool(system, case)
        run(2)
        samples = trial * math.ceil(seconds / timed(run, trial)[1])
        (means, errors), took_s = timed(run, samples)
        needed_s[name] = took_s * max(np.divide(errors, (LOLE_H, EUE_MWH)) / ERROR) ** 2
        right &= bool(np.all(np.abs(np.subtract(means, (LOLE_H, EUE_MWH))) < 4 * np.array(errors) + (0.0005, 0.5)))
        hours, energy = f"{means[0]:.3f} ± {errors[0]:.3f}", f"{means[1]:,.1f} ± {errors[1]:.1f}"
        rows.append([name, f"{samples:,}", hours, energy, f"{1e6 * took_s / samples:,.1f}", f"{needed_s[name]:.2f}"])
    print_table(["Tool", "Draws", "Hours short", "MWh unserved", "µs a draw", "Seconds to 1%"], rows)
    own_s = needed_s.pop("gridcommit")
    print(f"\nThe known values are {LOLE_H} h and {EUE_MWH:,.0f} MWh. {'All' if right else 'NOT all'} agree with them.")
    for name, other_s in needed_s.items():
        print(f"For the same error, gridcommit is {other_s / own_s:.1f} times as fast as {name}.")
    return 0 if right else 1


if __name__ == "__main__":
    sys.exit(main())
