"""Whatever produces power: thermal units, profiled units and storage."""

from typing import Self

from pydantic import Field

from gridcommit.case.record import SYSTEM_BUS, Fallible, Name, Named, Record, Series, added_field


class Curve(Record):
    """A rate per hour while a unit is on, as a function of its output P in MW: the sum of all parts given.

    table(P) + constant + linear*P + quadratic*P^2 + exp_scale*exp(exp_per_mw*P)
    + |valve_amplitude*sin(valve_rad_per_mw*(min_mw - P))|
    """

    mw: tuple[Series, ...] = Field((), description="Outputs of the table, rising.")
    value: tuple[Series, ...] = Field(
        (), description="The rate at each output. Straight lines join the points and continue past the ends."
    )
    constant: Series = Field(0.0, description="The part that does not depend on output.")
    linear: Series = Field(0.0, description="Coefficient of P.")
    quadratic: float = Field(0.0, description="Coefficient of P squared.")
    valve_amplitude: float = Field(0.0, description="Height of the valve-point ripple.")
    valve_rad_per_mw: float = Field(0.0, description="Frequency of the valve-point ripple.")
    exp_scale: float = Field(0.0, description="Factor of the exponential term.")
    exp_per_mw: float = Field(0.0, description="Exponent of the exponential term, per MW.")


class StartTier(Record):
    """A start takes the last tier whose `off_h` it has reached, or else the first."""

    off_h: float = Field(0.0, ge=0, description="Time off from which this tier applies.")
    cost: float = Field(0.0, description="Cost of the start, fuel aside.")
    heat_mmbtu: float = Field(0.0, ge=0, description="Fuel burnt in the start; it is paid for, limited and emits.")


class StartCap(Record):
    """The most starts in a span of time. A start counts in the span in which its period begins."""

    max_starts: int = Field(ge=0, description="Most starts in a span.")
    span_h: float | None = Field(None, gt=0, description="Length of a span: 24 for a day. Empty means to the end.")
    from_h: float = Field(0.0, description="When the first span begins, in hours from the study's start.")
    repeats: bool = Field(True, description="Whether further spans follow the first, each with the same cap.")
    initial_starts: int = Field(0, ge=0, description="Starts already made in the span in which the study begins.")
    penalty_per_start: float | None = Field(None, ge=0, description="Cost of each start over. Empty: the cap is hard.")

    def later(self, hours: float) -> Self:
        return self.model_copy(update={"from_h": self.from_h - hours, "initial_starts": 0})


class Resource(Fallible):
    """Names are unique across thermal units, profiled units and storage."""

    bus: Name = Field(SYSTEM_BUS, description="Where it connects. Ignored without a network.")
    fuel: Name | None = Field(None, description="Its fuel, or a label such as wind by which results are grouped.")
    in_service: bool = Field(True, description="False leaves it out of the study.")
    rated_mw: float | None = added_field(
        None, ge=0, description="Its capacity in reports, where its most output never reaches that. It limits nothing."
    )
    reserves: tuple[Name, ...] | None = Field(
        None,
        description="The reserve products it may hold, within their zones. Default: all for a thermal unit, else none.",
    )
    min_mvar: float | None = Field(
        None, description="Least reactive output (AC only). Empty: no limit if thermal, else 0."
    )
    max_mvar: float | None = Field(
        None, description="Most reactive output (AC only). Empty: no limit if thermal, else 0."
    )
    mvar_per_mw: float | None = added_field(
        None,
        description="A constant power factor (AC only): reactive output is this times real output, in place of "
        "reactive limits and a voltage set point.",
    )
    voltage_pu: float | None = Field(
        None, gt=0, description="Voltage set point (AC only). Empty: 1 for a thermal unit."
    )
    setpoint_mw: float | None = Field(None, description="Output at which an AC power flow or iteration begins.")


class ThermalUnit(Resource):
    """A unit that is switched on and off.

    With no `initial_h`, a positive `initial_mw` means on for long and zero means off for long. With neither,
    the first period is free: the unit has long been in whichever state it takes there.
    """

    min_mw: Series = Field(0.0, description="Least output while on.")
    max_mw: Series = Field(description="Most output; by period for deratings.")
    cost_per_h: Curve = Field(default_factory=Curve, description="Running cost, apart from the fuel in its heat curve.")
    heat_mmbtu_per_h: Curve | None = Field(None, description="Fuel burnt, paid for at the price of its fuel.")
    emission_t_per_mmbtu: dict[Name, float | None] = Field(
        default_factory=dict, description="Rates by pollutant, in place of its fuel's. Null means not known."
    )
    emission_t_per_h: dict[Name, Curve] = Field(
        default_factory=dict, description="Emission curves by pollutant, added to what the fuel emits."
    )
    ramp_up_mw_per_h: float | None = Field(None, ge=0, description="Fastest rise. Empty means no limit.")
    ramp_down_mw_per_h: float | None = Field(None, ge=0, description="Fastest fall. Empty means no limit.")
    ramp_at_start_stop: bool = Field(
        True, description="Whether a start ramps up from the minimum output, and a stop ramps down to it."
    )
    ramp_at_first_start: bool = added_field(True, description="False frees a start in the first period from that ramp.")
    start_limit_mw: float | None = Field(None, ge=0, description="Most output plus up reserve in a run's first period.")
    stop_limit_mw: float | None = Field(None, ge=0, description="Most output plus up reserve just before a stop.")
    stop_limit_counts_reserve: bool = added_field(True, description="False makes the stop limit bound output alone.")
    min_up_h: float = Field(0.0, ge=0, description="Least time on before a stop.")
    min_down_h: float = Field(0.0, ge=0, description="Least time off before a start.")
    start_tiers: tuple[StartTier, ...] = Field((), description="Start costs by time off, from hot to cold.")
    cooling_cost: float = Field(
        0.0, ge=0, description="A start after h hours off adds this times 1 - exp(-h/cooling_h)."
    )
    cooling_h: float = Field(1.0, gt=0, description="Time constant of the cooling cost.")
    start_caps: tuple[StartCap, ...] = added_field((), description="Limits on how often it starts.")
    stop_cost: float = Field(0.0, description="Cost of each stop.")
    initial_h: float | None = Field(None, description="Hours on (positive) or off (negative) before the first period.")
    initial_mw: float | None = Field(None, description="Output before the first period. Empty means no ramp into it.")
    initial_reserve_mw: float = Field(0.0, ge=0, description="Up reserve held then; it counts toward the stop limit.")
    initial_min_mw: float | None = added_field(
        None,
        description="Least output then, to which a stop in the first period ramps down. Empty: the first period's.",
    )
    must_run: bool = Field(False, description="On in every period that `status` leaves open.")
    status: tuple[bool | None, ...] | None = Field(
        None, description="By period: true for on, false for off (maintenance), null for free."
    )
    outage: bool | tuple[bool, ...] = added_field(
        False,
        description="By period: true where a fault has it off. No ramp, stop limit or minimum time binds that stop, "
        "and `status` and `must_run` give way.",
    )
    prohibited_mw: tuple[tuple[float, float], ...] = Field((), description="Open intervals that output must avoid.")
    max_reserve_mw: float | None = Field(None, ge=0, description="Cap on its total up reserve.")
    reserve_per_mw: float | None = Field(None, ge=0, description="Its up reserve is at most this times its output.")


class ProfiledUnit(Resource):
    """Wind, solar, imports or hydro: any output between two series. An energy budget makes it a reservoir."""

    min_mw: Series = Field(0.0, description="Output that cannot be curtailed.")
    max_mw: Series = Field(description="Output available.")
    cost_per_mwh: Series = Field(0.0, description="Cost of its energy.")


class Storage(Resource):
    """level = before*(1 - loss_per_h)^h + h*(charge*charge_efficiency - discharge/discharge_efficiency + inflow used).

    Its up reserve is at most its room to discharge more and what the level at the period's end could supply for
    the period's length; down reserve likewise.
    """

    max_mwh: Series = Field(description="Highest level.")
    min_mwh: Series = Field(0.0, description="Lowest level.")
    initial_mwh: float = Field(0.0, ge=0, description="Level before the first period.")
    final_min_mwh: float | None = Field(None, description="Lowest level after the last period.")
    final_max_mwh: float | None = Field(None, description="Highest level after the last period.")
    max_charge_mw: Series = Field(description="Fastest charge.")
    max_discharge_mw: Series = Field(description="Fastest discharge.")
    min_charge_mw: Series = Field(0.0, description="Slowest charge other than none.")
    min_discharge_mw: Series = Field(0.0, description="Slowest discharge other than none.")
    charge_efficiency: Series = Field(1.0, description="Share of the charge that is stored.")
    discharge_efficiency: Series = Field(1.0, description="Share of the energy drawn that is delivered.")
    loss_per_h: Series = Field(0.0, description="Share of the level lost in an hour.")
    inflow_mw: Series = Field(0.0, description="Natural inflow, of water or solar heat. It may be spilled.")
    charge_cost_per_mwh: Series = Field(0.0, description="Cost of charging, energy aside.")
    discharge_cost_per_mwh: Series = Field(0.0, description="Cost of discharging.")
    simultaneous: bool | tuple[bool, ...] = Field(False, description="Whether it may charge and discharge at once.")


class Fuel(Named):
    price_per_mmbtu: Series = Field(0.0, description="Its price.")
    emission_t_per_mmbtu: dict[Name, float] = Field(default_factory=dict, description="Rates by pollutant.")
