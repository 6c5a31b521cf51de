"""A unit's own rules, one a file."""

import numpy as np

from gridcommit.arrays import Flags
from gridcommit.case import Case
from gridcommit.highs.builder import Builder
from gridcommit.model.curves import Segments
from gridcommit.model.region import Region
from gridcommit.model.rules.ceilings import Ceilings
from gridcommit.model.rules.configurations import Configurations
from gridcommit.model.rules.min_times import MinTimes
from gridcommit.model.rules.ramps import Ramps
from gridcommit.model.rules.regulation import Regulation
from gridcommit.model.rules.reserve_offers import ReserveOffers
from gridcommit.model.rules.reserve_ramps import ReserveRamps
from gridcommit.model.rules.reserves import Reserves
from gridcommit.model.rules.rule import Rule
from gridcommit.model.rules.run_caps import RunCaps
from gridcommit.model.rules.second_fuels import SecondFuels
from gridcommit.model.rules.segment_order import SegmentOrder
from gridcommit.model.rules.start_caps import StartCaps
from gridcommit.model.rules.start_matching import StartMatching
from gridcommit.model.rules.stop_minimums import StopMinimums
from gridcommit.model.rules.trajectories import OutputWhileOff
from gridcommit.model.rules.zones import Zones
from gridcommit.model.system import System
from gridcommit.model.units import UnitColumns

RULES: tuple[Rule, ...] = (
    MinTimes(),
    StartMatching(),
    Ceilings(),
    Ramps(),
    Reserves(),
    SegmentOrder(),
    Zones(),
    StartCaps(),
    RunCaps(),
    StopMinimums(),
    Configurations(),
    OutputWhileOff(),
    ReserveOffers(),
    Regulation(),
    ReserveRamps(),
    SecondFuels(),
)


def rules_in(system: System) -> list[Rule]:
    return system.case.derived(_used, system.least_violation)


def _used(case: Case, least_violation: bool) -> list[Rule]:
    return [rule for rule in RULES if rule.is_used(case.derived(System, least_violation))]


def add_units(model: Builder, system: System, segments: Segments, region: Region) -> UnitColumns:
    """Every unit under all its rules."""
    units = UnitColumns(model, system, segments, region)
    for rule in rules_in(system):
        rule.add_rows(units)
    return units


def relaxed_units(system: System) -> Flags:
    """The units for which the dynamic program is not exact."""
    return system.fleet.with_mates(np.asarray(np.any([rule.relaxed(system) for rule in rules_in(system)], axis=0)))


def choosing_units(system: System) -> Flags:
    """The units with binary choices other than on and off."""
    return system.case.derived(_choosing, system.least_violation)


def _choosing(case: Case, least_violation: bool) -> Flags:
    system = case.derived(System, least_violation)
    return np.asarray(np.any([rule.chooses(system) for rule in rules_in(system)], axis=0))
