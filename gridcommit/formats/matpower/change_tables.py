"""MATPOWER's change tables, of which the losses of branches become contingencies."""

import re
from dataclasses import dataclass
from typing import Any

from gridcommit.formats.matpower.constants import CONSTANTS
from gridcommit.formats.matpower.workspace import Workspace
from gridcommit.formats.source import Source

COLUMNS = ("label", "prob", "table", "row", "col", "chgtype", "newval")
_ASSIGNED = re.compile(r"^[ \t]{0,80}(?:\w{1,80}\.)?(\w{1,80})[ \t]{0,80}=[ \t]{0,80}\[", re.MULTILINE)


@dataclass(frozen=True)
class Change:
    """One row. Those with the same label happen together."""

    place: str
    label: float
    table: float
    row: float
    column: float
    kind: float
    value: float

    @property
    def loses_branch(self) -> bool:
        return self._switches_off("CT_TBRCH", "BR_STATUS")

    @property
    def loses_generator(self) -> bool:
        return self._switches_off("CT_TGEN", "GEN_STATUS")

    def _switches_off(self, table: str, status: str) -> bool:
        is_status = (self.table, self.column) == (CONSTANTS[table], CONSTANTS[status])
        return is_status and self.kind in (CONSTANTS["CT_REP"], CONSTANTS["CT_REL"]) and self.value == 0


def is_change_table(text: str) -> bool:
    tables = set(_ASSIGNED.findall(text.replace("\r", "\n")))
    return bool(tables) and "bus" not in tables and bool(tables & {"chgtab", "contab"} or "CT_T" in text)


def read_changes(text: str, source: Source) -> list[Change]:
    workspace = Workspace(text, source)
    tables = [value for value in workspace.fields().values() if value.is_table]
    if len(tables) != 1:
        source.refuse("", "", f"holds {len(tables)} tables, not one change table", "Give one, as chgtab = [...];")
        source.stop_if_refused()
    changes = []
    for place, row in workspace.rows(tables[0]):
        if len(row) == len(COLUMNS):
            changes.append(Change(place, row[0], *row[2:]))
        else:
            source.refuse(place, "", f"has {len(row)} columns, not {len(COLUMNS)}", f"Give {' '.join(COLUMNS)}.")
    source.stop_if_refused()
    return changes


def add_contingencies(data: dict[str, Any], every: list[Change], source: Source, prefix: str) -> None:
    """Add those sets of changes that only switch branches off, each named by the prefix and its label."""
    sets: dict[str, list[Change]] = {}
    for change in every:
        sets.setdefault(f"{prefix}{change.label:.15g}", []).append(change)
    rows = range(1, len(data["network"].get("branches", ())) + 1)
    for name, changes in sets.items():
        if all(change.loses_branch for change in changes):
            for change in changes:
                if not (change.row.is_integer() and int(change.row) in rows):
                    message = f"is {change.row:g}, but the case has branches 1 to {len(rows)}"
                    source.refuse(change.place, "row", message, "Use the table that was made for this case.")
            lost = list(dict.fromkeys(f"{change.row:.15g}" for change in changes))
            record = {"name": name, "branches": lost}
            source.add(data, "network.contingencies", record, changes[0].place, {"branches": "row"})
        elif any(change.loses_generator for change in changes):
            source.note("These contingencies lose a generator, and were not honoured", name)
        else:
            source.note("These changes are more than the loss of branches, and were not honoured", name)
