"""Every unit's and resource's plans so far, each with its weight in a convex combination."""

from collections.abc import Iterator
from copy import copy

import numpy as np
from scipy import sparse

from gridcommit.arrays import Flags, Floats, Ints
from gridcommit.commitment.bundle.descent import Penalty, Pool, Work, admit, descend
from gridcommit.commitment.pricing.lagrangian import Priced, Pricing
from gridcommit.model.rows import Kind, Rows

# The cost of a plan that may no longer be used, so that its slot is the first to be taken.
BARRED = 1e100


class Combination:
    def __init__(self, pricing: Pricing) -> None:
        self._work = pricing.work
        system, tuning = pricing.system, pricing.work.parameters.bundle
        units, periods = system.fleet.shape
        columns = len(pricing.resources.cost)
        shared = np.append(system.reserve_total, system.cap_total).astype(int)
        of_units = np.hstack([system.power_total[system.unit_terminal], np.tile(shared, (units, 1))])
        # Each column is a block, but for the stores' columns, which are all in the last.
        self._block = np.arange(columns)
        self._block[pricing.stored] = columns
        entries = sparse.coo_array(pricing.resource_totals)
        keys, entry = np.unique(self._block[entries.col] * system.total_count + entries.row, return_inverse=True)
        self._entries = entry, entries.col, entries.data
        sizes = np.append([of_units.shape[1]] * units, np.bincount(keys // system.total_count, minlength=columns + 1))
        slots = int(np.clip(tuning.room_entries / max(sizes.sum(), 1), tuning.fewest_plans, tuning.most_plans))
        self._pool = Pool(
            first=np.append(0, np.cumsum(sizes, dtype=int)),
            total=np.append(of_units, keys % system.total_count),
            amount=np.zeros((slots, of_units.size + len(keys)), dtype=np.float32),
            cost=np.zeros((len(sizes), slots)),
            weight=np.zeros((len(sizes), slots)),
            used=np.zeros(len(sizes), dtype=int),
        )
        self._on = np.zeros((slots, units, periods), dtype=bool)
        self._resources = np.zeros((slots, columns))
        self._price = np.zeros(sizes.max())
        self.totals = np.zeros(system.total_count)

    def copy(self) -> "Combination":
        other, pool = copy(self), self._pool
        other._pool = Pool(
            pool.first, pool.total, pool.amount.copy(), pool.cost.copy(), pool.weight.copy(), pool.used.copy()
        )
        other._on = self._on.copy()
        other._resources = self._resources.copy()
        other.totals = self.totals.copy()
        return other

    @property
    def cost(self) -> float:
        return float(np.sum(self._pool.cost * self._pool.weight))

    def add(self, rows: Rows, priced: Priced) -> None:
        units, blocks = len(priced.on), len(self._pool.used)
        own = [priced.power_mw, priced.reserve_mw.reshape(units, self._work.system.reserve_total.size), priced.cap_use]
        entry, column, weight = self._entries
        amount = np.concatenate(
            [np.hstack(own, dtype=np.float32).ravel(), np.bincount(entry, weight * priced.resources[column])],
            dtype=np.float32,
        )
        value = np.bincount(self._block, priced.resource_costs * priced.resources, blocks - units)
        prices = rows.prices(priced.multipliers)
        slots = np.zeros(blocks, dtype=int)
        admit(self._pool, amount, np.append(priced.unit_values, value), prices, self._price, slots, self.totals)
        new = np.flatnonzero(slots[:units] >= 0)
        self._on[slots[new], new] = priced.on[new]
        new = np.flatnonzero(slots[units + self._block] >= 0)
        self._resources[slots[units + self._block[new]], new] = priced.resources[new]

    def fix(self, units: Ints, on: Flags, off: Flags) -> None:
        """Bar these units' plans that lack these states, and share out their weight."""
        pool, states = self._pool, self._on[:, units]
        barred, before = ((on & ~states) | (off & states)).any(axis=2).T, pool.weight[units]
        after = before * ~barred
        after /= after.sum(axis=1, keepdims=True)
        pool.weight[units], pool.cost[units] = after, np.where(barred, BARRED, pool.cost[units])
        for g, change in zip(units, after - before, strict=True):
            own = slice(pool.first[g], pool.first[g + 1])
            self.totals[pool.total[own]] += (change[:, None] * pool.amount[:, own]).sum(axis=0)

    def settle(self, rows: Rows, centre: Floats, proximal: Floats, enough_gain: float) -> Floats:
        """Combine anew under a penalty about these multipliers. Returns those that the combination then implies."""
        weights, group, pool = rows.by_total, rows.slack_group, self._pool
        most = rows.elastic_price.copy()
        sizes = np.bincount(group)
        sharing = np.flatnonzero(sizes[group] > 1)
        penalty = Penalty(
            first=weights.indptr.astype(np.int64),
            row=weights.indices.astype(np.int32, copy=False),
            coefficient=weights.data,
            proximal=proximal,
            least=np.where(rows.of(Kind.BALANCE), -most, 0.0),
            most=most,
            wanted=centre + proximal * rows.shortfalls(self.totals),
            first_sharer=np.append(0, np.cumsum(sizes[sizes > 1])),
            sharer=sharing[np.argsort(group[sharing], kind="stable")],
            slack=np.zeros(np.count_nonzero(sizes > 1)),
        )
        blocks = np.flatnonzero(pool.used > 1)
        work = Work(
            price=self._price,
            change=np.zeros(len(rows)),
            changed=np.zeros(len(rows), dtype=int),
            mixed=np.zeros(len(blocks), dtype=int),
        )
        descend(pool, penalty, work, blocks, self.totals, self._work.parameters.bundle.most_passes, enough_gain)
        return rows.admissible(penalty.wanted)

    def states(self) -> Floats:
        """By unit and period: the share of the combination that is on."""
        weight = self._pool.weight[: self._on.shape[1]]
        states, mixed = self._on[weight.argmax(axis=1), np.arange(len(weight))] * 1.0, weight.max(axis=1) < 1
        states[mixed] = np.einsum("gs,sgt->gt", weight[mixed], self._on[:, mixed])
        return np.asarray(states)

    def states_of(self, unit: int) -> Flags:
        """By period, for each of its plans in use that differs in them."""
        in_use = self._on[self._pool.weight[unit] > 0, unit]
        return np.array(list({states.tobytes(): states for states in in_use}.values()))

    def plans(self) -> Iterator[tuple[Flags, Floats, Floats]]:
        """States, outputs and resources, so that each block's every plan in use comes at least once."""
        pool, (_, units, periods) = self._pool, self._on.shape
        ranked, in_use = np.argsort(-pool.weight, axis=1, kind="stable"), np.count_nonzero(pool.weight, axis=1)
        power_entries = pool.first[:units, None] + np.arange(periods)
        for place in range(in_use.max()):
            slot = np.where(place < in_use, ranked[:, place], ranked[:, 0])
            yield (
                self._on[slot[:units], np.arange(units)],
                pool.amount[slot[:units, None], power_entries].astype(float),
                self._resources[slot[units + self._block], np.arange(len(self._block))],
            )
