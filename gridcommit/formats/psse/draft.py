"""The case as it grows: its buses, and the naming and adding of what connects to them."""

from collections import Counter
from dataclasses import dataclass
from typing import Any

from gridcommit.formats.psse.records import Line, Raw
from gridcommit.formats.source import Source

# Far below any real branch's, and large enough for the flows to be solved accurately.
LEAST_X_PU = 1e-5
FIELDS = {
    "name": "I",
    "bus": "I",
    "from_bus": "I",
    "to_bus": "J",
    "min_voltage_pu": "NVLO",
    "max_voltage_pu": "NVHI",
    "min_mw": "PB",
    "max_mw": "PT",
    "min_mvar": "QB",
    "max_mvar": "QT",
    "voltage_pu": "VS",
    "x_pu": "X",
    "tap": "WINDV",
    "rating_mw": "RATE1",
    "emergency_rating_mw": "RATE2",
}


@dataclass(frozen=True)
class Bus:
    name: str
    type: int
    base_kv: float
    voltage_pu: float
    record: dict[str, Any]
    """Ours, to which shunts are added."""

    @property
    def in_service(self) -> bool:
        return self.type != 4


class Draft:
    def __init__(self, raw: Raw, source: Source) -> None:
        self.raw, self.source = raw, source
        self.data: dict[str, Any] = {"network": {"base_mva": raw.base_mva}}
        self._buses: dict[int, Bus] = {}
        self._names: Counter[tuple[str, str]] = Counter()
        for line in raw.lines("bus"):
            self._add_bus(line)

    def _add_bus(self, line: Line) -> None:
        number, kind = line.whole("I"), line.whole("IDE", 1, (1, 2, 3, 4))
        fields = {
            "name": str(number),
            "zone": str(line.whole("AREA", 1)),
            "reference": kind == 3,
            "in_service": kind != 4,
            "min_voltage_pu": line.number("NVLO", 0.9),
            "max_voltage_pu": line.positive("NVHI", 1.1),
        }
        record = self.add("network.buses", fields, line)
        self._buses[number] = Bus(str(number), kind, line.number("BASKV", 0.0), line.number("VM", 1.0), record)

    def add(self, kind: str, record: dict[str, Any], line: Line) -> dict[str, Any]:
        """Returns the record as the case holds it."""
        return self.source.add(self.data, kind, record, line.place, FIELDS)

    def bus(self, line: Line, field: str) -> Bus:
        """A minus sign only marks the metered end."""
        number = abs(line.whole(field))
        if number not in self._buses:
            if line.text(field).lstrip("+-").isdigit():
                line.refuse(field, f"{number} is not a known bus", "Add it to the bus data.")
            return Bus(str(number), 1, 1.0, 1.0, {})
        return self._buses[number]

    def name(self, kind: str, *parts: str) -> str:
        """The parts joined by hyphens, and numbered if that name is taken."""
        name = "-".join(parts)
        self._names[kind, name] += 1
        if (count := self._names[kind, name]) > 1:
            name = f"{name} ({count})"
            self.source.note("These repeat an earlier name, and were numbered", name)
        return name

    def add_shunt(self, bus: Bus, mva: complex) -> None:
        """MW drawn and Mvar injected, at 1 per unit."""
        bus.record["shunt_mw"] = bus.record.get("shunt_mw", 0.0) + mva.real
        bus.record["shunt_mvar"] = bus.record.get("shunt_mvar", 0.0) + mva.imag

    def add_branch_shunt(self, branch: str, bus: Bus, admittance_pu: complex) -> None:
        if admittance_pu:
            self.add_shunt(bus, admittance_pu * self.raw.base_mva)
            self.source.note("The end shunts or magnetising admittance of these branches became bus shunts", branch)

    def add_branch(self, fields: dict[str, Any], impedance_pu: complex, line: Line) -> None:
        """`line` holds its ratings."""
        x_pu = impedance_pu.imag
        if abs(x_pu) < 1e-12:
            x_pu = LEAST_X_PU
            self.source.note(
                f"These branches have no reactance, and were given {LEAST_X_PU:g} per unit", fields["name"]
            )
        values = {
            "r_pu": impedance_pu.real,
            "x_pu": x_pu,
            "rating_mw": line.number("RATE1", 0.0) or None,
            "emergency_rating_mw": line.number("RATE2", 0.0) or None,
        }
        self.add("network.branches", fields | values, line)
