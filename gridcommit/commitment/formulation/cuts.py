"""Finds the cuts that a fractional solution breaks: what the lines' rows imply once states are whole.

One period is one piece of work.
"""

from collections import defaultdict

import numpy as np

from gridcommit.arrays import Floats
from gridcommit.case import Case
from gridcommit.commitment.formulation.mir import Cut, Point, best_cut
from gridcommit.commitment.workspace import Workspace
from gridcommit.context import Arrays, Batch, kernel
from gridcommit.highs.builder import activity_range
from gridcommit.model.linking import Linking
from gridcommit.model.resources import resources_alone
from gridcommit.model.rows import Kind, Rows
from gridcommit.model.shift_factors import NEGLIGIBLE


def new_cuts(work: Workspace, totals: Floats, rows: Rows, shortfalls: Floats) -> Rows:
    """From the lines that bind, or that pay for their overload."""
    system, worst_mw = work.system, rows.worst(shortfalls)
    binds = rows.of(Kind.LINE) & (worst_mw - shortfalls < work.parameters.cuts.binding_share * rows.size_mw)
    if not binds.any() or work.least_violation or "cuts" in work.parameters.skip:
        return rows[:0]
    periods = np.unique(rows.period[binds])
    shared = {"keys": rows.keys()[binds], "worst_mw": worst_mw[binds]}
    own = {"power_mw": totals[system.power_total.T[periods]], "states": totals[system.state_total.T[periods]]}
    return work.linking.unpack(work.map(cut_periods, periods, shared, own))


@kernel("periods", piece_ms=1.0)
def cut_periods(case: Case, batch: Batch) -> Arrays:
    """The cuts, packed."""
    work, terminals = Workspace.of_task(case, batch), case.derived(_Terminals)
    system, tuning = work.system, work.parameters.cuts
    own = np.isin(batch.shared["keys"][:, 3], batch.pieces)
    keys, worst_mw = batch.shared["keys"][own], batch.shared["worst_mw"][own]
    lines = work.linking.lines(keys[:, 1:])
    parts = defaultdict(list, {name: [empty] for name, empty in work.linking.pack(lines[:0]).items()})
    for period, power_mw, states in zip(batch.pieces, batch.own["power_mw"], batch.own["states"], strict=True):
        point = terminals.point(period, power_mw, states)
        totals = np.append(system.power_total[:, period], system.state_total[:, period])
        found = []
        for row in np.flatnonzero(lines.period == period).tolist() if len(point.partial) else ():
            cut = Cut(np.zeros(len(power_mw)), np.zeros(len(power_mw)))
            needed_mw = worst_mw[row] + tuning.least_mw
            best = best_cut(point, *terminals.from_far_side(lines, row), needed_mw, tuning.least_share, cut)
            found += [(best, row, cut)] if best.broken_mw else []
        for best, row, cut in sorted(found, key=lambda one: -one[0].broken_mw)[: tuning.new_a_period]:
            weights = np.append(cut.on_power, cut.on_state[system.unit_terminal])
            used = np.flatnonzero(weights)
            parts["keys"].append(np.array([[Kind.CUT, *keys[row, 1:]]]))
            parts["amounts"].append(np.array([[best.rhs, best.divisor]]))
            parts["counts"].append(np.array([len(used)]))
            parts["totals"].append(totals[used])
            parts["weights"].append(weights[used])
    return {name: np.concatenate(arrays) for name, arrays in parts.items()}


class _Terminals:
    """By period and terminal: the least and the most power, for a unit while it is on."""

    def __init__(self, case: Case) -> None:
        linking = case.derived(Linking, False)
        self._system = system = linking.system
        _, program, totals = resources_alone(linking)
        least, most = activity_range(totals, program.lower, program.upper)
        self._low_mw = np.ascontiguousarray(least[system.power_total.T])
        self._high_mw = np.ascontiguousarray(most[system.power_total.T])
        self._range_mw = (self._high_mw - self._low_mw).mean(axis=0)
        self._low_mw[:, system.unit_terminal] = system.fleet.rules.min_mw.T
        self._high_mw[:, system.unit_terminal] = system.fleet.rules.max_mw.T
        self._units = np.arange(system.fleet.shape[0])
        """Those that give nothing while off. The others count as resources without a state."""
        if paths := system.trajectories:
            self._units, own = np.flatnonzero(~paths.units), system.unit_terminal[paths.units]
            self._low_mw[:, own] = np.minimum(self._low_mw[:, own], 0.0)
            self._high_mw[:, own] = np.maximum(self._high_mw[:, own], paths.most_mw[paths.units].T)
        self._range_mw[system.unit_terminal] = np.abs(system.fleet.rules.max_mw).mean(axis=1)
        self._far_sides: dict[int, tuple[Floats, Floats]] = {}

    def point(self, period: int, power_mw: Floats, states: Floats) -> Point:
        fleet, own, units = self._system.fleet, self._units, self._system.unit_terminal[self._units]
        is_fixed = fleet.must_on[own, period] | fleet.must_off[own, period]
        state, switches = np.ones(len(power_mw)), np.zeros(len(power_mw), dtype=bool)
        state[units] = np.where(is_fixed, fleet.must_on[own, period], states[own])
        switches[units] = ~is_fixed
        is_whole = np.abs(state - np.round(state)) < 1e-9
        state[is_whole] = np.round(state[is_whole])
        lists = np.arange(len(state)), np.flatnonzero(is_whole), np.flatnonzero(~is_whole)
        return Point(power_mw.copy(), self._low_mw[period], self._high_mw[period], state, switches, *lists)

    def from_far_side(self, lines: Rows, row: int) -> tuple[Floats, float]:
        """A line's row less a multiple of its island's balance, so that most of the system has little weight in it."""
        system, grid, entry, sign = self._system, self._system.grid, int(lines.entry[row]), lines.sign[row]
        if entry not in self._far_sides:
            weights = lines.factors.by_terminal[entry]
            on_island = grid.island == grid.island[grid.from_bus[lines.item[row]]]
            in_balance = system.terminal_buses @ (on_island * 1.0)
            order = np.argsort(weights, kind="stable")
            so_far_mw = np.cumsum((self._range_mw * (in_balance == 1))[order])
            median = weights[order[np.searchsorted(so_far_mw, so_far_mw[-1] / 2)]]
            weights = weights - median * in_balance
            weights[np.abs(weights) <= NEGLIGIBLE] = 0.0
            self._far_sides[entry] = weights, median * system.demand_mw[on_island].sum(axis=0)
        weights, taken_mw = self._far_sides[entry]
        return sign * weights, lines.rhs[row] - sign * taken_mw[lines.period[row]]
