"""A result's tables as pandas data frames."""

import pandas as pd

from gridcommit.results.result import Result
from gridcommit.results.tables import Table, tables


def to_frames(result: Result) -> dict[str, pd.DataFrame]:
    """A table by period is indexed by time where the case has a start, and otherwise by period from 1."""
    return {name: frame_of(table) for name, table in tables(result).items()}


def frame_of(table: Table) -> pd.DataFrame:
    # By position, as a unit may well be named `time`.
    key = table.keys - 1
    index = pd.Index([row[key] for row in table.rows], name=table.header[key]) if table.keys else None
    return pd.DataFrame([row[table.keys :] for row in table.rows], index=index, columns=table.header[table.keys :])
