"""Combines each block's plans so that their cost, plus a quadratic penalty on the linking rows, is least.

A block is a unit, another resource, or all the stores. Each step moves weight between two plans of one block, at the
prices that the rows' shortfalls imply. So the work is linear in the blocks, where a simplex method's is quadratic.
"""

from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from gridcommit.arrays import Floats, Ints
from gridcommit.commitment.compiling import entry, inner

# All blocks are visited in one pass of this many, and in the others only those that combine plans.
FULL_PASS_EVERY = 8


class Pool(NamedTuple):
    """Each block's plans, in numbered slots."""

    first: Ints
    """Where each block's entries begin, and the last one's end."""
    total: Ints
    """By entry: the total that it adds to."""
    amount: NDArray[np.float32]
    """By slot and entry."""
    cost: Floats
    """By block and slot, like `weight`."""
    weight: Floats
    used: Ints
    """By block: how many slots."""


class Penalty(NamedTuple):
    """The linking rows. A row's multiplier is `centre + proximal * shortfall`, kept between `least` and `most`."""

    first: Ints
    """Where each total's rows begin in `row` and `coefficient`."""
    row: NDArray[np.int32]
    coefficient: Floats
    proximal: Floats
    least: Floats
    most: Floats
    wanted: Floats
    """The multiplier before it is kept within its bounds. The descent moves it."""
    first_sharer: Ints
    """Where each group's rows begin in `sharer`. A group gives way together, so its multipliers share their `most`."""
    sharer: Ints
    slack: Floats
    """By group: how far it gives way."""


class Work(NamedTuple):
    price: Floats
    """By entry of one block."""
    change: Floats
    """By row: zero between steps, and never zero in the rows that a step has listed in `changed`."""
    changed: Ints
    mixed: Ints
    """The blocks that moved in the last full pass."""


@inner
def _net_cost(pool: Pool, price: Floats, b: int, slot: int) -> float:
    """Four sums side by side keep the processor busy, and add up in the same order on every kind."""
    amount = pool.amount[slot, pool.first[b] : pool.first[b + 1]]
    first = second = third = fourth = 0.0
    for j in range(0, len(amount) - 3, 4):
        first += price[j] * amount[j]
        second += price[j + 1] * amount[j + 1]
        third += price[j + 2] * amount[j + 2]
        fourth += price[j + 3] * amount[j + 3]
    for j in range(len(amount) // 4 * 4, len(amount)):
        first += price[j] * amount[j]
    return float(pool.cost[b, slot] - ((first + second) + (third + fourth)))


@inner
def _shift(pool: Pool, rows: Penalty, work: Work, totals: Floats, b: int) -> float:
    """Move weight from the block's dearest plan in use to its cheapest. Returns about what that gained."""
    begin, size = pool.first[b], pool.first[b + 1] - pool.first[b]
    total, price = pool.total[begin : begin + size], work.price
    for j in range(size):
        earned = 0.0
        for at in range(rows.first[total[j]], rows.first[total[j] + 1]):
            i = rows.row[at]
            earned += rows.coefficient[at] * min(max(rows.wanted[i], rows.least[i]), rows.most[i])
        price[j] = earned
    least, most, best, worst = np.inf, -np.inf, 0, 0
    for slot in range(pool.used[b]):
        net = _net_cost(pool, price, b, slot)
        if net < least:
            least, best = net, slot
        if net > most and pool.weight[b, slot] > 0:
            most, worst = net, slot
    if most <= least:
        return 0.0

    count, better, worse = 0, pool.amount[best, begin : begin + size], pool.amount[worst, begin : begin + size]
    for j in range(size):
        if better[j] != worse[j]:
            more = float(better[j]) - float(worse[j])
            for at in range(rows.first[total[j]], rows.first[total[j] + 1]):
                i = rows.row[at]
                if work.change[i] == 0:
                    work.changed[count], count = i, count + 1
                work.change[i] = (work.change[i] + rows.coefficient[at] * more) or 1e-300
    curvature, whole = 0.0, pool.weight[b, worst]
    for k in range(count):
        i = work.changed[k]
        now, then = rows.wanted[i], rows.wanted[i] - whole * rows.proximal[i] * work.change[i]
        if max(now, then) > rows.least[i] and min(now, then) < rows.most[i]:
            curvature += rows.proximal[i] * work.change[i] ** 2
    step = whole if most - least >= whole * curvature else (most - least) / curvature
    pool.weight[b, worst] -= step
    pool.weight[b, best] += step
    for j in range(size):
        totals[total[j]] += step * (float(better[j]) - float(worse[j]))
    for k in range(count):
        i = work.changed[k]
        rows.wanted[i] -= step * rows.proximal[i] * work.change[i]
        work.change[i] = 0.0
    return float(step * (most - least - step * curvature / 2))


@inner
def _give_way(rows: Penalty) -> None:
    """Set each group's slack to the least at which its multipliers fit, by Newton steps from zero."""
    for k in range(len(rows.slack)):
        group, slack = rows.sharer[rows.first_sharer[k] : rows.first_sharer[k + 1]], 0.0
        for _ in range(len(group)):
            excess, slope, positive = -rows.most[group[0]], 0.0, 0
            for i in group:
                wanted = rows.wanted[i] + rows.proximal[i] * (rows.slack[k] - slack)
                if wanted > 0:
                    excess, slope, positive = excess + wanted, slope + rows.proximal[i], positive + 1
            if excess <= 0:
                break
            if positive == 1:
                break  # Its own bound holds one row alone, and then the units move without feeling it.
            slack += excess / slope
        for i in group:
            rows.wanted[i] += rows.proximal[i] * (rows.slack[k] - slack)
        rows.slack[k] = slack


@entry
def descend(
    pool: Pool, rows: Penalty, work: Work, blocks: Ints, totals: Floats, passes: int, enough_gain: float
) -> None:
    """Until a pass over all these blocks gains too little. Keeps the combination's `totals` up to date."""
    mixed = 0
    for turn in range(passes):
        gain = 0.0
        _give_way(rows)
        if turn % FULL_PASS_EVERY == 0:
            mixed = 0
            for b in blocks:
                gained = _shift(pool, rows, work, totals, b)
                gain += gained
                if gained > 0:
                    work.mixed[mixed], mixed = b, mixed + 1
            if gain <= enough_gain:
                break
        else:
            for k in range(mixed):
                _shift(pool, rows, work, totals, work.mixed[k])
    _give_way(rows)


@entry
def admit(
    pool: Pool, amount: NDArray[np.float32], value: Floats, prices: Floats, price: Floats, slots: Ints, totals: Floats
) -> None:
    """Take in each block's answer to these prices on the totals, unless it has as good a plan already.

    Fills `slots` with where each went, or -1, and keeps `totals` up to date. `price` is room to work in.
    """
    for b in range(len(value)):
        begin, size = pool.first[b], pool.first[b + 1] - pool.first[b]
        total, cost = pool.total[begin : begin + size], value[b]
        for j in range(size):
            price[j] = prices[total[j]]
            cost += price[j] * amount[begin + j]
        least, spare, lightest, dearest = np.inf, 0, np.inf, -np.inf
        for slot in range(pool.used[b]):
            net = _net_cost(pool, price, b, slot)
            least = min(least, net)
            if pool.weight[b, slot] < lightest or (pool.weight[b, slot] == lightest and net > dearest):
                spare, lightest, dearest = slot, pool.weight[b, slot], net
        slots[b] = -1
        if least > value[b] + 1e-8 * (abs(cost) + abs(value[b])):
            if pool.used[b] < pool.cost.shape[1]:
                spare, pool.weight[b, pool.used[b]] = pool.used[b], 0.0 if pool.used[b] else 1.0
                pool.used[b] += 1
            slots[b], pool.cost[b, spare] = spare, cost
            for j in range(size):
                totals[total[j]] += pool.weight[b, spare] * (float(amount[begin + j]) - pool.amount[spare, begin + j])
                pool.amount[spare, begin + j] = amount[begin + j]
