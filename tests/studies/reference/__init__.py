"""A slow, literal statement of the problem, written apart from the methods and solved by SciPy.

Every pattern of states of every unit is listed, tried against the minimum times and costed by walking through it;
the MILP only picks one for each unit. Every outage has a power flow of its own. A quadratic is replaced by straight
lines above it, so with one the answer is a valid schedule close to the optimum, and otherwise the optimum itself.
With lines below it, the answer's cost is a lower bound.
"""

from gridcommit.case.active import active
from tests.studies.reference.limits import add_fuel_deals, add_limits, add_reserves, add_weighted_sums
from tests.studies.reference.network import add_network
from tests.studies.reference.patterns import start_penalty
from tests.studies.reference.stores import add_stores
from tests.studies.reference.system import System
from tests.studies.reference.thermal import Thermal

__all__ = ["is_exact", "reference", "start_penalty"]


def reference(case, *, below=False):
    """The best schedule as a result, or None where there is none. Its cost is that on the straight lines."""
    system = System(active(case))
    for unit in system.case.thermal_units:
        Thermal(system, unit, below).add()
    system.add_profiled_units()
    system.add_loads()
    for add in add_stores, add_network, add_reserves, add_limits, add_fuel_deals, add_weighted_sums:
        add(system)
    return system.solve()


def is_exact(case):
    curves = [curve for unit in case.thermal_units for curve in unit.emission_t_per_h.values()]
    for unit in case.thermal_units:
        curves += [curve for one in (unit, *unit.configurations) for curve in (one.cost_per_h, one.heat_mmbtu_per_h)]
    return not any(curve and curve.quadratic for curve in curves)
