"""What an emission cap or a fuel limit counts of a unit, and how much of it is allowed."""

from dataclasses import dataclass

from gridcommit.case import Case, EmissionCap, FuelLimit, ThermalUnit
from gridcommit.case.values import emission_terms, fuel_emission_t_per_mmbtu
from gridcommit.model.rates import Terms

Cap = EmissionCap | FuelLimit


@dataclass(frozen=True)
class Measure:
    """The tonnes of a pollutant, or the MMBTU of a fuel."""

    name: str
    is_fuel: bool = False

    def terms(self, case: Case, unit: ThermalUnit) -> Terms:
        """Its rate while the unit runs."""
        if not self.is_fuel:
            return emission_terms(case, unit, self.name)
        return [(1.0, unit.heat_mmbtu_per_h)] if unit.heat_mmbtu_per_h and unit.fuel == self.name else []

    def per_mmbtu(self, case: Case, unit: ThermalUnit) -> float:
        """For the heat of a start."""
        return float(unit.fuel == self.name) if self.is_fuel else fuel_emission_t_per_mmbtu(case, unit, self.name)


@dataclass(frozen=True)
class Heat(Measure):
    """The MMBTU that a unit with a second fuel burns of both."""

    name: str = ""

    def terms(self, case: Case, unit: ThermalUnit) -> Terms:
        return [(1.0, unit.heat_mmbtu_per_h)] if unit.heat_mmbtu_per_h and unit.second_fuel else []

    def per_mmbtu(self, case: Case, unit: ThermalUnit) -> float:
        return float(unit.second_fuel is not None)


def caps_of(case: Case) -> tuple[Cap, ...]:
    return (*case.emission_caps, *case.fuel_limits)


def measure_of(cap: Cap) -> Measure:
    return Measure(cap.pollutant) if isinstance(cap, EmissionCap) else Measure(cap.fuel, is_fuel=True)


def most_and_penalty(cap: Cap) -> tuple[float, float | None]:
    return (cap.max_t, cap.penalty_per_t) if isinstance(cap, EmissionCap) else (cap.max_mmbtu, cap.penalty_per_mmbtu)
