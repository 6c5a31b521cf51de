"""Typed reading of the objects in other tools' JSON files."""

from collections.abc import Callable, Collection, Iterator
from difflib import get_close_matches
from typing import Any

from gridcommit.case.validate.faults import shown
from gridcommit.formats.source import PATIENCE, Source
from gridcommit.size_limits import MAX_MAGNITUDE, MAX_PERIODS, MAX_RECORDS, MAX_UNIT_PERIODS

REQUIRED: Any = object()
STRANGE_KEYS = "These keys are not part of the format, and were not honoured"


def is_number(value: Any) -> bool:
    return (type(value) is float or type(value) is int) and -MAX_MAGNITUDE <= value <= MAX_MAGNITUDE


def is_flag(value: Any) -> bool:
    return type(value) in (bool, int, float) and value in (0, 1)


def is_name(value: Any) -> bool:
    return type(value) is int or (type(value) is str and value != "")


class Entry:
    """One object. A faulty value is recorded in the source and a stand-in is returned, so that reading goes on.

    A null counts as absent, as the tools that write these files mean it.
    """

    def __init__(self, source: Source, place: str, values: Any, known: Collection[str], periods: int = 1) -> None:
        self.source, self.place, self.periods = source, place, periods
        self.values: dict[str, Any] = values if isinstance(values, dict) else {}
        self._misspelt: set[str] = set()
        if not isinstance(values, dict):
            self.refuse("", f"must be an object, not {shown(values)}", "Write its fields in braces.")
            self._misspelt.update(known)
        for key in [key for key in self.values if key not in known]:
            self._unknown(key, known)

    def _unknown(self, key: str, known: Collection[str]) -> None:
        # Looking for a likely meaning is slow, and past so many strange keys it is enough to name them.
        candidates = known if self.source.times_noted(STRANGE_KEYS) < PATIENCE else ()
        absent = {name.casefold(): name for name in candidates if name not in self.values}
        typed = key[:100].strip().casefold()
        unitless = [name for name in absent if name.startswith(typed + " (")]
        if near := unitless or get_close_matches(typed, absent, 1, 0.8):
            self._misspelt.add(absent[near[0]])
            self.refuse(shown(key).strip("'"), "is not a field", f"Did you mean {absent[near[0]]!r}?")
        else:
            self.source.note(STRANGE_KEYS, shown(key))

    def refuse(self, key: str, message: str, remedy: str) -> None:
        self.source.refuse(self.place, key, message, remedy)

    def get(self, key: str, accepts: Callable[[Any], bool], wanted: str, default: Any, stand_in: Any) -> Any:
        value = self.values.get(key)
        if value is None:
            if default is not REQUIRED:
                return default
            if key not in self._misspelt:
                self.refuse(key, "is missing", f"Give {wanted}.")
        elif accepts(value):
            return value
        else:
            self.refuse(key, f"is {shown(value)}", f"Give {wanted}.")
        return stand_in

    def number(self, key: str, default: Any = REQUIRED) -> Any:
        return self.get(key, is_number, "a finite number, without quotes", default, 1)

    def count(self, key: str) -> int:
        """A number of periods, or of hours or minutes."""
        value = self.number(key)
        if value < 1 or value != int(value):
            self.refuse(key, f"is {shown(value)}", "Give a whole number from 1.")
        return max(int(value), 1)

    def flag(self, key: str, default: Any = REQUIRED) -> bool:
        return bool(self.get(key, is_flag, "true or false", default, False))

    def name(self, key: str, default: Any = REQUIRED) -> str:
        return str(self.get(key, is_name, "a name", default, "?"))

    def items(self, key: str, accepts: Callable[[Any], bool], wanted: str, default: Any = REQUIRED) -> Any:
        values = self.get(key, lambda value: type(value) is list, f"a list of {wanted}", default, [])
        if values and not all(map(accepts, values)):
            position, wrong = next((i, value) for i, value in enumerate(values, 1) if not accepts(value))
            self.refuse(key, f"item {position} is {shown(wrong)}", f"Give a list of {wanted}.")
            return []
        return values

    def series(self, key: str, default: Any = REQUIRED, accepts: Callable[[Any], bool] = is_number) -> Any:
        """One value, or a list with one a period."""
        wanted = "finite numbers, without quotes" if accepts is is_number else "true or false"
        if type(self.values.get(key)) is not list:
            return self.get(key, accepts, f"one value or one a period: {wanted}", default, 1)
        values = self.items(key, accepts, wanted)
        if len(self.values[key]) != self.periods:
            message = f"has {len(self.values[key])} values, but the case has {self.periods} periods"
            self.refuse(key, message, "Give one value a period.")
        return values if len(values) == self.periods else 1

    def members(self, key: str, known: Collection[str], default: Any = None) -> Iterator[tuple[str, "Entry"]]:
        """The named objects within a field."""
        members = self.get(key, lambda value: type(value) is dict or value == [], "an object of names", default, {})
        members = members or {}
        self.source.limit(len(members), MAX_RECORDS, "records", key)
        self.source.limit(len(members) * self.periods, MAX_UNIT_PERIODS, "records times periods", key)
        for name, values in members.items():
            yield name, Entry(self.source, f"{key} {shown(name)}", values, known, self.periods)

    def set_periods(self, key: str, periods: int) -> None:
        """Nothing further can be read without a sound number of periods."""
        if periods > MAX_PERIODS:
            self.refuse(key, f"makes {periods:,} periods, above the limit of {MAX_PERIODS:,}", "Study a shorter span.")
        if any(problem.field == key for problem in self.source.problems) or key in self._misspelt:
            self.source.stop_if_refused()
        self.periods = periods
