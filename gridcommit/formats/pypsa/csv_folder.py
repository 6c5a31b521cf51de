"""The folder that PyPSA's `export_to_csv_folder` writes."""

import csv
import io
import os
from collections import Counter
from collections.abc import Sequence
from functools import partial
from pathlib import Path

import numpy as np

from gridcommit import size_limits
from gridcommit.allowance import claim
from gridcommit.case.validate.faults import shown
from gridcommit.formats.drafts import Values
from gridcommit.formats.files import label, read_bytes
from gridcommit.formats.pypsa.components import KINDS, Columns, Network, Table
from gridcommit.formats.source import Source
from gridcommit.formats.text import decode

CELL_BYTES = 70
LONGEST_CELL = 10_000_000
"""A line's geometry may pass the limit of the csv module."""


def read_rows(path: Path, source: Source, confined_to: Path | None = None) -> list[list[str]]:
    """The header and the rows, all of one length. None at all if there is no such file."""
    if not os.path.isfile(path):
        return []
    file = label(path, confined_to)
    text = decode(read_bytes(path, confined_to), file, source.notes)
    claim(CELL_BYTES * (text.count(",") + 2 * text.count("\n")), "its cells", file)
    csv.field_size_limit(max(csv.field_size_limit(), LONGEST_CELL))
    reader, rows = csv.reader(io.StringIO(text, newline="")), list[list[str]]()
    remedy = "Export the network again, or keep its commas and quotes as PyPSA writes them."
    try:
        for row in filter(any, reader):
            if rows and len(row) != len(rows[0]):
                message = f"has {len(row)} cells, and the header {len(rows[0])}"
                source.refuse(f"line {reader.line_num}", "", message, remedy, file=file)
                source.stop_if_refused()
            rows.append(row)
    except csv.Error as error:
        source.refuse(f"line {reader.line_num}", "", f"is not CSV: {error}", remedy, file=file)
        source.stop_if_refused()
    if not text.strip():
        source.refuse("", "", "is empty", "Export the network again, or remove the file.", file=file)
    elif rows and len(rows[0]) == 1 and any(mark in rows[0][0] for mark in ";\t"):
        source.refuse("line 1", "", "is not separated by commas", remedy, file=file)
        source.stop_if_refused()
    elif twice := [key for key, count in Counter(rows[0] if rows else ()).items() if key and count > 1]:
        source.refuse("line 1", shown(twice[0]), "is there twice", "Keep one.", file=file)
    source.limit(len(rows), size_limits.MAX_RECORDS, "rows", file=file)
    return rows


def table_of(kind: str, rows: list[list[str]], file: str) -> Table:
    names, *columns = zip(*rows, strict=True) if rows else [()]
    return Table(kind, file, names[1:], {column[0].strip(): column[1:] for column in columns})


def network_in(folder: Path, source: Source, confined_to: Path | None) -> Network:
    def read(name: str) -> Table:
        path = folder / f"{name}.csv"
        return table_of(name, read_rows(path, source, confined_to), label(path, confined_to))

    def read_series(kind: str, attribute: str) -> dict[str, Values]:
        return _series(folder / f"{kind}-{attribute}.csv", [index.names, snapshots["snapshot"]], source, confined_to)

    index, about = read("snapshots"), read("network")
    snapshots: Columns = {"snapshot": index.names or ["now"]} | index.columns
    tables = {kind: read(kind) for kind in KINDS}
    for kind, table in tables.items():
        table.load_series = partial(read_series, kind)
    attributes = {key: column[0] for key, column in ({"name": about.names} | about.columns).items() if column}
    curves = (path.name.split("-") for path in folder.glob("*-*-pw.csv"))
    return Network(source, attributes, snapshots, tables, [(kind, attribute) for kind, attribute, *_ in curves])


def _series(path: Path, labels: list[Sequence[str]], source: Source, confined_to: Path | None) -> dict[str, Values]:
    """`labels` are the ways to name the snapshots: by number, and by time."""
    if not (table := read_rows(path, source, confined_to)):
        return {}
    (header, *rows), file, count = table, label(path, confined_to), len(labels[-1])
    by_label = {row[0]: row for row in rows}
    if len(rows) != count:
        source.refuse("", "", f"has {len(rows)} rows for {count} snapshots", "Give one for each.", file=file)
        return {}
    if order := next((one for one in labels if by_label.keys() == set(one)), None):
        rows = [by_label[key] for key in order]
    found = {}
    for name, *cells in list(zip(header, *rows, strict=True))[1:]:
        try:
            found[name] = np.array([float(cell or "nan") for cell in cells])
        except ValueError as error:
            source.refuse("", shown(name), str(error), "Give numbers, with a point for decimals.", file=file)
    return found
