"""The spans of a cap that recurs, such as each day's."""

from collections.abc import Iterator

import numpy as np

from gridcommit.arrays import Floats, Ints
from gridcommit.case import RecurringCap
from gridcommit.model.switches import EPSILON_H

NO_SPAN = -1


def span_at(cap: RecurringCap, times_h: Floats) -> Ints:
    since_h = times_h - cap.from_h + EPSILON_H
    span = (since_h // (cap.span_h or np.inf)).astype(int)
    return np.where((since_h >= 0) & (cap.repeats | (span == 0)), span, NO_SPAN)


def spans_of(cap: RecurringCap, begins_h: Floats) -> Iterator[tuple[Ints, bool]]:
    """The periods that begin in each span, and whether the study begins in it."""
    span = span_at(cap, begins_h)
    for number in np.unique(span[span != NO_SPAN]):
        yield np.flatnonzero(span == number), bool(number == span[0])


def used_at_end(cap: RecurringCap, edges_h: Floats, by_period: Floats, initial: float) -> float:
    """What counts toward the span in which the periods end."""
    span = span_at(cap, edges_h)
    if span[-1] == NO_SPAN:
        return 0.0
    return float(by_period[span[:-1] == span[-1]].sum() + initial * (span[0] == span[-1]))
