"""Egret's reserve and ancillary services, for the system and for areas and zones.

A generator holds one product of each service: the system's, or that of its area and zone, if they ask for the service.
A requirement includes the products that count toward it, and adds the better services' MW to its own.
"""

from dataclasses import dataclass
from typing import Any

import numpy as np

from gridcommit.formats.drafts import Draft, Values, varies
from gridcommit.formats.egret.elements import Element, Model
from gridcommit.formats.egret.thermal import Thermal

BASIC = "reserve"


@dataclass(frozen=True)
class Service:
    name: str
    key: str
    penalty_key: str
    penalty_share: float
    minutes: float | None
    direction: str = "up"

    @property
    def requirement(self) -> str:
        return f"{self.key}_requirement"


REGULATION_UP = Service("regulation up", "regulation_up", "regulation", 1 / 4, 5)
REGULATION_DOWN = Service("regulation down", "regulation_down", "regulation", 1 / 4, 5, "down")
SPINNING = Service("spinning", "spinning_reserve", "spinning_reserve", 1 / 5, 10)
NON_SPINNING = Service("non-spinning", "non_spinning_reserve", "non_spinning_reserve", 3 / 20, None)
SUPPLEMENTAL = Service("supplemental", "supplemental_reserve", "supplemental_reserve", 1 / 8, 30)
FLEXIBLE_UP = Service("flexible ramp up", "flexible_ramp_up", "flexible_ramp", 11 / 100, 20)
FLEXIBLE_DOWN = Service("flexible ramp down", "flexible_ramp_down", "flexible_ramp", 11 / 100, 20, "down")
LADDER = (REGULATION_UP, SPINNING, NON_SPINNING, SUPPLEMENTAL)
"""Each counts toward those after it."""
REGULATION, FLEXIBLE = (REGULATION_UP, REGULATION_DOWN), (FLEXIBLE_UP, FLEXIBLE_DOWN)
SERVICES = (*LADDER, REGULATION_DOWN, *FLEXIBLE)

_OFFER_WORDS = """
    agc_capable p_min_agc p_max_agc ramp_agc agc_fixed_cost agc_marginal_cost fixed_regulation spinning_capacity
    spinning_cost fast_start non_spinning_capacity non_spinning_cost supplemental_start supplemental_spinning_capacity
    supplemental_non_spinning_capacity supplemental_cost
"""
STAND_INS = (
    "In Egret a shortfall that is paid for counts toward the lower services too. It shows as reserve that these "
    "stand-ins, which never run, hold at the penalty price"
)
COVERED_CURVES = (
    "In Egret the basic reserve also covers the output of starting and stopping generators. The requirement was raised "
    "by the most of that, and what is not needed shows as reserve of these stand-ins, which never run"
)


def add_services(model: Model, draft: Draft, units: list[Thermal]) -> None:
    if basic := [BASIC] * model.system.has("reserve_requirement"):
        _add_basic(model, draft, units)
    market = _Market(model, draft)
    for unit in units:
        unit.element.pass_over(*_OFFER_WORDS.split())
        unit.record["reserves"] += basic
        (offers := _Offers(unit, market)).add()
        first, later = dict.fromkeys(basic, 1.0), dict.fromkeys(basic, 1.0)
        for service, product in offers.products.items():
            if factor := (terms := market.terms(service)).get("ramp_factor"):
                first[product], later[product] = factor, factor / (2 if terms["ramp_averaged"] else 1)
        unit.add_varying_start_limit(first, later)
    market.add_requirements(None, model.system)
    for scope, element in market.scopes.items():
        market.add_requirements(scope, element)


def _add_basic(model: Model, draft: Draft, units: list[Thermal]) -> None:
    """Egret holds what running units could give against load plus reserve.

    So the output of starting and stopping units must be covered too, and what shunts draw counts as reserve.
    """
    needed_mw = model.system.amounts("reserve_requirement") + sum(unit.starting_later_mw for unit in units)
    needed_mw = np.maximum(needed_mw - sum(bus.get("shunt_mw", 0) for bus in draft.data["network"].get("buses", ())), 0)
    for unit in units:
        if most_mw := sum(max(unit.record.get(field) or [0]) for field in ("starting_mw", "stopping_mw")):
            name, needed_mw = unit.record["name"], needed_mw + most_mw
            stand_in = _add_stand_in(draft, f"{name} not starting or stopping", BASIC, np.asarray(most_mw), 0.0)
            weights = {"output": {name: 1}, "on": {name: -unit.most_mw.max()}, "reserves": {BASIC: {stand_in: 1}}}
            draft.add_bounds(stand_in, weights, None, most_mw)
            draft.source.note(COVERED_CURVES, stand_in)
    price = model.penalty("reserve_shortfall_cost", 1 / 10)
    product = {"name": BASIC, "requirement_mw": needed_mw, "penalty_per_mwh": price}
    draft.add("reserves", product, "system", {"requirement_mw": "reserve_requirement"})


def _add_stand_in(draft: Draft, name: str, product: str, most_mw: Values, cost_per_mwh: float) -> str:
    """A unit that never runs, and only holds a product."""
    unit = {
        "name": name,
        "bus": next((bus["name"] for bus in draft.data["network"].get("buses", ())), None),
        "fuel": "stand-in",
        "max_mw": most_mw.max(),
        "rated_mw": 0,
        "status": [False] * draft.periods,
        "initial_mw": 0,
        "standby": True,
        "reserves": [product],
        "reserve_offers": {product: {"quick_start_mw": most_mw, "cost_per_mwh": cost_per_mwh}},
    }
    return str(draft.add("thermal_units", unit)["name"])


def _asks(asker: Element, service: Service) -> bool:
    """Asking for either direction brings both, and regulation up then counts toward the lower services."""
    both = next((pair for pair in (REGULATION, FLEXIBLE) if service in pair), (service,))
    return any(asker.has(one.requirement) for one in both)


class _Market:
    def __init__(self, model: Model, draft: Draft) -> None:
        self.model, self.draft = model, draft
        self.scopes = {f"{kind} {name}": one for kind in ("area", "zone") for name, one in model.of_kind(kind).items()}
        askers = (model.system, *self.scopes.values())
        self.services = [service for service in SERVICES if any(_asks(one, service) for one in askers)]
        self.takes_ramp = model.system.flag("reserve_ramping_constraints", False)
        self._local: dict[tuple[Service, tuple[str, ...]], str] = {}

    def product_for(self, unit: Element, service: Service) -> str:
        # Egret counts a generator in its zone only if it has an area too.
        lies_in = [f"{kind} {unit.name(kind, '')}" for kind in ("area", "zone") if unit.has("area")]
        scopes = tuple(one for one in lies_in if one in self.scopes and _asks(self.scopes[one], service))
        if not scopes:
            return service.name
        if (service, scopes) not in self._local:
            product = {"name": f"{service.name} held in {' and '.join(scopes)}", "requirement_mw": 0}
            self._local[service, scopes] = self.draft.add("reserves", product | self.terms(service))["name"]
        return self._local[service, scopes]

    def terms(self, service: Service) -> dict[str, Any]:
        terms: dict[str, Any] = {
            "direction": service.direction,
            "shares_ramp": False,
            "regulation": service in REGULATION,
            "within_start_stop_limits": service.direction == "down",
        }
        if service.minutes and service not in FLEXIBLE:
            terms["response_h"] = service.minutes / 60
        if service.minutes and self.takes_ramp:
            terms["ramp_factor"] = 60 * self.model.period_h / service.minutes
            terms["ramp_averaged"] = service not in FLEXIBLE
        return terms

    def add_requirements(self, scope: str | None, asker: Element) -> None:
        services = [service for service in self.services if scope is None or _asks(asker, service)]
        ladder = [service for service in services if service in LADDER]
        better: list[str] = []
        total_mw = np.zeros(())
        for service in services:
            own_mw = asker.amounts(service.requirement, 0)
            local = [name for (of, scopes), name in self._local.items() if of is service and scope in (None, *scopes)]
            product: dict[str, Any] = {
                "name": service.name if scope is None else f"{service.name} in {scope}",
                "requirement_mw": own_mw + total_mw * (service in ladder),
                "penalty_per_mwh": self.model.penalty(f"{service.penalty_key}_penalty_price", service.penalty_share),
                "includes": local + better * (service in ladder),
            }
            keys = {"requirement_mw": service.requirement}
            product = self.draft.add("reserves", product | self.terms(service), asker.place, keys)
            if service in ladder:
                better, total_mw = [product["name"]], total_mw + own_mw
            if service in ladder[:-1] and own_mw.any():
                name, price = product["name"], product["penalty_per_mwh"]
                stand_in = _add_stand_in(self.draft, f"shortfall of {name}", name, own_mw, price)
                self.draft.source.note(STAND_INS, stand_in)


class _Offers:
    """What one generator may hold, and on what terms."""

    def __init__(self, unit: Thermal, market: _Market) -> None:
        self.unit, self.element, self.record, self.draft = unit, unit.element, unit.record, market.draft
        able = dict.fromkeys(REGULATION, "agc_capable") | {NON_SPINNING: "fast_start"}
        self.products = {
            service: market.product_for(unit.element, service)
            for service in market.services
            if service not in able or unit.element.flag(able[service], False)
        }
        self.offers: dict[Service, dict[str, Any]] = {service: {} for service in self.products}

    def add(self) -> None:
        if self.products.keys() & REGULATION:
            self._regulation()
        self._quick_starts()
        for service, key, counted in (
            (SPINNING, "spinning_capacity", [REGULATION_UP, SPINNING]),
            (SUPPLEMENTAL, "supplemental_spinning_capacity", [REGULATION_UP, SPINNING, SUPPLEMENTAL]),
        ):
            if service in self.products and self.element.has(key):
                self._cap(service, self.element.amounts(key), counted)
        for service in FLEXIBLE:
            if service in self.products:
                self.offers[service]["max_mw"] = self._reach_mw(service)
        costs = dict.fromkeys(REGULATION, "agc_marginal_cost") | {SPINNING: "spinning_cost"}
        for service, key in (costs | {NON_SPINNING: "non_spinning_cost", SUPPLEMENTAL: "supplemental_cost"}).items():
            if service in self.products and self.element.has(key):
                self.offers[service]["cost_per_mwh"] = self.element.amounts(key)
        self.record["reserves"] += self.products.values()
        offers = {self.products[service]: offer for service, offer in self.offers.items() if offer}
        self.draft.extend(self.record, reserve_offers=offers)

    def _reach_mw(self, service: Service) -> float:
        return float(self.record[f"ramp_{service.direction}_mw_per_h"] * (service.minutes or 0) / 60)

    def _cap(self, service: Service, most_mw: Values, counted: list[Service]) -> None:
        """On the sum of some services while it is on. An offer can hold only one number, for one service."""
        held = [self.products[one] for one in counted if one in self.products]
        if (most_mw >= self._reach_mw(service)).all():
            return
        self.offers[service]["max_mw"] = most_mw.max()
        if len(held) > 1 or varies(most_mw):
            name = self.record["name"]
            off_mw = float(np.max(self.offers[service].get("quick_start_mw", 0.0)))
            weights = {"reserves": self.unit.held(held), "on": {name: off_mw} if off_mw else {}}
            self.draft.add_bounds(f"{service.name} of {name}", weights, None, most_mw + off_mw)

    def _quick_starts(self) -> None:
        shared_mw = np.full((), np.inf)
        if SUPPLEMENTAL in self.products and self.element.flag("supplemental_start", False):
            shared_mw = self.element.amounts("supplemental_non_spinning_capacity", 0)
            self.offers[SUPPLEMENTAL]["quick_start_mw"] = shared_mw
        if NON_SPINNING in self.products:
            own_mw = self.element.amounts("non_spinning_capacity", 0)
            self.offers[NON_SPINNING] = {"max_mw": 0, "quick_start_mw": np.minimum(own_mw, shared_mw)}
        if False in self.unit.status and any("quick_start_mw" in offer for offer in self.offers.values()):
            self.record["standby"] = True

    def _regulation(self) -> None:
        element = self.element
        low_mw, high_mw = element.amounts("p_min_agc"), element.amounts("p_max_agc")
        self.draft.extend(self.record, regulation_min_mw=low_mw, regulation_max_mw=high_mw)
        fixed = element.states("fixed_regulation")
        is_barred, is_forced = (np.array([state is wanted for state in fixed]) for wanted in (False, True))
        most_mw = np.clip((high_mw - low_mw) / 2, 0, 5 * element.amount("ramp_agc")) * ~is_barred
        for service in REGULATION:
            if service in self.products:
                self._cap(service, most_mw, [service])
        if is_forced.any():
            self._hold_in_range(is_forced, low_mw, high_mw)
        cost_per_h = element.amounts("agc_fixed_cost", 0)
        curve = self.record["cost_per_h"]
        self.draft.extend(curve, constant=np.asarray(curve["constant"]) + cost_per_h * is_forced)
        if (cost_per_h * ~is_forced * ~is_barred).any():
            element.source.note("agc_fixed_cost was not honoured where regulation is free, in", self.record["name"])

    def _hold_in_range(self, is_forced: Any, low_mw: Values, high_mw: Values) -> None:
        name, unit = self.record["name"], self.unit
        up, down = (
            [product for service, product in self.products.items() if service.direction == way]
            for way in ("up", "down")
        )
        self.record["status"] = [
            True if forced else state for forced, state in zip(is_forced, unit.status, strict=True)
        ]
        upper = {"output": {name: 1.0}, "reserves": unit.held([*self.record["reserves"], *up])}
        self.draft.add_bounds(f"p_max_agc of {name}", upper, None, np.where(is_forced, high_mw, 2 * unit.most_mw.max()))
        lower = {"output": {name: 1.0}, "reserves": unit.held(down, -1.0)}
        self.draft.add_bounds(f"p_min_agc of {name}", lower, low_mw * is_forced, None)
