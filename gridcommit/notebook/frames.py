"""A case's tables as pandas data frames, and back. They are the tables of a case's folder or workbook."""

from collections.abc import Mapping
from datetime import date, datetime, time, timedelta
from pathlib import Path
from typing import Any

import numpy as np
import pandas as pd

from gridcommit.case import Case
from gridcommit.errors import InputError, Problem
from gridcommit.formats.tables.layout import SERIES_TABLES, table_named
from gridcommit.formats.tables.reader import read_case
from gridcommit.formats.tables.sheet import Findings, Sheet, Unreadable, Value, filled_row, trimmed
from gridcommit.formats.tables.time_columns import role_of
from gridcommit.formats.tables.writer import Grid, tables_of
from gridcommit.spreadsheets import timestamp

SOURCE = "the data frames"
_INDEXES = ("name", "setting", "time", "period")


def to_frames(case: Case) -> dict[str, pd.DataFrame]:
    return {title: _frame(grid) for title, grid in tables_of(case).items()}


def _frame(grid: Grid) -> pd.DataFrame:
    header, *rows = grid
    frame = pd.DataFrame(rows, columns=header, dtype=object)
    if header[0] == "setting":
        return frame.set_index("setting")
    frame = frame.infer_objects()
    return frame.set_index(header[0]) if header[0] in _INDEXES else frame


def from_frames(frames: Mapping[str, pd.DataFrame | pd.Series]) -> Case:
    """The valid case in these tables, by the names and with the columns that its files or sheets would have."""
    if not isinstance(frames, Mapping):
        remedy = 'Give them by name, as in {"units": units, "load": load}.'
        raise InputError(Problem(file=SOURCE, message="are not a dictionary of tables", remedy=remedy))
    sheets = [_sheet(str(title), frame) for title, frame in frames.items()]
    return read_case(sheets, Findings(), Path(SOURCE), [], None, {})


def _sheet(title: str, frame: Any) -> Sheet:
    table = table_named(title)
    if isinstance(frame, pd.Series):
        frame = frame.to_frame(
            {"settings": "value", "load": "load_mw"}.get(table or "") if frame.name is None else frame.name
        )
    if not isinstance(frame, pd.DataFrame) or frame.columns.nlevels > 1:
        what = "has several rows of headers" if isinstance(frame, pd.DataFrame) else f"is a {type(frame).__name__}"
        remedy = "Give a pandas DataFrame with one name for each column."
        raise InputError(Problem(file=SOURCE, place=f"table {title}", message=what, remedy=remedy))
    if any(name is not None for name in frame.index.names):
        frame = frame.reset_index(allow_duplicates=True)
    elif not pd.api.types.is_integer_dtype(frame.index) and len(frame):
        # Numbers without a name only count the rows.
        name = "time" if table in SERIES_TABLES else "setting" if table == "settings" else "name"
        frame = frame if name in frame.columns else frame.reset_index(names=name)
    elif table in SERIES_TABLES and len(frame.columns) == 1 and not role_of(str(frame.columns[0])):
        frame = frame.set_axis(range(1, len(frame) + 1)).reset_index(names="period")
    lines = [map(str, frame.columns), *frame.itertuples(index=False, name=None)]
    rows = (filled_row(number, [_value(cell) for cell in line]) for number, line in enumerate(lines, 1))
    return Sheet(title, SOURCE, [row for row in rows if row])


def _value(cell: Any) -> Value:
    """As a workbook's cell would hold it."""
    if isinstance(cell, str):
        return trimmed(cell)
    if not pd.api.types.is_scalar(cell) and not isinstance(cell, pd.Period):
        return Unreadable(f"holds a {type(cell).__name__}", "Give one number or text, and put a series in its table.")
    if pd.isna(cell):
        return ""
    if isinstance(cell, pd.Period | np.datetime64):
        cell = cell.start_time if isinstance(cell, pd.Period) else pd.Timestamp(cell)
    if isinstance(cell, datetime):
        moment: datetime = cell.to_pydatetime(warn=False) if isinstance(cell, pd.Timestamp) else cell
        return timestamp(moment) if moment.tzinfo else moment
    cell = cell.item() if isinstance(cell, np.generic) else cell
    if isinstance(cell, float) and np.isinf(cell):
        return str(cell)
    return cell if isinstance(cell, int | float | date | time | timedelta) else str(cell)
