"""Our own tree, alone and in each step that uses it, against HiGHS's."""

import numpy as np
import pytest
from scipy import sparse

from gridcommit.case import Case, Curve, Load, StartTier, ThermalUnit, Time
from gridcommit.commitment.branching import counts as branching
from gridcommit.commitment.branching.symmetry import Merged
from gridcommit.commitment.dual.bundle_rounds import BundleRounds
from gridcommit.commitment.formulation.intervals import quiet_intervals
from gridcommit.commitment.heuristics.quick_dive import QuickDive
from gridcommit.commitment.heuristics.recombination import count_ranges
from gridcommit.commitment.heuristics.wide_dive import WideDive
from gridcommit.commitment.proof.full_milp import FullMilp
from gridcommit.commitment.proof.time_decomposition import TimeDecomposition
from gridcommit.commitment.proof.whole_tree import WholeTree
from gridcommit.context import Clock, Context
from gridcommit.errors import DeadlineError, SolverError
from gridcommit.highs.lp import Lp
from gridcommit.highs.mip import solve_mip
from gridcommit.highs.tree import FOR_BRANCHING, Tree, Wholes
from gridcommit.model.linking import Linking
from gridcommit.model.region import Region
from tests.commitment.systems import knapsacks, searched, solve, steps_of, system

FIRST = BundleRounds(), QuickDive(off_weight=1.5), WideDive()
NO_SHORT_CUT = {"few_states": 0}


def tree_of(lp, columns, clock=None, allowed=0.0, **more):
    """Branches on how many items are taken, and on each."""
    sums, columns = sparse.csr_array(np.ones((1, columns))), np.arange(columns)
    lp.add_rows(sums, np.array([-np.inf]), np.array([np.inf]))
    wholes = Wholes(
        rows=np.array([lp.highs.getNumRow() - 1]),
        sums=sums,
        columns=columns,
        copies=np.ones_like(columns),
        weight=np.append(5.0, np.ones(len(columns))),
        family=np.arange(len(columns) + 1),
    )
    return Tree(lp, wholes, clock or Clock(), allowed, **more)


def optimum(program):
    return solve_mip(program.model(), Clock(), {"mip_rel_gap": 0.0}).objective


@pytest.mark.parametrize(("seed", "offset"), list(enumerate([0.0, 1e4, -1e4, 300.0])))
def test_the_optimum_stays_between_the_bound_and_the_cost_until_they_meet(seed, offset):
    program = knapsacks(14, 3, seed)
    program.offset = offset
    tree, best = tree_of(Lp(program.model(), FOR_BRANCHING), len(program.cost)), optimum(program)
    while not tree.finished:
        if (x := tree.next_solution(tree.solves + 1)) is not None:
            assert program.admits(np.round(x), 1e-6)
            assert tree.cost == pytest.approx(program.cost @ np.round(x) + offset)
        assert tree.bound - 1e-6 <= best <= tree.cost + 1e-6
    assert tree.solves > 10
    assert tree.bound == tree.cost == pytest.approx(best)


@pytest.mark.parametrize("seed", range(6))
def test_rows_that_join_late_hold_in_every_node(seed):
    program, late = knapsacks(12, 1, seed), knapsacks(12, 6, seed + 10)
    lp, added = Lp(program.model(), FOR_BRANCHING), []

    def more_rows(x):
        broken = np.setdiff1d(np.flatnonzero(late.matrix @ x[: len(late.cost)] > late.row_upper + 1e-6), added)
        lp.add_rows(late.matrix[broken], late.row_lower[broken], late.row_upper[broken])
        lp.add_columns(sparse.csc_array((1, len(broken))), *np.zeros((3, len(broken))))
        added.extend(broken)
        return bool(len(broken))

    tree, without = tree_of(lp, len(program.cost), more_rows=more_rows), optimum(program)
    while tree.next_solution(100_000) is not None:
        pass
    program.append_rows(late.matrix, late.row_lower, late.row_upper)
    assert added
    assert without < tree.cost == pytest.approx(optimum(program))


@pytest.mark.parametrize("last_solve", [2, 5, 16, 31])
def test_a_deadline_inside_a_node_leaves_a_true_bound(last_solve):
    program, trees = knapsacks(14, 3), []
    root = Lp(program.model()).solve(Clock()).objective

    class Ends(Clock):
        def over(self):
            return bool(trees) and trees[0].solves >= last_solve

        expired = over

    trees.append(tree := tree_of(Lp(program.model(), FOR_BRANCHING), len(program.cost), Ends()))
    with pytest.raises(DeadlineError):
        list(iter(lambda: tree.next_solution(100_000) is None, True))
    assert root - 1e-6 <= tree.bound < optimum(program)


def test_an_lp_that_fails_ends_the_tree_with_a_true_bound(caplog):
    caplog.set_level("INFO")
    program = knapsacks(14, 3)
    tree = tree_of(lp := Lp(program.model(), FOR_BRANCHING), len(program.cost))
    tree.next_solution(10)
    lp.highs.setOptionValue("simplex_iteration_limit", 0)
    assert tree.next_solution(100_000) is None
    assert tree.finished
    assert tree.bound < optimum(program)
    assert "Branching ends early. HiGHS" in caplog.text


def fail(*_):
    raise SolverError("HiGHS failed.")


def test_a_node_that_cannot_be_solved_again_gives_no_guide(caplog):
    caplog.set_level("INFO")
    tree = tree_of(lp := Lp(knapsacks(14, 3).model(), FOR_BRANCHING), 14)
    assert tree.most_promising() is not None
    lp.solve = fail
    assert tree.most_promising() is None
    assert "no guide. HiGHS failed." in caplog.text


def test_without_a_tree_the_milp_proves_the_gap(monkeypatch, caplog):
    caplog.set_level("INFO")
    monkeypatch.setattr(branching, "_planted", fail)
    result = searched(system(1, 7, 12), [*FIRST, WholeTree(solves=50), FullMilp()], 1e-4, milp=NO_SHORT_CUT)
    assert result.status == "optimal"
    assert "Branching is left out. HiGHS failed." in caplog.text


def test_an_interval_that_seems_infeasible_proves_nothing(monkeypatch):
    monkeypatch.setattr(Tree, "_solve", lambda *_: None)
    strategy = [*FIRST, TimeDecomposition(interval_h=6, solves=50, beside_whole_tree=True), FullMilp()]
    steps = steps_of(searched(system(1, 7, 12), strategy, 1e-4, milp=NO_SHORT_CUT))
    assert steps["time decomposition"]["bound"] == 0 < steps["milp"]["bound"]


def test_twins_take_turns_to_keep_their_minimum_times_and_the_warmest_starts():
    units = [
        ThermalUnit(
            name=name,
            min_mw=10,
            max_mw=20,
            cost_per_h=Curve(linear=10),
            min_up_h=3,
            min_down_h=2,
            initial_h=-9,
            start_tiers=[StartTier(cost=5), StartTier(off_h=4, cost=50)],
        )
        for name in "abc"
    ]
    case = Case(time=Time(periods=9), thermal_units=units, loads=[Load(name="load", mw=15)])
    nothing = np.zeros((3, 9), dtype=bool)
    twins, shares = Merged(case.derived(Linking, False), Region(must_on=nothing, must_off=nothing)), np.zeros((3, 9))
    shares[0] = np.array([1, 1, 2, 1, 2, 1, 2, 2, 2]) / 3
    assert twins.copies.tolist() == [3, 0, 0]
    assert ["".join(map(str, row)) for row in twins.commitment(shares).astype(int)] == [
        "111000111",
        "001110000",
        "000011111",
    ]


def test_counts_are_loose_only_where_the_intervals_disagree():
    counts, window = np.array([[1, 2, 2, 2, 2, 4, 4, 4, 4, 1], [0, 3, 3, 3, 3, 3, 3, 3, 1, 1]]), np.arange(10) // 5
    least, most = count_ranges(counts, window, 2)
    assert least.tolist() == [[1, 2, 2, 2, 2, 2, 2, 2, 2, 1], counts[1].tolist()]
    assert most.tolist() == [[1, 4, 4, 4, 4, 4, 4, 4, 4, 1], counts[1].tolist()]


def test_a_cut_moves_away_from_unrest_and_otherwise_stays():
    assert np.bincount(quiet_intervals(np.zeros(72), 24, 3)).tolist() == [24, 24, 24]
    assert np.bincount(quiet_intervals(1.0 * (np.arange(48) < 26), 24, 3)).tolist() == [32, 16]
    assert quiet_intervals(np.ones(1), 24, 3).tolist() == [0]


def with_twins(seed, **settings):
    case = system(seed, units=4, periods=12, **settings)
    twins = [unit.model_copy(update={"name": f"{unit.name}'"}) for unit in case.thermal_units]
    loads = [load.model_copy(update={"mw": tuple(1.8 * mw for mw in load.mw)}) for load in case.loads]
    return case.model_copy(update={"thermal_units": (*case.thermal_units, *twins), "loads": tuple(loads)})


@pytest.mark.parametrize(
    "case",
    [lambda: system(1, 7, 12), lambda: system(2, 7, 12, network=True), lambda: with_twins(4)],
    ids=["plain", "lines", "twins"],
)
def test_the_whole_tree_proves_the_gap_without_the_milp(case):
    exact, rounds = solve(case(), "milp", gap=1e-6), []
    strategy = [*FIRST, WholeTree(solves=5000), FullMilp()]
    result = searched(case(), strategy, 1e-4, Context(on_progress=rounds.append), milp=NO_SHORT_CUT)
    assert result.status == "optimal"
    assert {"branching", "milp"} & {one.phase for one in rounds} == {"branching"}
    assert max(one.lower_bound for one in rounds) <= exact.total_cost * (1 + 1e-8)
