"""A dispatch that goes on from a checkpoint gives the same result, and does not repeat the tasks that it holds."""

import pytest

import gridcommit
from gridcommit.case.changes import apply_settings
from gridcommit.context import Context
from gridcommit.solving import solve_case
from gridcommit.workers.codec import decode, encode


class Counting(Context):
    pieces = 0

    def run_batches(self, kernel, case, batches):
        self.pieces += sum(len(batch.pieces) for batch in batches)
        return super().run_batches(kernel, case, batches)


@pytest.fixture(autouse=True)
def save_often(monkeypatch):
    monkeypatch.setattr("gridcommit.context.CHECKPOINT_SHARE", float("inf"))
    monkeypatch.setattr("gridcommit.journal.STRETCH_MS", 0)
    monkeypatch.setattr("gridcommit.journal.STRETCH_PIECES", 1)


def four_hours(method):
    case = gridcommit.example(method)
    settings = {"time.periods": 4, "time.period_h": 1}
    for load in case.loads:
        mw = load.mw[0] if isinstance(load.mw, tuple) else load.mw
        settings[f"loads.{load.name}.mw"] = [mw * share for share in (1, 0.98, 0.95, 0.99)]
    return apply_settings(case, settings)


def attempt(case, checkpoint=None, threads=1):
    saved = []
    with Counting(threads=threads, checkpoint=checkpoint, on_checkpoint=lambda s: saved.append(encode(s))) as context:
        return solve_case(case.model_copy(), context), saved, context.pieces


@pytest.mark.parametrize(
    "method", ["equal-embedded", "lambda-iteration", "nonconvex-dp", "lee-breipohl", "wood", "ac-lp"]
)
def test_it_resumes_to_the_same_result_on_any_number_of_threads(method):
    case = four_hours(method)
    whole, saved, pieces = attempt(case)
    assert whole == gridcommit.solve(case, threads=1)
    resumed, _, pieces_left = attempt(case, decode(saved[1]), threads=2)
    assert resumed == whole
    assert pieces_left == pieces - 2


def test_answers_from_after_the_time_limit_are_not_saved():
    class Late(Context):
        def run_batches(self, kernel, case, batches):
            answers = super().run_batches(kernel, case, batches)
            self.clock = self.clock.within(0)
            return answers

    saved = []
    with pytest.raises(gridcommit.NoScheduleError):
        solve_case(four_hours("nonconvex-dp"), Late(threads=1, on_checkpoint=saved.append))
    assert saved == []
