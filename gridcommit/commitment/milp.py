"""`milp`: the whole problem as one tight MILP, for small cases and cross-checks."""

from gridcommit.case import Case
from gridcommit.case.record import Record
from gridcommit.commitment.closing import close
from gridcommit.commitment.driver import drive
from gridcommit.context import Context
from gridcommit.results.result import Result


class Options(Record):
    pass


def solve(case: Case, options: Options, context: Context) -> Result:
    return drive(case, context, close)
