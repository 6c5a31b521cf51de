"""Buses, lines and transformers, with their standard types."""

import importlib.util
import math
from functools import cached_property
from pathlib import Path
from typing import Any

from gridcommit.case.validate.faults import shown
from gridcommit.formats.pypsa.components import Component, Table
from gridcommit.formats.pypsa.csv_folder import read_rows, table_of
from gridcommit.formats.pypsa.study import Study

BASE_MVA = 100.0
LEAST_X_PU = 1e-5
KEYS = {"from_bus": "bus0", "to_bus": "bus1", "x_pu": "x", "rating_mw": "s_nom", "tap": "tap_ratio"}

# The usual overhead lines of transmission grids at 50 Hz, in ohms and nF for each km. The figures are from Oeding and
# Oswald, Elektrische Kraftwerke und Netze (2011), under the names by which PyPSA cites them.
OVERHEAD_LINES = [
    ["name", "r_per_length", "x_per_length", "c_per_length"],
    ["Al/St 240/40 2-bundle 220.0", "0.06", "0.301", "12.5"],
    ["Al/St 240/40 3-bundle 300.0", "0.04", "0.265", "13.2"],
    ["Al/St 240/40 4-bundle 380.0", "0.03", "0.246", "13.8"],
    ["Al/St 560/50 4-bundle 750.0", "0.013", "0.276", "13.13"],
]


class _Types:
    """The network's own come first, then those above, and then those of PyPSA, if it is installed."""

    def __init__(self, study: Study, kind: str) -> None:
        self.source, self.kind = study.source, kind
        built_in = table_of(kind, OVERHEAD_LINES if kind == "line_types" else [], "")
        self._known = self._by_name(built_in) | {one.name: one for one in study.network.of_kind(kind)}

    def _by_name(self, table: Table) -> dict[str, Component]:
        return {name: Component(self.source, table, index, name) for index, name in enumerate(table.names)}

    @cached_property
    def _installed(self) -> dict[str, Component]:
        found = importlib.util.find_spec("pypsa")
        for home in (found and found.submodule_search_locations) or ():
            for folder in "data/standard_types", "standard_types":
                if rows := read_rows(Path(home, folder, f"{self.kind}.csv"), self.source):
                    return self._by_name(table_of(self.kind, rows, f"PyPSA's {self.kind}.csv"))
        return {}

    def of(self, branch: Component) -> Component | None:
        if not (name := branch.text("type")):
            return None
        if (found := self._known.get(name) or self._installed.get(name)) is None:
            remedy = (
                "Export the network with export_standard_types=True, or install PyPSA, which has the standard ones."
            )
            branch.refuse("type", f"{shown(name)} is not among the network's {self.kind}", remedy)
        return found


def add_grid(study: Study) -> None:
    study.draft.data["network"]["base_mva"] = BASE_MVA
    is_on_map = str(study.network.attributes.get("srid") or 4326) == "4326"
    for bus in study.buses.values():
        record: dict[str, Any] = {"zone": bus.text("zone") or bus.text("country") or bus.text("location") or None}
        if is_on_map and (bus.number("x") or bus.number("y")):
            record |= {"longitude_deg": bus.number("x"), "latitude_deg": bus.number("y")}
        study.add("network.buses", bus, record, {"longitude_deg": "x", "latitude_deg": "y"})
    for kind, fields in ("line", _line), ("transformer", _transformer):
        types = _Types(study, f"{kind}_types")
        for branch in study.sized[f"{kind}s"]:
            _add_branch(study, branch, *fields(study, branch, types.of(branch)))
    for shunt in study.network.of_kind("shunt_impedances"):
        study.source.note("As in PyPSA's optimisation, these shunt impedances take no part", shunt.name)


def _add_branch(study: Study, branch: Component, size_mw: float, record: dict[str, Any]) -> None:
    if not record["x_pu"]:
        record["x_pu"] = LEAST_X_PU
        study.source.note(f"These have no reactance, and got {LEAST_X_PU:g} per unit", branch.place)
    record |= {"from_bus": branch.text("bus0"), "to_bus": branch.text("bus1")}
    if math.isfinite(size_mw):
        record["rating_mw"] = size_mw * branch.amounts("s_max_pu", 1)
    if math.isfinite(angle_deg := branch.number("v_ang_max", math.inf)) and not _is_dc(study, branch):
        record |= {"min_angle_deg": -angle_deg, "max_angle_deg": angle_deg}
    study.add("network.branches", branch, record, KEYS)


def _is_dc(study: Study, branch: Component) -> bool:
    """PyPSA shares the flow by resistance in any grid but an AC one."""
    bus = study.buses.get(branch.text("bus0"))
    return bus is not None and bus.text("carrier", "AC") != "AC"


def _positive(one: Component, key: str, default: float) -> float:
    if not 0 < (value := one.number(key, default)) < math.inf:
        one.refuse(key, f"is {value:g}, so no impedance can be worked out", "Make it above 0.")
        return 1.0
    return value


def _line(study: Study, line: Component, kind: Component | None) -> tuple[float, dict[str, Any]]:
    bus = study.buses.get(line.text("bus0"))
    base_ohm = (_positive(bus, "v_nom", 1) if bus else 1) ** 2 / BASE_MVA
    r_ohm, x_ohm, b_siemens = (line.number(key) for key in "rxb")
    if kind:
        km, circuits = line.number("length"), line.number("num_parallel", 1)
        r_ohm, x_ohm = (kind.number(f"{key}_per_length") * km / (circuits or 1) for key in "rx")
        b_siemens = 2e-9 * math.pi * kind.number("f_nom", 50) * kind.number("c_per_length") * km * circuits
        if not circuits:
            study.source.note("These lines have no circuit (num_parallel), and are open", line.name)
    return study.size(line), {
        "x_pu": (r_ohm if _is_dc(study, line) else x_ohm) / base_ohm,
        "r_pu": r_ohm / base_ohm,
        "b_pu": b_siemens * base_ohm,
        "in_service": not kind or bool(circuits),
    }


def _transformer(study: Study, one: Component, kind: Component | None) -> tuple[float, dict[str, Any]]:
    """Its impedance is on its own `s_nom`."""
    if one.number("phase_shift_min") < one.number("phase_shift_max"):
        one.refuse("phase_shift_max", "asks for the angle to be optimised", "Fix it in phase_shift.")
    own_mva = _positive(kind or one, "s_nom", 0)
    r, x, tap, shift_deg = one.number("r"), one.number("x"), one.number("tap_ratio", 1), one.steady("phase_shift")
    if kind:
        count, resistance = _positive(one, "num_parallel", 1), kind.number("vscr") / 100
        r, x = resistance / count, math.sqrt(max((kind.number("vsc") / 100) ** 2 - resistance**2, 0)) / count
        tap = 1 + (one.number("tap_position") - kind.number("tap_neutral")) * kind.number("tap_step") / 100
        shift_deg = kind.number("phase_shift")
    to_base = BASE_MVA / own_mva
    x_pu = (r if _is_dc(study, one) else x) * to_base
    return study.size(one, own_mva), {"x_pu": x_pu, "r_pu": r * to_base, "tap": tap, "shift_deg": shift_deg}
