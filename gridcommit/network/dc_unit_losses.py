"""Flows after the loss of units, whose output the others in their island make up in fixed shares."""

from typing import TYPE_CHECKING

import numpy as np

from gridcommit.arrays import Floats, Ints
from gridcommit.case import Case, Contingency
from gridcommit.case.capacity import highest
from gridcommit.network.dc import DcGrid, islands

if TYPE_CHECKING:
    from gridcommit.network.dc_kernels import Worst


def _contingencies(case: Case) -> list[Contingency]:
    network = case.network
    return [one for one in network.contingencies if one.units] if network and network.n_minus_1 is not False else []


def lost_units(case: Case) -> dict[str, int]:
    """Those that any contingency loses, numbered."""
    return {name: n for n, name in enumerate(dict.fromkeys(name for one in _contingencies(case) for name in one.units))}


class UnitLosses:
    """A loss that nothing in its island could make up is left out."""

    def __init__(self, case: Case, grid: DcGrid) -> None:
        self._grid, self._number = grid, lost_units(case)
        self._lost: list[list[int]] = []
        self._factors: list[Floats] = []
        """For each contingency, by branch and lost unit: the flow that each MW lost adds."""
        if self._number:
            self._add_all(case)
        self.count = len(self._lost)

    def _add_all(self, case: Case) -> None:
        grid = self._grid
        island = islands(len(grid.bus_names), grid.from_bus[grid.is_closed], grid.to_bus[grid.is_closed])
        bus_of = {unit.name: grid.bus_index[unit.bus] for unit in case.resources()}
        by_capacity = {unit.name: max(highest(unit.max_mw), 0.0) for unit in case.thermal_units}
        for one in _contingencies(case):
            weight = np.zeros(len(island))
            for name, own in (one.picked_up_by or by_capacity).items():
                if name in bus_of and name not in one.units:
                    weight[bus_of[name]] += own
            buses = [bus_of[name] for name in one.units]
            moved = weight[:, None] * (island[:, None] == island[buses])
            if moved.any(axis=0).all():
                moved /= moved.sum(axis=0)
                moved[buses, np.arange(len(buses))] -= 1.0
                self._lost.append([self._number[name] for name in one.units])
                self._factors.append(grid.transfer_flows_mw(moved))

    def weights(self, branch: Ints, outage: Ints) -> Floats:
        """On the outputs of `lost_units`, for each branch after one of these losses; none for a negative number."""
        weights = np.zeros((len(branch), len(self._number)))
        for row in np.flatnonzero(outage >= 0).tolist():
            weights[row, self._lost[outage[row]]] = self._factors[outage[row]][branch[row]]
        return weights

    def raise_worst(self, flows_mw: Floats, periods: Ints, lost_mw: Floats, first: int, worst: "Worst") -> None:
        """Raise each branch's worst excess to that after any of these losses, which are numbered from `first`."""
        rating_mw = self._grid.emergency_rating_mw[:, periods]
        room_mw = (rating_mw + worst.excess_mw - np.abs(flows_mw)).min(axis=1)
        for number, (lost, factors) in enumerate(zip(self._lost, self._factors, strict=True), first):
            at_risk = np.flatnonzero(np.abs(factors) @ np.abs(lost_mw[lost]).max(axis=1) > room_mw)
            after_mw = flows_mw[at_risk] + (factors[at_risk, :, None] * lost_mw[lost]).sum(axis=1)
            excess_mw = np.abs(after_mw) - rating_mw[at_risk]
            row, column = np.nonzero(excess_mw > worst.excess_mw[at_risk])
            at = at_risk[row], column
            worst.excess_mw[at], worst.outage[at], worst.flow_mw[at] = (
                excess_mw[row, column],
                number,
                after_mw[row, column],
            )
