"""Between our own headers and the fields that they fill.

Any field can be spelt out, as `start_tiers.2.cost`; the common ones have plain names too, as `start_cost_2`.
"""

import json
import re
from dataclasses import dataclass
from functools import cache

from gridcommit.case.fields import Path
from gridcommit.case.plain_names import PLAIN_FIELDS, SHORT_FIELDS
from gridcommit.formats.tables.layout import BANDS, SETTINGS, Table
from gridcommit.formats.tables.measures import AS_IT_IS, Measure, Scale, measure, split_name
from gridcommit.formats.tables.shapes import Shape
from gridcommit.formats.tables.sheet import folded

PLAIN = {
    **PLAIN_FIELDS,
    **{name: f"{part}.{name}" for part in ("time", "study") for name in SETTINGS.shape.parts[part].parts},
    "n_minus_1": "network.n_minus_1",
}
# The names that are also read: the fields that each fills, and the factor to their unit.
OTHER: dict[str, tuple[str, float]] = {
    "unit": ("name", 1),
    "name": ("unit", 1),
    "capacity_mw": ("max_mw", 1),
    **{name: (fields, 1) for name, fields in SHORT_FIELDS.items()},
    "heat_rate_btu_per_kwh": (SHORT_FIELDS["heat_rate"], 0.001),
    "ramp_mw_per_min": (SHORT_FIELDS["ramp_mw_per_h"], 60),
    "start": ("from", 1),
    "end": ("to", 1),
    "network": ("network.enabled", 1),
    "second_fuel": ("second_fuel.fuel", 1),
    "second_fuel_use": ("second_fuel.use", 1),
    "second_fuel_max_share": ("second_fuel.max_share", 1),
    "max_run_h": ("run_caps.1.max_h", 1),
    "max_run_span_h": ("run_caps.1.span_h", 1),
    "max_starts": ("start_caps.1.max_starts", 1),
    "max_starts_span_h": ("start_caps.1.span_h", 1),
    **{f"{name}_#": (f"{name}.#", 1) for name in BANDS},
}
_PLAIN_BY_TARGET = {target: name for name, target in PLAIN.items()}
_SIMPLE_KEY = re.compile(r"[A-Za-z0-9_-]+")


@dataclass(frozen=True)
class Column:
    header: str
    paths: tuple[Path, ...]
    shape: Shape
    name: str
    """Our header for its field."""
    measure: Measure | None
    """The field's unit."""
    scale: Scale = AS_IT_IS
    currency: str = ""
    is_bare: bool = False
    """Whether the header leaves its unit unsaid."""
    gives_way: bool = False
    """Whether it is read only if no other column fills its field."""
    is_guess: bool = False
    """Whether the header is at fault, and this is what it probably means."""

    @property
    def is_heat_rate(self) -> bool:
        return self.measure == measure("mmbtu per mwh")


@cache
def own_names(table: Table) -> dict[str, tuple[str, float]]:
    """The fields of this table, and the plain names that lead to them."""
    named = [*OTHER.items(), *((name, (target, 1.0)) for name, target in PLAIN.items())]
    fitting = {name: to for name, to in named if _spelt_out(table.shape, to[0].split()[0].replace("#", "1"))}
    fields = [name for name, part in table.shape.parts.items() if part.kind != "record" and name not in BANDS]
    return fitting | {name: (name, 1.0) for name in fields}


@cache
def _folded_names(table: Table) -> dict[str, tuple[str, float]]:
    return {folded(name) + "#" * name.endswith("#"): target for name, target in own_names(table).items()}


def own_column(table: Table, header: str) -> Column | None:
    whole = f"study.{header}" if table is SETTINGS and header.casefold().startswith("options.") else header
    if "." in header and (spelt_out := _spelt_out(table.shape, whole)):
        return _column(table, header, [spelt_out], 1)
    key, names = folded(header), _folded_names(table)
    if key not in names:
        key = re.sub(r"(hours?|hrs?)$", "h", key)
    stem = key.rstrip("0123456789")
    targets, factor = names.get(key) or (stem != key and names.get(stem + "#")) or ("", 1)
    spelt = targets.replace("#", key[len(stem) :]).split() if targets else [header]
    found = [step for target in spelt if (step := _spelt_out(table.shape, target))]
    return _column(table, header, found, factor) if found and found[0][0] not in [(b,) for b in BANDS] else None


def _column(table: Table, header: str, fields: list[tuple[Path, Shape]], factor: float) -> Column:
    paths, shape = tuple(path for path, _ in fields), fields[0][1]
    name = header_for(table, paths[0])
    if len(paths) > 1:
        name = next(short for short, to in SHORT_FIELDS.items() if to.startswith(f"{name} "))
    elif paths[0][0] in BANDS:
        name = name.replace(".", "_")
    unit = split_name(name)[1] if shape.kind == "number" and "." not in name else None
    return Column(header, paths, shape, name, unit, Scale(factor))


def _spelt_out(shape: Shape, rest: str) -> tuple[Path, Shape] | None:
    path: Path = ()
    while rest := rest.strip():
        key: str | int
        if shape.kind == "map" and rest.startswith('"'):
            try:
                key, end = json.JSONDecoder().raw_decode(rest)
            except ValueError:
                return None
            rest = rest[end:].removeprefix(".")
        elif shape.kind == "map" and shape.item.is_scalar:
            key, rest = rest, ""
        else:
            key, _, rest = rest.partition(".")
            if shape.kind == "record":
                if not (key := next((name for name in shape.parts if folded(name) == folded(key)), "")):
                    return None
            elif shape.kind == "list" and re.fullmatch(r"[1-9][0-9]{0,6}", key):
                key = int(key) - 1
            elif shape.kind != "map":
                return None
        path, shape = (*path, key), shape.part(key)
    return (path, shape) if path else None


def header_for(table: Table, path: Path) -> str:
    steps, shape = [], table.shape
    for key in path:
        simple = shape.kind != "map" or _SIMPLE_KEY.fullmatch(str(key))
        steps.append("#" if isinstance(key, int) else key if simple else json.dumps(key))
        shape = shape.parts.get(str(key) if shape.kind == "record" else "", shape)
    positions = [str(key + 1) for key in path if isinstance(key, int)]
    if plain := _PLAIN_BY_TARGET.get(".".join(steps)):
        return plain.replace("#", "".join(positions))
    return ".".join(positions.pop(0) if step == "#" else step for step in steps)
