"""The periods' side of a round: each market moves the plans as little as it can to meet its balance and lines."""

from typing import NamedTuple

import numpy as np

from gridcommit.arrays import Floats, Ints
from gridcommit.case import Case
from gridcommit.commitment.pricing.lagrangian import Pricing
from gridcommit.commitment.pricing.offer import make_offer
from gridcommit.commitment.pricing.periods.supply import Supply, supply_curves
from gridcommit.commitment.pricing.periods.tasks import Proposal, clear_markets, open_market
from gridcommit.commitment.workspace import Workspace
from gridcommit.context import Arrays, Batch, kernel
from gridcommit.model.rows import Kind, Rows

# The penalty is quadratic. Its pieces end this far from the plan, as shares of the seller's whole range.
PIECE_ENDS = np.array([1 / 1024, 1 / 256, 1 / 64, 1 / 32, 1 / 16, 1 / 8, 1 / 4, 1 / 2, 1.0])

# Without it, a load that takes all there is would have the price of a broken limit.
MARGIN_MW = 1e-5


class Sellers(NamedTuple):
    """The units, then the terminals that have stores."""

    terminals: Ints
    give_mw: Floats
    mw: Floats
    """By seller and period: the plan, the low and high that its states allow, and the least and most of any plan."""


class Cleared(NamedTuple):
    proposal: Proposal
    asked_mw: Floats
    """By seller and period."""
    power_mw: Floats
    """By terminal and period."""
    loss: Floats
    """By unit and period: how far the price is below the least at which running pays."""


def clear_periods(pricing: Pricing, rows: Rows, multipliers: Floats, sellers: Sellers, lines: Ints | None) -> Cleared:
    """The markets begin with these lines and find the others. With None they see no lines at all."""
    system = pricing.system
    held = rows.prices(multipliers * ~(rows.of(Kind.BALANCE) | rows.of(Kind.LINE)))
    shared = {
        "prices": pricing.prices(rows, multipliers),
        "lines": lines,
        "terminals": sellers.terminals,
        "give_mw": sellers.give_mw,
    }
    own = {
        "mw": sellers.mw.transpose(2, 0, 1),
        "held": held[system.power_total].T,
        "price": rows.prices(multipliers)[system.power_total[sellers.terminals]].T,
    }
    found = pricing.work.map(balance_periods, system.periods, shared, own)
    balance = found["balance"].T
    proposal = Proposal(lines=found["lines"], line_multipliers=found["multipliers"], balance_multipliers=balance)
    return Cleared(proposal, found["asked_mw"].T, found["power_mw"].T, found["loss"].T)


@kernel("periods", piece_ms=3.0)
def balance_periods(case: Case, batch: Batch) -> Arrays:
    work, shared, own = Workspace.of_task(case, batch), batch.shared, batch.own
    system, terminals = work.system, shared["terminals"]
    offer = make_offer(system, shared["prices"])
    markets, supplies, losses = [], [], []
    for k, period in enumerate(batch.pieces):
        hull, hours = supply_curves(system.fleet.rules, offer, period), system.hours[period]
        losses.append(hull.slope[np.arange(len(hull.slope)), (hull.width_mw > 0).argmax(axis=1)])
        supply = _penalty(
            own["mw"][k],
            hours / shared["give_mw"],
            hours * work.parameters.augmented.jump * system.typical_price,
            losses[k],
        )
        supplies.append(supply._replace(slope=supply.slope + own["price"][k, :, None]))
        markets.append(open_market(work, period, supplies[k], terminals, own["held"][k]))

    if shared["lines"] is None:
        for market in markets:
            market.clear()
        balance = np.array([market.multipliers for market in markets])
        found = {"lines": np.zeros((0, 4), dtype=int), "multipliers": np.zeros(0), "balance": balance}
    else:
        found = clear_markets(work, batch, markets)
    asked_mw = []
    for market, supply in zip(markets, supplies, strict=True):
        seller = np.nonzero(supply.width_mw > 0)[0]
        asked_mw.append(supply.least_mw + np.bincount(seller, market.taken_mw[: len(seller)], len(terminals)))
    power_mw = np.array([market.power_mw for market in markets])
    return found | {"asked_mw": np.array(asked_mw), "power_mw": power_mw, "loss": np.array(losses)}


def _penalty(mw: Floats, stiffness: Floats, jump: float, loss: Floats) -> Supply:
    """What leaving its plan costs each seller. Past what its states allow the price jumps, and covers any loss."""
    planned_mw, low_mw, high_mw, least_mw, most_mw = mw[:, :, None]
    least_mw, most_mw = least_mw - MARGIN_MW, most_mw + MARGIN_MW
    around_mw = planned_mw + (most_mw - least_mw) * np.concatenate([-PIECE_ENDS, [0.0], PIECE_ENDS])
    edges_mw = np.sort(np.hstack([around_mw, low_mw, high_mw]).clip(least_mw, most_mw))
    middle_mw = (edges_mw[:, 1:] + edges_mw[:, :-1]) / 2
    start_loss = np.pad(loss.clip(0.0), (0, len(planned_mw) - len(loss)))[:, None] * (high_mw == 0)
    slope = stiffness[:, None] * (middle_mw - planned_mw)
    slope += (jump + start_loss) * (middle_mw > high_mw) - jump * (middle_mw < low_mw)
    return Supply(edges_mw[:, 0], np.diff(edges_mw), slope)
