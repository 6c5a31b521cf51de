"""What a system operator's download takes for granted. It is used only where the table itself leaves a doubt."""

import re
from collections.abc import Mapping
from dataclasses import dataclass, field

from gridcommit.formats.tables.sheet import Row, Sheet, folded
from gridcommit.formats.tables.time_columns import role_of


@dataclass(frozen=True)
class Publisher:
    headers: str
    """A pattern for a header of its own, with only letters and digits left."""
    date_order: str
    zone: str | None = None
    repeated_hour: str | None = None
    """How its label ends for the second of two like hours."""
    endings: Mapping[str, str] = field(default_factory=dict)
    """Its headers of times that are the ends of hours, though they do not say so, with headers that do."""


ISO_NE = Publisher("hrend|rtdemand|dademd", "mdy", "America/New_York", "02x")
_PUBLISHERS = {
    "ERCOT": Publisher("ercot|operday|dstflag|fwest|ncent", "mdy", "America/Chicago", " dst"),
    "PJM": Publisher("datetime(beginning|ending)(ept|utc)", "mdy", "America/New_York"),
    "ISO-NE": ISO_NE,
    "EIA-930": Publisher("balancingauthority|bacode|.*timeatendofhour|timestamphourending", "mdy"),
    "EIA's API": Publisher("respondent|subba", "mdy", endings={"period": "hour_ending (UTC)"}),
    "EIA's workbook": Publisher(
        "generationonly", "mdy", endings={"utctime": "hour_ending (UTC)", "localtime": "hour_ending"}
    ),
    "ENTSO-E": Publisher("mtu.*|actualtotalload.*", "dmy"),
}


def publisher_of(headers: dict[int, str], rows: list[Row]) -> Publisher | None:
    spelt = [folded(header) for header in headers.values()]
    endings = [column for column, header in headers.items() if role_of(header) == "ending"]
    labels = {str(row.cell(column))[-4:].casefold() for row in rows for column in endings[:1]}
    for publisher in _PUBLISHERS.values():
        if publisher.repeated_hour in labels or any(re.fullmatch(publisher.headers, header) for header in spelt):
            return publisher
    return None


def untag(sheet: Sheet) -> bool:
    """Make a plain table of ISO-NE's report, whose rows begin with C (comment), H (header), D (data) or T (tally)."""
    tags = {row.cells[0] for row in sheet.rows}
    if not {"H", "D"} <= tags <= {"C", "H", "D", "T"}:
        return False
    header, *others = (row for row in sheet.rows if row.cells[0] == "H")
    # A second header row has each column's type, or its unit.
    units = {column: cell for row in others[:1] for column, cell in enumerate(row.cells) if cell in ("MW", "MWh")}
    headers = [f"{cell} ({units[column]})" if column in units else cell for column, cell in enumerate(header.cells)]
    rows = [Row(header.number, headers), *(row for row in sheet.rows if row.cells[0] == "D")]
    if len(header.cells) > 1:
        sheet.rows = [Row(row.number, row.cells[1:]) for row in rows if len(row.cells) > 1]
    return True
