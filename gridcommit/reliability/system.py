"""A case as an adequacy study sees it: supply and load by zone, stores, and ties between the zones."""

from dataclasses import dataclass
from typing import NamedTuple

import numpy as np

from gridcommit.arrays import Floats, Ints
from gridcommit.case import Case
from gridcommit.case.draws import repair_notes
from gridcommit.case.features import Feature, features
from gridcommit.case.outage_chains import Chains, chains_of
from gridcommit.case.record import Fallible
from gridcommit.case.resources import ProfiledUnit, ThermalUnit
from gridcommit.case.validate.faults import listed
from gridcommit.case.values import by_period, fixed_status, stacked
from gridcommit.reliability.stores import Stores, reservoirs, stores_of
from gridcommit.reliability.zones import Ties, Zones

STRETCH = 16
"""Periods that the simulation passes over together, when not even the worst of them can be short."""
LEFT_OUT = (
    *(Feature.START_CAPS, Feature.RUN_CAPS, Feature.FUEL_SUPPLIES, Feature.FUEL_CONTRACTS),
    *(Feature.CYCLIC_STORAGE, Feature.STORAGE_RAMPS, Feature.RESERVOIRS),
    *(Feature.PERIOD_LIMITS, Feature.SPAN_LIMITS, Feature.LINK_LOSSES),
)


class System(NamedTuple):
    """Every chain takes `loss_mw` from one place while it is out: a zone's margin, a tie's limit or a store."""

    lengths_h: Floats
    month: Ints
    """By period."""
    intact_mw: Floats
    """By place and period. The places are the zones' margins, then each tie's two ways, then the stores."""
    place: Ints
    """By chain and way; -1 for none. Only a branch has a second."""
    loss_mw: Floats
    """By chain and period."""
    least_margin_mw: Floats
    """By zone and stretch."""
    most_loss_mw: Floats
    """By chain: the most that it takes from its zone's margin."""
    zones: int


@dataclass(frozen=True, kw_only=True)
class Model:
    system: System
    chains: Chains
    stores: Stores
    ties: Ties
    zones: list[str]
    months: list[str]
    load_mwh: float
    notes: list[str]


def model_of(case: Case) -> Model:
    """For an active case."""
    periods, zones = case.time.periods, Zones(case)
    lengths_h = np.array(case.time.lengths_h())
    units: tuple[ThermalUnit | ProfiledUnit, ...] = (*case.thermal_units, *case.profiled_units)
    available = {unit.name: _available_mw(unit, periods) for unit in units}
    limited = reservoirs(case, available)
    available |= {one.unit.name: one.firm_mw for one in limited}
    stores = stores_of(case, limited, zones.of_bus)
    ties, ties_mw, crossings = zones.ties()

    margin_mw = -zones.load_mw()
    load_mwh = -float(lengths_h @ margin_mw.sum(axis=1))
    losses: list[tuple[Fallible, tuple[int, int], Floats]] = []
    for unit in units:
        margin_mw[:, zones.of_bus[unit.bus]] += available[unit.name]
        losses.append((unit, (zones.of_bus[unit.bus], -1), available[unit.name]))
    first = len(zones.names)
    losses += [(branch, (first + 2 * tie, first + 2 * tie + 1), mw) for branch, tie, mw in crossings]
    first += ties_mw.shape[1]
    # A store's place holds 1 while it works.
    owners = (*case.storage, *(one.unit for one in limited))
    losses += [(owner, (first + index, -1), np.ones(periods)) for index, owner in enumerate(owners)]
    losses = [loss for loss in losses if loss[0].forced_outage_rate]

    equipment = [owner for owner, _, _ in losses]
    place = np.array([places for _, places, _ in losses], dtype=np.int64).reshape(-1, 2)
    loss_mw = np.array([mw for _, _, mw in losses]).reshape(-1, periods)
    months, month = _months(case)
    system = System(
        lengths_h=lengths_h,
        month=month,
        intact_mw=np.hstack([margin_mw, ties_mw, np.ones((periods, len(owners)))]).T.copy(),
        place=place,
        loss_mw=loss_mw,
        least_margin_mw=np.minimum.reduceat(margin_mw, np.arange(0, periods, STRETCH)).T.copy(),
        most_loss_mw=np.where(place[:, 0] < len(zones.names), loss_mw.max(axis=1, initial=0.0), 0.0),
        zones=len(zones.names),
    )
    notes = [*repair_notes(list({id(one): one for one in equipment}.values())), *zones.notes]
    if not equipment:
        notes.append("Nothing that counts here has a forced_outage_rate, so every draw is the same.")
    return Model(
        system=system,
        chains=chains_of(equipment, case.time),
        stores=stores,
        ties=ties,
        zones=zones.names,
        months=months,
        load_mwh=load_mwh,
        notes=notes + _left_out(case, {name for one in limited for name in one.budgets} | zones.honoured),
    )


def _available_mw(unit: ThermalUnit | ProfiledUnit, periods: int) -> Floats:
    most_mw = by_period(unit.max_mw, periods)
    if isinstance(unit, ProfiledUnit):
        return most_mw
    if unit.configurations:
        most_mw = np.minimum(most_mw, stacked((one.max_mw for one in unit.configurations), periods).max(axis=0))
    # A unit that can only draw power, as a MATPOWER load does, is switched off unless it must run.
    must_be_on, must_be_off = fixed_status(unit, periods)
    off = must_be_off | ((most_mw < 0) & ~must_be_on)
    return np.where(off, 0.0, most_mw)


def _months(case: Case) -> tuple[list[str], Ints]:
    stamps = case.time.timestamps()
    if stamps is None:
        return [], np.zeros(case.time.periods, dtype=np.int64)
    labels = [f"{stamp.year:04}-{stamp.month:02}" for stamp in stamps]
    numbers = {label: number for number, label in enumerate(dict.fromkeys(labels))}
    return list(numbers), np.array([numbers[label] for label in labels], dtype=np.int64)


def _left_out(case: Case, honoured: set[str]) -> list[str]:
    """What could leave a schedule with less supply than this study has. A limit with a penalty gives way to load."""
    limits = [
        *(cap.name for cap in case.emission_caps if cap.penalty_per_t is None),
        *(limit.name for limit in case.fuel_limits if limit.penalty_per_mmbtu is None),
        *(one.name for one in case.energy_budgets if one.max_mwh is not None and one.penalty_per_mwh is None),
        *(group.name for group in case.groups if group.max_mw is not None and group.penalty_per_mwh is None),
        *(interface.name for interface in (case.network.interfaces if case.network else ())),
    ]
    names = [name for name in limits if name not in honoured] + ["the losses"] * (case.losses is not None)
    names += [feature.value for feature in features(case) if feature in LEFT_OUT]
    return [f"These were not honoured, and could change the risk: {listed(names, 30)}."] if names else []
