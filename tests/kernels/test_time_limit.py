"""The clock stands still while kernels are compiled."""

from types import SimpleNamespace

import pytest

from gridcommit import compile_time, context
from gridcommit.context import Clock


@pytest.fixture
def now(monkeypatch):
    now = SimpleNamespace(s=100.0)
    for module in compile_time, context:
        monkeypatch.setattr(module, "time", SimpleNamespace(monotonic=lambda: now.s))
    for name, value in {"_total_s": 7.0, "_counted_to_s": 0.0, "_listeners": []}.items():
        monkeypatch.setattr(compile_time, name, value)
    return now


def test_a_compilation_here_is_left_out_while_it_lasts_and_afterwards(now):
    clock = Clock().limited_to(10)
    now.s += 2
    compile_time.begin()
    now.s += 30
    assert (clock.seconds_left(), clock.over()) == (8, False)
    compile_time.end()
    now.s += 3
    assert [one.seconds_left() for one in (clock, clock.within(1), clock.within(60))] == [5, 1, 5]
    assert Clock(deadline_s=now.s + 4).seconds_left() == 4
    now.s += 5
    assert clock.expired()


def test_workers_that_compile_side_by_side_count_once(now):
    clock = Clock().limited_to(10)
    now.s += 30
    compile_time.add_wait(29)
    now.s += 2
    compile_time.add_wait(31)
    assert clock.seconds_left() == 9
