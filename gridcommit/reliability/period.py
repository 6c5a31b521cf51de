"""One period of a draw: who goes short, and what the stores do.

Units serve the load first. Stores then give what is still lacking, the one that could last longest first, and
otherwise fill from what is spare, the emptiest first. They have no foresight, and keep all they hold for a shortage.
"""

from typing import NamedTuple

import numpy as np

from gridcommit.arrays import Floats, Ints
from gridcommit.reliability.stores import Stores
from gridcommit.reliability.transport import NOTHING_MW, Flow, inner, share
from gridcommit.reliability.zones import Ties


class State(NamedTuple):
    short_mw: Floats
    """By zone, as is `spare_mw`."""
    spare_mw: Floats
    level_mwh: Floats
    """By store, as is `lasts_h`."""
    lasts_h: Floats
    order: Ints
    """The stores, from the one that would last longest."""
    one_store_mw: Floats
    """By zone: what a single store offers or asks for."""


def new_state(zones: int, stores: int, ways: int) -> tuple[State, Flow]:
    state = State(
        short_mw=np.zeros(zones),
        spare_mw=np.zeros(zones),
        level_mwh=np.zeros(stores),
        lasts_h=np.zeros(stores),
        order=np.arange(stores),
        one_store_mw=np.zeros(zones),
    )
    return state, Flow(np.zeros(ways), np.zeros(zones), np.zeros(zones, np.int64), np.zeros(zones, np.int64))


@inner
def balance(ties: Ties, stores: Stores, state: State, flow: Flow, now_mw: Floats, period: int, hours: float) -> None:
    """`now_mw` holds the system's places, less the outages."""
    zones, ways = len(state.short_mw), len(flow.room_mw)
    for zone in range(zones):
        state.short_mw[zone] = max(-now_mw[zone], 0.0)
        state.spare_mw[zone] = max(now_mw[zone], 0.0)
    for way in range(ways):
        flow.room_mw[way] = min(now_mw[zones + way], ties.cap_mw[period, way])
    if ways:
        share(ties, flow, state.spare_mw, state.short_mw)
    if len(stores.zone):
        _run_stores(ties, stores, state, flow, now_mw[zones + ways :], period, hours)


@inner
def _run_stores(ties: Ties, stores: Stores, state: State, flow: Flow, works: Floats, period: int, hours: float) -> None:
    level_mwh, own_mw = state.level_mwh, state.one_store_mw
    for store in range(len(level_mwh)):
        now = stores.periods[period, store]
        # What was left above a ceiling that has dropped is gone. This period's inflow can still be used.
        level_mwh[store] = min(level_mwh[store] * now.kept_share, now.max_mwh) + now.inflow_mwh
        usable_mwh = (min(level_mwh[store], now.max_mwh) - now.min_mwh) * now.discharge_efficiency
        state.lasts_h[store] = usable_mwh / max(now.max_discharge_mw, NOTHING_MW)
    _sort(state.order, state.lasts_h)
    for store in state.order if _largest(state.short_mw) > NOTHING_MW else state.order[:0]:
        now, zone = stores.periods[period, store], stores.zone[store]
        usable_mwh = (level_mwh[store] - now.min_mwh) * now.discharge_efficiency
        offered_mw = works[store] * min(now.max_discharge_mw, usable_mwh / hours)
        if offered_mw > NOTHING_MW:
            own_mw[zone] = offered_mw
            share(ties, flow, own_mw, state.short_mw)
            level_mwh[store] -= (offered_mw - own_mw[zone]) * hours / now.discharge_efficiency
            own_mw[zone] = 0.0
    for store in state.order[::-1]:
        now, zone = stores.periods[period, store], stores.zone[store]
        filling_mw = (now.max_mwh - level_mwh[store]) / (hours * now.charge_efficiency)
        asked_mw = works[store] * min(now.max_charge_mw, filling_mw)
        if asked_mw > 0:
            own_mw[zone] = asked_mw
            share(ties, flow, state.spare_mw, own_mw)
            level_mwh[store] += (asked_mw - own_mw[zone]) * hours * now.charge_efficiency
            own_mw[zone] = 0.0
        if level_mwh[store] > now.max_mwh - NOTHING_MW:
            level_mwh[store] = now.max_mwh


@inner
def _largest(values: Floats) -> float:
    largest = 0.0
    for value in values:
        largest = max(largest, value)
    return largest


@inner
def _sort(order: Ints, lasts_h: Floats) -> None:
    """By insertion, since the order seldom changes. Equals go by number, so that no draw depends on the one before."""
    for count in range(1, len(order)):
        store, place = order[count], count
        while place and (lasts_h[store], -store) > (lasts_h[order[place - 1]], -order[place - 1]):
            order[place] = order[place - 1]
            place -= 1
        order[place] = store
