"""The transmission network. Names are unique across branches and DC links."""

from typing import Literal

from pydantic import Field

from gridcommit.case.limits import Band, Limit
from gridcommit.case.record import Fallible, Name, Named, Record, Series, added_field


class Bus(Named):
    zone: Name | None = Field(None, description="Its reserve zone.")
    reference: bool = Field(False, description="Whether it is its island's angle reference and AC slack.")
    in_service: bool = Field(True, description="False leaves it out, with all that connects to it.")
    shunt_mw: float = Field(0.0, description="Shunt conductance, as MW drawn at 1 per unit. A load in DC flow.")
    shunt_mvar: float = Field(0.0, description="Shunt susceptance, as Mvar injected at 1 per unit (AC only).")
    min_voltage_pu: float = Field(0.9, ge=0, description="Lowest voltage (AC only).")
    max_voltage_pu: float = Field(1.1, gt=0, description="Highest voltage (AC only).")
    longitude_deg: float | None = added_field(None, description="Where the map draws it, from west to east.")
    latitude_deg: float | None = added_field(None, description="Where the map draws it, from south to north.")


class Branch(Limit, Fallible):
    """A line or transformer. Its DC flow is base_mva*(angle_from - angle_to - shift)/(x_pu*tap).

    Its angle limits hold in the intact network. In DC flow they bound that flow as its rating does, with the same rank
    and penalty.
    """

    rank_of_kind = 4

    from_bus: Name = Field(description="The end at which flow is measured, and the tapped end.")
    to_bus: Name = Field(description="The other end.")
    x_pu: float = Field(description="Reactance.")
    r_pu: float = Field(0.0, description="Resistance (AC only).")
    b_pu: float = Field(0.0, description="Total charging susceptance (AC only).")
    tap: float = Field(1.0, gt=0, description="Off-nominal turns ratio.")
    shift_deg: float = Field(0.0, description="Phase shift.")
    rating_mw: Series | None = Field(None, description="Limit in both directions. Empty means none.")
    emergency_rating_mw: Series | None = Field(
        None, description="Limit after an outage elsewhere. Empty means the normal rating."
    )
    penalty_per_mwh: Series | None = Field(
        None, description="Cost of its worst overload in a period, intact or after an outage, per MW and hour."
    )
    min_angle_deg: float | None = Field(None, description="Least angle_from - angle_to.")
    max_angle_deg: float | None = Field(None, description="Most angle_from - angle_to.")
    in_service: bool = Field(True, description="False leaves it open.")
    outage: bool | tuple[bool, ...] = added_field(
        False, description="By period: true where it is open, for work or by a fault."
    )


class DcLink(Named):
    """A link whose flow is chosen, and measured at `from_bus`. It runs one way at a time, and through any outage."""

    from_bus: Name = Field(description="The end from which flow is positive.")
    to_bus: Name = Field(description="The other end.")
    max_mw: Series = Field(description="Most flow.")
    min_mw: Series | None = Field(None, description="Least flow. Empty means minus the most.")
    in_service: bool = Field(True, description="False leaves it out.")
    loss_share: float = added_field(0.0, lt=1, description="The share of what `from_bus` sends that does not arrive.")
    reverse_loss_share: float = added_field(0.0, lt=1, description="The same of what `to_bus` sends.")
    toll_per_mwh: Series = added_field(0.0, description="Cost of a positive flow.")
    reverse_toll_per_mwh: Series = added_field(0.0, description="Cost of a negative flow, on its size.")


class Interface(Band):
    """Bounds on a weighted sum of flows in the intact network."""

    branches: dict[Name, float] = Field(description="Weight by branch or DC link; -1 reverses one.")


class Contingency(Named):
    """The loss of some branches, or else of some units. Every branch must then keep within its emergency rating.

    In a period in which it would split an island, or in which nobody in a lost unit's island could make up its output,
    it is not secured against.
    """

    branches: tuple[Name, ...] = Field((), description="The branches that are lost together.")
    units: tuple[Name, ...] = added_field((), description="The resources that are lost together.")
    picked_up_by: dict[Name, float] = added_field(
        {},
        description="Weights by resource, by which those in a lost unit's island make up its output, running or not. "
        "Empty means the other thermal units, by their highest `max_mw`.",
    )


class Network(Record):
    enabled: bool = Field(True, description="False treats the system as one bus, keeping the reserve zones.")
    flow: Literal["dc", "ac"] = Field("dc", description="The equations that flows obey. `ac-lp` always uses AC.")
    base_mva: float = Field(100.0, gt=0, description="Base of the per-unit values.")
    n_minus_1: bool | None = Field(
        None,
        description="True: secure against the listed contingencies and the loss of any one branch. False: against "
        "none. Empty: against the listed ones.",
    )
    ac_rating: Literal["mva", "mw"] = Field("mva", description="What a rating limits in AC flow, at both ends.")
    ac_rating_factor: float = Field(1.0, gt=0, description="In AC flow, a branch may carry its rating times this.")
    ac_voltage: Literal["free", "fixed"] = Field(
        "free",
        description="Free: every voltage is chosen within its bus's limits. Fixed: units hold their set points and "
        "other voltages are unlimited.",
    )
    buses: tuple[Bus, ...] = ()
    branches: tuple[Branch, ...] = ()
    dc_links: tuple[DcLink, ...] = ()
    interfaces: tuple[Interface, ...] = ()
    contingencies: tuple[Contingency, ...] = ()

    def outages(self) -> tuple[Contingency, ...]:
        """The contingencies that the schedule must withstand."""
        if self.n_minus_1 is False:
            return ()
        listed = {outage.branches for outage in self.contingencies}
        others = [b.name for b in self.branches if self.n_minus_1 and b.in_service and (b.name,) not in listed]
        return (*self.contingencies, *(Contingency(name=name, branches=(name,)) for name in others))
