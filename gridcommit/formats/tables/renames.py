"""The setting `columns`, by which any header is read as another, and the questions that it answers."""

from collections.abc import Iterable, Mapping
from dataclasses import dataclass, field

from gridcommit.formats.tables.layout import table_named
from gridcommit.formats.tables.sheet import Ask, folded

IGNORE = "ignore"


def ask_about(table: str, header: str, choices: Iterable[str]) -> Ask:
    return Ask(f"columns.{table}.{header}", tuple(dict.fromkeys([*choices, IGNORE])))


def remedy_by(ask: Ask) -> str:
    *first, last = ask.choices if len(ask.choices) <= 8 else (*ask.choices[:6], "another", ask.choices[-1])
    return f"In the settings, set {ask.setting} to {' or '.join(filter(None, [', '.join(first), last]))}."


@dataclass
class Renames:
    stated: Mapping[str, object] = field(default_factory=dict)
    """By `HEADER`, or by `TABLE.HEADER` for one table alone."""
    used: set[str] = field(default_factory=set)

    def __post_init__(self) -> None:
        self._keys: dict[tuple[str, str], str] = {}
        for key in self.stated:
            title, _, header = key.partition(".")
            table = table_named(title) if header else None
            self._keys[table or "", folded(header if table else key)] = key

    def of(self, table: str, header: str) -> str | None:
        """What the header is to be read as."""
        exact = f"{table}.{header}"
        key = exact if exact in self.stated else self._keys.get((table, folded(header)))
        if (key := key or self._keys.get(("", folded(header)))) is None:
            return None
        self.used.add(key)
        return IGNORE if str(self.stated[key]).casefold() == IGNORE else str(self.stated[key])
