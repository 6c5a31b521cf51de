"""A result's form, and what it says of itself."""

import ast
import math
from pathlib import Path

import pytest

from gridcommit.results import checker
from gridcommit.results.checker import check
from gridcommit.results.result import Violation
from tests.results.builders import alone, faults, study, triangle


@pytest.mark.parametrize(
    ("spoil", "message"),
    [
        (lambda r: r.units.pop("Oil"), "unit Oil is missing"),
        (lambda r: r.units.clear(), "the result holds no schedule"),
        (lambda r: r.units.update(Ghost=r.units["Oil"]), "unit Ghost is not in the case"),
        (lambda r: r.units["Oil"].on.clear(), "on of Oil has 0 values for 2 periods"),
        (lambda r: r.units["Wind"].power.append(0), "power of Wind has 3 values for 2 periods"),
        (lambda r: r.units["Pond"].level.pop(), "level of Pond has 1 values for 2 periods"),
        (lambda r: setattr(r.units["Gas"], "on", [2, 0]), "on of Gas holds values other than 0 and 1"),
        (lambda r: setattr(r.units["Gas"], "power", [math.nan, 0]), "power of Gas holds a value that is not a finite"),
        (lambda r: setattr(r.units["Gas"], "reserve", [math.inf, 0]), "reserve of Gas holds a value that is not"),
        (lambda r: r.units["Gas"].reserves.update(fast=[0, 0]), "Gas holds reserve fast, which is not in the case"),
        (lambda r: r.shed.update(East=[0, 0]), "shed names East"),
        (lambda r: r.flows.update(tie=[50]), "flows of tie has 1 values"),
        (lambda r: r.prices.pop("south"), "prices has nothing for south"),
        (lambda r: r.voltages.update(north=[1, 1], south=[1, 1]), "angles_deg has nothing for north"),
        (lambda r: setattr(r, "total_cost", math.nan), "total_cost is not a finite number"),
    ],
)
def test_a_malformed_result_is_rejected_as_data(spoil, message):
    case, result = study()
    spoil(result)
    verdict = check(case, result)
    assert {fault.limit for fault in verdict.faults} == {"malformed result"}
    assert message in str(verdict)


def test_an_ac_case_needs_voltages():
    assert "voltages has nothing for a" in str(check(*triangle(network={"flow": "ac"})))


@pytest.mark.parametrize("mw", [1e150, -1e200, 8e307])
def test_absurd_numbers_are_faults_too(mw):
    case, result = study()
    result.units["Gas"].power = [mw, mw]
    assert not check(case, result).ok


@pytest.mark.parametrize(
    ("claim", "field"),
    [
        ({"total_cost": 5740.1}, "total_cost"),
        ({"total_cost": 5739.9}, "total_cost"),
        ({"lower_bound": 5740.1}, "lower_bound"),
        ({"gap": 0.001}, "gap"),
        ({"emissions": {"CO2": 60}}, "emissions"),
        ({"emissions": {"SO2": 1}}, "emissions"),
        ({"violations": [Violation(limit="line", where="tie", period=1, amount=1)]}, "status"),
    ],
)
def test_a_false_figure_is_rejected(claim, field):
    case, result = study()
    assert check(case, result.model_copy(update={"gap": 10 / 5740, "emissions": {"CO2": 61}})).ok
    assert [fault.where for fault in check(case, result.model_copy(update=claim)).faults] == [field]


def relaxed(result, *declared, **fields):
    violations = [Violation(limit=limit, where=where, period=t, amount=mw) for limit, where, t, mw in declared]
    return result.model_copy(update={"status": "infeasible", "violations": violations, **fields})


def test_an_infeasible_schedule_must_declare_each_breach_in_full():
    case, result = triangle(ab={"rating_mw": 50})
    breach = ("line", "ab", 1, 10)
    assert faults(case, relaxed(result, breach)) == faults(case, relaxed(result, ("line", "ab", 1, 12))) == []
    assert "apart from the violations" in str(check(case, relaxed(result, breach)))
    for wrong in [("line", "ab", 1, 9), ("line", "ac", 1, 10), ("line", "ab", 2, 10), ("group", "ab", 1, 10)]:
        assert faults(case, relaxed(result, wrong)) == [breach]


def test_unserved_load_is_a_violation_and_costs_nothing():
    case, result = alone([100], cost_per_h={"linear": 1}, parts={"loads": [{"name": "L", "mw": 130}]})
    short, breach = {"imbalance": {"system": [30]}}, ("unserved load", "system", 1, 30)
    assert faults(case, relaxed(result, breach, total_cost=100, **short)) == []
    assert faults(case, relaxed(result, **short)) == [breach]
    assert breach in faults(case, result.model_copy(update=short))


def test_the_checker_imports_nothing_that_a_method_computes_with():
    allowed = {"arrays", "errors", "case", "case.record", "case.limits", "results.result", "results.wording"}
    for path in Path(checker.__file__).parent.glob("*.py"):
        modules = [node.module for node in ast.walk(ast.parse(path.read_text())) if isinstance(node, ast.ImportFrom)]
        ours = {module.removeprefix("gridcommit.") for module in modules if module.startswith("gridcommit")}
        assert {module for module in ours if not module.startswith("results.checker")} <= allowed, path.name
