"""Moving power from the zones that have it to those that lack it: a maximum flow, by shortest augmenting paths."""

from typing import NamedTuple

from gridcommit.arrays import Floats, Ints
from gridcommit.compiled import compiled
from gridcommit.reliability.zones import Ties

NOTHING_MW = 1e-9
_UNSEEN, _SOURCE = -2, -1

# A call would copy each record of arrays that it is given, which takes longer than most of these functions do.
inner = compiled(no_cpython_wrapper=True, _nrt=False, forceinline=True)


class Flow(NamedTuple):
    """The state of one period, and room to work in."""

    room_mw: Floats
    """By way: what more it can carry."""
    wanted_mw: Floats
    came_by: Ints
    queue: Ints


@inner
def share(ties: Ties, flow: Flow, spare_mw: Floats, need_mw: Floats) -> None:
    """Meet as much need as the ties allow, and take it off both. A zone serves itself first, and the others in
    proportion to their need as far as the ties let it."""
    spare_total = need_total = 0.0
    for zone in range(len(need_mw)):
        own_mw = min(spare_mw[zone], need_mw[zone])
        spare_mw[zone] -= own_mw
        need_mw[zone] -= own_mw
        spare_total += spare_mw[zone]
        need_total += need_mw[zone]
    if min(spare_total, need_total) <= NOTHING_MW:
        return
    for part in (spare_total / need_total, 1.0):
        if part <= 1:
            _send(ties, flow, spare_mw, need_mw, part)


@compiled(no_cpython_wrapper=True, _nrt=False)
def _send(ties: Ties, flow: Flow, spare_mw: Floats, need_mw: Floats, part: float) -> None:
    for zone in range(len(need_mw)):
        flow.wanted_mw[zone] = part * need_mw[zone]
    while True:
        sink = _nearest_need(ties, flow, spare_mw)
        if sink < 0:
            return
        sent_mw, zone = flow.wanted_mw[sink], sink
        while flow.came_by[zone] != _SOURCE:
            way = flow.came_by[zone]
            sent_mw = min(sent_mw, flow.room_mw[way])
            zone = ties.head[way ^ 1]
        sent_mw = min(sent_mw, spare_mw[zone])
        spare_mw[zone] -= sent_mw
        need_mw[sink] -= sent_mw
        flow.wanted_mw[sink] -= sent_mw
        zone = sink
        while flow.came_by[zone] != _SOURCE:
            way = flow.came_by[zone]
            flow.room_mw[way] -= sent_mw
            flow.room_mw[way ^ 1] += sent_mw
            zone = ties.head[way ^ 1]


@inner
def _nearest_need(ties: Ties, flow: Flow, spare_mw: Floats) -> int:
    """A zone that wants power and can be reached from one that has it, or -1. `came_by` then holds the path."""
    queued = done = 0
    for zone in range(len(spare_mw)):
        flow.came_by[zone] = _UNSEEN
        if spare_mw[zone] > NOTHING_MW:
            flow.came_by[zone] = _SOURCE
            flow.queue[queued] = zone
            queued += 1
    while done < queued:
        zone = flow.queue[done]
        done += 1
        if flow.wanted_mw[zone] > NOTHING_MW:
            return int(zone)
        for index in range(ties.bounds[zone], ties.bounds[zone + 1]):
            way = ties.leaving[index]
            if flow.room_mw[way] > NOTHING_MW and flow.came_by[ties.head[way]] == _UNSEEN:
                flow.came_by[ties.head[way]] = way
                flow.queue[queued] = ties.head[way]
                queued += 1
    return -1
