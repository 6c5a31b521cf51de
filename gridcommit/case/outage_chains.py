"""When equipment is out: a two-state Markov chain in continuous time, begun in its stationary state.

Billinton and Li, Reliability Assessment of Electric Power Systems Using Monte Carlo Methods (1994), call this state
duration sampling. A period takes the state at its start. So the share of periods out is the rate for any length of
period, and a case in quarter hours has the outages of the same case in hours.

Each chain has its own stream of random numbers, keyed by the seed, the sample and its name. A change to any arithmetic
here or in `streams` changes the draws that stored results name.
"""

import hashlib
import math
from collections.abc import Sequence
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from gridcommit.arrays import Flags, Floats, Ints
from gridcommit.case.draws import DEFAULT_REPAIR_H, Draw
from gridcommit.case.network import Branch
from gridcommit.case.record import Fallible
from gridcommit.case.streams import exponential, stream_of, uniform
from gridcommit.case.time import Time
from gridcommit.case.validate.faults import shown
from gridcommit.compiled import compiled
from gridcommit.errors import InputError, Problem

MOST_OUTAGES = 100_000
"""Expected of one unit or branch in one draw."""


class Chains(NamedTuple):
    key: NDArray[np.uint64]
    rate: Floats
    mean_up_h: Floats
    mean_repair_h: Floats
    starts_h: Floats
    """When each period begins, on the draw's clock."""
    periods_per_h: float
    """Zero if the periods differ in length."""


class Outages(NamedTuple):
    """Those of one draw, by chain and then in order of time. Each covers the periods from `first` to before `end`."""

    bounds: Ints
    """Chain c has the outages from bounds[c] to before bounds[c + 1]."""
    first: Ints
    end: Ints


def chains_of(equipment: Sequence[Fallible], time: Time, offset_h: float = 0.0) -> Chains:
    lengths_h = np.array(time.lengths_h())
    starts_h = offset_h + np.concatenate([[0.0], np.cumsum(lengths_h[:-1])])
    rate = np.array([one.forced_outage_rate for one in equipment], dtype=float)
    repair_h = np.array([one.mean_repair_h or DEFAULT_REPAIR_H for one in equipment], dtype=float)
    for one, too_many in zip(equipment, starts_h[-1] * rate > MOST_OUTAGES * repair_h, strict=True):
        if too_many:
            message = f"it would fail more than {MOST_OUTAGES:,} times in a draw"
            remedy = "Give a longer repair time, in hours."
            raise InputError(Problem(place=shown(one.name), field="mean_repair_h", message=message, remedy=remedy))
    with np.errstate(over="ignore"):
        up_h = repair_h * (1 - rate) / rate
    return Chains(
        key=np.array([_key(one) for one in equipment], dtype=np.uint64),
        rate=rate,
        mean_up_h=up_h,
        mean_repair_h=repair_h,
        starts_h=starts_h,
        periods_per_h=float(1 / lengths_h[0]) if (lengths_h == lengths_h[0]).all() else 0.0,
    )


def expected_outages(chains: Chains) -> float:
    return float(np.sum(chains.rate * (1 + chains.starts_h[-1] / chains.mean_repair_h)))


def periods_out(equipment: Sequence[Fallible], time: Time, draw: Draw) -> Flags:
    """A row for each unit or branch, true where it is out."""
    chains = chains_of(equipment, time, draw.offset_h)
    outages = draw_outages(chains, draw.seed, draw.sample, no_outages(len(equipment)))
    out = np.zeros((len(equipment), time.periods), dtype=bool)
    for chain, row in enumerate(out):
        for index in range(outages.bounds[chain], outages.bounds[chain + 1]):
            row[outages.first[index] : outages.end[index]] = True
    return out


def _key(equipment: Fallible) -> int:
    # A branch may have the name of a unit.
    text = f"{'branch' if isinstance(equipment, Branch) else 'unit'} {equipment.name}"
    return int.from_bytes(hashlib.sha256(text.encode(errors="surrogatepass")).digest()[:8], "little")


def no_outages(chains: int) -> Outages:
    return Outages(np.zeros(chains + 1, np.int64), np.empty(64, np.int64), np.empty(64, np.int64))


@compiled(no_cpython_wrapper=True, _nrt=False)
def _fill(chains: Chains, seed: int, sample: int, outages: Outages) -> bool:
    """False if the arrays are too short."""
    starts_h, periods_per_h = chains.starts_h, chains.periods_per_h
    first_h, last_h, found = starts_h[0], starts_h[-1], 0
    for chain in range(len(chains.key)):
        mean_up_h, mean_repair_h = chains.mean_up_h[chain], chains.mean_repair_h[chain]
        chance, stream = uniform(stream_of(seed, sample, chains.key[chain]))
        up, stream = exponential(stream)
        fails_h = 0.0 if chance < chains.rate[chain] else up * mean_up_h
        while fails_h <= last_h:
            if found == len(outages.first):
                return False
            repair, stream = exponential(stream)
            up, stream = exponential(stream)
            back_h = fails_h + repair * mean_repair_h
            if periods_per_h:
                first = max(math.ceil((fails_h - first_h) * periods_per_h), 0)
                end = min(math.ceil((min(back_h, 2 * last_h + 1) - first_h) * periods_per_h), len(starts_h))
            else:
                first, end = int(np.searchsorted(starts_h, fails_h)), int(np.searchsorted(starts_h, back_h))
            outages.first[found], outages.end[found] = first, end
            found += first < end
            fails_h = back_h + up * mean_up_h
        outages.bounds[chain + 1] = found
    return True


@compiled
def draw_outages(chains: Chains, seed: int, sample: int, outages: Outages) -> Outages:
    """The draw, in the arrays of `outages` if it fits there."""
    while not _fill(chains, seed, sample, outages):
        room = 2 * len(outages.first)
        outages = Outages(outages.bounds, np.empty(room, np.int64), np.empty(room, np.int64))
    return outages
