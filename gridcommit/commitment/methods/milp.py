"""`milp`: the whole problem as one tight MILP, for small cases and cross-checks."""

from gridcommit.case import Case
from gridcommit.case.record import Record
from gridcommit.commitment.methods.driver import drive
from gridcommit.commitment.parameters import Parameters
from gridcommit.commitment.proof.full_milp import FullMilp
from gridcommit.commitment.workspace import Workspace
from gridcommit.context import Context
from gridcommit.results.result import Result


class Options(Record):
    pass


def solve(case: Case, options: Options, context: Context) -> Result:
    return drive(Workspace(case, context, Parameters()), [FullMilp()])
