"""Global constraints, and a generator's own limits on its energy."""

import math

import numpy as np

from gridcommit.case.validate.faults import shown
from gridcommit.formats.drafts import Values
from gridcommit.formats.pypsa.components import Component
from gridcommit.formats.pypsa.storage import is_cyclic
from gridcommit.formats.pypsa.study import Study

CO2 = "co2_emissions"
SIDES = {"<=": ("max",), ">=": ("min",), "==": ("min", "max"), "=": ("min", "max")}
Named = list[tuple[Component, str]]
"""Components, each with its name in the case."""


class Limits:
    def __init__(self, study: Study) -> None:
        self.study, self.constraints = study, list(study.network.of_kind("global_constraints"))
        self.carriers = {carrier.name: carrier for carrier in study.network.of_kind("carriers")}
        counted = (one.text("carrier_attribute", CO2) for one in self.constraints if _type(one) == "primary_energy")
        self._counted = dict.fromkeys([CO2, *counted])

    def _content(self, one: Component, attribute: str) -> float:
        """For each MWh of its carrier. A store with none has that of its bus."""
        bus = self.study.buses.get(one.text("bus")) if one.table.kind == "stores" else None
        carrier = self.carriers.get(one.text("carrier", bus.text("carrier", "AC") if bus else ""))
        return carrier.number(attribute) if carrier else 0.0

    def emissions(self, generator: Component) -> dict[str, Values]:
        """By pollutant, for each MWh."""
        return {_pollutant(key): self._rate(generator, key) for key in self._counted if self._content(generator, key)}

    def _rate(self, generator: Component, attribute: str) -> Values:
        if not (efficiency := generator.amounts("efficiency", 1)).all():
            generator.refuse("efficiency", "is 0", "Make it above 0.")
            return np.zeros(())
        return self._content(generator, attribute) / efficiency * self.study.weightings.on_energy

    def add(self, generators: Named, stores: Named) -> None:
        for generator, name in generators:
            sides = {side: generator.number(f"e_sum_{side}", math.inf) for side in ("min", "max")}
            if sides := {side: mwh for side, mwh in sides.items() if math.isfinite(mwh)}:
                weight = self._weight(generator, f"e_sum_{next(iter(sides))}", self.study.weightings.on_energy)
                self.study.add(
                    "span_limits", generator, {"name": f"energy of {name}", "output": {name: weight}} | sides, {}
                )
        for one in self.constraints:
            if _type(one) not in ("primary_energy", "operational_limit"):
                self.study.source.note("These global constraints limit what is built, and were not honoured", one.name)
            elif (sense := one.text("sense", "==")) not in SIDES:
                one.refuse("sense", f"is {shown(sense)}", "Use <=, >= or ==.")
            elif math.isfinite(one.number("constant")):
                self._add_constraint(one, SIDES[sense], generators, [pair for pair in stores if not is_cyclic(pair[0])])

    def _weight(self, generator: Component, key: str, rate: Values) -> float:
        return self.study.steady(generator, key, rate) / (generator.number("sign", 1) or 1)

    def _add_constraint(self, limit: Component, sides: tuple[str, ...], generators: Named, stores: Named) -> None:
        attribute, is_primary = limit.text("carrier_attribute", CO2), _type(limit) == "primary_energy"

        def content(one: Component) -> float:
            return self._content(one, attribute) if is_primary else float(one.text("carrier") == attribute)

        generators, stores = ([pair for pair in named if content(pair[0])] for named in (generators, stores))
        if not (generators or stores):
            self.study.source.note("As in PyPSA, these global constraints count nothing and have no effect", limit.name)
        elif is_primary and sides == ("max",) and not stores:
            cap = {"pollutant": _pollutant(attribute), "max_t": limit.number("constant")}
            self.study.add("emission_caps", limit, cap, {"max_t": "constant"})
        else:
            on_energy = self.study.weightings.on_energy
            output = {
                name: self._weight(one, limit.name, self._rate(one, attribute) if is_primary else on_energy)
                for one, name in generators
            }
            output |= {name: content(one) * self._drawn_per_mwh(one, limit) for one, name in stores}
            self.study.add(
                "span_limits", limit, {"output": output} | dict.fromkeys(sides, limit.number("constant")), {}
            )

    def _drawn_per_mwh(self, store: Component, limit: Component) -> float:
        """PyPSA counts the fall in its level, which only without losses or inflow follows from its net output."""
        efficiencies = ("efficiency_store", "efficiency_dispatch")
        if any(store.gives(key, 1) for key in efficiencies) or store.gives("inflow") or store.gives("standing_loss"):
            message = f"counts the level of {store.place}, which cannot be honoured as that has losses or inflow"
            limit.refuse("carrier_attribute", message, "Give that a carrier of its own, and set its last level.")
        return 1 / self.study.weightings.on_levels


def _type(constraint: Component) -> str:
    return constraint.text("type", "primary_energy")


def _pollutant(attribute: str) -> str:
    return "CO2" if attribute == CO2 else attribute
