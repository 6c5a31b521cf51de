"""DC links. One with losses or tolls has a column for each direction."""

from dataclasses import dataclass

import numpy as np

from gridcommit.arrays import Floats, Ints
from gridcommit.case.values import stacked
from gridcommit.highs.builder import Builder, Entries
from gridcommit.model.choice import Choice
from gridcommit.model.system import System


@dataclass(frozen=True, kw_only=True)
class Links:
    forward: Ints
    reverse: Ints
    direction: Choice

    def flows_mw(self, x: Floats) -> Floats:
        return np.asarray(x[self.forward] - x[self.reverse])


def add_links(model: Builder, totals: Entries, system: System, *, one_way: bool) -> Links:
    """Without `one_way`, a link may run both ways at once, to burn power: a relaxation that needs no rows."""
    links, per_mwh, directed = system.links, system.cost_weight * system.hours, system.is_directed[:, None]

    def each(field: str, missing: float = np.inf) -> Floats:
        return stacked((getattr(link, field) for link in links), system.periods, missing)

    most_mw, least_mw = each("max_mw"), each("min_mw", np.nan)
    least_mw = np.where(np.isnan(least_mw), -most_mw, least_mw)
    low_mw, high_mw = (np.where(directed, np.maximum(mw, 0.0), mw) for mw in (least_mw, most_mw))
    forward = model.columns((high_mw != 0) | (low_mw != 0), low_mw, high_mw, per_mwh * each("toll_per_mwh"))
    totals.add(system.power_total[system.link_terminal], forward)
    back_mw = np.maximum(-least_mw, 0.0)
    reverse = model.columns(
        directed & (back_mw > 0), np.maximum(-most_mw, 0.0), back_mw, per_mwh * each("reverse_toll_per_mwh")
    )
    totals.add(system.power_total[system.reverse_terminal], reverse, -1.0)

    burns = (1 - each("loss_share")) * (1 - each("reverse_loss_share")) < 1 - 1e-12
    goes_forward = model.columns(burns & (high_mw > 0) & (back_mw > 0), 0.0, 1.0, integer=True)
    if one_way:
        there, back = model.rows(goes_forward, upper=0.0), model.rows(goes_forward, upper=back_mw)
        model.add(there, forward)
        model.add(there, goes_forward, -high_mw)
        model.add(back, reverse)
        model.add(back, goes_forward, back_mw)
    return Links(forward=forward, reverse=reverse, direction=Choice.of_larger(goes_forward, forward, reverse))
