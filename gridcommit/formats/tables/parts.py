"""Rows that are parts of another table's: a unit's configurations, transitions and offers; a contract's tranches."""

from gridcommit.case.validate.faults import shown, suggestion
from gridcommit.formats.tables.draft import SPOILT, Draft, Entry, Origin
from gridcommit.formats.tables.layout import PART_TABLES


def attach_parts(draft: Draft, parts: dict[str, list[Entry]]) -> None:
    for title, rows in parts.items():
        owners_title = PART_TABLES[title].owners
        owners, column = draft.named(owners_title), PART_TABLES[title].table.keys[0]
        for row in rows:
            if (name := row.values.pop(column, "")) in owners:
                _attach(draft, owners[name], row)
            elif name is not SPOILT:
                message = f"{shown(name)} is not in the table {owners_title}" if name else "is empty"
                draft.findings.add(row.problem((column,), message, suggestion(name, owners, "Add it there.")))


def size_by_configurations(draft: Draft) -> None:
    """A unit with no maximum of its own has that of its largest configuration."""
    for unit in draft.entries["units"]:
        sizes_mw = [part.values.get("max_mw", 0.0) for path, part in unit.parts.items() if path[0] == "configurations"]
        if sizes_mw and all(isinstance(mw, float) for mw in sizes_mw):
            unit.values.setdefault("max_mw", max(sizes_mw))


def _attach(draft: Draft, owner: Entry, row: Entry) -> None:
    title = row.table.name
    by = PART_TABLES[title].by
    if title in owner.values and not any(path[0] == title for path in owner.parts):
        message = f"its {title} are given in {owner.origin.sheet.label}, row {owner.origin.row}, too"
        draft.findings.add(row.origin.problem(message, "Keep one of the two."))
        return
    held = owner.values.setdefault(title, {} if by else [])
    if not by:
        owner.parts[title, len(held)] = row
        held.append(row.values)
        return
    key = row.values.pop(by, "")
    owner.cells.setdefault((title,), Origin(row.origin.sheet, row.header_row, row.headers.get((by,), by)))
    owner.parts.setdefault((title, key), row)
    if key in held:
        draft.findings.add(row.problem((by,), f"{shown(key)} is given twice for this unit", "Keep one row."))
    elif not key:
        draft.findings.add(row.lack((by,)))
    elif key is not SPOILT:
        held[key] = row.values
