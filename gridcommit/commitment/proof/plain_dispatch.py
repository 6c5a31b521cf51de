"""A grid's dispatch with nothing to choose is one LP, which gives the bound and the schedule together."""

from gridcommit.arrays import Floats
from gridcommit.commitment.branching.reduced_cost_fixing import Reduced
from gridcommit.commitment.economic_dispatch.dispatch import read_dispatch
from gridcommit.commitment.formulation.blocks import Blocks
from gridcommit.commitment.formulation.compact import Compact
from gridcommit.commitment.search.state import Search


def solve_if_linear(search: Search, reduced: Reduced) -> None:
    """For fixed states and straight curves. Where other choices remain, it leaves them to the MILP."""
    system = search.system
    blocks = Blocks(search.work.linking, system.tangents, reduced.region)
    if blocks.program.integer.any():
        return
    is_large = system.has_lines and system.demand_mw.size >= search.parameters.milp.markets_from
    multipliers = _market_multipliers(search) if is_large and system.periods > 1 else None
    model = Compact(search.work, blocks, search.rows)
    if multipliers is not None:
        model.start_at(multipliers)
    if solved := model.solve_lp():
        search.take_bound(solved.objective, elsewhere=reduced.elsewhere)
        search.offer(read_dispatch(model, solved))
        search.end_round()


def _market_multipliers(search: Search) -> Floats:
    """Each period alone finds its lines and their prices far sooner than one LP over all of them does."""
    # These bring kernels, which a small LP would otherwise wait for.
    from gridcommit.commitment.dual.bundle_rounds import merit_multipliers
    from gridcommit.commitment.pricing.periods.tasks import propose

    merit = merit_multipliers(search.work.linking)
    proposal = propose(search.pricing, search.rows, merit)
    search.monitor(proposal.lines)
    return search.rows.admissible(proposal.multipliers(search.rows, merit))
