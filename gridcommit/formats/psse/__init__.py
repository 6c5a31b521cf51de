"""PSS/E RAW files of versions 33 to 35: one hour, in which every generator in service runs."""

import math
from typing import Any

from gridcommit.formats.psse.draft import Bus, Draft
from gridcommit.formats.psse.records import Line, is_raw, parse_raw
from gridcommit.formats.psse.transformers import add_transformers
from gridcommit.formats.source import Source

__all__ = ["case_data", "is_raw"]

NO_LIMIT = 9999.0
"""The default limit of a generator's MW and Mvar."""


def case_data(text: str, source: Source, *, with_generators: bool) -> dict[str, Any]:
    draft = Draft(parse_raw(text, source), source)
    _add_loads(draft)
    _add_shunts(draft)
    if with_generators:
        source.notes.append("A RAW file has no costs, so all generation is free.")
        _add_generators(draft)
    _add_lines(draft)
    add_transformers(draft)
    _add_dc_lines(draft)
    _place_buses(draft)
    _name_the_rest(draft)
    return draft.data


def _add_loads(draft: Draft) -> None:
    """One for each bus."""
    loads: dict[str, dict[str, Any]] = {}
    for line in draft.raw.lines("load"):
        bus = draft.bus(line, "I")
        if not line.is_on("STATUS"):
            continue
        # A constant admittance counts the Mvar that it gives; the other parts, those that they draw.
        current = complex(line.number("IP", 0.0), line.number("IQ", 0.0))
        admittance = complex(line.number("YP", 0.0), -line.number("YQ", 0.0))
        mva = complex(line.number("PL", 0.0), line.number("QL", 0.0)) + current + admittance
        if current or admittance:
            draft.source.note("Loads that vary with the voltage were taken at 1 per unit, at these buses", bus.name)
        if line.whole("DGENM", 0, (0, 1)):
            mva -= complex(line.number("DGENP", 0.0), line.number("DGENQ", 0.0))
        if bus.name not in loads:
            loads[bus.name] = draft.add("loads", {"name": bus.name, "bus": bus.name, "mw": 0.0, "mvar": 0.0}, line)
        loads[bus.name]["mw"] += mva.real
        loads[bus.name]["mvar"] += mva.imag


def _add_shunts(draft: Draft) -> None:
    for line in draft.raw.lines("fixed shunt"):
        bus = draft.bus(line, "I")
        if line.is_on("STATUS"):
            draft.add_shunt(bus, complex(line.number("GL", 0.0), line.number("BL", 0.0)))
    for line in draft.raw.lines("switched shunt"):
        bus = draft.bus(line, "I")
        if line.is_on("STAT"):
            draft.add_shunt(bus, complex(0.0, line.number("BINIT", 0.0)))
            if line.whole("MODSW", 1):
                draft.source.note("Switched shunts keep their present step (BINIT) at these buses", bus.name)


def _add_generators(draft: Draft) -> None:
    for line in draft.raw.lines("generator"):
        bus, in_service = draft.bus(line, "I"), line.is_on("STAT")
        name = draft.name("unit", bus.name, line.text("ID", "1"))
        if in_service and bus.type == 1:
            in_service = False
            draft.source.note("These generators are at load buses (type 1), so they are off, as in PSS/E", name)
        unit = {
            "name": name,
            "bus": bus.name,
            "in_service": in_service,
            "must_run": True,
            "min_mw": line.number("PB", -NO_LIMIT),
            "max_mw": line.number("PT", NO_LIMIT),
            "setpoint_mw": line.number("PG", 0.0),
        }
        draft.add("thermal_units", unit | _reactive(draft, name, line, bus), line)


def _reactive(draft: Draft, name: str, line: Line, bus: Bus) -> dict[str, float]:
    """A wind or solar plant's mode may take its limits (2), or its output (3), from a power factor."""
    mode = line.whole("WMOD", 0, range(5))
    least_mvar, most_mvar = line.number("QB", -NO_LIMIT), line.number("QT", NO_LIMIT)
    if mode in (2, 3):
        factor = line.number("WPF", 1.0)
        if not 0 < abs(factor) <= 1:
            line.refuse("WPF", f"is {factor:g}", "Give a power factor from -1 to 1, other than 0.")
            factor = 1.0
        mvar_per_mw = math.sqrt(1 - factor**2) / factor
        if mode == 3:
            return {"mvar_per_mw": mvar_per_mw}
        most_mvar = abs(mvar_per_mw * line.number("PG", 0.0))
        least_mvar = -most_mvar
    voltage_pu = line.positive("VS", 1.0)
    if str(abs(line.whole("IREG", 0))) not in ("0", bus.name):
        voltage_pu = bus.voltage_pu or 1.0
        draft.source.note("These generators hold their own bus at its present voltage, not a remote one", name)
    return {"min_mvar": least_mvar, "max_mvar": most_mvar, "voltage_pu": voltage_pu}


def _add_lines(draft: Draft) -> None:
    for line in (*draft.raw.lines("branch"), *draft.raw.lines("system switching device")):
        first, second = draft.bus(line, "I"), draft.bus(line, "J")
        name = draft.name("link", first.name, second.name, line.text("CKT", "1"))
        is_switch = "R" not in line.layout
        # A switch of status 2 is stuck closed.
        in_service = line.whole("ST", 1, range(3 if is_switch else 2)) > 0
        fields = {
            "name": name,
            "from_bus": first.name,
            "to_bus": second.name,
            "b_pu": line.number("B", 0.0),
            "in_service": in_service,
        }
        draft.add_branch(fields, complex(line.number("R", 0.0), line.number("X", 1e-4 if is_switch else None)), line)
        if in_service and first.in_service and second.in_service:
            draft.add_branch_shunt(name, first, complex(line.number("GI", 0.0), line.number("BI", 0.0)))
            draft.add_branch_shunt(name, second, complex(line.number("GJ", 0.0), line.number("BJ", 0.0)))


def _add_dc_lines(draft: Draft) -> None:
    for head, rectifier, inverter in draft.raw.sections["two-terminal DC"]:
        # The schedule is in MW, negative if measured at the inverter, or in mode 2 in amperes.
        mode, mw = head.whole("MDC", 0, range(3)), abs(head.number("SETVL"))
        if mode == 2:
            mw *= head.number("VSCHD") / 1000
        _add_link(draft, head, (draft.bus(rectifier, "IP"), draft.bus(inverter, "IP")), mw, mode > 0)
    for head, first, second in draft.raw.sections["VSC DC"]:
        # One converter holds the voltage (type 1), and the other gives a set power to its bus (type 2).
        types = [converter.whole("TYPE", None, range(3)) for converter in (first, second)]
        in_service = head.is_on("MDC") and 0 not in types
        mw = second.number("DCSET", 0.0) if types[1] == 2 else -first.number("DCSET", 0.0) * (types[0] == 2)
        name = _add_link(draft, head, (draft.bus(first, "IBUS"), draft.bus(second, "IBUS")), mw + 0.0, in_service)
        if in_service and types == [1, 1]:
            draft.source.note("Neither converter of these DC lines sets the power, so they carry none", name)
        if in_service and types == [2, 2]:
            draft.source.note("Both converters of these DC lines set the power, and the second's was taken", name)


def _add_link(draft: Draft, head: Line, ends: tuple[Bus, Bus], mw: float, in_service: bool) -> str:
    name = draft.name("link", head.text("NAME", f"dc-{ends[0].name}-{ends[1].name}"))
    link = {"name": name, "from_bus": ends[0].name, "to_bus": ends[1].name, "in_service": in_service}
    draft.add("network.dc_links", link | {"min_mw": mw, "max_mw": mw}, head)
    if in_service:
        draft.source.note("These DC lines carry their scheduled power, with no losses or reactive power", name)
    return name


def _place_buses(draft: Draft) -> None:
    """A bus lies where the substation of its nodes does."""
    buses = {bus["name"]: bus for bus in draft.data["network"].get("buses", ())}
    for station, *nodes in draft.raw.sections["substation"]:
        place = {"latitude_deg": station.number("LATI", 0.0), "longitude_deg": station.number("LONG", 0.0)}
        for node in nodes if any(place.values()) else ():
            buses.get(draft.bus(node, "I").name, {}).update(place)


def _name_the_rest(draft: Draft) -> None:
    raw, note = draft.raw, draft.source.note
    for line in raw.lines("area"):
        if line.number("PDES", 0.0):
            note("The scheduled interchange of these areas was not honoured", line.text("I"))
    for line in raw.lines("multi-terminal DC"):
        if line.whole("MDC", 0):
            note("These multi-terminal DC lines were not honoured, and carry nothing", line.text("NAME"))
    for line in raw.lines("multi-section line"):
        name = "-".join((line.text("I"), line.text("J").lstrip("-"), line.text("ID", "&1")))
        note("Each section of these multi-section lines is a branch of its own", name)
    for line in raw.lines("FACTS device"):
        if line.whole("MODE", 1):
            note("These FACTS devices were not honoured", line.text("NAME"))
    for line in raw.lines("induction machine"):
        if line.text("STAT") != "0":
            note("These induction machines were not honoured", f"{line.text('I')}-{line.text('ID', '1')}")
    if raw.sections["GNE device"]:
        draft.source.notes.append("The GNE devices were not honoured.")
    if raw.sections["substation"]:
        draft.source.notes.append("The nodes and breakers within substations were not honoured: each bus is whole.")
