"""The case model: immutable records, their validation, and changes to them."""

from gridcommit.case.case import Case
from gridcommit.case.demand import FlexibleLoad, Load
from gridcommit.case.limits import (
    EmissionCap,
    EmissionPrice,
    EnergyBudget,
    FuelContract,
    FuelLimit,
    FuelSupply,
    Group,
    Losses,
    PeriodLimit,
    Reserve,
    SpanLimit,
    Tranche,
)
from gridcommit.case.network import Branch, Bus, Contingency, DcLink, Interface, Network
from gridcommit.case.record import SYSTEM_BUS, Series
from gridcommit.case.resources import (
    Configuration,
    Curve,
    Fuel,
    ProfiledUnit,
    ReserveOffer,
    Resource,
    RunCap,
    SecondFuel,
    StartCap,
    StartTier,
    Storage,
    ThermalUnit,
    Transition,
)
from gridcommit.case.study import Study
from gridcommit.case.time import Time

__all__ = [
    "SYSTEM_BUS",
    "Branch",
    "Bus",
    "Case",
    "Configuration",
    "Contingency",
    "Curve",
    "DcLink",
    "EmissionCap",
    "EmissionPrice",
    "EnergyBudget",
    "FlexibleLoad",
    "Fuel",
    "FuelContract",
    "FuelLimit",
    "FuelSupply",
    "Group",
    "Interface",
    "Load",
    "Losses",
    "Network",
    "PeriodLimit",
    "ProfiledUnit",
    "Reserve",
    "ReserveOffer",
    "Resource",
    "RunCap",
    "SecondFuel",
    "Series",
    "SpanLimit",
    "StartCap",
    "StartTier",
    "Storage",
    "Study",
    "ThermalUnit",
    "Time",
    "Tranche",
    "Transition",
]
