"""Whatever produces power: thermal units, profiled units and storage."""

from typing import Literal, Self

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


class RecurringCap(Record):
    """A cap on what a unit does in each of a row of equal spans. A period counts in the span in which it begins."""

    span_h: float | None = Field(None, gt=0, description="Length of a span: 24 for a day. Empty means to the end.")
    from_h: float = Field(0.0, description="When the first span begins, in hours from the study's start.")
    repeats: bool = Field(True, description="Whether further spans follow the first, each with the same cap.")


class StartCap(RecurringCap):
    """The most starts in a span of time. A start counts in the span in which its period begins."""

    max_starts: int = Field(ge=0, description="Most starts in a span.")
    initial_starts: int = Field(0, ge=0, description="Starts already made in the span in which the study begins.")
    penalty_per_start: float | None = Field(None, ge=0, description="Cost of each start over. Empty: the cap is hard.")

    def later(self, hours: float) -> Self:
        return self.model_copy(update={"from_h": self.from_h - hours, "initial_starts": 0})


class RunCap(RecurringCap):
    """The most hours on in a span of time. A period counts, whole, in the span in which it begins."""

    max_h: float = Field(ge=0, description="Most hours on in a span.")
    initial_h: float = Field(0.0, ge=0, description="Hours already run in the span in which the study begins.")
    penalty_per_h: float | None = Field(None, ge=0, description="Cost of each hour over. Empty: the cap is hard.")

    def later(self, hours: float) -> Self:
        return self.model_copy(update={"from_h": self.from_h - hours, "initial_h": 0.0})


class ReserveOffer(Record):
    """A thermal unit's terms for one reserve product that it may hold."""

    max_mw: float | None = Field(None, ge=0, description="Most that it holds while on.")
    quick_start_mw: Series = Field(
        0.0,
        description="Most of an up product that it holds while off, together with all products whose figure is no "
        "larger, and within the unit's `max_mw`. None in an outage, nor where `status` has it off but for `standby`. "
        "No other limit on reserve applies to it, and no minimum down time.",
    )
    cost_per_mwh: Series = Field(0.0, description="Cost of each MW held for an hour, on or off.")


class Configuration(Named):
    """One way in which a combined cycle can run. Its range lies within the unit's, which may derate it or bar it."""

    min_mw: Series = Field(0.0, description="Least output.")
    max_mw: Series = Field(description="Most output.")
    cost_per_h: Curve = Field(default_factory=Curve, description="Running cost, apart from the fuel in its heat curve.")
    heat_mmbtu_per_h: Curve | None = Field(None, description="Fuel burnt.")
    ramp_up_mw_per_h: float | None = Field(None, ge=0, description="Fastest rise. Empty means the unit's.")
    ramp_down_mw_per_h: float | None = Field(None, ge=0, description="Fastest fall. Empty means the unit's.")
    min_up_h: float = Field(0.0, ge=0, description="Least time in it before a transition or a stop.")
    may_start: bool = Field(True, description="Whether the unit can start straight into it.")
    may_stop: bool = Field(True, description="Whether the unit can stop straight from it.")
    start_cost: float = Field(0.0, ge=0, description="What a start into it adds to the unit's start cost.")


class Transition(Record):
    """A change of configuration from one period to the next. It is no start or stop, and no ramp limit binds it."""

    from_configuration: Name = Field(description="The one that is left.")
    to_configuration: Name = Field(description="The one that is entered.")
    cost: float = Field(0.0, ge=0, description="Cost of the change.")
    time_h: float = Field(
        0.0, ge=0, description="How long it takes. The unit spends at least this long in the one that it leaves."
    )


class SecondFuel(Record):
    """In each period a share of a unit's heat, that of a start included, is this fuel's, and emits as it does.

    The unit's own `emission_t_per_mmbtu` are those of its first fuel.
    """

    fuel: Name = Field(description="The fuel.")
    use: Literal["blend", "switch", "switch when off"] = Field(
        "switch", description="Blend: any share. Switch: all or none in each period. Switch when off: in each run."
    )
    max_share: float = Field(1.0, gt=0, le=1, description="The largest share in a blend.")
    initially: bool | None = Field(
        None,
        description="Whether a unit that switches when off burnt it before the first period. Empty, or with no "
        "initial state: either.",
    )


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

    With `configurations` it runs in exactly one of them while it is on, and they hold its curves. Its starts, stops,
    minimum times and their limits are those of the whole plant.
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
    stop_min_mw: float | None = added_field(
        None, description="Least output just before a stop, other than by an outage."
    )
    stop_limit_counts_reserve: bool = added_field(True, description="False makes the stop limit bound output alone.")
    min_up_h: float = Field(0.0, ge=0, description="Least time on before a stop.")
    min_down_h: float = Field(0.0, ge=0, description="Least time off before a start.")
    start_tiers: tuple[StartTier, ...] = Field((), description="Start costs by time off, from hot to cold.")
    cooling_cost: float = Field(
        0.0, ge=0, description="A start after h hours off adds this times 1 - exp(-h/cooling_h)."
    )
    cooling_h: float = Field(1.0, gt=0, description="Time constant of the cooling cost.")
    start_caps: tuple[StartCap, ...] = added_field((), description="Limits on how often it starts.")
    run_caps: tuple[RunCap, ...] = added_field((), description="Limits on the hours that it runs.")
    starting_mw: tuple[float, ...] = added_field(
        (),
        description="Output in each step before a run, in order. The unit counts as off, and it costs nothing more. "
        "Steps that would fall before the study are cut off.",
    )
    stopping_mw: tuple[float, ...] = added_field(
        (),
        description="Output in each step after a run. Neither this nor `starting_mw` reaches into or past an outage.",
    )
    trajectory_step_h: float = added_field(
        1.0, gt=0, description="Length of those steps. A period gets the mean over its own length."
    )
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
        description="By period: true where a fault has it off, whatever `status` and `must_run` say. No ramp or stop "
        "limit binds that stop, which pays `stop_cost`, and an outage ends any minimum time that is under way.",
    )
    initial_outage: bool = added_field(
        False, description="Whether it has had an outage since it last ran, so that no minimum down time is under way."
    )
    prohibited_mw: tuple[tuple[float, float], ...] = Field((), description="Open intervals that output must avoid.")
    max_reserve_mw: float | None = Field(None, ge=0, description="Cap on its total up reserve.")
    reserve_per_mw: float | None = Field(None, ge=0, description="Its up reserve is at most this times its output.")
    reserve_offers: dict[Name, ReserveOffer] = added_field({}, description="Its terms, by product.")
    standby: bool = added_field(False, description="Whether it holds quick-start reserve where `status` has it off.")
    regulation_min_mw: Series | None = added_field(
        None, description="While it holds a regulation product: least output, less all its down reserve."
    )
    regulation_max_mw: Series | None = added_field(
        None, description="While it holds a regulation product: most output, plus all its up reserve."
    )
    second_fuel: SecondFuel | None = added_field(None, description="Another fuel that it can burn.")
    configurations: tuple[Configuration, ...] = added_field((), description="Those of a combined cycle.")
    transitions: tuple[Transition, ...] = added_field(
        (), description="The changes of configuration that it can make. With none listed, it can make any, for nothing."
    )
    initial_configuration: Name | None = added_field(None, description="That of a unit that is on at the outset.")
    initial_configuration_h: float | None = added_field(
        None, gt=0, description="Hours that it has been in that one. Empty means as long as it has been on."
    )


class ProfiledUnit(Resource):
    """Wind, solar, imports or hydro: any output between two series. An energy budget makes it a reservoir."""

    min_mw: Series = Field(0.0, description="Output that cannot be curtailed.")
    max_mw: Series = Field(description="Output available.")
    cost_per_mwh: Series = Field(0.0, description="Cost of its energy.")


class Storage(Resource):
    """level = before*(1 - loss_per_h)^h + h*(charge*charge_efficiency - discharge/discharge_efficiency + inflow used).

    Its up reserve is at most its room to discharge more and what the level at the period's end could supply for
    the period's length; down reserve likewise.

    A store with another upstream or downstream, or with a limit on its outflow, is a reservoir. Its outflow is
    discharge/discharge_efficiency plus its spill, and it may spill from its level too. What arrives is inflow.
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
    cyclic: bool = added_field(
        False,
        description="Whether the level before the first period is that after the last, in place of `initial_mwh`.",
    )
    final_value_per_mwh: float = added_field(
        0.0, description="The worth of what is left. The rise in level over the study, at this, is taken off the cost."
    )
    discharge_ramp_up_mw_per_h: float | None = added_field(None, ge=0, description="Fastest rise of the discharge.")
    discharge_ramp_down_mw_per_h: float | None = added_field(None, ge=0, description="Its fastest fall.")
    charge_ramp_up_mw_per_h: float | None = added_field(None, ge=0, description="Fastest rise of the charge.")
    charge_ramp_down_mw_per_h: float | None = added_field(None, ge=0, description="Its fastest fall.")
    initial_mw: float | None = added_field(
        None, description="Discharge, or minus the charge, before the first period. Empty means no ramp into it."
    )
    initial_overlap_mw: float = added_field(
        0.0, ge=0, description="What it was both charging and discharging then, on top of `initial_mw`."
    )
    downstream: Name | None = added_field(
        None, description="The store that its outflow reaches. Charging draws nothing from it."
    )
    travel_h: float = added_field(0.0, ge=0, description="How long that takes. Outflow is even within a period.")
    downstream_mwh_per_mwh: float = added_field(
        1.0, gt=0, description="What the water of one MWh here holds there: the ratio of their heads."
    )
    min_outflow_mw: Series = added_field(0.0, description="Least outflow.")
    max_outflow_mw: Series | None = added_field(None, description="Most outflow.")
    initial_outflow_mw: float = added_field(0.0, ge=0, description="Outflow before the first period, still on its way.")


STORE_RAMPS = tuple(f"{rate}_ramp_{way}_mw_per_h" for rate in ("discharge", "charge") for way in ("up", "down"))


class Fuel(Named):
    price_per_mmbtu: Series = Field(0.0, description="Its price.")
    emission_t_per_mmbtu: dict[Name, float] = Field(default_factory=dict, description="Rates by pollutant.")
