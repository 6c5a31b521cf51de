"""`column-generation`: a Lagrangian bound from the units' plans, and a schedule from what those plans share."""

from gridcommit.case import Case
from gridcommit.case.record import Record
from gridcommit.commitment.dual.bundle_rounds import BundleRounds
from gridcommit.commitment.heuristics.interval_dive import IntervalDive
from gridcommit.commitment.heuristics.lns import FirstLns, Lns, Repair
from gridcommit.commitment.heuristics.quick_dive import AnotherDive, QuickDive
from gridcommit.commitment.heuristics.wide_dive import WideDive
from gridcommit.commitment.methods.driver import drive
from gridcommit.commitment.parameters import Parameters
from gridcommit.commitment.proof.full_milp import FullMilp
from gridcommit.commitment.proof.time_decomposition import TimeDecomposition
from gridcommit.commitment.proof.whole_tree import WholeTree
from gridcommit.commitment.search.step import Strategy
from gridcommit.commitment.workspace import Workspace
from gridcommit.context import Context
from gridcommit.results.result import Result

# Ever costlier steps, on the schedule and on the bound in turn. The search ends as soon as the gap is proven.
QUICK_STEPS: Strategy = (
    BundleRounds(),
    IntervalDive(),
    QuickDive(off_weight=1.5),
    Repair(interval_h=12, states=200, only_if_pressing=True),
    AnotherDive(off_weight=6.0),
    AnotherDive(off_weight=0.7),
    WideDive(),
    Repair(interval_h=24, states=300),
    FirstLns(interval_h=16, states=300, nodes=30, by_highs=Lns(interval_h=16, states=120, nodes=10)),
)
STRATEGY: Strategy = (
    *QUICK_STEPS,
    WholeTree(solves=120),
    TimeDecomposition(interval_h=24, solves=40),
    Lns(interval_h=16, states=300, nodes=30),
    TimeDecomposition(interval_h=24, solves=400, beside_whole_tree=True),
    Lns(interval_h=16, states=300, nodes=30),
    WholeTree(solves=5000),
    TimeDecomposition(interval_h=48, solves=1000),
    Lns(interval_h=48, states=600, nodes=50),
    Lns(interval_h=24, states=600, nodes=200),
    Lns(interval_h=48, states=1200, nodes=500),
    FullMilp(),
)


class Options(Record):
    pass


def solve(case: Case, options: Options, context: Context) -> Result:
    return drive(Workspace(case, context, Parameters()), STRATEGY if context.wants_proof else QUICK_STEPS, STRATEGY)
