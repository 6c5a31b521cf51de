"""A short digest of each part of a case, by which two results show where their inputs differ."""

from hashlib import sha256

from gridcommit.case.case import Case

LABELS = {"format", "format_version", "name", "notes"}
STEERING = {"method", "gap", "time_limit_s", "options"}
"""The fields of a study that say only how it is solved."""


def digests(case: Case) -> dict[str, str]:
    """By field of the case. A field that is at its default has none."""
    found = {}
    for field in (name for name in Case.model_fields if name not in LABELS):
        text = case.model_dump_json(include={field}, exclude={"study": STEERING}, exclude_defaults=True)
        if text not in ("{}", f'{{"{field}":{{}}}}'):
            found[field] = sha256(text.encode()).hexdigest()[:12]
    return found
