"""Which columns of the load table are load, and may be added. Words rule some out, and numbers find the totals."""

import math
import re
from collections.abc import Iterator, Mapping, Sequence
from dataclasses import dataclass

import numpy as np

from gridcommit.arrays import Floats
from gridcommit.case.validate.faults import listed, suggestion
from gridcommit.formats.tables.measures import heading, words_of
from gridcommit.formats.tables.sheet import Ask, BadCellError, folded

_NO_LOAD = re.compile(
    r"\b(temps?|temperature|tmp|bulb|drybulb|wetbulb|dew|dewpoint|humidity|thi|[hc]dd|wind speed|cloud cover|precip\w*|"
    r"irradiance|ghi|lmp|rsp|rcp|reg cp|(da|rt) (ec|cc|mlc)|imputed|weekday|weekend|day of|hour of|time zone|ptid|"
    r"verified|unnamed)\b"
)
# Each could also be a place, as ID is Idaho.
_SELDOM_LOAD = re.compile(
    r"\b(price|cost|flag|holiday|dow|week|quarter|season|id|index|error|reserves?|minute|interval)\b"
)
_SUPPLY = re.compile(r"\b(generation|net gen|interchange|dibas?)\b")
_FORECAST = re.compile(r"\b(forecast\w*|fcst|day ahead|dayahead|da|predicted|projected|budget|[ms]tlf|cleared)\b")
_ADJUSTED = re.compile(r"\badjusted\b")
_TOTAL = re.compile(r"\b(totals?|sum|subtotal|rto)\b")
_NO_PLACE = re.compile(
    r"\b(load|loads|demand|demd|consumption|system|sys|sysload|systemload|grand|all|actuals?|rt|real time|metered|"
    r"net|gross|native|hourly|avg|value|prelim|"
    r"est|estimated|instantaneous|electricity|mw|ercot|pjm|iso ?ne( ca)?|[mc]a?iso|nyiso|"
    r"(bzn|cta|cty) .*)\b"
)
_GENERATION = re.compile(r"(btm )?(wind|solar|pv|hydro|renewables?|gen|imports?|exports?)( pv| output)?")
_SCENARIO = re.compile(
    r"(base|high|low|mid|medium|reference|expected|normal|extreme)( case)?|p \d\d|(19|20)\d\d|"
    r"(scenario|case|weather year) .*|(this|last|prior) year|peak|min|max|mean|average"
)
_NEARLY = 0.05
"""A total with losses is this near to the sum of its parts."""
_MOST_SEARCHED = 200
"""Columns among which subtotals are looked for."""


@dataclass(frozen=True)
class _Words:
    """What a header says of its column."""

    place: str
    """Empty for the whole system."""
    is_load: bool
    is_forecast: bool
    is_adjusted: bool
    is_total: bool


def _words(header: str) -> _Words:
    stated = heading(header)
    text = place = " ".join(words_of(stated.stem[:200]))
    for said in (_FORECAST, _ADJUSTED, _TOTAL, _NO_PLACE):
        place = said.sub("", place)
    unit = stated.measure
    is_other = unit and (unit.power("money") or unit.power("share") or unit.power("mvar") or unit.is_open)
    is_load = not (_NO_LOAD.search(text) or _SUPPLY.search(text) or is_other or "°" in header)
    says = [bool(said.search(text)) for said in (_FORECAST, _ADJUSTED, _TOTAL)]
    return _Words(" ".join(place.split()), is_load, *says)


def is_whole_load(header: str) -> bool:
    said = _words(header)
    return said.is_load and not said.place


def chosen_columns(headers: Sequence[str], chosen: Sequence[str], setting: str) -> list[str]:
    """Those that the setting names, as the table spells them."""
    spelt = {folded(heading(header).stem): header for header in headers} | {folded(h): h for h in headers}
    for name in chosen:
        if name not in headers and folded(name) not in spelt:
            ask = Ask(setting, tuple(headers[:_MOST_SEARCHED]))
            raise BadCellError(f"has no column {name!r}, which {setting} names", suggestion(name, headers), ask)
    return list(dict.fromkeys(name if name in headers else spelt[folded(name)] for name in chosen))


def in_doubt(message: str, headers: Sequence[str], setting: str, *added: Sequence[str]) -> BadCellError:
    choices = [*("; ".join(parts) for parts in added if 1 < len(parts) <= _MOST_SEARCHED), *headers[:_MOST_SEARCHED]]
    remedy = f"In the settings, set {setting} to the one to read, or to those to add with semicolons between."
    return BadCellError(message, remedy, Ask(setting, tuple(dict.fromkeys(choices))))


def by_their_words(headers: Sequence[str], setting: str) -> dict[str, str]:
    """The columns to leave out, each with the reason."""
    words = {header: _words(header) for header in headers}
    left_out = {header: "not load" for header in headers if not words[header].is_load}
    loads = [header for header in headers if header not in left_out]
    unlikely = [header for header in loads if _SELDOM_LOAD.search(words[header].place)]
    if unlikely and all(words[header].place for header in loads):
        likely = [header for header in loads if not _SELDOM_LOAD.search(words[header].place)]
        raise in_doubt(f"{listed(unlikely)} may be no load", loads, setting, likely, loads)
    left_out |= dict.fromkeys(unlikely, "not load")
    loads = [header for header in loads if header not in left_out]
    for is_better, reason in (
        (lambda said: not said.is_forecast, "a forecast"),
        (lambda said: said.is_adjusted, "not adjusted"),
    ):
        places = {words[header].place for header in loads if is_better(words[header])}
        for header in (header for header in loads if places and not is_better(words[header])):
            if words[header].place in places or (words[header].is_forecast and "" in {*places, words[header].place}):
                left_out[header] = reason
            elif words[header].is_forecast:
                raise in_doubt(f"{header} is a forecast, but the other columns are not", loads, setting, loads)
        loads = [header for header in loads if header not in left_out]
    if len(scenarios := [header for header in loads if _SCENARIO.fullmatch(words[header].place)]) > 1:
        raise in_doubt(f"{listed(scenarios)} look like alternatives, not parts of the load", loads, setting, loads)
    # A report of supply and demand has many other columns, and not all of them say what they are.
    is_report = any(_SUPPLY.search(" ".join(words_of(header[:200]))) for header in headers)
    if is_report and len(loads) > 1 and all(words[header].place for header in loads):
        raise in_doubt(f"has generation too, so {listed(loads)} may not all be load", loads, setting, loads)
    return left_out


def by_their_numbers(
    mw: Mapping[str, Sequence[float]], places: set[str], setting: str, *, are_chosen: bool
) -> dict[str, str]:
    """The columns to leave out, each with the reason. What is left may be added, and `places` always are."""
    words = {header: _Words(header, True, False, False, False) if header in places else _words(header) for header in mw}
    values = {header: np.array(series) for header, series in mw.items()}
    left_out: dict[str, str] = {}
    for header in () if are_chosen else mw:
        # Below zero it is an injection, which lowers the load.
        if header not in places and _GENERATION.fullmatch(words[header].place) and values[header].max() > 0:
            left_out[header] = "not load"
    wholes = [header for header in mw if not words[header].place]
    for header in wholes[1:]:
        if np.array_equal(values[header], values[wholes[0]]):
            left_out[header] = f"the same as {wholes[0]}"
    parts = [header for header in mw if header not in left_out]
    named = dict.fromkeys(header for header in parts if words[header].is_total or not words[header].place)
    suspects = list(named) if are_chosen or len(parts) > _MOST_SEARCHED else [h for h in parts if h not in places]
    # From the smallest up, so that subtotals are gone before their total is tried.
    energy = {header: float(series.sum()) for header, series in values.items()}
    for header in sorted(suspects[:_MOST_SEARCHED], key=lambda header: (energy[header], header in named)):
        for members in _sets_of_like_energy(header, parts, energy):
            if _is_total(header, members, parts, values, is_named=header in named, setting=setting):
                left_out[header] = f"the total of {listed(members)}"
                parts.remove(header)
                break
    unexplained = [header for header in parts if header in named]
    are_all_parts = len(unexplained) == len(parts) and all(words[header].place for header in parts)
    if unexplained and len(parts) > 1 and not are_chosen and not are_all_parts:
        others = [header for header in parts if header != unexplained[0]]
        message = f"{unexplained[0]} looks like a total, but is not the sum of {listed(others)}"
        if len(wholes := [header for header in parts if not words[header].place]) > 1:
            message = f"each of {listed(wholes)} may be the whole load"
        raise in_doubt(message, parts, setting, others, parts)
    return left_out


def _sets_of_like_energy(header: str, parts: list[str], energy: Mapping[str, float]) -> Iterator[list[str]]:
    """All the other columns; and the run before this one, and that after it, whose energy is nearest to its own."""
    at = parts.index(header)
    others = parts[:at] + parts[at + 1 :]
    if others and math.isclose(sum(map(energy.__getitem__, others)), energy[header], rel_tol=_NEARLY):
        yield others
    for run, step in ((parts[:at][::-1], -1), (parts[at + 1 :], 1)):
        misses = np.abs(np.cumsum([energy[part] for part in run]) - energy[header])
        if len(run) > 1 and misses.min() <= 0.01 * abs(energy[header]):
            members = run[: int(misses.argmin()) + 1][::step]
            if 1 < len(members) < len(others):
                yield members


def _is_total(
    header: str, members: list[str], parts: list[str], values: Mapping[str, Floats], *, is_named: bool, setting: str
) -> bool:
    total, table = values[header], np.array([values[member] for member in members])
    miss = np.abs(table.sum(axis=0) - total)
    steps = [_last_digit(column[:100]) for column in (total, *table[:_MOST_SEARCHED])]
    rounding = float(np.mean(steps)) * (len(members) + 1) / 2
    if is_named:
        return bool(np.all(miss <= rounding + 0.01 * np.abs(total)))
    if len(members) < 2 or not total.sum() > 0:
        return False
    adds_up = bool(np.all(miss <= np.minimum(rounding + 1e-6 * np.abs(total), 0.01 * np.abs(total))))
    # Zones that are fixed shares of one shape add up by chance, as 20% and 30% do to 50%.
    shares = table.sum(axis=1, keepdims=True) / total.sum()
    own_shape = float(np.abs(table - shares * total).max())
    is_no_chance = adds_up and own_shape > max(4 * float(miss.max()), *steps)
    if len(members) < len(parts) - 1:
        # Among many runs of columns, one may add up for a few periods.
        is_sure, is_likely = is_no_chance and len(set(total)) >= 12, is_no_chance and len(set(total)) >= 3
    else:
        is_last = header == parts[-1]
        is_sure = is_no_chance or (adds_up and is_last and (len(members) > 2 or own_shape > 1e-6 * total.max()))
        is_likely = is_last and (adds_up or (len(members) > 2 and bool(np.all(miss <= _NEARLY * np.abs(total)))))
    if is_likely and not is_sure:
        others = [part for part in parts if part != header]
        raise in_doubt(f"{header} may be the total of {listed(members)}", parts, setting, others, parts)
    return is_sure


def _last_digit(values: Floats) -> float:
    """What they were rounded to."""
    places = next((n for n in range(6) if np.allclose(values, values.round(n), rtol=1e-12, atol=0)), 6)
    return float(10.0**-places)
