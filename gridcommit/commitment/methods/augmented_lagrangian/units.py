"""The units' side of a round: each plans against the multipliers, pulled toward what the periods asked of it."""

import numpy as np

from gridcommit.arrays import Flags, Floats
from gridcommit.case import Case
from gridcommit.commitment.pricing.offer import make_offer
from gridcommit.commitment.pricing.unit_dp.records import Offer
from gridcommit.commitment.pricing.units import exact_plans
from gridcommit.commitment.workspace import Workspace
from gridcommit.context import Arrays, Batch, kernel
from gridcommit.model.fleet import Rules
from gridcommit.model.system import System


def with_pull(system: System, offer: Offer, last_mw: Floats, give_mw: Floats, pieces: int) -> Offer:
    """Add (P - last)^2 / (2*give) for each hour, less what that costs a unit that is off."""
    counts, of = np.diff(offer.first_segment), system.tangents.unit
    cuts = -(-pieces // counts)
    width_mw, slope = (
        np.repeat(offer.width_mw / cuts[of, None], cuts[of], axis=0),
        np.repeat(offer.slope, cuts[of], axis=0),
    )
    unit, first, min_mw = np.repeat(of, cuts[of]), np.cumsum([0, *(counts * cuts)]), system.fleet.rules.min_mw
    end_mw = np.cumsum(width_mw, axis=0)
    middle_mw = end_mw - (end_mw - width_mw)[first[unit]] - width_mw / 2 + min_mw[unit]
    stiffness = system.hours / give_mw[:, None]
    return offer._replace(
        first_segment=first,
        width_mw=width_mw,
        slope=slope + (middle_mw - last_mw[unit]) * stiffness[unit],
        at_minimum=offer.at_minimum + min_mw * (min_mw / 2 - last_mw) * stiffness,
    )


@kernel("units", piece_ms=0.1)
def plan_pulled_units(case: Case, batch: Batch) -> Arrays:
    work, shared = Workspace.of_task(case, batch), batch.shared
    offer = with_pull(
        work.system,
        make_offer(work.system, shared),
        shared["last_mw"],
        shared["give_mw"],
        work.parameters.augmented.pull_pieces,
    )
    return exact_plans(work, shared, offer, batch.pieces)._asdict()


def output_range_mw(rules: Rules, on: Flags) -> tuple[Floats, Floats]:
    """The least and the most that these states let each unit give, with the ramps from its starts and to its stops."""
    before = np.column_stack([rules.was_on, on[:, :-1]])
    after = np.column_stack([on[:, 1:], np.ones(len(on), dtype=bool)])
    high_mw = np.where(before, rules.max_mw, rules.start_top_mw)
    high_mw = np.where(after, high_mw, np.minimum(high_mw, rules.stop_top_mw))
    for t in range(on.shape[1]):
        reach_mw = (high_mw[:, t - 1] if t else rules.initial_mw) + rules.rise_mw[:, t]
        np.minimum(high_mw[:, t], reach_mw, out=high_mw[:, t], where=before[:, t])
    for t in range(on.shape[1] - 2, -1, -1):
        np.minimum(high_mw[:, t], high_mw[:, t + 1] + rules.fall_mw[:, t + 1], out=high_mw[:, t], where=after[:, t])
    return rules.min_mw * on, high_mw * on
