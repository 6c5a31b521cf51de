"""Progress in a planner's words."""

from importlib import import_module
from pkgutil import walk_packages

import pytest

import gridcommit.commitment
from gridcommit.commitment.search.step import Step
from gridcommit.phases import in_words


@pytest.mark.parametrize(
    ("phase", "words"),
    [
        ("lumps", "Finding a first schedule"),
        ("window 2 of 5: warm start", "Window 2 of 5: estimating prices"),
        ("least violation: dive", "Looking for a schedule that meets every limit"),
        ("joins: 3 of 51 done, gap 0.41%", "Joins: 3 of 51 done, gap 0.41%"),
        ("an AC step of another release", "An AC step of another release"),
    ],
)
def test_stored_phases_are_shown(phase, words):
    assert in_words(phase) == words


def test_every_step_of_the_solver_has_words():
    def kinds(step):
        return [step, *(kind for below in step.__subclasses__() for kind in kinds(below))]

    for module in walk_packages(gridcommit.commitment.__path__, "gridcommit.commitment."):
        import_module(module.name)
    names = {step.name for step in kinds(Step) if hasattr(step, "name") and step.__module__.startswith("gridcommit")}
    assert len(names) > 5
    assert [name for name in names if in_words(name).lower() == name] == []
