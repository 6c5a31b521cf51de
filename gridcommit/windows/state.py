"""What one window hands to the next."""

from dataclasses import dataclass, field
from typing import Any

from gridcommit.case import Case, Storage
from gridcommit.case.slices import cut
from gridcommit.results.accounts import span_use
from gridcommit.results.result import Result
from gridcommit.windows.carrying import Outflow, arriving_mw, outflow_after, store_after, unit_after


@dataclass(frozen=True)
class State:
    initial: dict[str, dict[str, Any]]
    """By unit, the fields that describe it before the window. Empty at first: the case's own then hold."""
    used: dict[str, float]
    """By limit over a span."""
    outflow: dict[str, Outflow] = field(default_factory=dict)
    """By the store that it left."""

    def starting(self, case: Case, first: int, end: int) -> Case:
        """Some periods of the case, beginning in this state. Totals and final levels are still the whole case's."""
        part = cut(case, first, end - first)
        units = tuple(unit.model_copy(update=self.initial.get(unit.name)) for unit in part.thermal_units)
        stores = tuple(self._fed(part, store).model_copy(update=self.initial.get(store.name)) for store in part.storage)
        study = case.study.model_copy(update={"window_h": None, "block_h": None, "look_ahead_h": 0.0})
        return part.model_copy(update={"thermal_units": units, "storage": stores, "study": study, "notes": ()})

    def _fed(self, part: Case, store: Storage) -> Storage:
        """Water that is still on its way becomes inflow."""
        for above in part.storage:
            if above.downstream == store.name and (outflow := self.outflow.get(above.name)):
                inflow_mw = store.inflow_mw + arriving_mw(above, outflow, part.time.lengths_h())
                store = store.model_copy(update={"inflow_mw": tuple(inflow_mw.tolist())})
        return store

    def after(self, case: Case, first: int, end: int, kept: Result) -> "State":
        part = self.starting(case, first, end)
        lengths_h, plans = part.time.lengths_h(), kept.units
        initial = {unit.name: unit_after(unit, plans[unit.name], lengths_h) for unit in part.thermal_units}
        initial |= {store.name: store_after(plans[store.name]) for store in part.storage}
        used = self.used | {name: self.used.get(name, 0.0) + use for name, use in span_use(part, kept).items()}
        outflow = {
            store.name: outflow_after(store, plans[store.name], lengths_h, self.outflow.get(store.name, ()))
            for store in part.storage
            if store.downstream and store.travel_h
        }
        return State(initial, used, outflow)
