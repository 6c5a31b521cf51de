"""A second attempt goes on from any checkpoint to the very same result."""

import pytest

from gridcommit.case import Storage
from gridcommit.commitment.dual.bundle_rounds import BundleRounds
from gridcommit.commitment.methods.augmented_lagrangian.method import Options, Relaxation
from gridcommit.commitment.methods.column_generation import STRATEGY
from gridcommit.context import Context
from gridcommit.workers.codec import decode, encode
from tests.commitment.systems import searched, solve, system, weakened

STORE = Storage(name="s", bus="b", max_mwh=400, max_charge_mw=90, max_discharge_mw=90)
RUNS = {
    "column generation": (STRATEGY, 0.008),
    "augmented lagrangian": ([Relaxation(Options(rounds=4)), BundleRounds()], 0.0),
}


def attempt(name, checkpoint=None):
    saved, rounds = [], []
    context = Context(
        threads=1,
        on_progress=rounds.append,
        on_checkpoint=lambda state: saved.append((len(rounds), encode(state))),
        checkpoint=checkpoint and decode(checkpoint),
    )
    case, (strategy, gap) = weakened(system(5, 12, 16, network=True, storage=[STORE]), 0.6), RUNS[name]
    return searched(case, strategy, gap, context, checkpoint_every_s=0, milp={"few_states": 0}), len(rounds), saved


@pytest.mark.parametrize("name", RUNS)
def test_a_checkpoint_leads_to_the_same_result_and_saves_its_rounds(name):
    first, rounds, saved = attempt(name)
    assert len(saved) >= 5
    for done, checkpoint in saved[1::2]:
        second, more_rounds, _ = attempt(name, checkpoint)
        assert second == first
        assert more_rounds == rounds - done + 1  # One says that it has resumed.


def test_a_checkpoint_of_another_version_is_passed_over():
    old = {"multipliers": {"rows": [[0, 0, -1, 0, 1]], "values": [30.0]}, "on": None}
    assert solve(system(), context=Context(checkpoint=old), gap=0.05) == solve(system(), gap=0.05)
