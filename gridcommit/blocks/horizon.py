"""Where a horizon is cut into blocks, and what reaches across the cuts."""

import math
from itertools import pairwise

import numpy as np

from gridcommit.arrays import Floats
from gridcommit.case import Case, EnergyBudget, SpanLimit, ThermalUnit
from gridcommit.case.features import Feature, features
from gridcommit.case.slices import SECOND_H, beginning
from gridcommit.case.values import burning_second, heat_price_per_mmbtu, stacked
from gridcommit.errors import InputError, Problem
from gridcommit.model.measures import most_and_penalty
from gridcommit.model.switches import edges_of
from gridcommit.windows.coarse import typical_cost_per_mwh
from gridcommit.windows.cycles import with_cycles_closed
from gridcommit.windows.shares import Shares, Total, net_load_mw

OVERLAP_H = 12.0
GAP_FACTORS = 0.75, 1.5
METHODS = ("auto", "column-generation", "milp", "augmented-lagrangian")

# A feature is listed once a block relaxes it truly, so that a new one is refused until then.
HONOURED = frozenset(
    {
        Feature.COMMITMENT,
        Feature.RAMPS,
        Feature.START_STOP_LIMITS,
        Feature.START_CAPS,
        Feature.QUADRATIC_CURVES,
        Feature.PIECEWISE_CURVES,
        Feature.NONCONVEX_CURVES,
        Feature.PROHIBITED_ZONES,
        Feature.PROFILED_UNITS,
        Feature.STORAGE,
        Feature.STORAGE_MINIMUMS,
        Feature.FLEXIBLE_LOADS,
        Feature.SHEDDING,
        Feature.RESERVE,
        Feature.RESERVE_PRODUCTS,
        Feature.RESERVE_SHARING_RAMP,
        Feature.PROFILED_RESERVE,
        Feature.EMISSION_CAPS,
        Feature.FUEL_LIMITS,
        Feature.ENERGY_BUDGETS,
        Feature.GROUPS,
        Feature.PRICED_LIMITS,
        Feature.NETWORK,
        Feature.DC_LINKS,
        Feature.INTERFACES,
        Feature.OUTAGES,
        Feature.STOP_MINIMUMS,
        Feature.RUN_CAPS,
        Feature.UNIT_OUTAGES,
        Feature.CONFIGURATIONS,
        Feature.SECOND_FUELS,
        Feature.CYCLIC_STORAGE,
        Feature.FINAL_VALUES,
        Feature.STORAGE_RAMPS,
        Feature.RESERVOIRS,
        Feature.RESERVE_OFFERS,
        Feature.NESTED_RESERVE,
        Feature.REGULATION_RANGES,
        Feature.LARGEST_UNIT,
        Feature.FUEL_SUPPLIES,
        Feature.PERIOD_LIMITS,
        Feature.SPAN_LIMITS,
        Feature.LINK_LOSSES,
        Feature.DIRECTED_LINKS,
        Feature.BRANCH_OUTAGES,
        Feature.UNIT_CONTINGENCIES,
    }
)


def refuse_what_blocks_lack(case: Case) -> None:
    """For an active case."""

    def refusal(message: str, remedy: str = "Use --window in place of --block.") -> InputError:
        return InputError(Problem(place="study", field="block_h", message=message, remedy=remedy))

    if case.study.window_h is not None:
        raise refusal("a study is solved in windows or in blocks, not in both", "Leave out --window or --block.")
    if case.study.method not in METHODS:
        raise refusal(f"blocks need a commitment method, and {case.study.method} is none")
    for feature, name in features(case).items():
        if feature not in HONOURED:
            raise refusal(f"blocks do not honour {feature.value}" + (f" ({name})" if name else ""))
    for store in case.storage:
        if store.downstream and store.travel_h:
            raise refusal(f"blocks do not honour water that takes time to arrive ({store.name})")
    for limit in (*case.period_limits, *case.span_limits):
        if limit.starts or (isinstance(limit, SpanLimit) and (limit.reserves or limit.flows)):
            terms = "starts" if limit.starts else "reserves or flows over a span"
            raise refusal(f"blocks do not honour a weighted limit on {terms} ({limit.name})")
    for unit in case.thermal_units:
        if len({tier.heat_mmbtu for tier in unit.start_tiers}) > 1 and least_heat_price(case, unit).min() < 0:
            raise refusal(f"blocks do not honour a cold start that is paid for its fuel ({unit.name})")


def least_heat_price(case: Case, unit: ThermalUnit) -> Floats:
    """By period, of either of its fuels."""
    price = heat_price_per_mmbtu(case, unit)
    if unit.second_fuel:
        price = np.minimum(price, heat_price_per_mmbtu(case, burning_second(unit)))
    return price


class Horizon:
    """Periods count from 0. Join `j` lies between blocks `j - 1` and `j`."""

    def __init__(self, case: Case, blocks: list[range] | None = None) -> None:
        assert case.study.block_h is not None
        self.case, self.periods, self.shares = case, case.time.periods, Shares(case)
        self.edges_h = edges_of(case.time.lengths_h())
        self.overlap_h = case.study.look_ahead_h or min(OVERLAP_H, case.study.block_h / 4)
        """How far a join is first solved again into each of its blocks."""
        self.blocks = blocks or self._blocks(case.study.block_h)
        self.joins = range(1, len(self.blocks))
        self.crossing = {
            name: limit
            for name, limit in self.shares.limits.items()
            if sum(self.covers(name, block) for block in self.blocks) > 1
        }
        """The limits on a total over more than one block."""
        load_mw = np.abs(stacked((load.mw for load in case.loads), self.periods)).sum(axis=0)
        self.typical_per_mwh = typical_cost_per_mwh(case)
        self.rough_cost = max(float(load_mw @ self.shares.hours), 1.0) * self.typical_per_mwh
        net_mwh = np.add.reduceat(net_load_mw(case) * self.shares.hours, [block.start for block in self.blocks])
        self.gap_factors = (
            np.clip(net_mwh.mean() / np.maximum(net_mwh, 1e-9), *GAP_FACTORS) if net_mwh.any() else net_mwh + 1
        )
        """By block, so that each has about the same gap in money. A light week is the hardest to prove as a share."""

    def _blocks(self, block_h: float) -> list[range]:
        """A rest of under half a block goes with the last."""
        cuts = [0]
        while (cut := max(self.reaching(self.edges_h[cuts[-1]] + block_h), cuts[-1] + 1)) < self.periods:
            if self.edges_h[-1] - self.edges_h[cut] < block_h / 2:
                break
            cuts.append(cut)
        return [range(*ends) for ends in pairwise([*cuts, self.periods])]

    def beginning(self, count: int) -> "Horizon":
        """The first blocks, as a study that was left unfinished."""
        blocks = self.blocks[:count]
        return self if blocks == self.blocks else Horizon(beginning(self.case, blocks[-1].stop), blocks)

    def closed(self, levels_mwh: dict[str, Floats]) -> "Horizon":
        """With each cyclic store beginning and ending at the last of these levels."""
        is_cyclic = any(store.cyclic for store in self.case.storage)
        return Horizon(with_cycles_closed(self.case, levels_mwh), self.blocks) if is_cyclic else self

    def reaching(self, hours: float) -> int:
        """How many periods it takes to cover the first hours."""
        return min(int(np.searchsorted(self.edges_h, hours - SECOND_H)), self.periods)

    def holding(self, hours: float) -> int:
        """The period that a moment lies in, or the first."""
        return max(int(np.searchsorted(self.edges_h, hours + SECOND_H)) - 1, 0)

    def widened(self, span: range, hours: float) -> range:
        first, end = self.holding(self.edges_h[span.start] - hours), self.reaching(self.edges_h[span.stop] + hours)
        return range(max(min(first, span.start - 1), 0), min(max(end, span.stop + 1), self.periods))

    def covers(self, limit: str, span: range) -> bool:
        return self.shares.limits[limit].first_period <= span.stop and self.shares.ends(limit) > span.start

    def name(self, span: range) -> str:
        return f"{self.case.time.label(span.start + 1)} to {self.case.time.label(span.stop)}"


def bounds_of(limit: Total) -> tuple[float, float, float]:
    """A limit's least and most total, and the penalty for passing either. Each is infinite where there is none."""
    if isinstance(limit, EnergyBudget):
        least, most, penalty = limit.min_mwh, limit.max_mwh, limit.penalty_per_mwh
    elif isinstance(limit, SpanLimit):
        least, most, penalty = limit.min, limit.max, limit.penalty
    else:
        least, (most, penalty) = None, most_and_penalty(limit)  # type: ignore[arg-type]
    return (
        -math.inf if least is None else least,
        math.inf if most is None else most,
        math.inf if penalty is None else penalty,
    )


def size_of(limit: Total) -> float:
    return max(*(abs(amount) for amount in bounds_of(limit)[:2] if math.isfinite(amount)), 0.0, 1e-6)
