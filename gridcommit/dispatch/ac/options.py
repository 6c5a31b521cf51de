"""The options of `ac-lp`."""

from typing import Literal

from pydantic import Field

from gridcommit.case.record import Name, Record


class Options(Record):
    power_flow: bool = Field(False, description="Do not optimise: run a power flow at the units' set points.")
    start: Literal["flat", "set-points"] = Field("flat", description="Where the iteration begins.")
    section: float = Field(0.5, gt=0, le=1, description="The first move limit of a control, as a share of its range.")
    reduction: float = Field(0.5, gt=0, lt=1, description="The factor by which a move limit shrinks.")
    screening: float = Field(0.9, ge=0, le=1, description="A branch joins the LP once loaded to this share.")
    tolerance: float = Field(1e-6, gt=0, lt=1, description="Stop once a step gains less than this share of the cost.")
    max_iterations: int = Field(500, ge=1, description="Most LPs for one period, or one run of joined periods.")
    trade_off: Name | None = Field(None, description="Also trace cost against the emission of this pollutant.")
    trade_off_points: int = Field(11, ge=2, le=1000, description="Points on that curve, its two ends included.")
