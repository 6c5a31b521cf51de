"""What the readers of all components share: the case so far, the weightings, and the capacities to use."""

import math
from typing import Any

import numpy as np

from gridcommit.case.validate.faults import listed
from gridcommit.formats.drafts import Draft, Values, varies
from gridcommit.formats.pypsa.components import Component, Network
from gridcommit.formats.pypsa.weightings import weightings

SIZES = {
    "generators": "p_nom",
    "links": "p_nom",
    "processes": "p_nom",
    "storage_units": "p_nom",
    "stores": "e_nom",
    "lines": "s_nom",
    "transformers": "s_nom",
}
RAMPS = ("ramp_limit_up", "ramp_limit_down")
OPTIMISED = (
    "These are extendable, and were given the optimised capacities in the network. Nothing is built, and the cost is "
    "that of operation alone"
)


def counts_snapshots(one: Component) -> bool:
    """Whether it has a rule that PyPSA states in snapshots, whatever their length."""
    has_times = one.flag("committable") and max(one.number("min_up_time"), one.number("min_down_time")) > 1
    return has_times or any(one.gives(key, math.nan) for key in RAMPS)


class Study:
    def __init__(self, network: Network, name: str) -> None:
        self.network, self.source = network, network.source
        self.sized = {kind: list(network.of_kind(kind)) for kind in SIZES}
        self.weightings = weightings(
            network,
            has_stores=bool(self.sized["stores"] or self.sized["storage_units"]),
            counts_snapshots=any(
                counts_snapshots(one) for kind in ("generators", "links", "processes") for one in self.sized[kind]
            ),
        )
        self.draft = Draft(self.source, name, self.weightings.time)
        self.buses = {bus.name: bus for bus in network.of_kind("buses")}
        self.loads = list(network.of_kind("loads"))
        self._sizes = self._chosen_sizes()

    def _chosen_sizes(self) -> dict[tuple[str, int], float]:
        """Those of the extendable components."""
        every = [(one, SIZES[kind]) for kind, components in self.sized.items() for one in components]
        is_solved = any(one.number(f"{key}_opt") for one, key in every)
        sizes, open_sizes = {}, []
        for one, key in every:
            if not one.flag(f"{key}_extendable"):
                continue
            if (least := one.number(f"{key}_min")) == one.number(f"{key}_max", math.inf):
                size = least
            elif math.isnan(size := one.number(f"{key}_set", math.nan)) and is_solved:
                size = max(one.number(f"{key}_opt"), 0.0)
                self.source.note(OPTIMISED, one.place)
            elif math.isnan(size):
                open_sizes.append(one.place)
            sizes[one.table.kind, one.index] = size
        if open_sizes:
            message = f"asks for capacity expansion, which gridcommit does not do: {listed(open_sizes)} are extendable"
            remedy = (
                "Export the network after n.optimize(), and its optimised capacities are used; or set "
                "p_nom_extendable, s_nom_extendable and e_nom_extendable to False."
            )
            self.source.refuse("", "", message, remedy)
            self.source.stop_if_refused()
        return sizes

    def size(self, one: Component, otherwise: float | None = None) -> float:
        """Its capacity, which may be infinite."""
        stated = one.number(SIZES[one.table.kind]) if otherwise is None else otherwise
        return self._sizes.get((one.table.kind, one.index), stated)

    def finite_size(self, one: Component) -> float:
        """A case has finite limits, so infinity becomes ten times all finite power; or that for all the hours."""
        if math.isfinite(size := self.size(one)):
            return size
        sizes = [self.size(other) for kind in ("generators", "storage_units", "links") for other in self.sized[kind]]
        total = sum(filter(math.isfinite, sizes)) + sum(np.abs(load.amounts("p_set")).max() for load in self.loads)
        hours = np.broadcast_to(self.weightings.period_h, self.draft.periods).sum() if one.table.kind == "stores" else 1
        size = float(f"{10 * max(total, 1) * hours:.2g}")
        self.source.note(f"An infinite {SIZES[one.table.kind]} became {size:,.10g} in", one.place)
        return size

    def cost(self, one: Component, key: str) -> Values:
        return one.amounts(key) * self.weightings.on_costs

    def steady(self, one: Component, key: str, values: Values) -> float:
        """What the weightings must leave the same in all periods."""
        if varies(values):
            message = "cannot be honoured with values or snapshot weightings that differ between snapshots"
            one.refuse(key, message, "Make them the same in all snapshots, or leave it out.")
        return float(np.asarray(values).flat[0])

    def add(self, kind: str, one: Component, record: dict[str, Any], keys: dict[str, str]) -> str:
        """Returns its name in the case."""
        return str(self.draft.add(kind, {"name": one.name} | record, one.place, keys, one.table.file)["name"])
