import signal
import subprocess
import sys
import time

import numpy as np
import pytest

from gridcommit.context import Clock
from gridcommit.errors import CancelledError, DeadlineError, SolverError
from gridcommit.highs import mip
from gridcommit.highs.builder import Builder, strip
from gridcommit.highs.lp import Lp
from tests.commitment.systems import knapsacks


def endless():
    return knapsacks(500, 30).model()


def test_a_child_gives_the_same_answer_as_this_process(monkeypatch):
    model = knapsacks(20, 3).model()
    here = mip.solve_mip(model, Clock(), {"mip_rel_gap": 0.0})
    monkeypatch.setattr(mip, "PROMPT_NONZEROS", 0)
    there = mip.solve_mip(model, Clock(), {"mip_rel_gap": 0.0})
    assert (there.status, there.objective, there.x.tolist()) == ("optimal", here.objective, here.x.tolist())


def test_at_the_deadline_the_child_is_killed_and_its_best_is_kept(monkeypatch):
    seen, child = [], mip._children.take()
    monkeypatch.setattr(mip._children, "take", lambda: child)

    class EndsOnceThereIsASolution(Clock):
        def expired(self):
            return any(best.x is not None and best.bound > -np.inf for best in seen)

    model = endless()
    outcome = mip.solve_mip(model, EndsOnceThereIsASolution(), {"mip_rel_gap": 0.0}, watch=seen.append)
    assert outcome.status == "stopped"
    assert outcome.bound <= outcome.objective == pytest.approx(model.cost @ outcome.x)
    assert child.process.returncode == -signal.SIGKILL
    assert child not in mip._children.idle


@pytest.mark.parametrize("model", [endless(), knapsacks(200, 20).model()], ids=["in a child", "in this process"])
def test_a_cancel_reaches_into_highs(model):
    seen = []
    with pytest.raises(CancelledError):
        mip.solve_mip(model, Clock(cancelled=lambda: bool(seen)), {"mip_rel_gap": 0.0}, watch=seen.append)


def test_ctrl_c_inside_highs_is_a_keyboard_interrupt(request):
    # A run in the background has another handler, and would never end.
    earlier = signal.signal(signal.SIGINT, signal.default_int_handler)
    request.addfinalizer(lambda: signal.signal(signal.SIGINT, earlier))
    with pytest.raises(KeyboardInterrupt):
        mip.solve_mip(knapsacks(200, 20).model(), Clock(), {}, watch=lambda _: signal.raise_signal(signal.SIGINT))


def test_the_bound_of_completing_a_start_is_not_taken_for_the_models():
    model, seen = knapsacks(24, 2).model(), []
    start = np.where(np.arange(len(model.cost)) < 16, 0.0, np.nan)
    outcome = mip.solve_mip(model, Clock(), {"mip_rel_gap": 0.0}, start=start, watch=seen.append)
    assert max(best.bound for best in seen) <= outcome.objective + 1e-6


def test_a_child_that_dies_is_an_error_not_a_solution(monkeypatch):
    child = mip._children.take()
    monkeypatch.setattr(mip._children, "take", lambda: child)
    with pytest.raises(SolverError, match="without an answer"):
        mip.solve_mip(endless(), Clock(), {"mip_rel_gap": 0.0}, watch=lambda _: child.process.kill())
    assert child not in mip._children.idle


def test_a_child_ends_with_its_parent():
    program = (
        "import os; from tests.commitment.test_highs import *\n"
        "mip.solve_mip(endless(), Clock(), {'mip_rel_gap': 0.0}, watch=lambda _: os.kill(os.getpid(), 9))"
    )
    # The child shares standard error, so this returns only when both have gone.
    assert subprocess.run([sys.executable, "-c", program], stderr=subprocess.PIPE, timeout=120).returncode == -9


def test_an_unbounded_or_interrupted_lp_is_never_a_solution():
    model = Builder()
    model.columns([True], 0.0, np.inf, -1.0)
    with pytest.raises(SolverError, match="Unbounded"):
        Lp(model.program().model()).solve(Clock())
    with pytest.raises(DeadlineError):
        Lp(endless()).solve(Clock(deadline_s=time.monotonic()))
    with pytest.raises(SolverError):
        Lp(endless(), {"simplex_iteration_limit": 1}).solve(Clock())


def test_the_cutoff_holds_for_a_model_without_columns():
    program = Builder().program()
    program.offset = 5.0
    assert Lp(program.model()).solve(Clock(), cutoff=6.0).objective == 5.0
    assert Lp(program.model()).solve(Clock(), cutoff=5.0) is None


@pytest.mark.parametrize("seed", range(30))
def test_stripping_keeps_the_optimum(seed):
    rng, model = np.random.default_rng(seed), Builder()
    lower = rng.integers(0, 2, 12).astype(float)
    x = model.columns(np.ones(12), lower, lower + rng.integers(0, 4, 12), rng.integers(-3, 4, 12).astype(float))
    rows = model.rows(np.ones(8), np.where(rng.random(8) < 0.3, -2.0, -np.inf), rng.uniform(1, 9, 8))
    model.add(rows[:, None], x, rng.integers(-2, 3, (8, 12)) * (rng.random((8, 12)) < 0.25))
    whole, stripped, unwanted = model.program(), model.program(), np.zeros(13, dtype=bool)
    kept, values = strip(stripped, unwanted, unwanted)
    before, after = Lp(whole.model()).solve(Clock()), Lp(stripped.model()).solve(Clock())
    assert (before is None) == (after is None)
    if before:
        values[kept] = after.x
        assert after.objective == pytest.approx(before.objective) == whole.cost @ values
        assert whole.admits(values, 1e-7)


def test_an_lp_that_scaling_misleads_is_finished_unscaled_from_its_basis():
    lp, steps = Lp(knapsacks(200, 20).model()), []
    run = lp._run

    def unsure_at_first(clock):
        status = run(clock)
        steps.append(lp.highs.getInfo().simplex_iteration_count)
        return status if len(steps) > 1 else type(status).kUnknown

    lp._run = unsure_at_first
    assert lp.solve(Clock()).objective == pytest.approx(Lp(knapsacks(200, 20).model()).solve(Clock()).objective)
    assert steps[0] > 0
    assert steps[1:] == [0]


def test_an_entry_too_large_for_highs_is_named_with_a_remedy():
    program = knapsacks(5, 1)
    program.matrix.data[0] = 1e17
    with pytest.raises(SolverError, match=r"about 1e\+17.*no limit"):
        Lp(program.model())
