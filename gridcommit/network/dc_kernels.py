"""The loops of DC flow. Each column is worked alone, so a period's answer never depends on the others in its batch."""

from typing import NamedTuple

from gridcommit.arrays import Floats, Ints
from gridcommit.compiled import compiled


class Triangle(NamedTuple):
    """Of a factorisation, by column and without its diagonal."""

    first: Ints
    row: Ints
    value: Floats


@compiled(_nrt=False)
def solve_columns(lower: Triangle, upper: Triangle, diagonal: Floats, x: Floats) -> None:
    """Replace each column of x by the solution of L U y = x."""
    for j in range(len(x)):
        known = x[j]
        for at in range(lower.first[j], lower.first[j + 1]):
            target, value = x[lower.row[at]], lower.value[at]
            for k in range(len(known)):
                target[k] -= value * known[k]
    for j in range(len(x) - 1, -1, -1):
        known = x[j]
        for k in range(len(known)):
            known[k] /= diagonal[j]
        for at in range(upper.first[j], upper.first[j + 1]):
            target, value = x[upper.row[at]], upper.value[at]
            for k in range(len(known)):
                target[k] -= value * known[k]


class Lost(NamedTuple):
    """The branches of all outages, one outage after another."""

    first: Ints
    flows_mw: Floats
    """By lost branch and period."""
    most_mw: Floats


class Worst(NamedTuple):
    """By period, for one monitored branch or for each."""

    excess_mw: Floats
    outage: Ints
    flow_mw: Floats


@compiled(_nrt=False)
def scan_outages(lost: Lost, factors: Floats, flow_mw: Floats, rating_mw: Floats, room_mw: float, worst: Worst) -> None:
    """Raise one branch's worst excess to that after any outage. Those that cannot move `room_mw` are passed over."""
    for outage in range(len(lost.first) - 1):
        reach_mw = 0.0
        for part in range(lost.first[outage], lost.first[outage + 1]):
            reach_mw += abs(factors[part]) * lost.most_mw[part]
        if reach_mw <= room_mw:
            continue
        for t in range(len(flow_mw)):
            after_mw = flow_mw[t]
            for part in range(lost.first[outage], lost.first[outage + 1]):
                after_mw += factors[part] * lost.flows_mw[part, t]
            if abs(after_mw) - rating_mw[t] > worst.excess_mw[t]:
                worst.excess_mw[t], worst.outage[t], worst.flow_mw[t] = abs(after_mw) - rating_mw[t], outage, after_mw
