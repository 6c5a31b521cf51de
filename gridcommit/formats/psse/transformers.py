"""Transformers, as branches with one ratio at the `from` end and impedances on the system's base.

In PSS/E each winding has an ideal transformer of its own, and the impedance lies between those. So a winding's nominal
voltage matters only to the units in which its ratio and the magnetising admittance are given.
"""

import math
from dataclasses import dataclass

import numpy as np

from gridcommit.formats.psse.draft import Bus, Draft
from gridcommit.formats.psse.records import Line, Record

WATTS_PER_MW = 1e6
WINDINGS_OUT = {0: (1, 2, 3), 1: (), 2: (2,), 3: (3,), 4: (1,)}
"""By status."""
ANGLE_CONTROLS = (3, 5)
MOST_POINTS = 200

Corrections = dict[int, list[tuple[float, complex]]]
"""By table: the factor on the impedance at each ratio or angle."""


@dataclass(frozen=True)
class Winding:
    line: Line
    bus: Bus
    ratio: float
    """In per unit of the bus's base voltage."""
    shift_deg: float
    correction: complex
    in_service: bool


def add_transformers(draft: Draft) -> None:
    corrections = _corrections(draft)
    for record in draft.raw.sections["transformer"]:
        head, impedances, *lines = record
        buses = [draft.bus(head, field) for field in "IJK"[: len(lines)]]
        name = draft.name("link", *(bus.name for bus in buses), head.text("CKT", "1"))
        out = WINDINGS_OUT[head.whole("STAT", 1, WINDINGS_OUT)]
        windings = [
            _winding(head, line, bus, corrections, in_service=number not in out)
            for number, (line, bus) in enumerate(zip(lines, buses, strict=True), 1)
        ]
        if len(windings) == 2:
            _add_two_windings(draft, name, record, windings)
        else:
            _add_three_windings(draft, name, record, windings)
        is_live = [winding.in_service and winding.bus.in_service for winding in windings]
        if is_live[0] and any(is_live[1:]):
            draft.add_branch_shunt(name, buses[0], _magnetising_pu(draft, head, impedances, windings[0]))
        if any(is_live) and any(line.whole("COD", 0) > 0 for line in lines):
            draft.source.note("These transformers keep their present tap and angle, without their control", name)


def _add_two_windings(draft: Draft, name: str, record: Record, windings: list[Winding]) -> None:
    first, second = windings
    fields = {
        "name": name,
        "from_bus": first.bus.name,
        "to_bus": second.bus.name,
        "tap": first.ratio / second.ratio,
        "shift_deg": first.shift_deg,
        "in_service": first.in_service and second.in_service,
    }
    # Moving the second ratio to the first end takes the impedance through it.
    impedance_pu = _impedance_pu(draft, record, "1-2") * first.correction * second.ratio**2
    draft.add_branch(fields, impedance_pu, first.line)


def _add_three_windings(draft: Draft, name: str, record: Record, windings: list[Winding]) -> None:
    """A branch from each winding's bus to a new bus at the star point."""
    star = {
        "name": name,
        "zone": windings[0].bus.record.get("zone"),
        "in_service": any(winding.in_service and winding.bus.in_service for winding in windings),
        # The point is not a real one, so its voltage has no limits.
        "min_voltage_pu": 0.0,
        "max_voltage_pu": 3.0,
    }
    draft.add("network.buses", star, record[0])
    z12, z23, z31 = (_impedance_pu(draft, record, pair) for pair in ("1-2", "2-3", "3-1"))
    legs_pu = (z12 + z31 - z23) / 2, (z12 + z23 - z31) / 2, (z23 + z31 - z12) / 2
    corrects_legs = record[0].whole("ZCOD", 0, (0, 1)) == 0
    for number, (winding, leg_pu) in enumerate(zip(windings, legs_pu, strict=True), 1):
        fields = {
            "name": f"{name}-w{number}",
            "from_bus": winding.bus.name,
            "to_bus": name,
            "tap": winding.ratio,
            "shift_deg": winding.shift_deg,
            "in_service": winding.in_service,
        }
        if winding.correction != 1 and not corrects_legs:
            draft.source.note("Corrections of the impedances between buses (ZCOD 1) were not honoured in", name)
        draft.add_branch(fields, leg_pu * winding.correction if corrects_legs else leg_pu, winding.line)


def _code(head: Line, name: str, highest: int) -> int:
    """Some programs write 0 for the default."""
    return head.whole(name, 1, range(highest + 1)) or 1


def _winding(head: Line, line: Line, bus: Bus, corrections: Corrections, in_service: bool) -> Winding:
    code = _code(head, "CW", 3)
    if code == 2:
        base_kv = _base_kv(line, bus)
        ratio = line.positive("WINDV", base_kv) / base_kv
    else:
        ratio = line.positive("WINDV", 1.0) * (_nominal_pu(line, bus) if code == 3 else 1.0)
    shift_deg = line.number("ANG", 0.0)
    return Winding(line, bus, ratio, shift_deg, _correction(line, corrections, ratio, shift_deg), in_service)


def _base_kv(line: Line, bus: Bus) -> float:
    if bus.base_kv < 1e-9:
        line.refuse("WINDV", f"needs the base voltage of bus {bus.name}, which has none", "Give that bus's BASKV.")
        return 1.0
    return bus.base_kv


def _nominal_pu(line: Line, bus: Bus) -> float:
    """The winding's nominal voltage over its bus's base voltage."""
    return line.positive("NOMV", 1.0) / _base_kv(line, bus) if line.number("NOMV", 0.0) else 1.0


def _impedance_pu(draft: Draft, record: Record, pair: str) -> complex:
    code, line = _code(record[0], "CZ", 3), record[1]
    r, x = line.number(f"R{pair}", 0.0), line.number(f"X{pair}")
    if code == 1:
        return complex(r, x)
    own_mva = line.positive(f"SBASE{pair}", draft.raw.base_mva)
    if code == 3:
        r /= WATTS_PER_MW * own_mva
        x = _other_part(line, f"X{pair}", x, r)
    return complex(r, x) * draft.raw.base_mva / own_mva


def _magnetising_pu(draft: Draft, head: Line, impedances: Line, first: Winding) -> complex:
    g, b = head.number("MAG1", 0.0), head.number("MAG2", 0.0)
    if _code(head, "CM", 2) == 1 or not (g or b):
        return complex(g, b)
    own_mva = impedances.positive("SBASE1-2", draft.raw.base_mva)
    g /= WATTS_PER_MW * own_mva
    # Data sheets often give the loss and no current.
    b = -_other_part(head, "MAG2", abs(b), g) if b else 0.0
    return complex(g, b) * own_mva / draft.raw.base_mva / _nominal_pu(first.line, first.bus) ** 2


def _other_part(line: Line, field: str, magnitude: float, real: float) -> float:
    """The imaginary part of an impedance or admittance, from its magnitude and the part that its loss gives."""
    # The magnitude is rounded, often to five decimals.
    if abs(real) > abs(magnitude) + 1e-5:
        line.refuse(
            field, f"is {magnitude:g}, below the {real:g} per unit of its loss alone", "Give the loss in watts."
        )
    return math.copysign(math.sqrt(max(magnitude**2 - real**2, 0.0)), magnitude)


def _corrections(draft: Draft) -> Corrections:
    width = 2 if draft.raw.version == 33 else 3
    tables: Corrections = {}
    for record in draft.raw.sections["impedance correction"]:
        number, *rest = (line.parsed("T", text or "0") for line in record for text in line.values)
        points = [(rest[at], complex(*rest[at + 1 : at + width])) for at in range(0, len(rest), width)]
        draft.source.limit(len(points), MOST_POINTS, "points in a table of corrections", record[0].place)
        tables[int(number)] = sorted((point for point in points if point[1]), key=lambda point: point[0])
    return tables


def _correction(line: Line, corrections: Corrections, ratio: float, shift_deg: float) -> complex:
    if not (number := line.whole("TAB", 0)):
        return 1.0
    if not corrections.get(number):
        line.source.note("These tables of impedance correction are named but not given, so none was made", str(number))
        return 1.0
    at, factors = zip(*corrections[number], strict=True)
    # A shifter that is locked has no control to show what it is, but no ratio is ever 0 or above 2.
    by_angle = abs(line.whole("COD", 0)) in ANGLE_CONTROLS or at[0] <= 0 or at[-1] > 2
    return complex(np.interp(shift_deg if by_angle else ratio, at, factors))
