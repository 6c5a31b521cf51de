"""What only large cases use must give what the plain way gives."""

from dataclasses import replace

import numpy as np
import pytest

from gridcommit.case import EmissionCap
from gridcommit.case.active import active
from gridcommit.commitment.economic_dispatch import sifting
from gridcommit.commitment.economic_dispatch.dispatch import dispatch
from gridcommit.commitment.formulation.blocks import Blocks
from gridcommit.commitment.formulation.compact import Compact
from gridcommit.commitment.methods.outcome import bus_prices
from gridcommit.model.region import Region
from tests.commitment.systems import solve, system, weakened, workspace


@pytest.mark.parametrize("seed", range(4))
@pytest.mark.parametrize("network", [False, True], ids=["one bus", "lines"])
def test_a_sifted_dispatch_has_the_whole_lps_cost_and_prices(seed, network):
    case = system(seed, units=40, network=network)
    case = active(weakened(case, 0.3) if network else case)
    result = solve(case, gap=0.05)
    on = np.array([plan.on for plan in result.units.values()], dtype=bool)
    work = workspace(case)
    whole = dispatch(work, work.linking.base, Region.of_commitment(on), for_prices=True)
    # It begins from a poor dispatch: that of a cap that the case does not have.
    cap = EmissionCap(name="cap", pollutant="CO2", max_t=0.0, penalty_per_t=10.0)
    other = workspace(case.model_copy(update={"emission_caps": (cap,)}))
    poor = dispatch(other, other.linking.base, Region.of_commitment(on)).schedule
    begun = replace(whole, schedule=poor, multipliers=0.9 * whole.multipliers)
    sifted = sifting.sifted_dispatch(work, begun)
    assert np.abs(poor.power_mw - whole.schedule.power_mw).max() > 10
    assert sifted.objective == pytest.approx(whole.objective, rel=1e-9)
    prices = [bus_prices(work.system, one.rows, one.multipliers) for one in (sifted, whole)]
    assert prices[0].mean(axis=0) == pytest.approx(prices[1].mean(axis=0), abs=1e-4)


def test_sifting_mends_a_limit_broken_by_narrow_ranges_but_not_by_too_few_units():
    case = system(0, units=40)
    on = np.array([plan.on for plan in solve(case, gap=0.05).units.values()], dtype=bool)
    work = workspace(case)
    whole = dispatch(work, work.linking.base, Region.of_commitment(on))
    at_minimum = replace(Region.of_commitment(on), high_mw=work.system.fleet.rules.min_mw)
    narrow = dispatch(work, work.linking.base, at_minimum, elastic=True)
    assert narrow.breaks_a_limit
    assert sifting.sifted_dispatch(work, narrow).objective == pytest.approx(whole.objective, rel=1e-9)
    too_few = Region.of_commitment(on & (np.arange(40) < 10)[:, None])
    short = dispatch(work, work.linking.base, too_few, elastic=True)
    assert sifting.sifted_dispatch(work, short) is None


def test_starting_by_days_gives_the_same_optimum_in_fewer_steps():
    work = workspace(weakened(system(3, periods=72, network=True)))
    blocks = Blocks(work.linking, work.system.tangents, Region.whole(work.system.fleet))
    first = Compact(work, blocks, work.linking.base, elastic=True)
    optimum, steps = first.solve_lp().objective, []
    for many in np.inf, 0:
        again = Compact(workspace(work.case, lines={"many_rows": many}), blocks, first.rows, elastic=True)
        again.start_by_days()
        assert again.solve_lp(screened=False).objective == pytest.approx(optimum, rel=1e-9)
        steps.append(again.lp.highs.getInfo().simplex_iteration_count)
    assert steps[1] < steps[0] / 2
