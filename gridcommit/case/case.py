"""The case: everything that any method needs to know."""

import threading
from collections.abc import Callable, Hashable, Mapping
from typing import TYPE_CHECKING, Any, Literal, TypeVar

from pydantic import Field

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
)
from gridcommit.case.network import Network
from gridcommit.case.record import Record, added_field
from gridcommit.case.resources import Fuel, ProfiledUnit, Resource, Storage, ThermalUnit
from gridcommit.case.study import Study
from gridcommit.case.time import Time

if TYPE_CHECKING:
    from pandas import DataFrame

T = TypeVar("T")
_DERIVING = threading.RLock()


class Case(Record):
    """A scheduling problem. Names are unique across reserves, interfaces and all kinds of limit."""

    # A slot, so that copies and comparisons of a case leave its derived data alone.
    __slots__ = ("_derived",)

    format: Literal["gridcommit-case"] = "gridcommit-case"
    format_version: Literal[1] = 1
    name: str = Field("", description="A title for lists and reports.")
    notes: tuple[str, ...] = Field((), description="What a reader assumed or could not honour; results repeat them.")
    time: Time = Field(default_factory=Time)
    thermal_units: tuple[ThermalUnit, ...] = ()
    profiled_units: tuple[ProfiledUnit, ...] = ()
    storage: tuple[Storage, ...] = ()
    fuels: tuple[Fuel, ...] = ()
    loads: tuple[Load, ...] = ()
    flexible_loads: tuple[FlexibleLoad, ...] = ()
    reserves: tuple[Reserve, ...] = ()
    emission_prices: tuple[EmissionPrice, ...] = ()
    emission_caps: tuple[EmissionCap, ...] = ()
    fuel_limits: tuple[FuelLimit, ...] = ()
    energy_budgets: tuple[EnergyBudget, ...] = ()
    groups: tuple[Group, ...] = ()
    period_limits: tuple[PeriodLimit, ...] = added_field(())
    span_limits: tuple[SpanLimit, ...] = added_field(())
    fuel_supplies: tuple[FuelSupply, ...] = added_field(())
    fuel_contracts: tuple[FuelContract, ...] = added_field(())
    losses: Losses | None = None
    network: Network | None = None
    study: Study = Field(default_factory=Study)

    def resources(self) -> tuple[Resource, ...]:
        return (*self.thermal_units, *self.profiled_units, *self.storage)

    def providers(self, product: Reserve) -> list[Resource]:
        """The resources that may hold a reserve product."""
        zones = {bus.name: bus.zone for bus in self.network.buses} if self.network else {}
        return [
            unit
            for unit in self.resources()
            if (isinstance(unit, ThermalUnit) if unit.reserves is None else product.name in unit.reserves)
            and (product.zone is None or zones.get(unit.bus) == product.zone)
        ]

    def counted_toward(self, product: Reserve) -> list[str]:
        """The products whose holdings meet this one's requirement: itself, and all that it includes."""
        includes, counted = {one.name: one.includes for one in self.reserves}, [product.name]
        for name in counted:
            counted += [other for other in includes[name] if other not in counted]
        return counted

    def covered_by(self, product: Reserve) -> list[str]:
        """The thermal units whose loss a reserve product must cover."""
        if not product.covers_largest_unit:
            return []
        if product.covered_units is not None:
            return [unit.name for unit in self.thermal_units if unit.name in product.covered_units]
        zones = {bus.name: bus.zone for bus in self.network.buses} if self.network else {}
        return [unit.name for unit in self.thermal_units if product.zone in (None, zones.get(unit.bus))]

    def derived(self, build: Callable[..., T], *arguments: Hashable) -> T:
        """`build(case, *arguments)`, computed once and kept for as long as this case lives."""
        with _DERIVING:
            try:
                kept: dict[Hashable, Any] = object.__getattribute__(self, "_derived")
            except AttributeError:
                kept = {}
                object.__setattr__(self, "_derived", kept)
            if (build, arguments) not in kept:
                kept[build, arguments] = build(self, *arguments)
            value: T = kept[build, arguments]
            return value

    def set(self, settings: Mapping[str, Any]) -> "Case":
        """A changed and validated copy. The paths are those of `--set`."""
        from gridcommit.notebook.cases import changed

        return changed(self, settings)

    def to_frames(self) -> "dict[str, DataFrame]":
        """The case's tables as pandas data frames, by name. `gridcommit.from_frames` takes them back."""
        from gridcommit.notebook.cases import to_frames

        return to_frames(self)

    def __getitem__(self, key: str | tuple[str, str]) -> Any:
        """The record of this name. Where several tables have it, give the table too: `case["buses", "1"]`."""
        from gridcommit.notebook.cases import named

        return named(self, key)

    def __contains__(self, key: str | tuple[str, str]) -> bool:
        from gridcommit.notebook.cases import matches

        return bool(matches(self, key))

    def __repr__(self) -> str:
        from gridcommit.notebook.cases import one_line

        return one_line(self)

    def __str__(self) -> str:
        from gridcommit.notebook.cases import described

        return described(self)

    def _repr_html_(self) -> str:
        from gridcommit.notebook.cases import described

        return described(self, as_markup=True)
