"""The objects of an Egret file, in which almost any number may be a time series."""

import math
from collections.abc import Iterator
from typing import Any

import numpy as np

from gridcommit.case.validate.faults import shown
from gridcommit.formats.drafts import Values
from gridcommit.formats.entries import REQUIRED, STRANGE_KEYS, Entry, is_flag
from gridcommit.formats.source import Source
from gridcommit.size_limits import MAX_RECORDS, MAX_UNIT_PERIODS

NO_LIMIT = 1e8
"""What stands for a limit that is infinite, or as good as that."""

# Labels, what only AC flow or the solver's tuning uses, and what Egret writes into a solved model.
_IDLE_WORDS = """
    name id description in_service base_kv matpower_bustype vm va v_min v_max area zone mbase vg pg qg q_min q_max
    q_load q_cost ramp_q ramp_10 ramp_30 pc1 pc2 qc1_min qc1_max qc2_min qc2_max power_factor unit_type
    initial_q_output
    failure_rate rating_short_term rating_emergency angle_diff_min angle_diff_max lazy reference_bus_angle model_name
    q_load_mismatch_cost resistance charging_susceptance fuel aux_fuel
    total_cost commitment commitment_cost production_cost headroom rg reg_provider fuel_consumed aux_fuel_consumed
    lmp pl ql pf pt qf qt p_balance_violation pf_violation p_load_shed p_charge p_discharge state_of_charge
    operational_cost monitored_branches
"""
_IDLE = frozenset(_IDLE_WORDS.split())
_IDLE_ENDINGS = ("_supplied", "_shortfall", "_price", "_shortfall_cost", "_violation_cost")


def is_amount(value: Any) -> bool:
    return type(value) in (int, float) and value == value


def _clipped(value: float | None) -> float:
    return math.nan if value is None else value if abs(value) < 1e18 else NO_LIMIT if value > 0 else -NO_LIMIT


class Element(Entry):
    """The format is open to keys of a user's own, so those that nothing reads are named and never refused."""

    def __init__(self, source: Source, place: str, values: Any, periods: int = 1) -> None:
        super().__init__(source, place, values, values if isinstance(values, dict) else (), periods)
        self._read: set[str] = set()

    def get(self, key: str, *details: Any, **named: Any) -> Any:
        self._read.add(key)
        return super().get(key, *details, **named)

    def has(self, key: str) -> bool:
        self._read.add(key)
        return self.values.get(key) is not None

    def pass_over(self, *keys: str) -> None:
        self._read.update(keys)

    def name_unread(self) -> None:
        for key, value in self.values.items():
            if value and key not in self._read and key not in _IDLE and not key.endswith(_IDLE_ENDINGS):
                self.source.note(STRANGE_KEYS, shown(key))

    def by_period(self, key: str) -> list[Any] | None:
        """The items of a time series, or None if the value is no such thing."""
        value = self.values.get(key)
        self._read.add(key)
        if not (isinstance(value, dict) and value.get("data_type") == "time_series"):
            return None
        items = value.get("values")
        if type(items) is not list or len(items) < self.periods:
            self.refuse(key, f"does not have a value for each of the {self.periods} time keys", "Give one for each.")
            return [1] * self.periods
        if len(items) > self.periods:
            self.source.note("Values beyond the last time key were passed over in", key)
        return items[: self.periods]

    def amount(self, key: str, default: Any = REQUIRED) -> Any:
        """One number, which may be infinite."""
        value = self.get(key, is_amount, "one number, without quotes", default, 1)
        return None if value is None else float(_clipped(value))

    def amounts(self, key: str, default: Any = REQUIRED, *, with_gaps: bool = False) -> Values:
        """One number or one a period. `with_gaps`, a null becomes NaN."""
        if (items := self.by_period(key)) is None:
            return np.asarray(self.amount(key, default), dtype=float)
        for period, item in enumerate(items, 1):
            if not (is_amount(item) or (with_gaps and item is None)):
                self.refuse(key, f"is {shown(item)} in period {period}", "Give a number, without quotes.")
                return np.ones(())
        return np.array([_clipped(item) for item in items], dtype=float)

    def states(self, key: str) -> list[bool | None]:
        """1, 0 or null for each period."""
        items = self.by_period(key) or [self.values.get(key)] * self.periods
        if wrong := [item for item in items if item is not None and not is_flag(item)]:
            self.refuse(key, f"holds {shown(wrong[0])}", "Give 1, 0 or null.")
        return [bool(item) if is_flag(item) else None for item in items]


class Model:
    def __init__(self, document: dict[str, Any], source: Source) -> None:
        self.source, top = source, Element(source, "", document)
        self.system, self._elements = (Element(source, key, document[key]) for key in ("system", "elements"))
        source.stop_if_refused()
        top.pass_over("system", "elements")
        self.time_keys = self.system.items("time_keys", lambda _: True, "labels", None)
        if not self.time_keys:
            remedy = "Give a unit-commitment model. For a power flow, use the MATPOWER case that it was made from."
            self.system.refuse("time_keys", "is missing or empty", remedy)
        self.periods = len(self.time_keys or ())
        self.system.set_periods("time_keys", self.periods)
        self.period_h: float = self.system.count("time_period_length_minutes") / 60
        self._kinds: dict[str, dict[str, Element]] = {}
        self._others = (top, self.system, self._elements)

    def of_kind(self, kind: str) -> dict[str, Element]:
        """Those in service, by name."""
        if kind not in self._kinds:
            self._kinds[kind] = dict(self._in_service(kind))
        return self._kinds[kind]

    def _in_service(self, kind: str) -> Iterator[tuple[str, Element]]:
        members = self._elements.get(kind, lambda value: type(value) is dict, "an object of names", {}, {})
        self.source.limit(len(members), MAX_RECORDS, "records", kind)
        self.source.limit(len(members) * self.periods, MAX_UNIT_PERIODS, "records times periods", kind)
        for name, values in members.items():
            element = Element(self.source, f"{kind} {shown(name)}", values, self.periods)
            if element.flag("in_service", True):
                yield name, element
            else:
                self.source.note("These are out of service, and were left out", f"{kind} {name}")

    def penalty(self, key: str, share: float) -> float:
        """Each price of the system is by default a share of that of unserved load."""
        return float(self.system.amount(key, share * self.system.amount("load_mismatch_cost", 1e6)))

    def name_unread(self) -> None:
        for element in (*self._others, *(one for kind in self._kinds.values() for one in kind.values())):
            element.name_unread()
