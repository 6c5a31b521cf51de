"""What a reader gathers on its way through a file: problems, notes, and where each record came from."""

from collections.abc import Mapping
from dataclasses import dataclass, field
from typing import Any

from gridcommit.case import Case
from gridcommit.case.fields import Path
from gridcommit.case.validate import build_case
from gridcommit.case.validate.faults import listed, refusal
from gridcommit.errors import InputError, Problem

PATIENCE = 2000
"""After this many problems a reader gives up."""


@dataclass
class Source:
    file: str
    notes: list[str] = field(default_factory=list)
    problems: list[Problem] = field(default_factory=list)
    _origins: dict[Path, tuple[str, str, Mapping[str, str]]] = field(default_factory=dict)
    _spoilt: set[tuple[str, str]] = field(default_factory=set)
    _named: dict[str, list[str]] = field(default_factory=dict)

    def refuse(self, place: str, key: str, message: str, remedy: str, *, file: str = "", spoils: bool = True) -> None:
        """Record a fault. If it `spoils` its record, the reader goes on with a made-up value, which is not blamed."""
        self.problems.append(Problem(file=file or self.file, place=place, field=key, message=message, remedy=remedy))
        if spoils:
            self._spoilt.add((file or self.file, place))
        if len(self.problems) >= PATIENCE:
            self.stop_if_refused()

    def limit(self, count: int, most: int, what: str, place: str = "", file: str = "") -> None:
        """Stop at once at a size past its limit."""
        if count > most:
            message = f"has {count:,} {what}, above the limit of {most:,}"
            self.refuse(place, "", message, "Leave out what the study does not need.", file=file)
            self.stop_if_refused()

    def stop_if_refused(self) -> None:
        if self.problems:
            unique = dict.fromkeys(self.problems)
            raise refusal(unique, len(unique), self.file)

    def note(self, text: str, name: str) -> None:
        """Add a name to the one note with this text."""
        self._named.setdefault(text, []).append(name)

    def times_noted(self, text: str) -> int:
        return len(self._named.get(text, ()))

    def add(
        self,
        data: dict[str, Any],
        kind: str,
        record: dict[str, Any],
        place: str,
        keys: Mapping[str, str],
        file: str = "",
    ) -> dict[str, Any]:
        """Append a record to a list of the case, such as `network.buses`, and return it as it stands there.

        `keys` names its fields in the file.
        """
        *outer, last = kind.split(".")
        records = (data[outer[0]] if outer else data).setdefault(last, [])
        self.came_from((*outer, last, len(records)), place, keys, file)
        given = {name: value for name, value in record.items() if value is not None}
        records.append(given)
        return given

    def came_from(self, path: Path, place: str, keys: Mapping[str, str], file: str = "") -> None:
        self._origins[path] = (file or self.file, place, keys)

    def build(self, data: dict[str, Any]) -> Case:
        """The valid case, or one error with the reader's problems and the case's own."""
        notes = [*self.notes, *(f"{text}: {listed(dict.fromkeys(names))}." for text, names in self._named.items())]
        if notes and isinstance(own := data.get("notes", []), list):
            data = {**data, "notes": [*own, *notes]}
        try:
            case = build_case(data, self.file, self._locate)
        except InputError as error:
            self.problems += [p for p in error.problems if (p.file, p.place) not in self._spoilt]
        self.stop_if_refused()
        return case

    def _locate(self, path: Path) -> tuple[str, str, str] | None:
        for length in range(len(path), -1, -1):
            if origin := self._origins.get(path[:length]):
                file, place, keys = origin
                words = [key for key in path[length:] if isinstance(key, str)]
                return file, place, keys.get(".".join(words)) or keys.get("".join(words[:1]), ".".join(words))
        return None
