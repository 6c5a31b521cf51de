"""What the fields of a plant's further rules must agree on: configurations, fuels, reserve terms and cascades."""

from collections.abc import Iterator
from itertools import pairwise

from gridcommit.case.case import Case
from gridcommit.case.fields import Path
from gridcommit.case.limits import FuelContract
from gridcommit.case.resources import Curve, ThermalUnit
from gridcommit.case.validate.faults import Fault, shown
from gridcommit.case.validate.names import burns_fuel, records, unknown
from gridcommit.case.validate.ranges import above, crossed_fault, curve_faults, each, outside_faults


def plant_faults(case: Case) -> Iterator[Fault]:
    for path, unit in records(case, "thermal_units"):
        if unit.configurations or unit.transitions or unit.initial_configuration:
            yield from _configurations(path, unit)
        if unit.starting_mw or unit.stopping_mw:
            yield from _trajectories(path, unit)
        if unit.second_fuel:
            yield from _second_fuel(case, path, unit)
        if unit.reserve_offers:
            yield from _offers(case, path, unit)
    yield from _products(case)
    yield from _stores(case)
    for path, contract in records(case, "fuel_contracts"):
        yield from _contract(path, contract)
    yield from _network(case)


def _configurations(path: Path, unit: ThermalUnit) -> Iterator[Fault]:
    known = [one.name for one in unit.configurations]
    yield from unknown((*path, "configurations"), known, known, "configuration", "configurations")
    for index, one in enumerate(unit.configurations):
        own = (*path, "configurations", index)
        if periods := above(one.min_mw, one.max_mw):
            yield crossed_fault(own, one, "min_mw", "max_mw", periods)
        for field in "cost_per_h", "heat_mmbtu_per_h":
            yield from curve_faults((*own, field), getattr(one, field) or Curve(), one)
        yield from outside_faults((*own, "min_mw"), one.min_mw, 0.0, None, "at least 0")
    for field in "cost_per_h", "heat_mmbtu_per_h":
        if known and getattr(unit, field) not in (None, Curve()):
            yield Fault((*path, field), "is given, but the unit has configurations", "Give each of them its curves.")

    if known and unit.stop_min_mw is not None:
        remedy = "Set may_stop to false on the configurations that are too small."
        yield Fault((*path, "stop_min_mw"), "is given, but the unit has configurations", remedy)

    pairs = set()
    for index, change in enumerate(unit.transitions):
        own, pair = (*path, "transitions", index), (change.from_configuration, change.to_configuration)
        for field, name in zip(("from_configuration", "to_configuration"), pair, strict=True):
            yield from unknown((*own, field), [name], known, "configuration", "the unit's configurations")
        if pair[0] == pair[1] or pair in pairs:
            message = "is the one that is left" if pair[0] == pair[1] else "repeats an earlier transition"
            yield Fault((*own, "to_configuration"), message, "List each change between two configurations once.")
        pairs.add(pair)

    own, was_on = (*path, "initial_configuration"), (unit.initial_h or unit.initial_mw or 0.0) > 0
    if unit.initial_configuration is None:
        if was_on and known:
            yield Fault(own, "is missing, but the unit is on at the outset", "Name the configuration that it is in.")
    elif not was_on:
        yield Fault(
            own, "is given, but the unit is not on at the outset", "Leave it out, or give a positive initial_h."
        )
    else:
        yield from unknown(own, [unit.initial_configuration], known, "configuration", "the unit's configurations")


def _trajectories(path: Path, unit: ThermalUnit) -> Iterator[Fault]:
    for field in "starting_mw", "stopping_mw":
        steps_mw = getattr(unit, field)
        if min(steps_mw, default=0.0) < 0:
            yield Fault((*path, field), f"holds {min(steps_mw):g}", "Give outputs of at least 0.")
        if (length_h := len(steps_mw) * unit.trajectory_step_h) > unit.min_down_h + 1e-9:
            message = f"lasts {length_h:g} h, longer than the minimum down time of {unit.min_down_h:g} h"
            yield Fault((*path, field), message, "Shorten it, or raise min_down_h: the unit is off meanwhile.")


def _second_fuel(case: Case, path: Path, unit: ThermalUnit) -> Iterator[Fault]:
    second, own = unit.second_fuel, (*path, "second_fuel")
    assert second
    if not burns_fuel(unit):
        yield Fault(own, "is given, but the unit burns no fuel", "Give it a heat curve, heat_mmbtu_per_h.")
    if second.fuel == unit.fuel:
        yield Fault((*own, "fuel"), f"is {shown(second.fuel)}, the unit's first fuel", "Name another.")
    if second.max_share < 1 and second.use != "blend":
        yield Fault((*own, "max_share"), "is below 1, but the unit switches", 'Leave it out, or set use to "blend".')
    for fuel in case.fuels:
        if fuel.name in (second.fuel, unit.fuel) and above(0.0, fuel.price_per_mmbtu):
            yield Fault(
                own, f"is given, but {shown(fuel.name)} has a negative price", "Give both prices of at least 0."
            )


def _offers(case: Case, path: Path, unit: ThermalUnit) -> Iterator[Fault]:
    down = {product.name for product in case.reserves if product.direction == "down"}
    for product, offer in unit.reserve_offers.items():
        own = (*path, "reserve_offers", product)
        for field in "quick_start_mw", "cost_per_mwh":
            yield from outside_faults((*own, field), getattr(offer, field), 0.0, None, "at least 0")
        if product in down and above(offer.quick_start_mw, 0.0):
            yield Fault(
                (*own, "quick_start_mw"), "is given for down reserve", "Leave it out: a stopped unit cannot fall."
            )
        if unit.reserves is not None and product not in unit.reserves:
            yield Fault(own, "is for a product that the unit may not hold", "Add the product to the unit's reserves.")


def _products(case: Case) -> Iterator[Fault]:
    direction = {product.name: product.direction for product in case.reserves}
    for path, product in records(case, "reserves"):
        if other := next(
            (n for n in product.includes if direction.get(n, product.direction) != product.direction), None
        ):
            yield Fault((*path, "includes"), f"lists {shown(other)}, which goes the other way", "Leave that out.")
        if product.covers_largest_unit and product.direction == "down":
            yield Fault((*path, "covers_largest_unit"), "is set for down reserve", "Set it on an up product.")
        if product.covered_units is not None and not product.covers_largest_unit:
            yield Fault((*path, "covered_units"), "is given, but has no effect", "Set covers_largest_unit.")
        if not product.ramp_factor and product.within_start_stop_limits:
            continue
        own = (*path, "ramp_factor" if product.ramp_factor else "within_start_stop_limits")
        if product.direction == "up" and product.response_h is None and product.shares_ramp:
            yield Fault(
                own, "is given for reserve that shares the ramp", "Set shares_ramp to false, or give response_h."
            )
        holders = (unit for unit in case.providers(product) if isinstance(unit, ThermalUnit))
        if plant := next((unit for unit in holders if unit.configurations), None):
            remedy = "Leave the product out of that unit's reserves, or give it a product of its own."
            yield Fault(own, f"cannot apply to {shown(plant.name)}, which has configurations", remedy)


def _stores(case: Case) -> Iterator[Fault]:
    below = {store.name: store.downstream for store in case.storage}
    for path, store in records(case, "storage"):
        passed, name = set(), store.downstream
        while name in below and name not in passed:
            passed.add(name)
            name = below[name]
        if store.name in passed:
            yield Fault((*path, "downstream"), "leads back to this store", "Let the last store have no downstream.")
        if store.cyclic and store.final_value_per_mwh:
            yield Fault((*path, "final_value_per_mwh"), "is given, but the level is cyclic", "Leave one of them out.")


def _contract(path: Path, contract: FuelContract) -> Iterator[Fault]:
    own, tranches = (*path, "tranches"), contract.tranches
    if not tranches:
        yield Fault(own, "is empty", "Give at least one tranche.")
    elif any(one.mmbtu is None for one in tranches[:-1]):
        yield Fault(own, "has a tranche with no size before the last", "Give each but the last its mmbtu.")
    elif any(after.price_per_mmbtu < before.price_per_mmbtu for before, after in pairwise(tranches)):
        yield Fault(own, "has a tranche that is cheaper than the one before", "List them from cheapest to dearest.")
    elif tranches[-1].mmbtu is not None and contract.min_take_mmbtu > (1 + 1e-9) * sum(t.mmbtu or 0 for t in tranches):
        yield Fault((*path, "min_take_mmbtu"), "is more than all the tranches", "Lower it, or add a tranche.")


def _network(case: Case) -> Iterator[Fault]:
    for path, outage in records(case, "contingencies"):
        if outage.units and outage.branches:
            yield Fault((*path, "units"), "is given beside branches", "Make a contingency of each.")
        if min(outage.picked_up_by.values(), default=0.0) < 0 or not set(outage.units).isdisjoint(outage.picked_up_by):
            remedy = "Give weights of at least 0, to resources that are not lost."
            yield Fault((*path, "picked_up_by"), "holds a negative weight or a lost unit", remedy)
    for path, link in records(case, "dc_links"):
        if (1 - link.loss_share) * (1 - link.reverse_loss_share) > 1 + 1e-12 and _runs_both_ways(link.min_mw):
            message = "would make power on the way there and back"
            yield Fault((*path, "reverse_loss_share"), message, "Raise it, or make min_mw at least 0.")
        tolls = zip(each(link.toll_per_mwh), each(link.reverse_toll_per_mwh), range(case.time.periods), strict=False)
        if any(there + back < -1e-12 for there, back, _ in tolls) and _runs_both_ways(link.min_mw):
            message = "would pay for flow there and back"
            yield Fault((*path, "reverse_toll_per_mwh"), message, "Make the two tolls add up to at least 0.")


def _runs_both_ways(min_mw: float | tuple[float, ...] | None) -> bool:
    return min_mw is None or bool(above(0.0, min_mw))
