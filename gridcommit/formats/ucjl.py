"""UnitCommitment.jl JSON, versions 0.2 to 0.4. Its money and ramps are per step, and ours per hour."""

from collections.abc import Callable
from functools import partial
from typing import Any

from gridcommit.allowance import claim
from gridcommit.case import Case
from gridcommit.case.validate.faults import shown
from gridcommit.formats import ucjl_repairs as repairs
from gridcommit.formats.curves import table
from gridcommit.formats.entries import REQUIRED, Entry, is_flag, is_name, is_number
from gridcommit.formats.source import Source
from gridcommit.weighing import VALUE_BYTES

KEYS = (
    "Parameters",
    "Buses",
    "Generators",
    "Storage units",
    "Price-sensitive loads",
    "Transmission lines",
    "Reserves",
    "Contingencies",
)
CREDITS = ("SOURCE", "LICENSE")
HORIZONS = {"Time horizon (h)": 60, "Time (h)": 60, "Time horizon (min)": 1}
STEP, BALANCE_PENALTY = "Time step (min)", "Power balance penalty ($/MW)"
PARAMETERS = (*HORIZONS, STEP, BALANCE_PENALTY, "Version", "Scenario name", "Scenario weight")
NOT_HONOURED = (
    "Reactance (ohms)",
    "Reserve shortfall penalty ($/MW)",
    "Maximum daily energy (MWh)",
    "Maximum daily starts",
    "Provides non-spinning reserves?",
    "Affected generators",
    "Affected units",
)

# Our fields, and their keys in the file.
THERMAL = {
    "bus": "Bus",
    "min_mw": "Production cost curve (MW)",
    "max_mw": "Production cost curve (MW)",
    "cost_per_h.mw": "Production cost curve (MW)",
    "cost_per_h.value": "Production cost curve ($)",
    "start_tiers": "Startup costs ($)",
    "start_tiers.off_h": "Startup delays (h)",
    "ramp_up_mw_per_h": "Ramp up limit (MW)",
    "ramp_down_mw_per_h": "Ramp down limit (MW)",
    "start_limit_mw": "Startup limit (MW)",
    "stop_limit_mw": "Shutdown limit (MW)",
    "min_up_h": "Minimum uptime (h)",
    "min_down_h": "Minimum downtime (h)",
    "initial_h": "Initial status (h)",
    "initial_mw": "Initial power (MW)",
    "must_run": "Must run?",
    "status": "Commitment status",
    "reserves": "Reserve eligibility",
}
PROFILED = {"bus": "Bus", "min_mw": "Minimum power (MW)", "max_mw": "Maximum power (MW)", "cost_per_mwh": "Cost ($/MW)"}
STORAGE = {
    "bus": "Bus",
    "min_mwh": "Minimum level (MWh)",
    "max_mwh": "Maximum level (MWh)",
    "initial_mwh": "Initial level (MWh)",
    "final_min_mwh": "Last period minimum level (MWh)",
    "final_max_mwh": "Last period maximum level (MWh)",
    "min_charge_mw": "Minimum charge rate (MW)",
    "max_charge_mw": "Maximum charge rate (MW)",
    "min_discharge_mw": "Minimum discharge rate (MW)",
    "max_discharge_mw": "Maximum discharge rate (MW)",
    "charge_efficiency": "Charge efficiency",
    "discharge_efficiency": "Discharge efficiency",
    "loss_per_h": "Loss factor",
    "charge_cost_per_mwh": "Charge cost ($/MW)",
    "discharge_cost_per_mwh": "Discharge cost ($/MW)",
    "simultaneous": "Allow simultaneous charging and discharging",
}
FLEXIBLE = {"bus": "Bus", "max_mw": "Demand (MW)", "value_per_mwh": "Revenue ($/MW)"}
LINE = {
    "from_bus": "Source bus",
    "to_bus": "Target bus",
    "x_pu": "Susceptance (S)",
    "rating_mw": "Normal flow limit (MW)",
    "emergency_rating_mw": "Emergency flow limit (MW)",
    "penalty_per_mwh": "Flow limit penalty ($/MW)",
}
RESERVE = {"requirement_mw": "Amount (MW)", "penalty_per_mwh": "Shortfall penalty ($/MW)"}
OLD_RESERVE, OLD_ELIGIBILITY = "Spinning (MW)", "Provides spinning reserves?"

EARLY_START = (
    "The format requires the first start-up delay to equal the minimum downtime. An earlier start has the first "
    "start-up cost here, and the last in UnitCommitment.jl's model, in these units"
)
SEVERAL_LINES = "UnitCommitment.jl takes out only the first line of these contingencies, and here all are lost together"

OFF_MW = 1e-3
"""The round-off that the format allows in the initial power of a unit that is off, which often comes from a solver."""
NO_LIMIT_MW = 1e8
"""An absent emergency limit means none there, while ours means the normal rating."""


def read_ucjl(document: dict[str, Any], source: Source, name: str) -> Case:
    reader = _Reader(Entry(source, "", document, (*KEYS, *CREDITS)), name)
    reader.add_demand()
    reader.add_reserves()
    reader.add_generators()
    reader.add_storage()
    reader.add_network()
    return source.build(reader.data)


def _each(series: Any, change: Any) -> Any:
    return [change(value) for value in series] if isinstance(series, list) else series and change(series)


class _Reader:
    def __init__(self, top: Entry, name: str) -> None:
        self.top, self.source = top, top.source
        values = top.get("Parameters", lambda value: type(value) is dict, "an object", REQUIRED, None)
        if values is None:
            self.source.stop_if_refused()
        self.parameters = self._naming_unhonoured(Entry(self.source, "Parameters", values, PARAMETERS + NOT_HONOURED))
        self.step_min = self._read_time()
        top.periods = self.parameters.periods
        self.data: dict[str, Any] = {"name": name, "time": {"periods": top.periods, "period_h": self.step_min / 60}}
        self.buses: list[tuple[str, str]] = []
        self.products: dict[str, list[str]] = {}
        self.has_old_reserve = False

    def _read_time(self) -> int:
        given = self.parameters
        version = str(given.values.get("Version", "0.4"))
        if not version.startswith(("0.2", "0.3", "0.4")):
            self.source.notes.append(f"The file is of version {shown(version)}, and was read by the rules of 0.4.")
        keys = [key for key in HORIZONS if given.values.get(key) is not None] or ["Time horizon (h)"]
        minutes = [given.number(key) * HORIZONS[key] for key in keys]
        step_min = given.number(STEP, 60)
        if step_min not in [m for m in range(1, 61) if 60 % m == 0]:
            given.refuse(STEP, f"is {shown(step_min)}", "Give a number of minutes that divides 60.")
        elif min(minutes) != max(minutes):
            given.refuse(keys[0], f"differs from {keys[-1]}", "Give only one of them.")
        elif not self.source.problems and (minutes[0] <= 0 or minutes[0] % step_min):
            given.refuse(
                keys[0], f"is {minutes[0]:g} minutes", f"Give one or more whole steps of {step_min:g} minutes."
            )
        if any(problem.place == given.place for problem in self.source.problems):
            self.source.stop_if_refused()
        given.set_periods(keys[0], max(int(minutes[0] // step_min), 1))
        return int(step_min)

    def _naming_unhonoured(self, entry: Entry) -> Entry:
        for key in NOT_HONOURED:
            if entry.values.get(key) not in (None, []) and entry.values[key] is not False:
                self.source.note("These keys of the file were not honoured", key)
        return entry

    def _members(self, section: str, *known: str, default: Any = None) -> list[tuple[str, Entry]]:
        members = self.top.members(section, {*known, *NOT_HONOURED}, default)
        return [(name, self._naming_unhonoured(entry)) for name, entry in members]

    def _per_hour(self, per_step: Any) -> Any:
        return per_step if self.step_min == 60 else _each(per_step, lambda value: value * (60 // self.step_min))

    def add_demand(self) -> None:
        price = self._per_hour(self.parameters.series(BALANCE_PENALTY, 1000))
        for name, entry in self._members("Buses", "Load (MW)", default=REQUIRED):
            self.buses.append((name, entry.place))
            mw = entry.series("Load (MW)")
            if any(mw) if isinstance(mw, list) else mw:
                load = {"name": name, "bus": name, "mw": mw, "shed_price_per_mwh": price}
                self.source.add(self.data, "loads", load, entry.place, {"mw": "Load (MW)"})
        loads = {load["name"] for load in self.data.get("loads", ())}
        for name, entry in self._members("Price-sensitive loads", *FLEXIBLE.values()):
            load = {
                "name": f"{name} (price-sensitive)" if name in loads else name,
                "bus": entry.name("Bus"),
                "max_mw": entry.series(FLEXIBLE["max_mw"]),
                "value_per_mwh": self._per_hour(entry.series(FLEXIBLE["value_per_mwh"])),
            }
            self.source.add(self.data, "flexible_loads", load, entry.place, FLEXIBLE)

    def add_reserves(self) -> None:
        section = self.top.values.get("Reserves")
        if isinstance(section, dict) and OLD_RESERVE in section:
            self.has_old_reserve = True
            entry = Entry(self.source, "Reserves", section, [OLD_RESERVE], self.top.periods)
            product = {"name": "r1", "requirement_mw": entry.series(OLD_RESERVE)}
            self.source.add(self.data, "reserves", product, entry.place, {"requirement_mw": OLD_RESERVE})
            return
        for name, entry in self._members("Reserves", "Type", *RESERVE.values()):
            penalty = _steady(entry, RESERVE["penalty_per_mwh"], -1, is_number)
            common: dict[str, Any] = {
                "requirement_mw": entry.series(RESERVE["requirement_mw"]),
                "penalty_per_mwh": None if penalty < 0 else self._per_hour(penalty),
            }
            products: list[dict[str, Any]] = [{"name": name}]
            if _type(entry, "spinning", "flexiramp") == "flexiramp":
                step_h = self.step_min / 60
                products = [{"name": f"{name} {way}", "direction": way, "response_h": step_h} for way in ("up", "down")]
                # It is room for the next period, which the last one lacks.
                mw = common["requirement_mw"]
                common["requirement_mw"] = [*(mw if isinstance(mw, list) else [mw] * entry.periods)[:-1], 0]
                self.source.note(
                    "Flexible ramping is held until the last period as an up and a down product, each within a "
                    "unit's limits and one step of its ramp; the next period's starts and stops do not count",
                    name,
                )
            self.products[name] = [product["name"] for product in products]
            for product in products:
                self.source.add(self.data, "reserves", product | common, entry.place, RESERVE)

    def add_generators(self) -> None:
        known = {"Type", OLD_ELIGIBILITY, *THERMAL.values(), *PROFILED.values()}
        for name, entry in self._members("Generators", *known, default=REQUIRED):
            unit = {"name": name, "bus": entry.name("Bus")}
            match _type(entry, "thermal", "profiled"):
                case "thermal":
                    kind, keys, unit = "thermal_units", THERMAL, unit | self._thermal(name, entry)
                case "profiled":
                    kind, keys, unit = "profiled_units", PROFILED, unit | self._profiled(entry)
                case _:
                    continue
            for key in sorted(entry.values.keys() & known - {"Type", OLD_ELIGIBILITY, *keys.values()}):
                self.source.note(f"{key} does not apply to the type of these generators, and was not honoured", name)
            self.source.add(self.data, kind, unit, entry.place, keys)

    def _profiled(self, entry: Entry) -> dict[str, Any]:
        return {
            "min_mw": entry.series(PROFILED["min_mw"], 0),
            "max_mw": entry.series(PROFILED["max_mw"]),
            "cost_per_mwh": self._per_hour(entry.series(PROFILED["cost_per_mwh"])),
        }

    def _thermal(self, name: str, entry: Entry) -> dict[str, Any]:
        unit = {
            f: entry.number(THERMAL[f], None) for f in ("start_limit_mw", "stop_limit_mw", "initial_h", "initial_mw")
        }
        unit |= {f: entry.number(THERMAL[f], 1) for f in ("min_up_h", "min_down_h")}
        unit |= {f: self._per_hour(entry.number(THERMAL[f], None)) for f in ("ramp_up_mw_per_h", "ramp_down_mw_per_h")}
        if unit["initial_h"] is None and unit["initial_mw"] is None:
            self.source.note("These units have no initial state, so their first period is free", name)
        elif (unit["initial_h"] or 0) < 0 and abs(unit["initial_mw"] or 0) <= OFF_MW:
            unit["initial_mw"] = unit["initial_mw"] and 0
        delays = entry.items(THERMAL["start_tiers.off_h"], is_number, "numbers", [1])
        costs = entry.items(THERMAL["start_tiers"], is_number, "numbers", [0] * len(delays))
        if len(delays) != len(costs):
            message = f"has {len(costs)} costs for {len(delays)} start-up delays"
            entry.refuse(THERMAL["start_tiers"], message, "Give one cost for each delay.")
        note = partial(self.source.note, name=name)
        unit["start_tiers"] = [{"off_h": delay, "cost": cost} for delay, cost in zip(delays, costs, strict=False)]
        if costs and max(costs) > costs[0] and delays and delays[0] > max(unit["min_down_h"], self.step_min / 60):
            note(EARLY_START)
        unit |= self._curve(entry, note)
        unit["start_limit_mw"] = repairs.start_limit_mw(unit["start_limit_mw"], unit.get("min_mw", 0), note)
        # Each is set only where it has a limit to act on.
        unit["ramp_at_first_start"] = unit["ramp_up_mw_per_h"] is None
        unit["stop_limit_counts_reserve"] = unit["stop_limit_mw"] is None
        return unit | _status(entry) | {"reserves": self._eligibility(entry)}

    def _curve(self, entry: Entry, note: repairs.Note) -> dict[str, Any]:
        def is_point(value: Any) -> bool:
            return (
                len(value) == entry.periods and all(map(is_number, value)) if type(value) is list else is_number(value)
            )

        keys, faults = (THERMAL["cost_per_h.mw"], THERMAL["cost_per_h.value"]), len(self.source.problems)
        mw, cost = (entry.items(key, is_point, f"points, each a number or {entry.periods} numbers") for key in keys)
        if not mw or len(mw) != len(cost):
            if len(self.source.problems) == faults and all(key in entry.values for key in keys):
                entry.refuse(keys[1], f"has {len(cost)} costs for {len(mw)} outputs", "Give one or more of each.")
            return {"max_mw": 0}
        cost = [self._per_hour(point) for point in repairs.convex_costs(mw, cost, note)]
        curve = table(zip(mw, cost, strict=True)) if all(map(is_number, mw + cost)) else {"mw": mw, "value": cost}
        return {"min_mw": mw[0], "max_mw": mw[-1], "cost_per_h": curve}

    def _eligibility(self, entry: Entry) -> list[str]:
        if self.has_old_reserve:
            return ["r1"] if _steady(entry, OLD_ELIGIBILITY, True, is_flag) else []
        names = map(str, entry.items(THERMAL["reserves"], is_name, "reserve names", []))
        return [product for name in names for product in self.products.get(name, [name])]

    def add_storage(self) -> None:
        for name, entry in self._members("Storage units", *STORAGE.values()):
            store: dict[str, Any] = {"name": name}
            for field, key in STORAGE.items():
                if field == "bus":
                    store[field] = entry.name(key)
                elif field == "simultaneous":
                    store[field] = _each(entry.series(key, True, is_flag), bool)
                elif field.startswith(("initial", "final")):
                    store[field] = entry.number(key, None)
                elif field.endswith("cost_per_mwh"):
                    store[field] = self._per_hour(entry.series(key))
                else:
                    store[field] = entry.series(key, REQUIRED if field.startswith("max") else None)
            if self.step_min != 60:
                steps = 60 // self.step_min
                store["loss_per_h"] = _each(store["loss_per_h"], lambda x: 1 - (1 - x) ** steps if 0 < x < 1 else x)  # noqa: B023
            self.source.add(self.data, "storage", store, entry.place, STORAGE)

    def add_network(self) -> None:
        lines = self._members("Transmission lines", *LINE.values())
        # With no lines, the buses are one.
        self.data["network"] = {"enabled": bool(lines)}
        for name, place in self.buses:
            self.source.add(self.data, "network.buses", {"name": name}, place, {})
        for name, entry in lines:
            susceptance, rating = entry.number(LINE["x_pu"]), entry.series(LINE["rating_mw"], None)
            if susceptance == 0:
                entry.refuse(LINE["x_pu"], "is 0", "Give the line's susceptance, or remove the line.")
            branch = {
                "name": name,
                "from_bus": entry.name(LINE["from_bus"]),
                "to_bus": entry.name(LINE["to_bus"]),
                "x_pu": 1 / (susceptance or 1),
                "rating_mw": rating,
                "emergency_rating_mw": entry.series(
                    LINE["emergency_rating_mw"], None if rating is None else NO_LIMIT_MW
                ),
                "penalty_per_mwh": self._per_hour(entry.series(LINE["penalty_per_mwh"], 5000)),
            }
            self.source.add(self.data, "network.branches", branch, entry.place, LINE)
        for name, entry in self._members("Contingencies", "Affected lines"):
            if lost := entry.items("Affected lines", is_name, "line names", []):
                if len(lost) > 1:
                    self.source.note(SEVERAL_LINES, name)
                outage = {"name": name, "branches": [str(line) for line in lost]}
                self.source.add(self.data, "network.contingencies", outage, entry.place, {"branches": "Affected lines"})


def _type(entry: Entry, *kinds: str) -> str:
    """One of the kinds, in any letter case. The first is the default."""
    kind = entry.name("Type", kinds[0])
    if kind.lower() not in kinds:
        entry.refuse("Type", f"is {shown(kind)}", f"Use {' or '.join(kinds)}.")
    return kind.lower()


def _steady(entry: Entry, key: str, default: Any, accepts: Callable[[Any], bool]) -> Any:
    """The value of what is a series in the file, and one for all periods in a case."""
    series = entry.series(key, default, accepts)
    if not isinstance(series, list):
        return series
    if len(set(series)) > 1:
        entry.refuse(key, "changes with the period, which cannot be honoured", "Give one value for all periods.")
    return series[0]


def _status(entry: Entry) -> dict[str, Any]:
    key, must_run = THERMAL["status"], entry.series(THERMAL["must_run"], False, is_flag)
    fixed = entry.series(key, None, lambda value: value is None or is_flag(value))
    if fixed is None and not isinstance(must_run, list):
        return {"must_run": bool(must_run)}
    claim(VALUE_BYTES * entry.periods, "a status for each unit and period", entry.source.file)
    must_run, fixed = (value if isinstance(value, list) else [value] * entry.periods for value in (must_run, fixed))
    pairs = list(zip(must_run, fixed, strict=True))
    if clash := [period for period, (must, state) in enumerate(pairs, 1) if must and state == 0]:
        entry.refuse(key, f"is false in period {clash[0]}, in which the unit must run", "Change the one or the other.")
    return {"status": [True if must else None if state is None else bool(state) for must, state in pairs]}
