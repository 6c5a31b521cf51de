"""Our own JSON format: the records' fields, less those at their defaults."""

import json
from typing import Any

from gridcommit.case import Case
from gridcommit.case.validate.faults import shown
from gridcommit.formats.source import Source

FORMAT = "gridcommit-case"


def read_case_json(document: dict[str, Any], source: Source) -> Case:
    version = document.get("format_version", 1)
    if type(version) is int and version > 1:
        source.refuse("", "format_version", f"is {shown(version)}, from a later gridcommit", "Upgrade gridcommit.")
        source.stop_if_refused()
    # Editors find the schema through this key.
    return source.build({key: value for key, value in document.items() if key != "$schema"})


def case_json(case: Case) -> str:
    """One record a line, so that the file can be read, edited and compared."""
    data = {"format": FORMAT, "format_version": case.format_version}
    return _laid_out(data | case.model_dump(mode="json", exclude_defaults=True), "") + "\n"


def _laid_out(value: Any, indent: str) -> str:
    inner = indent + "  "
    if isinstance(value, dict) and any(isinstance(part, list | dict) for part in value.values()):
        lines = (f"{inner}{_flat(key)}: {_laid_out(part, inner)}" for key, part in value.items())
        return "{\n" + ",\n".join(lines) + f"\n{indent}}}"
    if isinstance(value, list) and value and isinstance(value[0], dict | list | str):
        return "[\n" + ",\n".join(inner + _flat(part) for part in value) + f"\n{indent}]"
    return _flat(value)


def _flat(value: Any) -> str:
    return json.dumps(value, ensure_ascii=False)
