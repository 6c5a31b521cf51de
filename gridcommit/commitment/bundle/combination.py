"""Every block's plans so far, each with its weight in a convex combination."""

from collections.abc import Iterator
from copy import copy
from typing import Any

import numpy as np
from numpy.typing import NDArray
from scipy import sparse

from gridcommit.arrays import Flags, Floats, Ints
from gridcommit.commitment.bundle.descent import Boxes, Pool, Work, admit, descend
from gridcommit.commitment.bundle.layout import lay_out_penalty, lay_out_weights
from gridcommit.commitment.pricing.lagrangian import Priced, Pricing
from gridcommit.model.rows import Rows

# The cost of a plan that may no longer be used, so that its slot is the first to be taken.
BARRED = 1e100


class Combination:
    """Each unit is a block, with any configurations, and the stores together are the last.

    The other resources' columns move freely.
    """

    def __init__(self, pricing: Pricing, rows: Rows, first: Priced) -> None:
        self._pricing = pricing
        system, tuning = pricing.system, pricing.work.parameters.bundle
        units, periods = system.fleet.shape
        self._block, blocks = system.fleet.owner, len(system.fleet.records)
        shared = np.tile(system.reserve_total.ravel(), (units, 1))
        of_each = np.hstack([system.power_total[system.unit_terminal], system.state_total, shared])
        block = np.append(np.repeat(self._block, of_each.shape[1]), self._block[system.tallies.share_unit])
        self._order = np.argsort(block, kind="stable") if (np.diff(block) < 0).any() else None
        """Takes each unit's amounts, followed by the shares in the tallies, to the order of their blocks."""
        of_units = self._by_block(np.append(of_each, system.tallies.share_total))
        power_entries = np.arange(units)[:, None] * of_each.shape[1] + np.arange(periods)
        self._power_entries = power_entries if self._order is None else np.argsort(self._order)[power_entries]
        of_stores = np.unique(pricing.resource_totals[:, pricing.stored].tocoo().row)
        sizes = np.append(np.bincount(block, minlength=blocks), len(of_stores)).astype(int)
        slots = int(np.clip(tuning.room_entries / max(sizes.sum(), 1), tuning.fewest_plans, tuning.most_plans))
        self._pool = Pool(
            first=np.append(0, np.cumsum(sizes)),
            total=np.append(of_units, of_stores),
            amount=np.zeros((slots, sizes.sum()), dtype=np.float32),
            cost=np.zeros((blocks + 1, slots)),
            weight=np.zeros((blocks + 1, slots)),
            used=np.zeros(blocks + 1, dtype=int),
        )
        self._on = np.zeros((slots, units, periods), dtype=bool)
        self._stores = np.zeros((slots, len(pricing.stored)))
        self._boxes = first.resources.copy()
        self._boxes[pricing.stored] = 0.0
        self._live = np.zeros(len(self._boxes), dtype=bool)
        """The columns that some prices have moved."""
        self.totals: Floats = pricing.resource_totals @ self._boxes
        self.add(rows, first)

    def _by_block(self, entries: NDArray[Any]) -> NDArray[Any]:
        return entries if self._order is None else entries[self._order]

    def copy(self) -> "Combination":
        other, pool = copy(self), self._pool
        other._pool = pool._replace(**{name: getattr(pool, name).copy() for name in Pool._fields[2:]})
        for name in "_on", "_stores", "_boxes", "_live", "totals":
            setattr(other, name, getattr(self, name).copy())
        return other

    @property
    def cost(self) -> float:
        return float(np.sum(self._pool.cost * self._pool.weight) + np.sum(self._pricing.resources.cost * self._boxes))

    def add(self, rows: Rows, priced: Priced) -> None:
        pool, stored, system = self._pool, self._pricing.stored, self._pricing.system
        units, stores = len(priced.on), priced.resources[stored]
        states = priced.on[:, : system.state_total.shape[1]]
        own = [priced.power_mw, states, priced.reserve_mw.reshape(units, system.reserve_total.size)]
        of_stores = self._pricing.resource_totals[pool.total[pool.first[-2] :]][:, stored] @ stores
        of_units = np.concatenate([np.hstack(own, dtype=np.float32).ravel(), priced.shares], dtype=np.float32)
        amount = np.concatenate([self._by_block(of_units), of_stores], dtype=np.float32)
        values = np.append(system.fleet.by_owner(priced.unit_values), np.sum(priced.resource_costs[stored] * stores))
        slots = np.zeros(len(values), dtype=int)
        admit(pool, amount, values, rows.prices(priced.multipliers), self._room(), slots, self.totals)
        new = np.flatnonzero(slots[self._block] >= 0)
        self._on[slots[self._block[new]], new] = priced.on[new]
        if slots[-1] >= 0:
            self._stores[slots[-1]] = stores
        self._live |= priced.resources != self._boxes
        self._live[stored] = False

    def _room(self) -> Floats:
        return np.zeros(np.diff(self._pool.first).max())

    def fix(self, units: Ints, on: Flags, off: Flags) -> None:
        """Bar these units' plans that lack these states, and share out their weight. None is of a combined cycle."""
        pool, states = self._pool, self._on[:, units]
        barred = ((on & ~states) | (off & states)).any(axis=2).T
        before = pool.weight[units]
        after = before * ~barred
        after /= after.sum(axis=1, keepdims=True)
        pool.weight[units] = after
        pool.cost[units] = np.where(barred, BARRED, pool.cost[units])
        for g, change in zip(units, after - before, strict=True):
            own = slice(pool.first[g], pool.first[g + 1])
            self.totals[pool.total[own]] += (change[:, None] * pool.amount[:, own]).sum(axis=0)

    def settle(self, rows: Rows, centre: Floats, proximal: Floats, enough_gain: float) -> Floats:
        """Combine anew under a penalty about these multipliers. Returns those that the combination then implies."""
        pool, program, live = self._pool, self._pricing.resources, np.flatnonzero(self._live)
        entries = sparse.csc_array(self._pricing.resource_totals[:, live])
        boxes = Boxes(
            total=entries.indices.astype(np.int64),
            sign=entries.data,
            cost=program.cost[live],
            lower=program.lower[live],
            upper=program.upper[live],
            x=self._boxes[live],
        )
        weights = lay_out_weights(
            rows, np.append(pool.total[np.repeat(pool.used > 1, np.diff(pool.first))], boxes.total)
        )
        penalty = lay_out_penalty(rows, centre + proximal * rows.shortfalls(self.totals), proximal)
        work = Work(
            price=self._room(),
            change=np.zeros(len(rows)),
            changed=np.zeros(len(rows) + len(weights.first_line), dtype=int),
            period_changed=np.zeros(len(weights.first_line), dtype=bool),
            moved=np.zeros(len(pool.used) + len(live), dtype=int),
        )
        descend(pool, boxes, weights, penalty, work, self.totals, self._most_passes(rows), enough_gain)
        self._boxes[live] = np.clip(boxes.x, boxes.lower, boxes.upper)
        return rows.admissible(penalty.wanted[np.argsort(rows.lines_first)])

    def _most_passes(self, rows: Rows) -> int:
        work, tuning = self._pricing.work, self._pricing.work.parameters.bundle
        if work.is_congested(rows):
            return tuning.passes_with_lines
        return tuning.most_passes if work.is_small else tuning.passes_when_large

    def states(self) -> Floats:
        """By unit and period: the share of the combination that is on."""
        weight = self._pool.weight[self._block]
        states = self._on[weight.argmax(axis=1), np.arange(len(weight))] * 1.0
        mixed = weight.max(axis=1) < 1
        states[mixed] = np.einsum("gs,sgt->gt", weight[mixed], self._on[:, mixed])
        return np.asarray(states)

    def resources(self) -> Floats:
        values = self._boxes.copy()
        values[self._pricing.stored] = (self._pool.weight[-1, :, None] * self._stores).sum(axis=0)
        return values

    def states_of(self, unit: int) -> Flags:
        """By period, for each of its plans in use that differs in them."""
        in_use = self._on[self._pool.weight[self._block[unit]] > 0, unit]
        return np.array(list({states.tobytes(): states for states in in_use}.values()))

    def plans(self) -> Iterator[tuple[Flags, Floats, Floats]]:
        """States, outputs and resources, so that each block's every plan in use comes at least once."""
        pool, units = self._pool, self._on.shape[1]
        ranked = np.argsort(-pool.weight, axis=1, kind="stable")
        in_use = np.count_nonzero(pool.weight, axis=1)
        for place in range(in_use.max()):
            slot = np.where(place < in_use, ranked[:, place], ranked[:, 0])
            resources = self._boxes.copy()
            resources[self._pricing.stored] = self._stores[slot[-1]]
            power_mw = pool.amount[slot[self._block, None], self._power_entries].astype(float)
            yield self._on[slot[self._block], np.arange(units)], power_mw, resources
