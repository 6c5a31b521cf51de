"""Solving as the command does."""

import pytest

from gridcommit.context import Context
from gridcommit.solving import solve_case

METHODS = ["milp", "column-generation"]

both_methods = pytest.mark.parametrize("method", METHODS)


def solved(case, method, gap=1e-7, **study):
    study = case.study.model_copy(update={"method": method, "gap": gap, **study})
    with Context(threads=1) as context:
        return solve_case(case.model_copy(update={"study": study}), context)


def assert_optimum(result, dollars, within=0.011):
    assert result.status == "optimal"
    assert result.total_cost == pytest.approx(dollars, rel=2e-7, abs=within)
    assert result.lower_bound <= dollars + within
