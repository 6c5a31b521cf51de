"""A part of the problem's feasible set."""

from dataclasses import dataclass

from gridcommit.arrays import Flags, Floats
from gridcommit.model.fleet import Fleet


@dataclass(frozen=True, kw_only=True)
class Region:
    """States that are fixed, by unit and period, and ranges that outputs must keep to."""

    must_on: Flags
    must_off: Flags
    low_mw: Floats | None = None
    """Holds only where the unit must be on."""
    high_mw: Floats | None = None
    reserve_mw: Floats | None = None
    """By product, unit and period: the reserve that is held, or NaN where it is free."""
    second_share: Floats | None = None
    """By unit and period: the second fuel's share of its heat, or NaN where that is free."""
    resource_low: Floats | None = None
    """By column of the other resources."""
    resource_high: Floats | None = None

    @classmethod
    def whole(cls, fleet: Fleet) -> "Region":
        return cls(must_on=fleet.must_on, must_off=fleet.must_off)

    @classmethod
    def of_commitment(cls, on: Flags) -> "Region":
        return cls(must_on=on, must_off=~on)

    @property
    def open(self) -> Flags:
        return ~self.must_on & ~self.must_off
