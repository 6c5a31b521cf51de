"""The case model: immutable records, their validation, and changes to them."""

from gridcommit.case.case import Case
from gridcommit.case.demand import FlexibleLoad, Load
from gridcommit.case.limits import EmissionCap, EmissionPrice, EnergyBudget, FuelLimit, Group, Losses, Reserve
from gridcommit.case.network import Branch, Bus, Contingency, DcLink, Interface, Network
from gridcommit.case.record import SYSTEM_BUS, Series
from gridcommit.case.resources import Curve, Fuel, ProfiledUnit, Resource, StartCap, StartTier, Storage, ThermalUnit
from gridcommit.case.study import Study
from gridcommit.case.time import Time

__all__ = [
    "SYSTEM_BUS",
    "Branch",
    "Bus",
    "Case",
    "Contingency",
    "Curve",
    "DcLink",
    "EmissionCap",
    "EmissionPrice",
    "EnergyBudget",
    "FlexibleLoad",
    "Fuel",
    "FuelLimit",
    "Group",
    "Interface",
    "Load",
    "Losses",
    "Network",
    "ProfiledUnit",
    "Reserve",
    "Resource",
    "Series",
    "StartCap",
    "StartTier",
    "Storage",
    "Study",
    "ThermalUnit",
    "Time",
]
