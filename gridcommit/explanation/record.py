"""An explanation, as the API gives it. Periods count from 1."""

from typing import TYPE_CHECKING, Literal

from pydantic import Field

from gridcommit.results.result import Part
from gridcommit.results.sections import html_lines
from gridcommit.results.tables import Table
from gridcommit.results.wording import plain
from gridcommit.spreadsheets import Cell

if TYPE_CHECKING:
    from pandas import DataFrame


class State(Part):
    """A thermal unit in one period, and what forcing the other state would do."""

    period: int
    on: bool
    reason: str
    power_mw: float
    price: float | None = Field(description="$/MWh at its bus.")
    cost_per_mwh: float | None = Field(description="Of running at this output or, if it is off, at its most.")
    can_switch: bool = Field(description="False if no schedule of this case has the other state.")
    least_own_loss: float | None = Field(
        description="What the unit itself would lose by it, over the whole study, at the convex-hull prices."
    )
    forced_bound: float | None = Field(description="No schedule with the other state costs less in all.")
    least_extra_cost: float | None = Field(
        description="That bound less this result's cost. Below zero, the other state is not ruled out as a saving."
    )
    found_extra_cost: float | None = Field(None, description="Of the schedule that a new solve found with it.")


class UnitExplanation(Part):
    name: str
    states: list[State] = Field(description="For the period asked for, or for all.")


class Marginal(Part):
    """Something whose output would move if the load did."""

    name: str
    kind: Literal["thermal", "profiled", "storage", "shed load", "flexible load"]
    bus: str
    mw: float
    price: float = Field(description="$/MWh at its bus.")
    cost_per_mwh: float | None = Field(description="Of its next MW. The rest of the price is what it forgoes.")


class LineShare(Part):
    """What one binding line or interface adds to a bus's price."""

    name: str
    after_loss_of: list[str] = Field(description="The outage under which it binds. Empty for the intact network.")
    line_price: float = Field(description="$/MWh saved by one more MW of its limit.")
    shift_factor: float = Field(description="MW more against that limit for each MW of load at the bus.")
    amount: float = Field(description="$/MWh: the product of the two.")


class BusPrice(Part):
    """The price is the energy price, the lines' amounts and the rest."""

    bus: str
    price: float
    reference_bus: str
    energy_price: float
    lines: list[LineShare]
    rest: float = Field(description="What DC flow does not account for: losses, or a cap at the price of shedding.")


class PeriodExplanation(Part):
    period: int
    marginal: list[Marginal]
    price: BusPrice


class Explanation(Part):
    lines: list[str] = Field(description="All of it in words.")
    unit: UnitExplanation | None
    period: PeriodExplanation | None = Field(description="Null without a period, or without prices.")

    def to_frames(self) -> "dict[str, DataFrame]":
        """The tables `states`, `marginal` and `lines`, as pandas data frames."""
        from gridcommit.results.frames import frame_of

        def table(kind: type[Part], records: list[State] | list[Marginal] | list[LineShare]) -> Table:
            rows: list[list[Cell]] = [[", ".join(v) if isinstance(v, list) else v for _, v in one] for one in records]
            return Table(list(kind.model_fields), rows)

        return {
            "states": frame_of(table(State, self.unit.states if self.unit else [])),
            "marginal": frame_of(table(Marginal, self.period.marginal if self.period else [])),
            "lines": frame_of(table(LineShare, self.period.price.lines if self.period else [])),
        }

    def __str__(self) -> str:
        return "\n".join(map(plain, self.lines))

    def __repr__(self) -> str:
        return str(self)

    def _repr_html_(self) -> str:
        return html_lines(self.lines)
