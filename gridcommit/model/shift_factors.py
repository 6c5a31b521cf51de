"""The flow on monitored branches, intact or after an outage, as weights on the terminals' power."""

import threading
from itertools import groupby
from operator import itemgetter

import numpy as np
from scipy import sparse

from gridcommit.arrays import Floats, Ints
from gridcommit.model.system import System
from gridcommit.network.dc_outages import Outages

# Smaller weights are round-off.
NEGLIGIBLE = 1e-9


class ShiftFactors:
    """One entry for each branch, outage and topology, whatever the periods in which it is monitored.

    Entries are numbered as this process first needs them, so no result may depend on those numbers.
    """

    def __init__(self, system: System) -> None:
        self.system = system
        self.by_terminal: Floats = np.zeros((0, system.terminal_buses.shape[0]))
        self.fixed_mw: Floats = np.zeros((0, system.periods))
        """By entry and period: the flow that the load and the phase shifters cause."""
        self._number: dict[tuple[int, int, int], int] = {}
        self._adding = threading.Lock()

    def numbers(self, branch: Ints, outage: Ints, period: Ints) -> Ints:
        keys = list(zip(self.system.grid.topology[period].tolist(), branch.tolist(), outage.tolist(), strict=True))
        with self._adding:
            new = [key for key in dict.fromkeys(keys) if key not in self._number]
            for _, own in groupby(sorted(new, key=itemgetter(0)), key=itemgetter(0)):
                self._add(list(own))
            return np.array([self._number[key] for key in keys], dtype=int)

    def _add(self, keys: list[tuple[int, int, int]]) -> None:
        """All of one topology."""
        system, first = self.system, len(self._number)
        outages, (_, branch, outage) = system.case.derived(Outages, keys[0][0]), np.array(keys).T
        on_branches = outages.weights(branch, outage)
        by_bus = outages.grid.shift_factors(on_branches).T
        by_terminal = (system.terminal_buses @ by_bus).T
        if outages.units.count:
            by_terminal += outages.units.weights(branch, outage - outages.count) @ system.lost_terminals
        by_terminal[np.abs(by_terminal) <= NEGLIGIBLE] = 0.0
        fixed_mw = on_branches @ outages.grid.loop_flows_mw - sparse.csr_array(system.demand_mw.T) @ by_bus
        self.by_terminal = _with_rows(self.by_terminal, first, by_terminal)
        self.fixed_mw = _with_rows(self.fixed_mw, first, fixed_mw.T)
        self._number.update(zip(keys, range(first, first + len(keys)), strict=True))


def _with_rows(table: Floats, first: int, rows: Floats) -> Floats:
    """Room doubles, so that a table that grows a little in every round is seldom copied."""
    if first + len(rows) > len(table):
        table = np.vstack([table[:first], np.zeros((max(first, len(rows)), table.shape[1]))])
    table[first : first + len(rows)] = rows
    return table
