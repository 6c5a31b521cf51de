"""Our own JSON format: the records' fields, less those at their defaults."""

import gzip
import hashlib
import json
import re
from contextlib import suppress
from pathlib import Path
from typing import Any

from gridcommit.atomic import has_content, would_be_lost, write_atomically
from gridcommit.case import Case
from gridcommit.case.validate.faults import shown
from gridcommit.errors import InputError
from gridcommit.formats.files import read_bytes
from gridcommit.formats.source import Source

FORMAT = "gridcommit-case"
ABOUT_THE_FILE = {
    "$schema": "Where an editor finds this schema.",
    "$digest": "By this gridcommit knows a file that it wrote and that has not been changed since.",
}
_DIGEST = re.compile(rb',\n  "\$digest": "\w+"(?=\n}\n\Z)')


def read_case_json(document: dict[str, Any], source: Source) -> Case:
    version = document.get("format_version", 1)
    if type(version) is int and version > 1:
        source.refuse("", "format_version", f"is {shown(version)}, from a later gridcommit", "Upgrade gridcommit.")
        source.stop_if_refused()
    return source.build({key: value for key, value in document.items() if key not in ABOUT_THE_FILE})


def case_schema() -> dict[str, Any]:
    schema = Case.model_json_schema()
    schema["properties"] |= {key: {"description": about, "type": "string"} for key, about in ABOUT_THE_FILE.items()}
    return schema


def write_case_json(case: Case, path: Path) -> None:
    """A file that is there already is replaced only if it was written here and has not been changed since."""
    text = case_json(case).encode()
    if has_content(path) and not _is_replaceable(path, text):
        raise would_be_lost(path, "was written or changed by hand")
    text = _with_digest(text)
    write_atomically({path: gzip.compress(text, mtime=0) if path.suffix.lower() == ".gz" else text})


def _is_replaceable(path: Path, new: bytes) -> bool:
    with suppress(InputError):
        old = read_bytes(path)
        return old in (new, _with_digest(_DIGEST.sub(b"", old)))
    return False


def _with_digest(text: bytes) -> bytes:
    digest = hashlib.sha256(text).hexdigest()[:16]
    return text.removesuffix(b"\n}\n") + f',\n  "$digest": "{digest}"\n}}\n'.encode()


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
