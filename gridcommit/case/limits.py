"""Rules that join units: reserves, caps, budgets and groups."""

from typing import ClassVar, Literal

from pydantic import Field

from gridcommit.case.record import Name, Named, Record, Series, added_field


class Limit(Named):
    """A limit is hard unless it has a penalty."""

    rank: int | None = Field(
        None, ge=1, description="In an infeasible case, hard limits of lower rank give way first. Empty: by its kind."
    )
    rank_of_kind: ClassVar[int] = 2

    def effective_rank(self) -> int:
        """Unless told otherwise reserve gives way first, then caps and budgets, groups and interfaces, and lines."""
        return self.rank or self.rank_of_kind


class Reserve(Limit):
    """A unit's output plus all its up reserve fits under its maximum, and less its down reserve over its minimum."""

    rank_of_kind = 1

    requirement_mw: Series = Field(description="Reserve needed.")
    direction: Literal["up", "down"] = Field("up", description="Which way its providers must be able to move.")
    zone: Name | None = Field(None, description="Only resources at buses of this zone may hold it.")
    response_h: float | None = Field(
        None,
        gt=0,
        description="A thermal unit's reserves in this direction that are this fast or faster total at most its ramp "
        "rate times this.",
    )
    shares_ramp: bool = Field(
        True,
        description="For up reserve with no response time: whether it counts, with the rise in output, against the "
        "ramp limit into the period.",
    )
    penalty_per_mwh: float | None = Field(None, ge=0, description="Cost of each MW short for an hour.")
    includes: tuple[Name, ...] = added_field(
        (),
        description="Better or more local products in the same direction. What is held of them, and of those that "
        "they include, counts toward this requirement too.",
    )
    regulation: bool = added_field(False, description="Whether a unit that holds it keeps to its regulation range.")
    covers_largest_unit: bool = added_field(
        False,
        description="For up reserve: whether, less what any one thermal unit holds toward it, it must also cover that "
        "unit's output. The largest shortfall is the one that is priced.",
    )
    covered_units: tuple[Name, ...] | None = added_field(
        None, description="The thermal units whose loss it covers. Empty means all in its zone."
    )
    within_start_stop_limits: bool = added_field(
        True, description="False leaves up reserve that does not share the ramp out of the start and stop limits."
    )
    ramp_factor: float = added_field(
        0.0,
        ge=0,
        description="The MW of a thermal unit's ramp into the period, in its direction, that each MW held takes. "
        "Output above the minimum counts as zero while off. A start has the room that its limits leave output, and "
        "no room to fall; a stop likewise. It binds only units with a ramp limit that way.",
    )
    ramp_averaged: bool = added_field(
        False,
        description="Whether, from the second period, that is of the mean held in a period and in the one before.",
    )


class Scope(Named):
    """A set of units and a span of time. A start counts in the first period of its run."""

    units: tuple[Name, ...] | None = Field(None, description="The units it covers. Empty means all.")
    first_period: int = Field(1, ge=1, description="First period that it covers, from 1.")
    last_period: int | None = Field(None, ge=1, description="Last period that it covers. Empty means the end.")


class EmissionPrice(Scope):
    pollutant: Name = Field(description="What is priced, such as CO2.")
    price_per_t: Series = Field(description="Cost of each tonne.")


class EmissionCap(Limit, Scope):
    pollutant: Name = Field(description="What is capped, such as CO2.")
    max_t: float = Field(description="Most tonnes over the span.")
    penalty_per_t: float | None = Field(None, ge=0, description="Cost of each tonne over.")


class FuelLimit(Limit, Scope):
    fuel: Name = Field(description="What is limited.")
    max_mmbtu: float = Field(description="Most burnt over the span, starts included.")
    penalty_per_mmbtu: float | None = Field(None, ge=0, description="Cost of each MMBTU over.")


class FuelSupply(Limit):
    """What a pipeline or a yard can deliver in each period."""

    fuel: Name = Field(description="What is supplied.")
    units: tuple[Name, ...] | None = Field(None, description="The units that it serves. Empty means all.")
    max_mmbtu_per_h: Series = Field(description="Most burnt in a period, starts included, over the period's length.")
    penalty_per_mmbtu: float | None = Field(None, ge=0, description="Cost of each MMBTU over.")


class Tranche(Record):
    mmbtu: float | None = Field(None, ge=0, description="Its size. Empty, for the last one, means no limit.")
    price_per_mmbtu: float = Field(ge=0, description="Its price, on top of the fuel's own. No lower than the last's.")


class FuelContract(Limit, Scope):
    """All that some units burn of a fuel over a span is bought in tranches, in order. No more than those can be had."""

    fuel: Name = Field(description="What is bought.")
    tranches: tuple[Tranche, ...] = Field(description="From the cheapest to the dearest.")
    min_take_mmbtu: float = Field(0.0, ge=0, description="The tranches are paid for up to this much, burnt or not.")


class WeightedSum(Limit):
    """Bounds on a sum. Each term is a weight by name."""

    rank_of_kind = 3

    output: dict[Name, float] = Field(default_factory=dict, description="On the net MW of any resources.")
    on: dict[Name, float] = Field(default_factory=dict, description="On the state of thermal units: 1 while on.")
    starts: dict[Name, float] = Field(default_factory=dict, description="On their starts: 1 in a run's first period.")
    reserves: dict[Name, dict[Name, float]] = Field(
        default_factory=dict, description="By product and then resource: on the MW held."
    )
    flows: dict[Name, float] = Field(default_factory=dict, description="On the MW of branches and DC links, intact.")


class PeriodLimit(WeightedSum):
    """Bounds on a weighted sum in each period: a nomogram, units online, or inertia."""

    min: Series | None = Field(None, description="Least sum.")
    max: Series | None = Field(None, description="Most sum.")
    penalty_per_h: float | None = Field(None, ge=0, description="Cost of each unit of the sum outside, for an hour.")


class SpanLimit(WeightedSum):
    """Bounds on a weighted sum over a span. Starts are counted; every other term is multiplied by its hours."""

    rank_of_kind = 2

    first_period: int = Field(1, ge=1, description="First period that it covers, from 1.")
    last_period: int | None = Field(None, ge=1, description="Last period that it covers. Empty means the end.")
    min: float | None = Field(None, description="Least sum.")
    max: float | None = Field(None, description="Most sum.")
    penalty: float | None = Field(None, ge=0, description="Cost of each unit of the sum outside.")


class EnergyBudget(Limit, Scope):
    """Bounds on the net energy of some units, such as a week's water."""

    min_mwh: float | None = Field(None, description="Least energy over the span.")
    max_mwh: float | None = Field(None, description="Most energy over the span.")
    penalty_per_mwh: float | None = Field(None, ge=0, description="Cost of each MWh outside.")


class Band(Limit):
    """Bounds on a sum of MW in each period."""

    rank_of_kind = 3

    min_mw: Series | None = Field(None, description="Least total.")
    max_mw: Series | None = Field(None, description="Most total.")
    penalty_per_mwh: float | None = Field(None, ge=0, description="Cost of each MW outside for an hour.")


class Group(Band):
    """Bounds on the total output of some units: a station's or an area's import and export limits."""

    units: tuple[Name, ...] = Field(description="Its members.")


class Losses(Record):
    """Losses in MW without a network: P'*b*P + b0'*P + b00, for outputs P in MW."""

    units: tuple[Name, ...] = Field(description="The thermal units, in the order of the coefficients.")
    b_per_mw: tuple[tuple[float, ...], ...] = Field(description="The quadratic coefficients, a square matrix.")
    b0: tuple[float, ...] = Field((), description="The linear coefficients. Empty means zeros.")
    b00_mw: float = Field(0.0, description="The constant loss.")
