"""Reading the points of a sweep, and choosing their neighbours."""

from collections import Counter
from contextlib import suppress

import pytest
from hypothesis import given
from hypothesis import strategies as st

from gridcommit import sweeps
from gridcommit.errors import InputError


@pytest.mark.parametrize(
    ("text", "values"),
    [
        ("2, 3.5,-1e3", [2, 3.5, -1000.0]),
        ("0.9:1.1:0.1", [0.9, 1.0, 1.1]),
        ("6:1:-2,10", [6, 4, 2, 10]),
        ("True,false,null,milp,007", [True, False, None, "milp", "007"]),
        ("[1,2],[3,4]", ["[1,2]", "[3,4]"]),
        ("2020-07-06T08:00", ["2020-07-06T08:00"]),
    ],
)
def test_lists_and_ranges(text, values):
    found = [point.settings["path"] for point in sweeps.points([f"path={text}"])]
    assert (found, list(map(type, found))) == (values, list(map(type, values)))


def test_several_make_a_grid():
    labels = [point.label for point in sweeps.points(["a=1,2", "b=x,y"])]
    assert labels == ["a=1, b=x", "a=1, b=y", "a=2, b=x", "a=2, b=y"]


@pytest.mark.parametrize(
    ("vary", "message"),
    [
        ([], "varies nothing"),
        (["a"], "needs a path and values"),
        (["a=1,,2"], "empty"),
        (["a=10,000,12,000"], "thousands marks"),
        (["a=1:5"], "three parts"),
        (["a=1:5:0"], "do not lead"),
        (["a=5:1:1"], "do not lead"),
        (["a=1", "a=2"], "twice"),
        (["a=0:1e30:1e-30"], "the limit is"),
        (["a=1:200:1", "b=1:200:1"], "40,000 points"),
    ],
)
def test_a_bad_vary_is_explained(vary, message):
    with pytest.raises(InputError, match=message):
        sweeps.points(vary)


@pytest.mark.parametrize(
    "content",
    [
        "scenario,load_scale,fuel_price.Gas\nété,0.9,3.5\nhigh,1.1,\n".encode(),
        "Scenario;Load Scale;fuel_price.Gas\r\nété;0,9;3,5\r\n;;\r\nhigh;1,1;\r\n".encode("cp1252"),
        "Winter plans\n\nname\tload_scale\tfuel_price.Gas\tnotes\nété\t0.9\t3.5\tmild\nhigh\t1.1\n".encode("utf-16"),
    ],
)
def test_scenarios_as_people_save_them(content):
    assert sweeps.points(scenarios=content) == [
        sweeps.Point({"load_scale": 0.9, "fuel_price.Gas": 3.5}, "été"),
        sweeps.Point({"load_scale": 1.1}, "high"),
    ]


def test_one_column_of_decimal_commas_is_not_two_columns():
    with suppress(InputError):
        assert [point.settings for point in sweeps.points(scenarios="load_scale\n0,9\n")] == [{"load_scale": 0.9}]


@pytest.mark.parametrize(
    ("content", "message"),
    [
        ("load_scale\n", "no scenarios"),
        ("load_scale,load_scale\n1,2\n", "two columns"),
        ("name,load_scale\na,1,2\n", "row 2"),
        ("name;emission_cap.CO2\na;1,234\n", "ambiguous"),
    ],
)
def test_bad_scenarios_name_the_file_and_the_cause(content, message):
    with pytest.raises(InputError, match=f"plans.csv.*{message}"):
        sweeps.points(scenarios=content, file="plans.csv")


@given(st.text('ab=,;:.-e019[]"\n\0 ', max_size=30))
def test_only_input_errors_come_out(text):
    for arguments in ({"vary": [f"a={text}"]}, {"scenarios": text}):
        with suppress(InputError):
            sweeps.plan(sweeps.points(**arguments)[:50])


@given(st.lists(st.integers(1, 7), min_size=1, max_size=3))
def test_every_point_follows_a_neighbour_that_comes_earlier(sizes):
    points = sweeps.points([f"p{axis}=1:{size}:1" for axis, size in enumerate(sizes)])
    plan = sweeps.plan(points)
    order = list(plan)
    assert sorted(order) == list(range(len(points)))
    assert all(neighbour is None or order.index(neighbour) < order.index(index) for index, neighbour in plan.items())


def test_a_grid_has_few_cold_points_adjacent_neighbours_and_work_for_many():
    points = sweeps.points(["gas=2,7,3,6,4,5", "cap=10:40:10"])
    plan, depths = sweeps.plan(points), {None: -1}
    for index, neighbour in plan.items():
        depths[index] = depths[neighbour] + 1
        if neighbour is not None:
            here, there = points[index].settings, points[neighbour].settings
            assert abs(here["gas"] - there["gas"]) + abs(here["cap"] - there["cap"]) / 10 == 1
    assert Counter(depths.values()) == {-1: 1, 0: 2, 1: 8, 2: 10, 3: 4}
