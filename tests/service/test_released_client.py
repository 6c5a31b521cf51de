"""A Client of the first release parses every answer. It passes over a new field, but not over a new value or type.

released_answers.txt is what `fields` gave in that release. It never changes.
"""

import json
from pathlib import Path

from pydantic import TypeAdapter

from gridcommit.api.schemas import Cluster, Refusal, SweepTable
from gridcommit.db.records import Job, LogLine, Page, Round, StoredCase, Sweep
from gridcommit.results.result import Result

PARSED = tuple[Cluster, Refusal, SweepTable, Page[Job], Page[Sweep], LogLine, Round, StoredCase, Result]
RELEASED = Path(__file__).with_name("released_answers.txt")


def fields():
    """A line for each field with the values that it takes, and one for each record that takes no other fields."""
    for record, schema in sorted(TypeAdapter(PARSED).json_schema()["$defs"].items()):
        if schema.get("additionalProperties") is False:
            yield f"{record} has only: {' '.join(schema['properties'])}"
        for name, field in schema.get("properties", {}).items():
            values = {key: value for key, value in field.items() if key not in ("title", "description", "default")}
            yield f"{record}.{name}: {json.dumps(values, sort_keys=True)}"


def test_released_fields_keep_to_their_released_values():
    assert set(RELEASED.read_text().splitlines()) - set(fields()) == set()
