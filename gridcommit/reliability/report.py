"""What an adequacy study reports."""

import os
from pathlib import Path
from typing import TYPE_CHECKING, Literal

from pydantic import Field, JsonValue

from gridcommit.atomic import first_bytes, has_content, would_be_lost, write_atomically
from gridcommit.errors import InputError, Problem
from gridcommit.results.result import Changes, Part

if TYPE_CHECKING:
    from pandas import DataFrame


class Risk(Part):
    """Means over the draws, with their standard errors. One draw gives no error."""

    lole_h: float = Field(description="Expected hours short: loss of load expectation.")
    lole_h_error: float | None
    eue_mwh: float = Field(description="Expected energy unserved.")
    eue_mwh_error: float | None


class MonthRisk(Risk):
    month: str = Field(description="As 2030-07.")


class ZoneRisk(Risk):
    zone: str


class MonthZoneRisk(ZoneRisk, MonthRisk):
    pass


class WorstDraw(Part):
    sample: int
    unserved_mwh: float
    short_h: float
    peak_mw: float = Field(description="Its deepest shortage.")
    peak_period: int = Field(description="When that is, from 1.")
    peak_time: str | None
    settings: dict[str, JsonValue] = Field(description="What to add to the study's own settings to solve this draw.")
    around: Changes = Field(description="The start, hours and added settings for only the days around its peak.")


class Adequacy(Risk):
    """Totals are over the study's hours, which need not be a year."""

    format: Literal["gridcommit-adequacy"] = "gridcommit-adequacy"
    format_version: Literal[1] = 1
    case_name: str
    samples: int = Field(description="The draws that were simulated: fewer than were asked for, after a stop.")
    seed: int
    hours: float
    load_mwh: float
    events: float = Field(description="Expected number of runs of short periods.")
    events_error: float | None
    short_share: float = Field(description="The share of draws that are short at all.")
    by_month: list[MonthRisk] = Field(description="Empty for a case without dates.")
    by_zone: list[ZoneRisk]
    by_month_and_zone: list[MonthZoneRisk]
    worst: list[WorstDraw] = Field(description="The draws with the most energy unserved, the worst first.")
    notes: list[str]
    changes: Changes | None = Field(None, description="How the case was changed before the study.")

    def to_frames(self) -> "dict[str, DataFrame]":
        """Its tables as pandas data frames, by name."""
        from pandas import DataFrame

        risk = list(Risk.model_fields)
        columns = {
            "by_month": ["month", *risk],
            "by_zone": ["zone", *risk],
            "by_month_and_zone": ["month", "zone", *risk],
            "worst": [name for name in WorstDraw.model_fields if name not in ("settings", "around")],
        }
        return {name: DataFrame(map(dict, getattr(self, name)), columns=own) for name, own in columns.items()}

    def write(self, path: str | os.PathLike[str]) -> None:
        """As JSON."""
        keep_other_files(Path(path))
        write_atomically({Path(path): self.model_dump_json(indent=1).encode() + b"\n"})

    def __repr__(self) -> str:
        return f"<Adequacy: {self.lole_h:.4g} h short, {self.eue_mwh:.4g} MWh unserved, over {self.samples:,} draws>"

    __str__ = __repr__


def keep_other_files(path: Path) -> None:
    """A report replaces only an earlier one: the file may be a case or a result."""
    if path.suffix.lower() in (".csv", ".xlsx", ".html", ".htm"):
        raise InputError(Problem(file=str(path), message="an adequacy report is JSON", remedy="End the name in .json."))
    if has_content(path) and b'"gridcommit-adequacy"' not in first_bytes(path):
        raise would_be_lost(path, "is not the report of an adequacy study")
