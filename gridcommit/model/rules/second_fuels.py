"""A unit burns either of two fuels. Its curves count all heat as the first, and the second adds the difference."""

import numpy as np

from gridcommit.arrays import Flags, Floats, Ints
from gridcommit.case import Case
from gridcommit.case.values import burning_second, heat_price_per_mmbtu
from gridcommit.highs.builder import ABSENT
from gridcommit.model.choice import Choice
from gridcommit.model.indexing import later
from gridcommit.model.measures import Heat
from gridcommit.model.rules.rule import PricedRule, Terms
from gridcommit.model.system import System
from gridcommit.model.units import UnitColumns


class SecondFuels(PricedRule):
    needs_milp = False

    def is_used(self, system: System) -> bool:
        return Heat() in system.curves.number_of

    def add_rows(self, units: UnitColumns) -> None:
        model, system, fleet = units.model, units.system, units.fleet
        fuels, heat = second_fuels_of(system), system.curves.number_of[Heat()]
        most_mmbtu = _most_mmbtu(units, heat)
        burns = (fuels.most_share > 0) & ~fleet.is_configuration[:, None] & units.may_on
        units.fuels = first, second = np.stack(
            [units.columns(burns, 0.0, most_mmbtu), units.columns(burns, 0.0, most_mmbtu, fuels.extra_cost)]
        )
        rows = model.rows(burns, 0.0, 0.0)
        model.add(rows, units.fuels)
        units.add_amounts(model, rows[fleet.owner], heat, -1.0)

        given = np.full(fleet.shape, np.nan) if units.region.second_share is None else units.region.second_share
        share = np.where(np.isnan(given), fuels.most_share, given)
        rows = model.rows(burns & ((share < 1) | ~np.isnan(given)), np.where(np.isnan(given), -np.inf, 0.0), 0.0)
        model.add(rows, second, 1 - share)
        model.add(rows, first, -share)

        switched = units.columns(burns & self.chooses(system)[:, None], 0.0, 1.0, integer=True)
        units.choices.append(Choice.of_larger(switched, second, first))
        only_second, only_first = model.rows(switched, upper=0.0), model.rows(switched, upper=0.0)
        model.add(only_second, second)
        model.add(only_second, switched, -most_mmbtu)
        model.add(only_first, first)
        model.add(only_first, switched, most_mmbtu)
        model.add(only_first, units.on, -most_mmbtu)
        _keep_through_runs(units, switched, self.relaxed(system))

    def chooses(self, system: System) -> Flags:
        return _with_use(system, "switch", "switch when off")

    def relaxed(self, system: System) -> Flags:
        """The dynamic program takes the cheaper fuel in each period, also within a run."""
        return _with_use(system, "switch when off")

    def fold_into(self, terms: Terms, system: System) -> None:
        fuels, heat, segments = second_fuels_of(system), system.curves.number_of[Heat()], system.tangents
        extra = fuels.extra_cost - terms.second_price
        terms.second_share = fuels.most_share * (extra < 0)
        change = terms.second_share * extra
        terms.slope += change[segments.unit] * segments.slope[heat]
        terms.at_minimum += change * segments.at_minimum[heat]
        terms.heat_price += change


def _with_use(system: System, *uses: str) -> Flags:
    return np.array([bool(u.second_fuel and u.second_fuel.use in uses) for u in system.fleet.units], dtype=bool)


def _most_mmbtu(units: UnitColumns, heat: int) -> Floats:
    """In a period, by the unit's own row."""
    segments, owner = units.segments, units.fleet.owner
    running = segments.at_minimum[heat] + segments.by_unit(np.maximum(segments.slope[heat], 0.0) * segments.width_mw)
    most = np.zeros(running.shape)
    np.maximum.at(most, owner, running)
    return np.asarray(most + units.cold_mmbtu)


def _keep_through_runs(units: UnitColumns, switched: Ints, keeps: Flags) -> None:
    """The second fuel is taken up only at a start, and left only at a stop."""
    model, fleet = units.model, units.fleet
    initially = [unit.second_fuel.initially if unit.second_fuel else None for unit in fleet.units]
    before = np.zeros(fleet.shape)
    before[:, 0] = np.where(fleet.initial_h > 0, np.array(initially, dtype=float), np.nan)
    where = keeps[:, None] & (switched != ABSENT) & ~np.isnan(before)
    for sign, switches in (1.0, units.start), (-1.0, units.stop):
        rows = model.rows(where, upper=sign * before)
        model.add(rows, switched, sign)
        model.add(rows, later(switched, -1), -sign)
        model.add(rows, switches, -1.0)


class SecondFuelTerms:
    """By unit and period."""

    def __init__(self, case: Case, least_violation: bool) -> None:
        system = case.derived(System, least_violation)
        self.most_share, self.extra_cost = np.zeros((2, *system.fleet.shape))
        """The cost is that of an MMBTU of the second fuel less that of the first, in the objective's money."""
        for g, unit in enumerate(system.fleet.units):
            if unit.second_fuel:
                extra = heat_price_per_mmbtu(case, burning_second(unit)) - heat_price_per_mmbtu(case, unit)
                self.most_share[g], self.extra_cost[g] = unit.second_fuel.max_share, system.cost_weight * extra


def second_fuels_of(system: System) -> SecondFuelTerms:
    return system.case.derived(SecondFuelTerms, system.least_violation)
