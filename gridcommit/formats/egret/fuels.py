"""In Egret a generator has its own fuel price, and a supply serves any. Here both belong to a named fuel."""

from typing import Any

import numpy as np

from gridcommit.case.validate.faults import shown, suggestion
from gridcommit.formats.drafts import Draft, Values
from gridcommit.formats.egret.elements import Element, Model


def _sides(unit: Element) -> tuple[str, ...]:
    """How the keys of its first fuel begin, and those of its second."""
    return ("", "aux_") if unit.flag("aux_fuel_capable", False) else ("",)


class Fuels:
    """The fuel of a supply has the lowest price that its users pay. What one pays beyond that joins its cost curve."""

    def __init__(self, model: Model, draft: Draft, units: dict[str, Element]) -> None:
        self.draft, self.supplies = draft, model.of_kind("fuel_supply")
        self._named: dict[tuple[str, bytes], str] = {}
        self._labels: set[str] = set()
        self._of_supply: dict[str, tuple[str, Values]] = {}
        prices = self._supply_prices(units)
        for name, supply_element in self.supplies.items():
            if (kind := supply_element.name("fuel_supply_type")) != "instantaneous":
                supply_element.pass_over("fuel_available")
                draft.source.note(f"As in Egret, fuel supplies of the type {shown(kind)} were not honoured", name)
            elif (most_mmbtu := supply_element.amounts("fuel_available")).size and name in prices:
                price = prices[name]
                fuel = draft.add("fuels", {"name": name, "price_per_mmbtu": price}, supply_element.place)["name"]
                self._of_supply[name] = fuel, price
                self._labels.add(fuel)
                limit = {"name": name, "fuel": fuel, "max_mmbtu_per_h": most_mmbtu / model.period_h}
                draft.add("fuel_supplies", limit, supply_element.place, {"max_mmbtu_per_h": "fuel_available"})

    def _supply_prices(self, units: dict[str, Element]) -> dict[str, Values]:
        paid = [
            {one: unit.amounts(f"{side}fuel_cost") for side in _sides(unit) if (one := self._supply(unit, side))}
            for unit in units.values()
        ]
        lowest: dict[str, Values] = {}
        for supply, price in (pair for own in paid for pair in own.items()):
            lowest[supply] = np.minimum(price, lowest.get(supply, price))
        # A curve cannot tell two fuels apart, so a generator with two supplies must pay the same beyond both.
        for own in (own for own in paid if len(own) > 1):
            extra = np.maximum(*(price - lowest[supply] for supply, price in own.items()))
            lowest |= {supply: price - extra for supply, price in own.items()}
        return lowest

    def _supply(self, unit: Element, side: str) -> str | None:
        if not unit.has(key := f"{side}fuel_supply"):
            return None
        if (name := unit.name(key)) not in self.supplies:
            unit.refuse(key, f"{shown(name)} is no fuel supply in service", suggestion(name, self.supplies, "Add it."))
        return name

    def of_unit(self, name: str, unit: Element) -> tuple[dict[str, Any], Values]:
        """Its fields that name fuels, and what it pays for each MMBTU beyond their prices."""
        prices = {side: unit.amounts(f"{side}fuel_cost") for side in _sides(unit)}
        supplied = {side: found for side in prices if (found := self._of_supply.get(self._supply(unit, side) or ""))}
        extras = [prices[side] - price for side, (_, price) in supplied.items()] or [np.zeros(())]
        if not np.allclose(extras[0], extras[-1]):
            message = "differs from its fuel_cost by another amount than that of the other users of its two supplies"
            unit.refuse("aux_fuel_cost", message, "Give the users of a supply one price.")
        fuels = [
            supplied[side][0] if side in supplied else self._own(name, unit, side, price - extras[0])
            for side, price in prices.items()
        ]
        return {"fuel": fuels[0], "second_fuel": _second_fuel(unit, fuels[1]) if fuels[1:] else None}, extras[0]

    def _own(self, name: str, unit: Element, side: str, price: Values) -> str:
        label = unit.name(f"{side}fuel", "fuel") if not side else unit.name("aux_fuel", "second fuel")
        if (key := (side + label, price.tobytes())) not in self._named:
            fuel = {"name": f"{label} of {name}" if label in self._labels else label, "price_per_mmbtu": price}
            self._named[key] = self.draft.add("fuels", fuel, unit.place)["name"]
            self._labels.add(label)
        return self._named[key]


def _second_fuel(unit: Element, fuel: str) -> dict[str, Any]:
    blends, switches = (unit.flag(f"aux_fuel_{ability}", False) for ability in ("blending", "online_switching"))
    initially = unit.flag("aux_fuel_supply_initial") if unit.has("aux_fuel_supply_initial") else None
    if blends or switches:
        return {"fuel": fuel, "use": "blend" if blends else "switch"}
    return {"fuel": fuel, "use": "switch when off", "initially": initially}
