"""A stop, as each method and a solve in windows meet it."""

import signal

import pytest

import gridcommit
from gridcommit.case.changes import apply_settings
from gridcommit.case.slices import between
from gridcommit.context import Clock, Context
from gridcommit.errors import NoScheduleError
from gridcommit.solving import STOPPED, solve_case
from tests.studies.demo import plain

DISPATCH = ("ac-lp", "dynamic-dispatch", "equal-embedded", "lambda-iteration", "lee-breipohl", "nonconvex-dp", "wood")


@pytest.fixture(autouse=True)
def ample_grace(monkeypatch):
    monkeypatch.setattr("gridcommit.solving.grace_for", lambda _: 600.0)


def utility(hours, **study):
    """No method proves this gap in a test's time."""
    settings = {f"study.{name}": value for name, value in {"gap": 0, **study}.items()}
    return apply_settings(between(gridcommit.example("utility"), None, hours), {"network": False, **settings})


def stopped(case, when, *, patient):
    """The result, and the rounds that came after the stop."""
    later = []

    def watch(progress):
        if context.clock.stop.asked:
            later.append(progress)
        elif when(progress):
            context.clock.stop.ask(patient=patient)

    with Context(threads=1, on_progress=watch) as context:
        return solve_case(case, context), later


def has_cost(progress):
    return progress.best_cost is not None


def test_a_stop_ends_a_search_at_once_and_leaves_the_whole_solve_its_grace():
    whole = Clock().limited_to(1000)
    search = whole.within(500)
    whole.stop.grace_s = 100
    whole.stop.ask(patient=True)
    assert 100 < search.seconds_left() <= 200
    whole.stop.note_schedule()
    assert search.expired() and search.limited_to(50).expired()
    assert 50 < whole.seconds_left() <= 100
    assert whole.stop.begin_search()
    whole.stop.ask()
    assert whole.expired() and not whole.stop.begin_search()


@pytest.mark.parametrize("method", ["column-generation", "augmented-lagrangian", "milp"])
def test_a_commitment_method_gives_its_best_schedule_with_prices(method):
    case = plain(utility(24, method=method)) if method == "augmented-lagrangian" else utility(24, method=method)
    result, later = stopped(case, has_cost, patient=False)
    assert (result.status, result.notes[0]) == ("feasible", STOPPED)
    assert result.prices and gridcommit.check(case, result).ok
    assert len(later) < 5


@pytest.mark.parametrize("method", DISPATCH)
def test_a_dispatch_method_may_finish_its_first_schedule(method):
    case = gridcommit.example(method)
    with Context(threads=1) as context:
        context.clock.stop.ask(patient=True)
        assert gridcommit.check(case, solve_case(case, context)).ok


def test_with_no_schedule_yet_only_a_patient_stop_waits_for_one():
    case = utility(24)
    assert stopped(case, lambda _: True, patient=True)[0].units
    with Context(threads=1) as context, pytest.raises(NoScheduleError):
        context.clock.stop.ask()
        solve_case(case, context)


def test_a_patient_stop_takes_the_first_schedule_of_each_window_that_is_left():
    case = utility(72, window_h=24, look_ahead_h=6)
    result, _ = stopped(case, has_cost, patient=True)
    assert (result.time.periods, result.stopped_after_period, result.notes[0]) == (72, None, STOPPED)
    assert gridcommit.check(case, result).ok


def test_windows_that_are_solved_are_kept_and_checked_as_the_beginning_of_the_study():
    case = apply_settings(utility(72, window_h=24, look_ahead_h=6, gap=0.02), {"storage.*.final_min_mwh": 100})
    assert case.storage and case.energy_budgets and case.emission_caps
    result, _ = stopped(case, lambda p: has_cost(p) and p.phase.startswith("window 2"), patient=False)
    assert result.time.periods == result.stopped_after_period == 48
    assert "only the first 48 of 72 periods" in result.notes[0]
    verdict = gridcommit.check(case, result)
    assert verdict.ok and "only the first 48 of 72" in str(verdict)
    assert not gridcommit.check(case, result, repeat_changes=False).ok


@pytest.mark.parametrize("presses", [1, 2])
def test_ctrl_c_in_a_python_call_carries_the_best_schedule(presses, request):
    earlier, left = signal.signal(signal.SIGINT, signal.default_int_handler), list(range(presses))
    request.addfinalizer(lambda: signal.signal(signal.SIGINT, earlier))

    def press(progress):
        while has_cost(progress) and left:
            left.pop()
            signal.raise_signal(signal.SIGINT)

    case = utility(24)
    with pytest.raises(KeyboardInterrupt) as interrupt:
        gridcommit.solve(case, threads=1, on_round=press)
    assert signal.getsignal(signal.SIGINT) is signal.default_int_handler
    result = interrupt.value.result
    assert gridcommit.check(case, result).ok if presses == 1 else result is None
