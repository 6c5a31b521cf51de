"""What only large cases use must give what the plain way gives."""

from dataclasses import replace

import numpy as np
import pytest

from gridcommit.case import EmissionCap
from gridcommit.case.active import active
from gridcommit.commitment import sifting
from gridcommit.commitment.dispatching import dispatch
from gridcommit.commitment.formulation import joined
from gridcommit.commitment.formulation.region import Region
from gridcommit.commitment.formulation.separate import Separate
from gridcommit.commitment.outcome import bus_prices
from gridcommit.commitment.problem.rows import Coupling
from gridcommit.context import Context
from tests.commitment.systems import solve, system, weakened


@pytest.mark.parametrize("seed", range(4))
@pytest.mark.parametrize("network", [False, True], ids=["one bus", "lines"])
def test_a_sifted_dispatch_has_the_whole_lps_cost_and_prices(seed, network):
    case, context = system(seed, units=40, network=network), Context(threads=1)
    case = active(weakened(case, 0.3) if network else case)
    result = solve(case, gap=0.05)
    on = np.array([plan.on for plan in result.units.values()], dtype=bool)
    coupling = case.derived(Coupling, False)
    whole = dispatch(coupling, coupling.base, Region.of_commitment(on), context, for_prices=True)
    # It begins from a poor dispatch: that of a cap that the case does not have.
    cap = EmissionCap(name="cap", pollutant="CO2", max_t=0.0, penalty_per_t=10.0)
    other = case.model_copy(update={"emission_caps": (cap,)}).derived(Coupling, False)
    poor = dispatch(other, other.base, Region.of_commitment(on), context).schedule
    begun = replace(whole, schedule=poor, multipliers=0.9 * whole.multipliers)
    sifted = sifting.sifted_dispatch(coupling, begun, context)
    assert np.abs(poor.power_mw - whole.schedule.power_mw).max() > 10
    assert sifted.objective == pytest.approx(whole.objective, rel=1e-9)
    prices = [bus_prices(coupling.system, one.rows, one.multipliers) for one in (sifted, whole)]
    assert prices[0].mean(axis=0) == pytest.approx(prices[1].mean(axis=0), abs=1e-4)


def test_sifting_mends_a_breach_of_narrow_ranges_but_not_of_too_few_units():
    case, context = active(system(0, units=40)), Context(threads=1)
    on = np.array([plan.on for plan in solve(case, gap=0.05).units.values()], dtype=bool)
    coupling = case.derived(Coupling, False)
    whole = dispatch(coupling, coupling.base, Region.of_commitment(on), context)
    at_minimum = replace(Region.of_commitment(on), high_mw=coupling.system.fleet.rules.min_mw)
    narrow = dispatch(coupling, coupling.base, at_minimum, context, breakable=True)
    assert narrow.breaks_a_limit
    assert sifting.sifted_dispatch(coupling, narrow, context).objective == pytest.approx(whole.objective, rel=1e-9)
    too_few = Region.of_commitment(on & (np.arange(40) < 10)[:, None])
    short = dispatch(coupling, coupling.base, too_few, context, breakable=True)
    assert sifting.sifted_dispatch(coupling, short, context) is None


def test_starting_by_days_gives_the_same_optimum_in_fewer_steps(monkeypatch):
    case, context = weakened(system(3, periods=72, network=True)), Context(threads=1)
    coupling = case.derived(Coupling, False)
    fleet = coupling.system.fleet
    separate = Separate(coupling, coupling.system.tangents, Region(must_on=fleet.must_on, must_off=fleet.must_off))
    first = joined.Joined(separate, coupling.base, context, breakable=True)
    optimum, steps = first.solve_lp().objective, []
    for many in np.inf, 0:
        monkeypatch.setattr(joined, "MANY_LINE_ROWS", many)
        again = joined.Joined(separate, first.rows, context, breakable=True)
        again.start_by_days()
        assert again.solve_lp(screened=False).objective == pytest.approx(optimum, rel=1e-9)
        steps.append(again.lp.highs.getInfo().simplex_iteration_count)
    assert steps[1] < steps[0] / 2
