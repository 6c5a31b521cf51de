"""How a case is to be solved, so that its file alone repeats a run."""

from typing import Literal

from pydantic import Field, JsonValue

from gridcommit.case.record import Name, Record, added_field


class Study(Record):
    method: Name = Field("auto", description="The method; auto picks the best that honours the case.")
    gap: float = Field(0.005, ge=0, lt=1, description="Stop once the cost is proven within this share of the optimum.")
    time_limit_s: float | None = Field(None, gt=0, description="Stop then, with the best schedule so far.")
    window_h: float | None = Field(None, gt=0, description="Solve in consecutive windows of this length.")
    look_ahead_h: float = Field(0.0, ge=0, description="Hours solved beyond each window and then discarded.")
    block_h: float | None = added_field(
        None, gt=0, description="Solve in blocks of this length, side by side, and join them into one schedule."
    )
    objective: Name = Field("cost", description="What is minimised: cost, or the name of a pollutant.")
    cost_rule: Literal["step", "trapezoid"] = Field(
        "step",
        description="Step: output holds through its period. Trapezoid: it is reached at the period's end, and a "
        "thermal unit's rates are the mean of those at the two ends, beginning from `initial_mw`.",
    )
    options: dict[Name, JsonValue] = Field(default_factory=dict, description="The method's own options.")
