"""A header in anyone's words: the column that it is, or else what is wrong with it and what it could be."""

import re
from collections.abc import Iterator
from dataclasses import dataclass, replace
from difflib import get_close_matches
from functools import cache, lru_cache

from gridcommit.case.validate.faults import closest
from gridcommit.formats.tables.columns import Column, own_column, own_names
from gridcommit.formats.tables.layout import Table
from gridcommit.formats.tables.measures import (
    Measure,
    Scale,
    as_fuel,
    heading,
    measure,
    scale_between,
    split_name,
    words_of,
)
from gridcommit.formats.tables.sheet import folded
from gridcommit.formats.tables.vocabulary import NAMES, NEED_A_UNIT, USUAL_UNITS, plain_words

_MOST_WORDS = 16


@dataclass(frozen=True)
class _Meaning:
    name: str
    """Ours, with # for a position."""
    may_be_bare: bool
    gives_way: bool = False


@dataclass(frozen=True)
class _Reading:
    """One way to take a header apart."""

    stem: str
    unit: str
    position: str


def _keys(stem: str, is_numbered: bool) -> tuple[str, str]:
    """Its words in any order, and run together."""
    mark = "#" * is_numbered
    return " ".join(sorted(stem.split())) + mark, stem.replace(" ", "") + mark


@cache
def _stems(table: Table) -> dict[tuple[str, bool], list[_Meaning]]:
    """What each name may mean in this table. Our own, less their units, are names too."""
    named = [
        (stem, _Meaning(name, may_be_bare=split_name(name)[1] is None))
        for name in own_names(table)
        if (stem := split_name(name)[0])
    ]
    for key, others in NAMES.items():
        title, _, name = key.rpartition(".")
        if title in ("", table.name) and own_column(table, name.replace("#", "1")):
            may_be_bare = not NEED_A_UNIT.match(name)
            named += [(other, _Meaning(name, may_be_bare, other[0] == "~")) for other in others.split(", ")]
    stems: dict[tuple[str, bool], list[_Meaning]] = {}
    for stem, meaning in named:
        stems.setdefault((plain_words(words_of(stem)), "#" in meaning.name), []).append(meaning)
    return stems


@cache
def _meanings(table: Table) -> dict[str, list[_Meaning]]:
    found: dict[str, list[_Meaning]] = {}
    for stem, meanings in _stems(table).items():
        for key in set(_keys(*stem)):
            found.setdefault(key, []).extend(meanings)
    return found


def _meant_by(table: Table, reading: _Reading) -> list[_Meaning]:
    known = _meanings(table)
    return next((known[key] for key in _keys(reading.stem, bool(reading.position)) if key in known), [])


def _readings(header: str) -> Iterator[_Reading]:
    """Any run of words may be the unit, and any small number the position. Those with neither come first."""
    words = words_of(header[:200])
    if len(words) > _MOST_WORDS or len(header) > 200 or not any(map(str.isalpha, words)):
        return
    bracketed = heading(header)
    numbers = [index for index, word in enumerate(words) if re.fullmatch("[0-9]{1,2}", word)]
    for number in (None, *numbers):
        rest = [word for index, word in enumerate(words) if index != number]
        position = "" if number is None else str(int(words[number]))
        # What is in brackets is a unit even where a name has that word: Heat Rate (min) is no Heat Rate at Min.
        if not (bracketed.is_bracketed and bracketed.measure):
            yield _Reading(plain_words(rest), "", position)
        for first in range(len(rest)):
            for end in range(len(rest), first, -1):
                unit = " ".join(rest[first:end])
                if (found := measure(unit)) and (not bracketed.is_bracketed or found == bracketed.measure):
                    # A unit and a number alone, as MW 1, are a point.
                    yield _Reading(plain_words(rest[:first] + rest[end:]) or "point", unit, position)


def _scale(table: Table, name: str, stated: Measure) -> Scale | None:
    wanted = split_name(name)[1]
    if wanted is None:
        return None
    if table.name == "fuels" or name == "fuel_price_per_mmbtu":
        stated = as_fuel(stated)
    if scale := scale_between(stated, wanted):
        return scale
    # By the unit's size: a share of it, or a start's cost for each MW.
    size = "max_mwh" if table.name == "storage" else "max_mw"
    if table.name not in ("units", "renewables", "storage") or name in (size, "capacity_mw", "power_mw"):
        return None
    if stated.power("share"):
        scale = scale_between(stated.times(share=-1, mw=1, h=int(size == "max_mwh")), wanted)
        return scale and replace(scale, in_percent=True, of=size)
    scale = scale_between(stated.times(mw=1), wanted) if name.startswith(("start_cost", "start_mmbtu")) else None
    return scale and replace(scale, of=size)


def _column(table: Table, header: str, meaning: _Meaning, reading: _Reading) -> Column | None:
    column = own_column(table, meaning.name.replace("#", reading.position))
    if column is None:
        return None
    column = replace(column, header=header, gives_way=meaning.gives_way, scale=Scale())
    if not (stated := measure(reading.unit)):
        return replace(column, is_bare=column.measure is not None)
    if (scale := _scale(table, meaning.name, stated)) is None or column.measure is None:
        return None
    # Some of our own names are in another unit than their field, as ramp_mw_per_min is.
    to_field = (split_name(meaning.name)[1] or column.measure).size / column.measure.size
    return replace(column, scale=replace(scale, factor=scale.factor * float(to_field)), currency=stated.currency)


@lru_cache(4096)
def column_named(table: Table, header: str) -> Column | None:
    """None if it is not known, or could be either of two fields."""
    own, stated = own_column(table, header), heading(header[:200])
    unit = stated.measure if stated.is_bracketed and "." not in header else None
    # Our own names are matched without their punctuation, which would lose the cents of ¢/MWh.
    if own and not (unit and unit.size != 1 and own.scale == Scale()):
        # Only as we spell it is heat_rate in our unit.
        is_bare = folded(header) == "heatrate" and header != "heat_rate"
        return replace(own, currency=unit.currency if unit else "", is_bare=is_bare)
    for reading in _readings(header):
        columns = [
            (meaning, column)
            for meaning in _meant_by(table, reading)
            if (column := _column(table, header, meaning, reading))
        ]
        usable = [column for meaning, column in columns if reading.unit or meaning.may_be_bare]
        if usable and len({column.paths for _, column in columns}) == 1:
            return usable[-1]
    return None


def renamed_column(table: Table, header: str, name: str) -> Column | None:
    """The column that a setting says the header is. A unit that the header gives still holds."""
    column, stated = column_named(table, name), heading(header)
    if column and stated.measure:
        reading = _Reading("", stated.unit, "")
        column = _column(table, header, _Meaning(column.name, may_be_bare=True), reading)
    return column and replace(column, header=header, gives_way=False)


@dataclass(frozen=True)
class Doubt:
    """What can be said of a header that is not read."""

    fault: str = ""
    """What is wrong with its unit, if its name is known."""
    hint: str = ""
    """The header that it was probably meant to be, in its own unit."""
    likely: tuple[str, ...] = ()
    stand_in: Column | None = None


@lru_cache(256)
def doubt_about(table: Table, header: str) -> Doubt:
    stated = heading(header)
    bracket = re.search(r"[(\[]([^()\[\]]*)[)\]]\W*\d*$", header[:200])
    unread = _readings(header.replace(bracket[0], " " + re.sub(r".*[)\]]", "", bracket[0]))) if bracket else ()
    for reading in (*_readings(header), *unread):
        names = dict.fromkeys(m.name.replace("#", reading.position) for m in _meant_by(table, reading))
        if columns := [column for name in names if (column := own_column(table, name)) and column.measure]:
            unit = stated.unit or (bracket[1] if bracket else reading.unit)
            # A unit that the header states holds whatever a setting says, so only a missing one can be supplied.
            spellings = (one for column in columns for one in _in_units(table, column.name) if not stated.measure)
            likely = tuple(dict.fromkeys(spellings))
            if not unit:
                fault = "does not say its unit"
            elif measure(unit):
                fault = f"is in {unit}, which does not measure {split_name(columns[0].name)[0]}"
            else:
                fault = f"is in {unit}, which is not a known unit, or has several meanings"
            return Doubt(fault, likely=likely, stand_in=columns[0])
    hint = _misspelt(table, header)
    return Doubt(hint=hint, likely=(hint,) if hint else (), stand_in=column_named(table, hint) if hint else None)


def _misspelt(table: Table, header: str) -> str:
    typed = re.sub(r"[^\w.]+", "_", header[:200].replace("/", "_per_")).strip("_").casefold()
    position = re.search(r"[1-9][0-9]?$", typed)
    known = [name.replace("#", position[0] if position else "1") for name in own_names(table)]
    if swapped := next((name for name in known if sorted(name) == sorted(typed)), None):
        return swapped
    if "." in typed:
        inner = (f"{name}.{key}" for name, part in table.shape.parts.items() for key in part.parts if key)
        if near := closest(typed, inner):
            return near
    if heading(header).unit and not heading(header).measure:
        return ""
    readings = list(_readings(header))
    longest = max((len(reading.unit) for reading in readings if words_of(header)[:1] != [reading.unit]), default=0)
    for reading in sorted((r for r in readings if len(r.unit) == longest), key=lambda r: not r.position):
        stems = [stem for stem, is_numbered in _stems(table) if is_numbered == bool(reading.position)]
        for stem in get_close_matches(reading.stem, stems, 3, 0.75):
            # More words after a right name may be a unit that is not known.
            spelt = "_".join(f"{stem} {reading.unit} {reading.position}".split())
            if not reading.stem.startswith(f"{stem} ") and (column := column_named(table, spelt)):
                is_in_our_unit = column.scale == Scale() and not (column.is_bare and column.is_heat_rate)
                return column.name if is_in_our_unit else spelt
    # A name less its unit, as `shed_price`.
    return min((name for name in known if name.startswith(f"{typed}_")), key=len, default="")


def _in_units(table: Table, name: str, unit: str = "") -> list[str]:
    """One of our names, spelt in this unit or else in each usual one that fits."""
    stem, wanted = split_name(name)
    position = "".join(re.findall(r"_(\d+)$", name))
    own = own_column(table, name)
    if wanted is None or own is None:
        return [] if unit else [name]
    found = [] if unit else [name]
    for spelt in [unit] if unit else USUAL_UNITS.split():
        other = "_".join(f"{stem} {spelt} {position}".split())
        if (column := column_named(table, other)) and column.paths == own.paths:
            found.append(column.name if column.scale == Scale() else other)
    return found


@lru_cache(256)
def possible_names(table: Table, header: str) -> tuple[str, ...]:
    """All that a setting could say this header is, each in the header's own unit."""
    stated = heading(header)
    unit = " ".join(words_of(stated.unit.lower()))
    number = re.search(r"(?<![0-9A-Z])[1-9][0-9]?\b", stated.stem)
    found: list[str] = []
    for pattern in own_names(table):
        name = pattern.replace("#", number[0] if number else "1")
        column = own_column(table, name)
        if column and column.shape.is_scalar and column.shape.by_period != "must":
            in_any = NEED_A_UNIT.match(name) or stated.measure
            found += _in_units(table, name, unit if stated.measure else "") if in_any else [name]
    return tuple(sorted(set(found)))
