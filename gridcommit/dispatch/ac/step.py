"""One LP: the best move from a point within the move limits, warm-started from the LP before."""

from dataclasses import dataclass

import numpy as np
from scipy import sparse

from gridcommit.arrays import Flags, Floats, Ints
from gridcommit.context import Clock
from gridcommit.dispatch.ac.block import Block
from gridcommit.errors import SolverError
from gridcommit.highs.builder import Program
from gridcommit.highs.lp import Basis, Lp
from gridcommit.model.rates import Rates

# Where a curve is cut into straight pieces, as shares of the move limit on either side of the present output.
CUTS = np.array([-0.5, -0.15, 0.0, 0.15, 0.5])
# The LP counts angles and voltages in hundredths, which makes their slopes in MW about as large as the others.
HUNDREDTH = 0.01
# Devex pricing: the default would spend longer on the weights of a warm basis than on the solve.
SETTINGS = {"simplex_dual_edge_weight_strategy": 1, "small_matrix_value": 1e-12}


@dataclass(frozen=True, kw_only=True)
class Step:
    change: Floats
    """Of every column, by the tangents."""
    excess: Floats
    """Of every row after the step, by the tangents."""
    duals: Floats
    gain: float
    """What the step lowers the Lagrangian by. Unlike the change in cost, it leaves out the mending of mismatches."""
    hidden_gain: float
    """At most what finer pieces of the curves could gain."""


class Stepper:
    """The LP's columns are moves of the block's free columns, pieces of the thermal outputs, and rows' excesses."""

    def __init__(self, block: Block) -> None:
        self.block = block
        leads = block.lower < block.upper
        for columns in block.real_injection, block.reactive_injection, block.flow, block.loading, *block.rate_columns:
            leads[columns] = False
        movable = leads[block.thermal]
        leads[block.thermal] = False
        self.moves = np.flatnonzero(leads)
        self.place = np.where(leads, np.cumsum(leads) - 1, -1)
        self.unit = np.ones(len(leads))
        self.unit[block.angle] = self.unit[block.voltage] = HUNDREDTH

        self.curved = np.any([rates.curved() for rates in block.rates], axis=0)
        pieces = movable * (1 + np.isfinite(block.kinks_mw).sum(axis=1) + len(CUTS) * self.curved)
        self.owner, self.piece = np.nonzero(np.arange(pieces.max(initial=0)) < pieces[:, None])
        self.piece_rates = [rates[self.owner] for rates in block.rates]

        self.rows = self.stretched = np.zeros(0, dtype=np.int64)
        self.side = np.zeros(0)
        self.basis: Basis | None = None
        self.price, self.upper = block.price.copy(), block.upper.copy()
        self._watch(~block.screened)

    def screen(self, x: Floats, share: float) -> None:
        """Take in the branch limits that are used to this share or more."""
        block = self.block
        activity = block.matrix @ x
        for bound, sign in (block.row_upper, 1.0), (block.row_lower, -1.0):
            finite = np.where(np.isfinite(bound), bound, np.nan)
            self._watch(block.screened & (sign * (finite - activity) <= (1 - share) * np.abs(finite)))

    def forbid_round_trips(self, x: Floats) -> bool:
        """Hold each store that charges and discharges at once, and may not, to the larger of the two."""
        charge, discharge = self.block.charge, self.block.discharge
        both = np.minimum(x[charge], x[discharge]) > 1e-5
        self.upper[np.where(x[charge] < x[discharge], charge, discharge)[both]] = 0.0
        return bool(both.any())

    def _watch(self, wanted: Flags) -> None:
        """Keep these rows in every LP from now on."""
        block, wanted = self.block, wanted.copy()
        wanted[self.rows] = False
        new = np.flatnonzero(wanted)
        if self.basis is not None and not len(new):
            return
        over, under = (
            np.flatnonzero(block.stretches[new] & np.isfinite(bound[new]))
            for bound in (block.row_upper, block.row_lower)
        )
        self.stretched = np.concatenate([self.stretched, len(self.rows) + over, len(self.rows) + under])
        self.side = np.concatenate([self.side, np.ones(len(over)), -np.ones(len(under))])
        self.rows = np.concatenate([self.rows, new])
        self.matrix = block.matrix[self.rows]
        shape = len(self.rows), len(self.side)
        self.excesses = sparse.csr_array((-self.side, (self.stretched, np.arange(len(self.side)))), shape)

    def step(self, x: Floats, limit: Floats, clock: Clock) -> Step:
        block = self.block
        centre = np.clip(x, block.lower, self.upper)
        lower, upper = np.maximum(block.lower, centre - limit), np.minimum(self.upper, centre + limit)
        left, right = self._pieces(x, limit, lower, upper)
        filled = np.clip(x[block.thermal[self.owner]], left, right)
        middle = (left + right) / 2
        slopes = [rates.marginal(middle) for rates in self.piece_rates]
        if np.isfinite(limit[block.thermal]).any():
            slopes = [self._convex(*pair, x, left, right) for pair in zip(block.rates, slopes, strict=True)]
        effects = self._effects(x, slopes)
        activity = self.matrix @ x
        scale = 1 / block.size[self.rows]
        stretched = self.rows[self.stretched]
        price = (self.price * block.size)[stretched] * np.where(self.side < 0, block.short_factor[stretched], 1.0)
        cost = np.concatenate([block.cost @ effects, price])
        tangents = self.matrix @ effects
        tangents.data *= np.repeat(scale, np.diff(tangents.indptr))
        nothing = np.zeros(len(self.side))
        program = Program(
            cost=cost,
            lower=np.concatenate([((lower - x) / self.unit)[self.moves], left - filled, nothing]),
            upper=np.concatenate([((upper - x) / self.unit)[self.moves], right - filled, nothing + np.inf]),
            integer=np.zeros(len(cost), dtype=bool),
            matrix=sparse.hstack([tangents, self.excesses], format="csr"),
            row_lower=(block.row_lower[self.rows] - activity) * scale,
            row_upper=(block.row_upper[self.rows] - activity) * scale,
        )
        lp = Lp(program.model(), SETTINGS)
        if self.basis is not None:
            lp.set_basis(self.basis)
        if (found := lp.solve(clock)) is None:
            raise SolverError("HiGHS found no solution to a step of ac-lp, although every limit in it can stretch.")
        self.basis = lp.basis()

        moved, stretch = np.split(found.x, [effects.shape[1]])
        excess, duals = np.zeros((2, len(block.rows)))
        excess[self.rows] = np.bincount(self.stretched, self.side * stretch, len(self.rows)) / scale
        duals[self.rows] = found.row_duals * scale
        weight = block.cost - duals[self.rows] @ self.matrix
        # The reduced cost of each piece at its end nearest the present output, which its mean slope hides.
        near, near_mw = weight[block.thermal[self.owner]], filled + 1e-3 * (middle - filled)
        for rates, columns, slope in zip(self.piece_rates, block.rate_columns, slopes, strict=True):
            bend = rates.marginal(near_mw) - rates.marginal(middle)
            near = near + weight[columns[self.owner]] * (slope + bend)
        return Step(
            change=effects @ moved,
            excess=excess,
            duals=duals,
            gain=float(np.abs(weight @ effects * moved).sum()),
            hidden_gain=float(np.maximum(near * (filled - left), near * (filled - right)).sum()),
        )

    def _pieces(self, x: Floats, limit: Floats, lower: Floats, upper: Floats) -> tuple[Floats, Floats]:
        """The ends of the straight pieces into which each thermal unit's section is cut."""
        thermal = self.block.thermal[:, None]
        reach = np.minimum(limit, self.block.upper - self.block.lower)[thermal]
        cuts = np.where(self.curved[:, None], x[thermal] + reach * CUTS, np.inf)
        points = np.hstack([lower[thermal], self.block.kinks_mw, cuts, upper[thermal]])
        points = np.sort(np.clip(points, lower[thermal], upper[thermal]), axis=1)
        return points[self.owner, self.piece], points[self.owner, self.piece + 1]

    def _convex(self, rates: Rates, slope: Floats, x: Floats, left: Floats, right: Floats) -> Floats:
        """The slopes of the least convex curve above the pieces that has their slope at the present output.

        An LP would fill the pieces of a non-convex curve out of order, and count a saving that is not there.
        """
        thermal = self.block.thermal
        here = rates.marginal(np.minimum(x[thermal], self.block.upper[thermal] - 1e-9))[:, None]
        above = (left + right) / 2 >= x[thermal[self.owner]]
        rising, falling = np.tile(here, (2, 1, self.piece.max(initial=0) + 1))
        for table, side in (rising, above & (right > left)), (falling, ~above & (right > left)):
            table[self.owner[side], self.piece[side]] = slope[side]
        rising = np.maximum.accumulate(np.maximum(rising, here), axis=1)
        falling = np.minimum.accumulate(np.minimum(falling, here)[:, ::-1], axis=1)[:, ::-1]
        return np.where(above, rising[self.owner, self.piece], falling[self.owner, self.piece])

    def _effects(self, x: Floats, slopes: list[Floats]) -> sparse.csr_array:
        """How each column of the block changes with each move and piece of the LP."""
        block = self.block
        following, leading, slope = block.network_tangents(x)
        free = self.place[leading] >= 0
        pieces = len(self.moves) + np.arange(len(self.owner))
        entries: list[tuple[Ints, Ints, Floats]] = [
            (self.moves, np.arange(len(self.moves)), self.unit[self.moves]),
            (following[free], self.place[leading[free]], HUNDREDTH * slope[free]),
            (block.thermal[self.owner], pieces, np.ones(len(pieces))),
        ]
        entries += [(rate[self.owner], pieces, slope) for rate, slope in zip(block.rate_columns, slopes, strict=True)]
        row, column, value = (np.concatenate(part) for part in zip(*entries, strict=True))
        return sparse.csr_array((value, (row, column)), shape=(len(x), len(self.moves) + len(pieces)))
