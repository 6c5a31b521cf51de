"""Each recipe of the manual is solved, and gives the outputs and the cost that its text states."""

import json
import re
from pathlib import Path

import pytest

from gridcommit.case.validate import build_case, validate
from tests.studies.reference import reference
from tests.studies.solves import assert_optimum, both_methods, solved

PAGE = (Path(__file__).resolve().parents[2] / "docs" / "recipes.md").read_text(encoding="utf-8")
SNIPPET = re.compile(r"^```json\n(.*?)^```$", re.MULTILINE | re.DOTALL)
RECIPES = {part.partition("\n")[0].strip("# "): part for part in PAGE.split("\n### ")}

every_recipe = pytest.mark.parametrize("title", RECIPES)


def case_of(title):
    base, (added,) = json.loads(SNIPPET.search(PAGE)[1]), SNIPPET.findall(RECIPES[title])
    added = {} if title == "Recipes" else json.loads(added)
    return build_case(base | {key: base[key] + part if key in base else part for key, part in added.items()})


def assert_as_stated(title, result):
    text = " ".join(RECIPES[title].split())
    stated = re.findall(r"`(\w+)` (gives|carries) ([-\d., ]+) MW", text)
    assert stated
    for name, verb, figures in stated:
        mw = result.units[name].power if verb == "gives" else result.flows[name]
        assert mw == pytest.approx([float(figure) for figure in figures.split(",")], abs=1e-3), name
    return float(re.search(r"the cost is \$([\d,]+)", text)[1].replace(",", ""))


@every_recipe
def test_the_reference_gives_what_is_stated_and_nothing_is_doubted(title):
    case = case_of(title)
    best = reference(case)
    assert best.total_cost == pytest.approx(assert_as_stated(title, best))
    assert validate(case) == []


@both_methods
@every_recipe
def test_a_method_gives_what_is_stated(title, method):
    result = solved(case_of(title), method)
    assert_optimum(result, assert_as_stated(title, result))
