"""Combines each block's plans so that their cost, plus a quadratic penalty on the linking rows, is least.

Each step moves weight between two plans of one block, or moves one bounded column, at the prices that the rows'
shortfalls imply. So the work is linear in the blocks, where a simplex method's is quadratic.
"""

from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from gridcommit.arrays import Flags, Floats, Ints
from gridcommit.commitment.compiling import entry, inner

# All blocks are visited in one pass of this many, and in the others only those that moved then.
FULL_PASS_EVERY = 8

# Plans with no weight are looked at in one pass of this many.
ALL_PLANS_EVERY = 4

Singles = NDArray[np.float32]


class Pool(NamedTuple):
    """The plans of each block (a unit, or all the stores), in numbered slots."""

    first: Ints
    """Where each block's entries begin, and the last one's end."""
    total: Ints
    """By entry: the total that it adds to."""
    amount: Singles
    """By slot and entry."""
    cost: Floats
    """By block and slot, like `weight`."""
    weight: Floats
    used: Ints
    """By block: how many slots."""


class Boxes(NamedTuple):
    """Columns that have only bounds, and add to one total each."""

    total: Ints
    sign: Floats
    cost: Floats
    lower: Floats
    upper: Floats
    x: Floats


class Weights(NamedTuple):
    """The linking rows by total. The lines come first, in the order of their periods, and their weights are dense."""

    first: Ints
    """Where each total's other rows begin in `row` and `coefficient`."""
    row: NDArray[np.int32]
    coefficient: Floats
    first_line: Ints
    """By period."""
    on_lines: Singles
    """By terminal in use and line row."""
    terminal: NDArray[np.int32]
    """By total: its place in `on_lines`, or -1."""
    period: NDArray[np.int32]


class Penalty(NamedTuple):
    """By row. Its multiplier is `centre + proximal * shortfall`, kept between `least` and `most`."""

    proximal: Floats
    least: Floats
    most: Floats
    wanted: Floats
    """The multiplier before it is kept within its bounds. The descent moves it."""
    multiplier: Floats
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
    """Rows, and as -1 less its number, all the lines of a period."""
    period_changed: Flags
    moved: Ints
    """The blocks, and then the boxes, that moved in the last full pass."""


@inner
def _dot(left: Singles, right: Floats) -> float:
    """Four sums side by side keep the processor busy, and add up in the same order on every kind."""
    first = second = third = fourth = 0.0
    # An unsigned index needs no test for counting from the end.
    j, one, count = np.uint64(0), np.uint64(1), np.uint64(len(left))
    for _ in range(len(left) // 4):
        first, j = first + left[j] * right[j], j + one
        second, j = second + left[j] * right[j], j + one
        third, j = third + left[j] * right[j], j + one
        fourth, j = fourth + left[j] * right[j], j + one
    while j < count:
        first, j = first + left[j] * right[j], j + one
    return (first + second) + (third + fourth)


@inner
def _net_cost(pool: Pool, price: Floats, b: int, slot: int) -> float:
    return float(pool.cost[b, slot] - _dot(pool.amount[slot, pool.first[b] : pool.first[b + 1]], price))


@inner
def _price(weights: Weights, rows: Penalty, total: int) -> float:
    earned = 0.0
    for at in range(np.uint64(weights.first[total]), np.uint64(weights.first[total + 1])):
        earned += weights.coefficient[at] * rows.multiplier[np.uint32(weights.row[at])]
    if weights.terminal[total] >= 0:
        begin, end = weights.first_line[weights.period[total]], weights.first_line[weights.period[total] + 1]
        earned += _dot(weights.on_lines[weights.terminal[total], begin:end], rows.multiplier[begin:end])
    return earned


@inner
def _note_change(weights: Weights, work: Work, total: int, more: float, count: int) -> int:
    """Add what more of a total does to the rows. Returns how many have changed so far."""
    for at in range(weights.first[total], weights.first[total + 1]):
        i = weights.row[at]
        if work.change[i] == 0:
            work.changed[count], count = i, count + 1
        work.change[i] = (work.change[i] + weights.coefficient[at] * more) or 1e-300
    if weights.terminal[total] >= 0:
        period = weights.period[total]
        begin, end = weights.first_line[period], weights.first_line[period + 1]
        change, on_lines = work.change[begin:end], weights.on_lines[weights.terminal[total], begin:end]
        for i in range(len(change)):
            change[i] += on_lines[i] * more
        if not work.period_changed[period]:
            work.period_changed[period], work.changed[count], count = True, -1 - period, count + 1
    return count


@inner
def _changed_rows(weights: Weights, listed: int) -> tuple[int, int]:
    return (listed, listed + 1) if listed >= 0 else (weights.first_line[-1 - listed], weights.first_line[-listed])


@inner
def _take_step(
    weights: Weights, rows: Penalty, work: Work, count: int, slope: float, longest: float
) -> tuple[float, float]:
    """Go along the noted change, which gains `slope` at first. Returns how far, and about what that gained."""
    curvature = 0.0
    wanted, proximal, least, most, change = rows.wanted, rows.proximal, rows.least, rows.most, work.change
    for listed in work.changed[:count]:
        begin, end = _changed_rows(weights, listed)
        for i in range(np.uint64(begin), np.uint64(end)):
            moved = proximal[i] * change[i]
            then = wanted[i] - longest * moved
            curvature += moved * change[i] * ((max(wanted[i], then) > least[i]) & (min(wanted[i], then) < most[i]))
    step = longest if slope >= longest * curvature else slope / curvature
    for listed in work.changed[:count]:
        begin, end = _changed_rows(weights, listed)
        for i in range(np.uint64(begin), np.uint64(end)):
            wanted[i] -= step * proximal[i] * change[i]
            rows.multiplier[i] = min(max(wanted[i], least[i]), most[i])
            change[i] = 0.0
        if listed < 0:
            work.period_changed[-1 - listed] = False
    return step, step * (slope - step * curvature / 2)


@inner
def _shift(pool: Pool, weights: Weights, rows: Penalty, work: Work, totals: Floats, b: int, of_all: bool) -> float:
    """Move weight from the block's dearest plan in use to its cheapest: of all, or of those in use. Gives the gain."""
    begin, size = pool.first[b], pool.first[b + 1] - pool.first[b]
    total = pool.total[begin : begin + size]
    for j in range(size):
        work.price[j] = _price(weights, rows, total[j])
    least, most, best, worst = np.inf, -np.inf, 0, 0
    for slot in range(pool.used[b]):
        if not of_all and pool.weight[b, slot] == 0:
            continue
        net = _net_cost(pool, work.price, b, slot)
        if net < least:
            least, best = net, slot
        if net > most and pool.weight[b, slot] > 0:
            most, worst = net, slot
    if most <= least:
        return 0.0

    count, better, worse = 0, pool.amount[best, begin : begin + size], pool.amount[worst, begin : begin + size]
    for j in range(size):
        if better[j] != worse[j]:
            count = _note_change(weights, work, total[j], float(better[j]) - float(worse[j]), count)
    step, gain = _take_step(weights, rows, work, count, most - least, pool.weight[b, worst])
    pool.weight[b, worst] -= step
    pool.weight[b, best] += step
    for j in range(size):
        totals[total[j]] += step * (float(better[j]) - float(worse[j]))
    return gain


@inner
def _slide(boxes: Boxes, weights: Weights, rows: Penalty, work: Work, totals: Floats, c: int) -> float:
    """Move one column the way in which it gains. Returns the gain."""
    slope = boxes.sign[c] * _price(weights, rows, boxes.total[c]) - boxes.cost[c]
    room = (boxes.upper[c] if slope > 0 else boxes.lower[c]) - boxes.x[c]
    if slope * room <= 0:
        return 0.0
    count = _note_change(weights, work, boxes.total[c], boxes.sign[c] * room, 0)
    step, gain = _take_step(weights, rows, work, count, slope * room, 1.0)
    boxes.x[c] += step * room
    totals[boxes.total[c]] += step * room * boxes.sign[c]
    return gain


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
    for i in range(len(rows.wanted)):
        rows.multiplier[i] = min(max(rows.wanted[i], rows.least[i]), rows.most[i])


@entry
def descend(
    pool: Pool,
    boxes: Boxes,
    weights: Weights,
    rows: Penalty,
    work: Work,
    totals: Floats,
    passes: int,
    enough_gain: float,
) -> None:
    """Until a pass over all blocks and boxes gains too little. Keeps the combination's `totals` up to date."""
    blocks, moved = len(pool.used), 0
    for turn in range(passes):
        _give_way(rows)
        is_full, gain = turn % FULL_PASS_EVERY == 0, 0.0
        visits = blocks + len(boxes.x) if is_full else moved
        moved = 0 if is_full else moved
        for k in range(visits):
            b = k if is_full else work.moved[k]
            if b >= blocks:
                gained = _slide(boxes, weights, rows, work, totals, b - blocks)
            else:
                gained = (
                    _shift(pool, weights, rows, work, totals, b, turn % ALL_PLANS_EVERY == 0)
                    if pool.used[b] > 1
                    else 0.0
                )
            gain += gained
            if is_full and gained > 0:
                work.moved[moved], moved = b, moved + 1
        if is_full and gain <= enough_gain:
            break
    _give_way(rows)


@entry
def admit(
    pool: Pool, amount: Singles, value: Floats, prices: Floats, price: Floats, slots: Ints, totals: Floats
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
