"""A unit's capacity, which its most output in the hours studied may never reach."""

from gridcommit.case.active import RESOURCES
from gridcommit.case.case import Case
from gridcommit.case.record import Series
from gridcommit.case.resources import ProfiledUnit, Resource, Storage, ThermalUnit


def highest(series: Series) -> float:
    return max(series) if isinstance(series, tuple) else series


def capacity_mw(unit: Resource) -> float:
    return max(highest(_most_mw(unit)), unit.rated_mw or 0.0)


def with_capacities_of(before: Case, case: Case) -> Case:
    """The case, in which a unit keeps its earlier capacity if only a series of lower values now stands for it."""
    earlier = {unit.name: highest(_most_mw(unit)) for unit in before.resources()}
    hidden = {
        unit.name
        for unit in case.resources()
        if unit.rated_mw is None and isinstance(mw := _most_mw(unit), tuple) and max(mw) < earlier.get(unit.name, 0.0)
    }
    if not hidden:
        return case
    update = {
        kind: tuple(
            unit.model_copy(update={"rated_mw": earlier[unit.name]}) if unit.name in hidden else unit
            for unit in getattr(case, kind)
        )
        for kind in RESOURCES
    }
    return case.model_copy(update=update)


def _most_mw(unit: Resource) -> Series:
    assert isinstance(unit, ThermalUnit | ProfiledUnit | Storage)
    return unit.max_discharge_mw if isinstance(unit, Storage) else unit.max_mw
