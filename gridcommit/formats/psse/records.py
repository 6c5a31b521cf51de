"""The text of a RAW file, cut into sections, records and fields."""

import math
import re
from collections.abc import Collection, Iterator, Mapping
from dataclasses import dataclass, field, replace

from gridcommit import size_limits
from gridcommit.allowance import claim
from gridcommit.case.validate.faults import shown
from gridcommit.formats.psse.layouts import HEADER, LAYOUTS, SECTIONS, VERSIONS
from gridcommit.formats.source import Source

# A quote closes only before a separator, since not every program doubles the one in a name such as 'O'HARE'.
FIELD = re.compile(r"""\s*+(?:(['"])((?>\1\1(?!,)|.)*?)\1(?=[\s,/]|$)|([^\s,/'"][^\s,/]*+)|(?=,))\s*+,?""")
NUMBER = re.compile(r"[+-]?(?:\d++\.?+\d*+|\.\d++)(?:[eEdD][+-]?\d++)?", re.ASCII)
WHOLE_NUMBER = re.compile(r"[+-]?\d{1,9}", re.ASCII)
FIRST_LINE = re.compile(r"\s*+(?:(?:@!|/)[^\r\n]*+\s*+)*+[01][ \t,]++\d++\.?+[\d+eE]*+(?:[ \t]*+[/\r\n]|[ \t,]++\d)")
MOST_FIELDS = 200
# In memory.
LINE_BYTES = 400
FIELD_BYTES = 60
CONVERT = "Save the case from PSS/E as RAW version 33, 34 or 35."


@dataclass(frozen=True)
class Line:
    """One line of a record. A field that is empty or left off has its default, and with none is refused."""

    source: Source
    place: str
    values: list[str]
    comment: str
    layout: Mapping[str, int] = field(default_factory=dict)

    def refuse(self, name: str, message: str, remedy: str) -> None:
        self.source.refuse(self.place, name, message, remedy)

    def text(self, name: str, default: str = "") -> str:
        position = self.layout.get(name, MOST_FIELDS)
        return (self.values[position] if position < len(self.values) else "") or default

    def number(self, name: str, default: float | None = None) -> float:
        if not (text := self.text(name)) and default is not None:
            return default
        return self.parsed(name, text)

    def parsed(self, name: str, text: str) -> float:
        value = float(text.lower().replace("d", "e")) if NUMBER.fullmatch(text) else math.inf
        if abs(value) <= size_limits.MAX_MAGNITUDE:
            return value
        self._refuse_as(name, text, "a number")
        return 1.0

    def positive(self, name: str, default: float) -> float:
        """Programs that write the format also put 0 for the default."""
        value = self.number(name, default) or default
        if value < 1 / size_limits.MAX_MAGNITUDE:
            self.refuse(name, f"is {value:g}", "Make it above 0.")
            return 1.0
        return value

    def whole(self, name: str, default: int | None = None, among: Collection[int] | None = None) -> int:
        if not (text := self.text(name)) and default is not None:
            return default
        if not WHOLE_NUMBER.fullmatch(text):
            self._refuse_as(name, text, "a whole number")
        elif among is None or int(text) in among:
            return int(text)
        else:
            self.refuse(name, f"is {text}", f"Use one of {', '.join(map(str, among))}.")
        return default or 0

    def is_on(self, name: str) -> bool:
        return self.whole(name, 1, (0, 1)) == 1

    def _refuse_as(self, name: str, text: str, wanted: str) -> None:
        message = f"{shown(text)} is not {wanted}" if text else "is missing"
        self.refuse(name, message, f"Give {wanted}, and check that the fields are those of the version in line 1.")


Record = list[Line]


@dataclass(frozen=True)
class Raw:
    version: int
    base_mva: float
    sections: dict[str, list[Record]]

    def lines(self, section: str) -> Iterator[Line]:
        """The first line of each record."""
        return (record[0] for record in self.sections[section])


def is_raw(text: str) -> bool:
    """Of any version: the first line gives 0 or 1 and the MVA base, and a lone 0 ends a section."""
    return bool(
        FIRST_LINE.match(text) and re.search(r"[\r\n][ \t]{0,80}0[ \t]{0,80}[/\r\n]|[\r\n]\s{0,9}\d+, *'", text)
    )


def parse_raw(text: str, source: Source) -> Raw:
    lines = max(map(text.count, "\r\n"))
    source.limit(lines, size_limits.MAX_PIECES, "rows")
    claim(len(text) + FIELD_BYTES * lines, f"its {lines:,} lines", source.file)
    return _Parser(text, source).raw()


class _Parser:
    def __init__(self, text: str, source: Source) -> None:
        self._source = source
        numbered = enumerate(re.split(r"\r{0,2}\n|\r", text), 1)
        self._texts = ((number, line) for number, line in numbered if not line.lstrip().startswith("@!"))
        self._section = "case identification"
        self._ahead: Line | None = None
        self._layouts: Mapping[str, Mapping[str, int]] = {}

    def raw(self) -> Raw:
        header = replace(self._required(), layout=HEADER)
        version = self._version(header)
        self._layouts = LAYOUTS[version]
        for _title in range(2):
            next(self._texts, None)
        ending = self._pass_system_wide_data()
        sections: dict[str, list[Record]] = {section: [] for section in SECTIONS}
        for self._section in SECTIONS:
            # Some programs leave this section out of the versions that have it. Their comments show that.
            is_left_out = version == 33 or "BEGIN TRANSFORMER" in ending.upper()
            if self._section == "system switching device" and is_left_out:
                continue
            if (comment := self._read_section(sections[self._section], version)) is None:
                break
            ending = comment
        return Raw(version, header.positive("SBASE", 100.0), sections)

    def _version(self, header: Line) -> int:
        stated = header.text("REV")
        version = int(float(stated)) if re.fullmatch(r"[0-9]{1,3}(\.[0-9]*)?", stated) else None
        if version not in VERSIONS:
            which = f"of version {version}" if version else "that states no version, as those before 31 do"
            self._source.refuse("", "", f"is a PSS/E RAW file {which}, which gridcommit cannot read", CONVERT)
        elif header.whole("IC", 0):
            header.refuse("IC", "is 1, so the file holds changes to another case", "Apply them, and save the whole.")
        self._source.stop_if_refused()
        return version or 0

    def _pass_system_wide_data(self) -> str:
        """Settings of the power flow, each begun by a word, come before the buses from version 34."""
        while (line := self._line()) and line.values[0][:1].isalpha() and line.values != ["Q"]:
            pass
        if line and line.values[0] == "0":
            return line.comment
        self._ahead = line
        return ""

    def _read_section(self, records: list[Record], version: int) -> str | None:
        """Returns the comment of the line that ends the section, or None at the end of the data."""
        while line := self._line():
            if line.values[0].upper() == "Q" and len(line.values) == 1:
                return None
            # The later lines of a GNE device may begin with 0.
            if line.values[0] == "0" and (self._section != "GNE device" or len(line.values) == 1):
                return line.comment
            records.append(self._record(self._as(self._section, line), version))
            self._source.limit(len(records), size_limits.MAX_RECORDS, f"records of {self._section} data")
        if records or SECTIONS.index(self._section) <= SECTIONS.index("transformer"):
            self._refuse_end()
        if SECTIONS.index(self._section) <= SECTIONS.index("switched shunt"):
            self._source.notes.append(f"The file ends before its {self._section} data, with no Q: it may be cut short.")
        return None

    def _record(self, first: Line, version: int) -> Record:
        kinds: list[str] = []
        if self._section == "transformer":
            kinds = ["impedances", *["winding"] * (3 if first.whole("K", 0) else 2)]
        elif self._section == "two-terminal DC":
            kinds = ["converter"] * 2
        elif self._section == "VSC DC":
            kinds = ["VSC converter"] * 2
        record = [first, *(self._as(kind, self._required()) for kind in kinds)]
        if self._section == "multi-terminal DC":
            for _part in range(sum(first.whole(count) for count in ("NCONV", "NDCBS", "NDCLN"))):
                self._required()
        elif self._section == "substation":
            record += self._substation_nodes()
        elif self._section == "impedance correction" and version > 33:
            while not _ends_table(record[-1]):
                record.append(self._required())
        return record

    def _substation_nodes(self) -> list[Line]:
        """Its nodes, switching devices and terminals follow it, each list ended by a 0. Only the nodes are kept."""
        nodes, lists_ended = [], 0
        while lists_ended < 3 and (line := self._line()):
            if line.values == ["Q"]:
                self._ahead = line
                break
            if line.values[0] == "0":
                lists_ended += 1
            elif not lists_ended:
                nodes.append(self._as("node", line))
        return nodes

    def _as(self, kind: str, line: Line) -> Line:
        return Line(line.source, line.place, line.values, line.comment, self._layouts.get(kind, {}))

    def _required(self) -> Line:
        if (line := self._line()) is None:
            self._refuse_end()
        assert line is not None
        return line

    def _refuse_end(self) -> None:
        remedy = "Save or send the whole file: a line with 0 ends each section, and Q the file."
        self._source.refuse("", "", f"is cut short: it ends within the {self._section} data", remedy)
        self._source.stop_if_refused()

    def _line(self) -> Line | None:
        """The next line that holds a field."""
        if line := self._ahead:
            self._ahead = None
            return line
        for number, text in self._texts:
            place, at = f"line {number} ({self._section})", 0
            values: list[str] = []
            while len(values) < MOST_FIELDS and (found := FIELD.match(text, at)):
                values.append((found[2] or found[3] or "").strip())
                at = found.end()
            rest = text[at:].strip()
            if rest and not rest.startswith("/"):
                message = "a quote is never closed" if len(values) < MOST_FIELDS else "has too many fields"
                self._source.refuse(place, "", message, "Give one record a line, with each name between two quotes.")
                self._source.stop_if_refused()
            if values:
                claim(LINE_BYTES + FIELD_BYTES * len(values), f"its first {number:,} lines", self._source.file)
                return Line(self._source, place, values, rest)
        return None


def _ends_table(line: Line) -> bool:
    """From version 34, a table of impedance corrections runs on until a point of three zeros."""
    last = line.values[-3:]
    return all(NUMBER.fullmatch(text) and not line.parsed("T", text) for text in last)
