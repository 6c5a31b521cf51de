"""One round: each unit plans against the multipliers, a penalty on imbalance and a pull toward its last plan."""

import numpy as np

from gridcommit.arrays import Flags, Floats
from gridcommit.case import Case
from gridcommit.commitment.pricing.lagrangian import Pricing
from gridcommit.commitment.pricing.offer import make_offer
from gridcommit.commitment.pricing.unit_dp.plans import best_plans
from gridcommit.commitment.pricing.unit_dp.records import Offer
from gridcommit.context import Arrays, Batch, kernel
from gridcommit.model.rows import Kind, Rows
from gridcommit.model.system import System

# The pull is quadratic; each unit's range is cut into about this many pieces to follow it.
PULL_PIECES = 32

# A store's LP jumps between extremes, so it moves only this share of the way each round.
STORE_DAMPING = 0.3

# Rows without a penalty take this share of the step that would close their shortfall at once.
OTHER_STEP = 0.4


def with_pull(system: System, offer: Offer, last_mw: Floats, give_mw: Floats) -> Offer:
    """Add (P - last)^2 / (2*give) for each hour, less what that costs a unit that is off."""
    counts, of = np.diff(offer.first_segment), system.tangents.unit
    cuts = -(-PULL_PIECES // counts)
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
    system, shared = case.derived(System, False), batch.shared
    offer = with_pull(system, make_offer(system, shared), shared["last_mw"], shared["give_mw"])
    return best_plans(system.fleet.rules, offer, batch.pieces)._asdict()


class Iteration:
    """`give_mw` is the paper's eps by unit: the MW that it moves for each unit of price. `penalty` is its c."""

    def __init__(self, pricing: Pricing, rows: Rows, multipliers: Floats) -> None:
        self.pricing, self.system = pricing, pricing.system
        first = pricing.price(rows, multipliers)
        self.multipliers, self.totals, self.resources = first.multipliers, first.totals, first.resources
        self.power_mw = first.power_mw

    def advance(self, rows: Rows, give_mw: Floats, penalty: float, *, augmented: bool) -> Flags:
        """Returns the units' states. Without `augmented` the same steps are taken with no penalty or pull."""
        pricing, steps = self.pricing, self._steps(rows, give_mw, penalty)
        multipliers = rows.padded(self.multipliers)
        if augmented:
            ahead = rows.admissible(multipliers + rows.of(Kind.BALANCE) * steps * rows.shortfalls(self.totals))
            shared = {**pricing.prices(rows, ahead), "last_mw": self.power_mw, "give_mw": give_mw}
            priced = pricing.gather(rows, ahead, pricing.work.map(plan_pulled_units, len(give_mw), shared))
            x = self._pulled_resources(priced.resources, priced.resource_costs, give_mw)
        else:
            priced = pricing.price(rows, multipliers)
            x = priced.resources
        self.totals = priced.totals + pricing.resource_totals @ (x - priced.resources)
        self.resources = x
        self.power_mw = priced.power_mw
        self.multipliers = rows.admissible(multipliers + steps * rows.shortfalls(self.totals))
        return priced.on

    def _pulled_resources(self, best: Floats, costs: Floats, give_mw: Floats) -> Floats:
        program, stored = self.pricing.resources, self.pricing.stored
        give_per_mw = (
            give_mw.sum() / max(self.system.fleet.rules.max_mw.max(axis=1).sum(), 1e-9) or 1 / self.system.typical_price
        )
        moved = self.resources - give_per_mw * (program.upper - program.lower) * costs / self.system.hours.mean()
        x: Floats = np.clip(moved, program.lower, program.upper)
        x[stored] = self.resources[stored] + STORE_DAMPING * (best - self.resources)[stored]
        return x

    def _steps(self, rows: Rows, give_mw: Floats, penalty: float) -> Floats:
        """Each family's step follows from how far its total moves for each unit of its multiplier."""
        system, response = self.system, np.zeros(self.system.total_count)
        response[system.power_total] = (system.terminal_units @ give_mw)[:, None] / system.hours
        response[system.reserve_total] = (system.fleet.eligible @ give_mw)[:, None] / system.hours
        response[system.cap_total] = [(cover * give_mw[:, None] * system.hours).sum() for cover in system.cap_cover]
        moves = rows.weights_on(response != 0).power(2) @ response / np.where(rows.of(Kind.CAP), rows.scale**2, 1.0)
        steps = OTHER_STEP / np.maximum(moves, 0.02 * give_mw.sum() + 1e-9)
        return np.asarray(np.where(rows.of(Kind.BALANCE), penalty * rows.scale, steps))
