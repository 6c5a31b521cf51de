"""Rules that join units: reserves, caps, budgets and groups."""

from typing import ClassVar, Literal

from pydantic import Field

from gridcommit.case.record import Name, Named, Record, Series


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
