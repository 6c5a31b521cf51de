"""A run of consecutive periods, cut out of the problem: its exact equations and their tangents."""

import numpy as np
from scipy import sparse

from gridcommit.arrays import Flags, Floats, Ints
from gridcommit.case import Case
from gridcommit.case.values import stacked
from gridcommit.dispatch.ac.buses import WIDEST_PU
from gridcommit.dispatch.ac.problem import AcProblem
from gridcommit.highs.builder import ABSENT
from gridcommit.model.measures import Measure
from gridcommit.model.rates import Rates
from gridcommit.network.ac_newton import power_flow
from gridcommit.network.ac_no_load import no_load_voltages

# The objective is scaled so that the dearest MW of a period costs this much.
DEAREST_MW = 100.0
FIRST_PENALTY = 100 * DEAREST_MW
RANKS_SPREAD = 1e3
HIGH_PU = 1.1


class Block:
    """Columns and rows are numbered afresh, and column 0 still stands for those that do not exist."""

    def __init__(self, case: Case, problem: AcProblem, first: int, last: int, objective: str, cap_t: float) -> None:
        program, buses, resources = problem.program, problem.buses, problem.resources
        self.problem = problem
        self.columns = problem.columns_of(first, last)
        self.periods, self.period_count = slice(first, last + 1), last + 1 - first
        self.period = np.maximum(problem.period[self.columns] - first, 0)
        needed = problem.needed.copy()
        needed[problem.trade_off_row] = np.isfinite(cap_t)
        self.rows = np.flatnonzero(needed & (problem.first >= first) & (problem.last <= last))
        rows = program.matrix[self.rows]
        shape = len(self.rows), len(self.columns)
        self.matrix = sparse.csr_array((rows.data, np.searchsorted(self.columns, rows.indices), rows.indptr), shape)
        self.lower, self.upper = program.lower[self.columns], program.upper[self.columns]
        self.row_lower, self.size = program.row_lower[self.rows], problem.size[self.rows]
        self.row_upper = np.where(self.rows == problem.trade_off_row, cap_t, program.row_upper[self.rows])
        self.screened = np.isin(self.rows, np.vstack([buses.ratings, buses.angle_limits])[:, self.periods])
        real, reactive = (rows[:, self.periods].ravel() for rows in (buses.real_balance, buses.reactive_balance))
        self._real_rows, self._reactive_rows = np.searchsorted(self.rows, real), np.searchsorted(self.rows, reactive)
        self._has_reactive_row = reactive != ABSENT
        # Power that is missing should go unserved where the load is.
        self.short_factor = np.ones(len(self.rows))
        self.short_factor[self._real_rows[self.row_lower[self._real_rows] <= 0]] = 2.0

        self.grid, self.slack = buses.grid.repeated(self.period_count), buses.slack[:, self.periods].ravel()
        self.rates_mva = buses.network.ac_rating == "mva"
        self.angle, self.voltage, self.reactive = map(self.own, (buses.angle, buses.voltage, buses.reactive))
        self.real_injection, self.reactive_injection = map(self.own, (buses.real_injection, buses.reactive_injection))
        self.flow, self.loading = self.own(buses.flow), self.own(buses.loading)

        on = resources.on[: len(case.thermal_units)]
        here = on[:, self.periods].ravel()
        unit, period = np.nonzero(on[:, self.periods])
        self.thermal = self.own(resources.power[: len(on)])[here]
        self.rates = [quantity.rates[first + period, unit] for quantity in problem.quantities]
        self.rate_columns = [self.own(quantity.columns)[here] for quantity in problem.quantities]
        self.kinks_mw = _kinks_mw(self.rates, self.lower[self.thermal], self.upper[self.thermal])

        one_way = stacked((store.simultaneous for store in case.storage), len(problem.hours)) == 0
        self.charge, self.discharge = (self.own(one_way * part) for part in (resources.charge, resources.discharge))
        if self.period_count < len(problem.hours):
            # What a store holds is worth nothing within a part of the horizon, so it waits until the parts are joined.
            self.upper[self.own(resources.charge)] = self.upper[self.own(resources.discharge)] = 0.0

        self.power = self.own(resources.power)
        # Reactive outputs follow from the voltages, but limits on both let all voltages rise or fall together while
        # their differences, on which the losses depend far more sharply, stay small.
        steered = [self.own(buses.link), self.own(resources.output), self.reactive]
        controls = np.concatenate([*steered, self.voltage[self.reactive != ABSENT]])
        self.controls = controls[self.lower[controls] < self.upper[controls]]
        self._set_costs(objective)

    def own(self, columns: Ints) -> Ints:
        """The block's numbers for a table of the problem's columns, flattened."""
        return np.searchsorted(self.columns, columns[:, self.periods].ravel())

    def _set_costs(self, objective: str) -> None:
        problem = self.problem
        cost, price = problem.program.cost[self.columns], problem.price[self.rows]
        resources = problem.resources
        paid = self.own(np.vstack([resources.output[resources.fleet.shed], problem.buses.overload]))
        goal = cost.copy()
        if objective != "cost":
            emitted = problem.measured[Measure(objective)].columns
            goal[:] = 0.0
            goal[self.own(emitted)] = (np.sign(emitted) * problem.hours)[:, self.periods].ravel()
        slopes = [np.abs(goal[self.power])]
        for rates, columns in zip(self.rates, self.rate_columns, strict=True):
            for edge in self.lower, self.upper:
                slopes.append(np.abs(goal[columns] * rates.marginal(edge[self.thermal])))
        self.scale = DEAREST_MW / (np.concatenate(slopes).max(initial=0.0) or 1.0)
        self.cost, per_money = self.scale * goal, self.scale
        if objective != "cost":
            # Money has no rate in tonnes, so what is paid for stays a last resort, in the order of its prices.
            prices = np.concatenate([cost[paid], price * self.size])
            per_money = FIRST_PENALTY / prices[prices > 0].min(initial=np.inf)
            self.cost[paid] = per_money * cost[paid]
        self.price = per_money * price

        rank = problem.rank[self.rows]
        self.stretches: Flags = np.isfinite(rank)
        self.hard = self.stretches & np.isnan(price)
        ranks = np.unique(rank[self.hard])
        steps = min(10.0, RANKS_SPREAD ** (1 / max(len(ranks) - 1, 1))) ** np.searchsorted(ranks, rank[self.hard])
        dearest = max(np.abs(self.cost).max(), np.nanmax(self.price * self.size, initial=0.0))
        self.price[self.hard] = max(FIRST_PENALTY, 10 * dearest * (dearest > DEAREST_MW)) * steps / self.size[self.hard]

    def flat_start(self, level_pu: float | None = None) -> Floats:
        """The angles of no load, and voltages level and by default high, since losses fall as they rise.

        A voltage that has no limits follows the others through the taps.
        """
        x, most_pu = np.zeros(len(self.columns)), self.upper[self.voltage]
        limited = most_pu[(most_pu > 0) & (most_pu < WIDEST_PU[1])]
        x[self.angle] = self.problem.buses.no_load_rad[:, self.periods].ravel()
        x[self.voltage] = level_pu or (min(np.median(limited), HIGH_PU) if len(limited) else 1.0)
        x = np.clip(x, self.lower, self.upper)
        held = (most_pu < WIDEST_PU[1]) | self.slack
        x[self.voltage] = no_load_voltages(self.problem.buses.network, self.grid, x[self.voltage], held)
        return self.completed(np.clip(x, self.lower, self.upper))

    def completed(self, x: Floats) -> Floats:
        """The point, with the columns that follow from its angles, voltages and outputs set exactly."""
        flows = self.grid.flows(x[self.angle], x[self.voltage])
        injections = self.grid.injections(flows, x[self.voltage])
        x[self.real_injection], x[self.reactive_injection] = injections.real, injections.imag
        x[self.flow], x[self.loading] = flows.real[: len(self.flow)], np.abs(flows if self.rates_mva else flows.real)
        for rates, columns in zip(self.rates, self.rate_columns, strict=True):
            x[columns] = rates.rate(x[self.thermal])
        return x

    def excess(self, x: Floats) -> Floats:
        activity = self.matrix @ x
        return np.asarray(activity - np.clip(activity, self.row_lower, self.row_upper))

    def at_buses(self, by_row: Floats) -> tuple[Floats, Floats]:
        """The values of the real and of the reactive balances, in the order of the grid's buses."""
        return by_row[self._real_rows], by_row[self._reactive_rows] * self._has_reactive_row

    def unbalanced_periods(self, excess: Floats) -> Flags:
        return np.asarray((np.abs(self.at_buses(excess)) > 1e-6).reshape(-1, self.period_count).any(axis=0))

    def power_flow(self, x: Floats, held: Flags, iterations: int) -> tuple[Floats, Floats] | None:
        """The angles and voltages of a power flow at the point's injections, unless it diverges."""
        injection = x[self.real_injection] + 1j * x[self.reactive_injection]
        dead = self.upper[self.voltage] == 0
        slack = self.slack | dead
        return power_flow(self.grid, injection, x[self.angle], x[self.voltage], slack, held | slack, iterations)

    def network_tangents(self, x: Floats) -> tuple[Ints, Ints, Floats]:
        """The derivatives of injections, flows and loadings: the column that follows, the one that leads, the slope."""
        angle, voltage = x[self.angle], x[self.voltage]
        ends = self.grid.flow_derivatives(angle, voltage)
        buses = self.grid.injection_derivatives(ends, voltage)
        flows = self.grid.flows(angle, voltage)
        limited = flows if self.rates_mva else flows.real + 0j
        direction = np.where(limited == 0, 1.0, np.sign(limited))
        measured = ends.row < len(self.flow)
        following = self.real_injection[buses.row], self.reactive_injection[buses.row], self.loading[ends.row]
        leading = np.concatenate([buses.column, buses.column, ends.column, ends.column[measured]])
        slopes = buses.value.real, buses.value.imag, (ends.value * direction[ends.row].conj()).real
        return (
            np.concatenate([*following, self.flow[ends.row[measured]]]),
            np.concatenate([self.angle, self.voltage])[leading],
            np.concatenate([*slopes, ends.value.real[measured]]),
        )


def _kinks_mw(many: list[Rates], lower_mw: Floats, upper_mw: Floats) -> Floats:
    """For each row, the distinct outputs inside its range where any of the rates bends, padded with infinity."""
    kinks = np.hstack([np.where(rates.hinge_slope != 0, rates.hinge_mw, np.inf) for rates in many])
    kinks = np.sort(np.where((kinks > lower_mw[:, None]) & (kinks < upper_mw[:, None]), kinks, np.inf), axis=1)
    kinks[:, 1:][kinks[:, 1:] == kinks[:, :-1]] = np.inf
    return np.sort(kinks, axis=1)[:, : np.isfinite(kinks).sum(axis=1).max(initial=0)]
