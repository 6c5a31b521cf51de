import os
from pathlib import Path

import numpy as np
import pytest

import gridcommit
from tests.service.small import cost, small_case


def test_read_solve_check_and_frames(tmp_path):
    gridcommit.write(small_case(), tmp_path / "case.json")
    case, rounds = gridcommit.read(tmp_path / "case.json"), []
    result = gridcommit.solve(case, gap=0.0, set={"load_scale": np.float64(1.1)}, hours=3, on_round=rounds.append)
    assert result.total_cost == pytest.approx(cost(1.1, slice(3))) == rounds[-1].best_cost
    assert len(result.to_frames()["summary"]) > 0
    assert case == small_case() and not Path(os.environ["GRIDCOMMIT_HOME"]).exists()
    gridcommit.write_result(result, tmp_path / "result.json")
    assert gridcommit.check(tmp_path / "case.json", tmp_path / "result.json").ok
    assert not gridcommit.check(case, result, repeat_changes=False).ok


def test_a_case_that_was_cut_when_it_was_read_is_not_cut_again(tmp_path):
    gridcommit.write(small_case(), path := tmp_path / "case.json")
    result = gridcommit.solve(path, start=3, hours=2)
    assert gridcommit.check(gridcommit.read(path, start=3, hours=2), result).ok


def test_an_infeasible_case_is_a_result():
    assert gridcommit.solve(small_case(), set={"load_scale": 2}).status == "infeasible"


@pytest.mark.parametrize(
    ("options", "said"), [({"timelimit": 5}, "'time_limit'"), ({"threads": 0}, "threads"), ({"gap": 2}, "gap")]
)
def test_bad_options_are_named(options, said):
    with pytest.raises(gridcommit.InputError, match=said):
        gridcommit.solve(small_case(), **options)
