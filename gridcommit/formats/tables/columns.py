"""Between a column's header and the field that it fills.

Any field can be spelt out, as `start_tiers.2.cost`; the common ones have plain names too, as `start_cost_2`.
"""

import json
import re
from dataclasses import dataclass
from functools import cache

from gridcommit.case.fields import Path
from gridcommit.case.plain_names import PLAIN_FIELDS, SHORT_FIELDS
from gridcommit.case.validate.faults import closest
from gridcommit.formats.tables.layout import SETTINGS, Table
from gridcommit.formats.tables.shapes import Shape
from gridcommit.formats.tables.sheet import folded, trimmed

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
}
# How other tools' headers begin. Most do not say their unit of measure, so they are suggested and not read.
_TRADE_NAMES = {
    "name": ("generator", "genid", "plant", "resource"),
    "fuel": ("type", "technology", "fueltype"),
    "min_mw": ("pmin", "minoutput", "minpower", "mingen", "minstable"),
    "max_mw": ("pmax", "maxoutput", "maxpower", "maxgen", "capacity", "nameplate", "pnom"),
    "cost_per_mwh": ("marginalcost", "variablecost", "varcost", "vom"),
    "ramp_mw_per_h": ("ramprate",),
    "initial_h": ("initialstat",),
    "x_pu": ("reactance",),
}
_PLAIN_BY_TARGET = {target: name for name, target in PLAIN.items()}
_SIMPLE_KEY = re.compile(r"[A-Za-z0-9_-]+")


@dataclass(frozen=True)
class Column:
    header: str
    paths: tuple[Path, ...]
    shape: Shape
    factor: float = 1
    is_guess: bool = False
    """Whether the header is misspelt, and this is what it probably means."""


@cache
def _names(table: Table) -> dict[str, tuple[str, float]]:
    """The fields of this table, and the plain names that lead to them."""
    named = [*OTHER.items(), *((name, (target, 1.0)) for name, target in PLAIN.items())]
    fitting = {name: to for name, to in named if _spelt_out(table.shape, to[0].split()[0].replace("#", "1"))}
    fields = {name: (name, 1.0) for name, part in table.shape.parts.items() if part.kind != "record"}
    return fitting | fields


@cache
def _folded_names(table: Table) -> dict[str, tuple[str, float]]:
    return {folded(name) + "#" * name.endswith("#"): target for name, target in _names(table).items()}


def column_named(table: Table, header: str) -> Column | None:
    whole = f"study.{header}" if table is SETTINGS and header.casefold().startswith("options.") else header
    if "." in header and (spelt_out := _spelt_out(table.shape, whole)):
        return Column(header, spelt_out[:1], spelt_out[1])
    key, names = folded(header), _folded_names(table)
    if key not in names:
        key = re.sub(r"(hours?|hrs?)$", "h", key)
    stem = key.rstrip("0123456789")
    targets, factor = names.get(key) or (stem != key and names.get(stem + "#")) or ("", 1)
    spelt = targets.replace("#", key[len(stem) :]).split() if targets else [header]
    found = [step for target in spelt if (step := _spelt_out(table.shape, target))]
    return Column(header, tuple(path for path, _ in found), found[0][1], factor) if found else None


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


def meant_header(table: Table, header: str) -> str | None:
    """The header that a misspelt one was probably meant to be."""
    typed = re.sub(r"[^\w.]+", "_", trimmed(header).replace("/", "_per_")).strip("_")
    position = re.search(r"[1-9][0-9]?$", typed)
    known = [name.replace("#", position[0] if position else "1") for name in _names(table)]
    for name, part in table.shape.parts.items():
        known += [f"{name}.{inner}" for inner in part.parts if part.kind == "record" and "." in typed]
    swapped = (name for name in known if sorted(name) == sorted(typed.casefold()))
    traded = (name for name, others in _TRADE_NAMES.items() if name in known and folded(header).startswith(others))
    return next(swapped, None) or next(traded, None) or closest(typed, known)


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
