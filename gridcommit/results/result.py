"""The result of a study, as it is stored and written to a file. Lists run over periods."""

from typing import Literal

from pydantic import BaseModel, ConfigDict, Field, JsonValue

ByPeriod = list[float]


class Part(BaseModel):
    model_config = ConfigDict(allow_inf_nan=False, defer_build=True)


class UnitSchedule(Part):
    """What a thermal unit, profiled unit or store does. A method may leave `on` empty for the last two."""

    on: list[int] = Field(default_factory=list)
    power: ByPeriod = Field(description="Total MW; for storage, discharge less charge.")
    reserve: ByPeriod = Field(default_factory=list, description="Total up reserve in MW.")
    reserves: dict[str, ByPeriod] = Field(
        default_factory=dict,
        description="MW by product. Where it is empty, `reserve` is the unit's only up product.",
    )
    charge: ByPeriod | None = None
    discharge: ByPeriod | None = None
    level: ByPeriod | None = Field(None, description="MWh stored at each period's end.")
    reactive: ByPeriod | None = Field(None, description="Mvar, after an AC dispatch.")


class Violation(Part):
    """A limit that does not hold.

    The limits that a method may relax, and what `where` then names: `unserved load` and `surplus power` (a bus),
    `reserve`, `group`, `interface`, `emission cap`, `fuel limit`, `energy budget` (their own names), `line` (a
    branch; the amount is its worst overload, intact or after an outage) and `storage level` (a store).
    """

    limit: str
    where: str
    period: int | None = Field(description="From 1; null for a limit over a span.")
    amount: float = Field(description="By how much, in the limit's own unit.")


class Result(Part):
    format_version: Literal[1] = 1
    status: Literal["optimal", "feasible", "infeasible"]
    method: str
    total_cost: float | None = Field(description="Null only where an infeasible result has no schedule.")
    lower_bound: float | None = None
    gap: float | None = None
    units: dict[str, UnitSchedule] = Field(default_factory=dict)
    prices: dict[str, ByPeriod] = Field(default_factory=dict, description="$/MWh by bus.")
    flows: dict[str, ByPeriod] = Field(default_factory=dict, description="MW by branch and DC link.")
    emissions: dict[str, float] = Field(default_factory=dict, description="Tonnes by pollutant.")
    violations: list[Violation] = Field(default_factory=list)

    shed: dict[str, ByPeriod] = Field(default_factory=dict, description="MW shed at its price, by load that sheds any.")
    served: dict[str, ByPeriod] = Field(default_factory=dict, description="MW by flexible load.")
    imbalance: dict[str, ByPeriod] = Field(
        default_factory=dict, description="In a relaxed schedule, MW by bus: unserved if positive, surplus if negative."
    )
    losses: ByPeriod | None = Field(None, description="MW lost, with loss coefficients or AC flow.")
    voltages: dict[str, ByPeriod] = Field(default_factory=dict, description="Per unit by bus, after an AC dispatch.")
    angles_deg: dict[str, ByPeriod] = Field(default_factory=dict, description="By bus, after an AC dispatch.")

    energy_prices: dict[str, ByPeriod] = Field(
        default_factory=dict, description="$/MWh at each island's reference bus. The rest of a price is congestion."
    )
    congestion_prices: dict[str, ByPeriod] = Field(default_factory=dict, description="$/MWh by bus, where not zero.")
    reserve_prices: dict[str, ByPeriod] = Field(default_factory=dict, description="$ per MW and hour, by product.")
    line_prices: dict[str, ByPeriod] = Field(
        default_factory=dict, description="$/MWh saved by one more MW of rating, by branch that ever binds."
    )
    band_prices: dict[str, ByPeriod] = Field(
        default_factory=dict, description="$/MWh saved by one more MW of room, by interface and group."
    )
    limit_prices: dict[str, float] = Field(
        default_factory=dict, description="$ saved by one more tonne, MMBTU or MWh, by cap, fuel limit and budget."
    )
    convex_hull_prices: dict[str, ByPeriod] = Field(
        default_factory=dict, description="$/MWh by bus, at the best multipliers found."
    )

    notes: list[str] = Field(default_factory=list, description="Warnings, assumptions and the reason for the method.")
    details: dict[str, JsonValue] = Field(default_factory=dict, description="What only this method reports.")
