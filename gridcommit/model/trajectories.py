"""What units give while they count as off: on the way up before a run, and on the way down after it."""

import numpy as np
from scipy import sparse

from gridcommit.arrays import Flags, Floats, Ints
from gridcommit.model.fleet import Fleet
from gridcommit.model.indexing import ranges
from gridcommit.model.start_costs import starts_in
from gridcommit.model.switches import EPSILON_H


class Trajectories:
    """The matrices take starts and stops to MW. Both their axes run over units and, within each, periods."""

    def __init__(self, fleet: Fleet) -> None:
        self._rules = fleet.rules
        self.units = np.array([bool(unit.starting_mw or unit.stopping_mw) for unit in fleet.units], dtype=bool)
        self.initial_mw = np.zeros(fleet.shape)
        """What is left of a stop before the first period."""
        edges_h, periods = fleet.rules.edges_h, fleet.shape[1]
        every = np.arange(periods)
        starts, stops = [], []
        for g in np.flatnonzero(self.units).tolist():
            unit, out = fleet.units[g], fleet.outage[g]
            step_h, outages_before = unit.trajectory_step_h, np.append(0, np.cumsum(out))

            began_h = edges_h[:-1] - len(unit.starting_mw) * step_h
            period, start = ranges(np.searchsorted(edges_h[1:], began_h + EPSILON_H), every)
            mw = _mean_mw(unit.starting_mw, step_h, edges_h, period, began_h[start])
            mw *= outages_before[start + 1] == outages_before[period]
            starts.append((mw, g * periods + period, g * periods + start))

            ended_h = edges_h[:-1] + len(unit.stopping_mw) * step_h
            period, stop = ranges(every, np.searchsorted(edges_h[:-1], ended_h - EPSILON_H))
            mw = _mean_mw(unit.stopping_mw, step_h, edges_h, period, edges_h[stop])
            mw *= outages_before[period + 1] == outages_before[stop]
            stops.append((mw, g * periods + period, g * periods + stop))

            if -np.inf < fleet.initial_h[g] < 0 and not unit.initial_outage:
                left_mw = _mean_mw(unit.stopping_mw, step_h, edges_h, every, fleet.initial_h[g])
                self.initial_mw[g] = left_mw * (outages_before[1:] == 0)
        self.of_starts, self.of_stops = (_matrix(parts, fleet.must_on.size) for parts in (starts, stops))
        self.most_mw: Floats = self.initial_mw.copy()
        for matrix in self.of_starts, self.of_stops:
            self.most_mw += matrix.max(axis=1).toarray().reshape(fleet.shape)

    def output_mw(self, on: Flags) -> Floats:
        stops = ~on & np.column_stack([~self._rules.was_off, on[:, :-1]])
        mw = self.of_starts @ starts_in(self._rules, on).ravel() + self.of_stops @ stops.ravel()
        return np.asarray(self.initial_mw + mw.reshape(on.shape))


def _mean_mw(
    steps_mw: tuple[float, ...], step_h: float, edges_h: Floats, period: Ints, began_h: Floats | float
) -> Floats:
    knots_h, so_far_mwh = step_h * np.arange(len(steps_mw) + 1), step_h * np.cumsum([0.0, *steps_mw])
    before, after = (np.interp(edges_h[period + side] - began_h, knots_h, so_far_mwh) for side in (0, 1))
    return np.asarray((after - before) / np.diff(edges_h)[period])


def _matrix(parts: list[tuple[Floats, Ints, Ints]], size: int) -> sparse.csr_array:
    mw, row, column = map(np.concatenate, zip(*parts, strict=True))
    return sparse.csr_array((mw, (row, column)), shape=(size, size))
