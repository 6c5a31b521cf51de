"""Faults at paths in a case, and how they are put into words."""

import re
from collections.abc import Callable, Collection, Iterable, Mapping
from dataclasses import dataclass
from difflib import get_close_matches
from itertools import islice
from typing import Any

from gridcommit.case.fields import Path
from gridcommit.errors import InputError, Problem
from gridcommit.size_limits import MAX_LISTED_PROBLEMS

Locate = Callable[[Path], tuple[str, str, str] | None]
"""Gives the file, place and field from which a value came, in a format's own terms; None leaves ours."""
_OTHER_UNITS = re.compile(r"(?<=_)(?:[kg]wh?|btu|gj|kg|lbs?|pct|percent|minutes|(?:min|s|days)$)(?![a-z])")


@dataclass(frozen=True)
class Fault:
    path: Path
    message: str
    remedy: str | Callable[[], str] = ""
    """A function where it is costly, as suggestions among many names are: only listed faults need one."""


def shown(value: object) -> str:
    """A user's value, short enough for a message."""
    if isinstance(value, list | tuple | dict):
        return "an object" if isinstance(value, dict) else "a list"
    if value is None or isinstance(value, bool):
        return {None: "null", True: "true", False: "false"}[value]
    text = f"{value:.12g}" if isinstance(value, float) else repr(value)
    return text if len(text) <= 60 else text[:57] + "..."


def listed(names: Iterable[str], most: int = 12) -> str:
    every = list(names)
    return ", ".join(every[:most]) + (f" and {len(every) - most} more" if len(every) > most else "")


def closest(word: str, known: Iterable[str]) -> str | None:
    """The known word that was probably meant: another letter case, a slip, or a name without its unit.

    Never one in another unit, which would keep the number and change its meaning.
    """
    folded = {name.casefold(): name for name in islice(known, 5000)}
    typed = word[:100].strip().casefold()
    longer = [name for name in folded if name.startswith((typed + "_", typed + " ("))]
    near = [typed] if typed in folded else sorted(longer, key=len) or get_close_matches(typed, folded, 1, 0.7)
    if not near or set(_OTHER_UNITS.findall(typed)) - set(_OTHER_UNITS.findall(near[0])):
        return None
    return folded[near[0]]


def suggestion(word: str, known: Collection[str], otherwise: str = "") -> str:
    if near := closest(word, known):
        return f"Did you mean {near!r}?"
    return f"Use one of: {listed(known, 40)}." if known else otherwise


def child(holder: Any, key: str | int) -> Any:
    """One step along a path, through records or plain data. None if there is no such step."""
    if isinstance(holder, Mapping):
        return holder.get(key)
    if isinstance(holder, list | tuple):
        return holder[key] if isinstance(key, int) and key < len(holder) else None
    return getattr(holder, "__dict__", {}).get(key)


def place_and_field(root: Any, path: Path) -> tuple[str, str]:
    """A path in words: the record by its name, then the field within it. Positions count from 1."""
    place, field = "", ""
    for key in path:
        root = child(root, key)
        if isinstance(key, str):
            field += ("." if field else "") + (key if key.isprintable() and len(key) <= 60 else shown(key))
        elif place or field.startswith(("time", "study", "losses", "notes")):
            field += f"[{key + 1}]"
        else:
            name = child(root, "name")
            place, field = f"{field} {shown(name) if name and isinstance(name, str | int) else f'#{key + 1}'}", ""
    return place, field


def problem(fault: Fault, root: Any, file: str = "", locate: Locate | None = None) -> Problem:
    file, place, field = (locate and locate(fault.path)) or (file, *place_and_field(root, fault.path))
    remedy = fault.remedy if isinstance(fault.remedy, str) else fault.remedy()
    return Problem(file=file, place=place, field=field, message=fault.message, remedy=remedy)


def refusal(problems: Iterable[Problem], count: int, file: str = "") -> InputError:
    """The error for `count` problems. Only those that it lists are taken from the iterable."""
    first = list(islice(problems, MAX_LISTED_PROBLEMS))
    if count > len(first):
        message = f"at least {count - len(first)} more problems are not listed"
        first.append(Problem(file=file, message=message, remedy="Mend those above and try again."))
    return InputError(first)
