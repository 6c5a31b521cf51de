"""A comparison, as the API gives it. Every difference is B less A."""

from dataclasses import dataclass
from typing import TYPE_CHECKING

from pydantic import Field

from gridcommit.case import Case, Time
from gridcommit.results.result import ByPeriod, Part, Result

if TYPE_CHECKING:
    from pandas import DataFrame


@dataclass(frozen=True)
class Run:
    """One of the two that are compared."""

    result: Result
    case: Case | None = None
    """As it was solved, where that is known."""
    name: str = ""
    job_id: str | None = None


class Side(Part):
    name: str
    job_id: str | None
    status: str
    method: str
    total_cost: float | None
    lower_bound: float | None
    gap: float | None


class Pair(Part):
    a: float | None
    b: float | None
    difference: float | None


class Row(Pair):
    name: str


class Change(Part):
    path: str = Field(description="As a setting names it.")
    a: str
    b: str


class Comparison(Part):
    """Rows come in the order of their differences, the largest first. A value that a result lacks is null."""

    total_cost: Pair
    proven: bool = Field(description="Whether one's cost lies below the other's bound.")
    least_difference: float | None = Field(description="The least that B's optimum can be above A's.")
    most_difference: float | None
    tighten_gap: float | None = Field(description="A gap that would prove the difference, if half of it remains.")
    verdict: str
    warnings: list[str]
    a: Side
    b: Side
    inputs: list[Change]
    inputs_note: str = Field(description="What `inputs` leaves out.")
    figures: list[Row] = Field(description="Totals, in a fixed order.")
    costs: list[Row] = Field(description="By part.")
    energy_by_fuel: list[Row] = Field(description="MWh.")
    energy_by_zone: list[Row] = Field(description="MWh generated.")
    cost_by_zone: list[Row] = Field(description="Of the zone's units.")
    energy_by_unit: list[Row] = Field(description="MWh.")
    cost_by_unit: list[Row]
    emissions: list[Row] = Field(description="Tonnes by pollutant.")
    prices: list[Row] = Field(description="Mean $/MWh by bus.")
    congestion: list[Row] = Field(description="Rent by line and interface: its price times its flow.")
    binding_h: list[Row] = Field(description="Hours in which a line or an interface has a price.")
    mean_prices: dict[str, ByPeriod] = Field(description="For `a` and `b`: $/MWh by period, weighted by load.")
    time: Time | None = Field(description="Null unless the two have the same periods.")

    def to_frames(self) -> "dict[str, DataFrame]":
        """The comparison's tables as pandas data frames, by name."""
        from gridcommit.comparison.tables import tables
        from gridcommit.results.frames import frame_of

        return {name: frame_of(table) for name, table in tables(self).items()}

    def __repr__(self) -> str:
        return f"<Comparison: {self.verdict}>"

    def __str__(self) -> str:
        from gridcommit.comparison.summary import summary

        return summary(self)

    def _repr_html_(self) -> str:
        from gridcommit.comparison.summary import summary_html

        return summary_html(self)
