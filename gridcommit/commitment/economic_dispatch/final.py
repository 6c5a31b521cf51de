"""The dispatch that is reported: over each unit's whole range and on its true curves, so that the prices are right.

Where nothing joins the periods, each is its own piece of work. Where ramps, storage or limits over a span do,
separate dispatches would give wrong prices, so all periods go into one LP.
"""

from dataclasses import replace

import numpy as np

from gridcommit.arrays import Floats
from gridcommit.commitment.economic_dispatch.dispatch import Dispatch, dispatch
from gridcommit.commitment.economic_dispatch.periods import dispatch_by_period, periods_are_separate
from gridcommit.commitment.economic_dispatch.sifting import sifted_dispatch, worth_sifting
from gridcommit.commitment.workspace import Workspace
from gridcommit.errors import DeadlineError
from gridcommit.model.region import Region

# The share by which a price may be off because of the chords.
PRICE_ERROR = 1e-6


def final_dispatch(work: Workspace, best: Dispatch) -> Dispatch | None:
    """None only if time ran out before a first pass, or the solver cannot repeat what the search found."""
    curves, rules, zoom = work.system.curves, work.system.fleet.rules, work.parameters.dispatch.zoom
    reach_mw = np.where(curves.curved[:, None], (rules.max_mw - rules.min_mw) / curves.pieces[:, None], 0.0)
    steps = np.linspace(-1.0, 1.0, 2 * zoom + 1)[:, None]
    found = None
    for _ in range(work.parameters.dispatch.most_zooms):
        touch_mw = best.schedule.power_mw[:, None] + steps * reach_mw[:, None] if reach_mw.any() else None
        try:
            again = _dispatch_again(work, best, touch_mw)
        except DeadlineError:
            break
        if again is None:
            break
        stayed = np.abs(again.schedule.power_mw - best.schedule.power_mw) < 0.99 * reach_mw
        best = found = replace(again, is_final=True)
        if (curves.steepening * reach_mw * best.on).max(initial=0) / zoom <= PRICE_ERROR:
            break
        reach_mw = np.where(stayed, reach_mw / zoom, reach_mw)
    return found


def _dispatch_again(work: Workspace, best: Dispatch, touch_mw: Floats | None) -> Dispatch | None:
    is_short = work.system.periods <= work.parameters.dispatch.most_period_tasks
    if periods_are_separate(work.system) and is_short and not best.rows.spans.any():
        return dispatch_by_period(work, best.rows, best.on, touch_mw)
    # A commitment that was given has been dispatched whole, and sifting would bring in the units' kernels for nothing.
    is_given = (work.system.fleet.must_on | work.system.fleet.must_off).all()
    if not is_given and worth_sifting(work, best) and (sifted := sifted_dispatch(work, best)):
        return sifted
    region = Region.of_commitment(best.on)
    return dispatch(work, best.rows, region, touch_mw=touch_mw, near=best.schedule, for_prices=True)
