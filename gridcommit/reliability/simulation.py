"""The compiled simulation of many draws, period after period."""

from typing import NamedTuple

import numpy as np

from gridcommit.arrays import Flags, Floats, Ints
from gridcommit.case.outage_chains import Chains, Outages, draw_outages, no_outages
from gridcommit.compiled import compiled
from gridcommit.reliability.period import State, balance, new_state
from gridcommit.reliability.stores import Stores
from gridcommit.reliability.system import STRETCH, Model, System
from gridcommit.reliability.transport import Flow, inner
from gridcommit.reliability.zones import Ties

ROUNDING_MW = 1e-6
"""Load is short if it exceeds the supply by more than a sum of capacities can be wrong."""
HOURS, ENERGY = range(2)
"""The measures that are kept by month and zone."""
SAMPLE, UNSERVED_MWH, SHORT_H, EVENTS, PEAK_MW, PEAK_PERIOD = range(COLUMNS := 6)
"""The columns of a draw's row."""


class Work(NamedTuple):
    cells: Floats
    """One draw's totals by measure, month and zone. The last month and the last zone stand for all."""
    lost_mw: Floats
    """By zone and stretch: how much more can be out than in the stretch before."""
    at_risk: Flags
    """By stretch: whether some zone might not meet its load from its own units."""
    now_mw: Floats
    """By place, and period of a stretch."""
    next_outage: Ints
    """By chain."""


def simulate(model: Model, seed: int, first_sample: int, count: int) -> tuple[Floats, Floats]:
    """A row for each draw, and the sums and the sums of squares of the draws' `Work.cells`."""
    system = model.system
    stretches = system.least_margin_mw.shape[1]
    work = Work(
        cells=np.zeros((2, max(len(model.months), 1) + 1, system.zones + 1)),
        lost_mw=np.zeros((system.zones, stretches + 1)),
        at_risk=np.zeros(stretches, bool),
        now_mw=np.zeros((len(system.intact_mw), STRETCH)),
        next_outage=np.zeros(len(system.place), np.int64),
    )
    state, flow = new_state(system.zones, len(model.stores.zone), len(model.ties.head))
    rows, sums = np.zeros((count, COLUMNS)), np.zeros((2, *work.cells.shape))
    rows[:, SAMPLE] = first_sample + np.arange(count)
    outages = no_outages(len(system.place))
    _simulate(system, model.chains, model.ties, model.stores, outages, work, state, flow, seed, rows, sums)
    return rows, sums


@compiled
def _simulate(
    system: System,
    chains: Chains,
    ties: Ties,
    stores: Stores,
    outages: Outages,
    work: Work,
    state: State,
    flow: Flow,
    seed: int,
    rows: Floats,
    sums: Floats,
) -> None:
    cells, moments = work.cells.reshape(-1), sums.reshape(2, -1)
    for row in rows:
        outages = draw_outages(chains, seed, int(row[SAMPLE]), outages)
        _one_draw(system, ties, stores, outages, work, state, flow, row)
        for index in range(len(cells) if row[EVENTS] else 0):
            moments[0, index] += cells[index]
            moments[1, index] += cells[index] ** 2
            cells[index] = 0.0


@inner
def _one_draw(
    system: System, ties: Ties, stores: Stores, outages: Outages, work: Work, state: State, flow: Flow, row: Floats
) -> None:
    _screen(system, outages, work)
    for store in range(len(stores.zone)):
        state.level_mwh[store] = stores.initial_mwh[store]
    for chain in range(len(work.next_outage)):
        work.next_outage[chain] = outages.bounds[chain]
    last_short, has_stores = -2, len(stores.zone) > 0
    for stretch in range(len(work.at_risk)):
        if not (work.at_risk[stretch] or has_stores):
            continue
        first, end = stretch * STRETCH, min((stretch + 1) * STRETCH, len(system.lengths_h))
        if not work.at_risk[stretch] and _stay_full(stores, state.level_mwh, first, end):
            continue
        _take_out(system, outages, work, first, end)
        for period in range(first, end):
            now_mw = work.now_mw[:, period - first]
            if _each_has_enough(now_mw, system.zones) and _stay_full(stores, state.level_mwh, period, period + 1):
                continue
            balance(ties, stores, state, flow, now_mw, period, system.lengths_h[period])
            if _count(system, state.short_mw, period, work.cells, row):
                row[EVENTS] += last_short != period - 1
                last_short = period
    row[SHORT_H], row[UNSERVED_MWH] = work.cells[HOURS, -1, -1], work.cells[ENERGY, -1, -1]


@inner
def _each_has_enough(now_mw: Floats, zones: int) -> bool:
    enough = True
    for zone in range(zones):
        enough &= now_mw[zone] >= 0
    return enough


@inner
def _stay_full(stores: Stores, level_mwh: Floats, first: int, end: int) -> bool:
    """If nothing is short in these periods."""
    full = stores.steady_until[first] >= end
    for store in range(len(level_mwh)):
        full &= level_mwh[store] == stores.periods[first, store].max_mwh
    return bool(full)


@inner
def _screen(system: System, outages: Outages, work: Work) -> None:
    """Fill `at_risk`, as though every outage that touches a stretch lasted through it."""
    lost_mw = work.lost_mw
    for chain in range(len(system.place)):
        own, most_mw = np.uint64(system.place[chain, 0]), system.most_loss_mw[chain]
        for index in range(outages.bounds[chain], outages.bounds[chain + 1] if most_mw else 0):
            # Unsigned, which spares the compiler its care for negative indices.
            lost_mw[own, np.uint64(outages.first[index] // STRETCH)] += most_mw
            lost_mw[own, np.uint64((outages.end[index] + STRETCH - 1) // STRETCH)] -= most_mw
    for stretch in range(len(work.at_risk)):
        work.at_risk[stretch] = False
    for zone in range(system.zones):
        total_mw = 0.0
        for stretch in range(len(work.at_risk)):
            total_mw += lost_mw[zone, stretch]
            lost_mw[zone, stretch] = 0.0
            work.at_risk[stretch] |= total_mw > system.least_margin_mw[zone, stretch]


@inner
def _take_out(system: System, outages: Outages, work: Work, first: int, end: int) -> None:
    """Fill `now_mw` for these periods."""
    for place in range(len(work.now_mw)):
        now_mw, intact_mw = work.now_mw[place], system.intact_mw[place, first:end]
        for step in range(len(intact_mw)):
            now_mw[step] = intact_mw[step]
    for chain in range(len(system.place)):
        index, last = work.next_outage[chain], outages.bounds[chain + 1]
        while index < last and outages.end[index] <= first:
            index += 1
        work.next_outage[chain] = index
        while index < last and outages.first[index] < end:
            begins, ends = max(outages.first[index], first), min(outages.end[index], end)
            loss_mw = system.loss_mw[chain, begins:ends]
            for way in range(1 + (system.place[chain, 1] >= 0)):
                now_mw = work.now_mw[system.place[chain, way], begins - first :]
                for step in range(len(loss_mw)):
                    now_mw[step] -= loss_mw[step]
            index += 1


@inner
def _count(system: System, short_mw: Floats, period: int, cells: Floats, row: Floats) -> bool:
    """Add a period's shortage to the draw's totals, and say whether there was one."""
    hours, month, total_mw = system.lengths_h[period], system.month[period], 0.0
    for zone in range(system.zones + 1):
        mw = short_mw[zone] if zone < system.zones else total_mw
        if mw > ROUNDING_MW:
            total_mw += mw if zone < system.zones else 0.0
            for span in (month, cells.shape[1] - 1):
                cells[HOURS, span, zone] += hours
                cells[ENERGY, span, zone] += mw * hours
    if total_mw > row[PEAK_MW]:
        row[PEAK_MW], row[PEAK_PERIOD] = total_mw, period
    return total_mw > 0
