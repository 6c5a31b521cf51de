"""A unit's own rules, one a file."""

import numpy as np

from gridcommit.arrays import Flags
from gridcommit.highs.builder import Builder
from gridcommit.model.curves import Segments
from gridcommit.model.region import Region
from gridcommit.model.rules.ceilings import Ceilings
from gridcommit.model.rules.min_times import MinTimes
from gridcommit.model.rules.ramps import Ramps
from gridcommit.model.rules.reserves import Reserves
from gridcommit.model.rules.rule import Rule
from gridcommit.model.rules.segment_order import SegmentOrder
from gridcommit.model.rules.start_caps import StartCaps
from gridcommit.model.rules.start_matching import StartMatching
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
)


def add_units(model: Builder, system: System, segments: Segments, region: Region) -> UnitColumns:
    """Every unit under all its rules."""
    units = UnitColumns(model, system, segments, region)
    for rule in RULES:
        rule.add_rows(units)
    return units


def relaxed_units(system: System) -> Flags:
    """The units for which the dynamic program is not exact."""
    return np.asarray(np.any([rule.relaxed(system) for rule in RULES], axis=0))
