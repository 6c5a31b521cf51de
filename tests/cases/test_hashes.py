import hashlib

from gridcommit.case import Case
from gridcommit.case.fields import nested


def always_written(kind, path=""):
    for name, field in kind.model_fields.items():
        if field.exclude_if is None:
            yield f"{path}{name}"
            if inner := nested(kind).get(name):
                yield from always_written(inner, f"{path}{name}.")


def test_a_case_that_uses_no_newer_field_keeps_its_hash():
    """A stored case is named by the hash of its JSON, so a new field must be an `added_field`."""
    fields = " ".join(always_written(Case))
    assert hashlib.sha256(fields.encode()).hexdigest()[:16] == "63ae221c610d88ee"
