"""A solve in blocks as its user meets it: refusals, progress, stops, faults and resuming."""

import re

import pytest

import gridcommit
from gridcommit.api.local import LocalBackend
from gridcommit.blocks import outcome, pieces
from gridcommit.blocks.horizon import Horizon
from gridcommit.blocks.relaxation import Relaxation
from gridcommit.case.slices import beginning
from gridcommit.case.validate import build_case
from gridcommit.commitment.methods import column_generation
from gridcommit.context import Context
from gridcommit.db.settings import Settings
from gridcommit.db.store import Store
from gridcommit.errors import InputError, NoScheduleError
from gridcommit.results.checker import check
from gridcommit.solving import solve_case
from gridcommit.workers.codec import decode, encode
from tests.blocks.cases import cycling_case
from tests.servers import LEASE_S, PATIENCE_S, Valkey, new_database, running_workers


def days(count=4, unit=(), **more):
    """A slow unit that is worth keeping on through each night, though no block alone would."""
    coal = {"name": "coal", "min_mw": 40, "max_mw": 100, "cost_per_h": {"constant": 500, "linear": 10}}
    coal |= {"min_up_h": 3, "min_down_h": 3, "ramp_up_mw_per_h": 30, "start_tiers": [{"cost": 900}], **dict(unit)}
    gas = {"name": "gas", "max_mw": 200, "cost_per_h": {"linear": 25}}
    load = [mw + day for day in range(count) for mw in (45, 100, 150, 150, 140, 100, 45, 41)]
    data = {"time": {"periods": 8 * count}, "thermal_units": [coal, gas], "loads": [{"name": "town", "mw": load}]}
    return build_case(data | {"study": {"block_h": 8, "gap": 0.02}} | more)


@pytest.mark.parametrize(
    ("hours", "block_h", "lengths"), [(24, 8, [8, 8, 8]), (27, 8, [8, 8, 11]), (28, 8, [8, 8, 8, 4]), (5, 8, [5])]
)
def test_a_short_rest_goes_with_the_last_block(hours, block_h, lengths):
    case = days(time={"periods": hours}, loads=[{"name": "town", "mw": 50}], study={"block_h": block_h})
    assert [len(block) for block in Horizon(case).blocks] == lengths
    assert gridcommit.solve(case, threads=1).status == "optimal"


@pytest.mark.parametrize(
    ("options", "says"),
    [
        ({"window": 4}, "in windows or in blocks"),
        ({"method": "dynamic-dispatch"}, "commitment method"),
        ({"set": {"study.cost_rule": "trapezoid"}}, "do not honour the trapezoid cost rule"),
    ],
)
def test_what_blocks_cannot_bound_is_refused_by_name(options, says):
    case = days(thermal_units=[{"name": "gas", "max_mw": 200, "must_run": True}])
    with pytest.raises(InputError, match=says):
        gridcommit.solve(case, **options)


def test_threads_change_nothing_and_progress_counts_the_blocks():
    rounds = []
    result = gridcommit.solve(days(), threads=1, on_round=rounds.append)
    assert result == gridcommit.solve(days(), threads=3)
    assert any(re.fullmatch(r"blocks: 1 of 4 done, gap \d\.\d\d%, about \d+ s left", one.phase) for one in rounds)
    last = rounds[-1]
    assert (last.phase, last.best_cost, last.lower_bound) == ("joined", result.total_cost, result.lower_bound)


def test_a_block_with_no_schedule_is_named_with_its_periods():
    case = days(loads=[{"name": "town", "mw": [60] * 18 + [400] + [60] * 13}])
    result = gridcommit.solve(case, threads=1)
    assert result.status == "infeasible"
    assert [(one.limit, one.period) for one in result.violations] == [("unserved load", 19)]
    assert any("from period 17 to period 24" in note for note in result.notes)


@pytest.mark.parametrize("most_size", [0, 10**6])
def test_blocks_that_cannot_be_joined_are_solved_in_turn_and_keep_their_bound(monkeypatch, most_size):
    monkeypatch.setattr(outcome, "MOST_SIZE_IN_DETAIL", most_size)
    load = [{"name": "town", "mw": [0, 0, 100, 100, 100, 100, 0, 0] * 4}]
    case = days(unit={"start_caps": [{"max_starts": 1}], "start_tiers": [], "initial_h": -9}, loads=load)
    result = gridcommit.solve(case, threads=1)
    assert f"solved {'whole' if most_size else 'in windows'}" in " ".join(result.notes)
    assert result.accounts["coal"].starts == 1
    assert 0 < result.lower_bound <= result.total_cost


@pytest.mark.parametrize(("done", "periods"), [(1, 8), (3, 24), (4, 32)])
def test_a_stop_keeps_the_first_blocks_as_one_checked_schedule(done, periods):
    context = Context(threads=1)
    context.on_progress = lambda one: one.phase.startswith(f"blocks: {done} of") and context.clock.stop.ask()
    result = solve_case(days(), context)
    assert (result.time.periods, result.stopped_after_period) == (periods, None if done == 4 else periods)
    assert (result.lower_bound is not None) == (done == 4)
    assert check(beginning(days(), periods), result).ok


def test_a_time_limit_that_leaves_no_schedule_says_so():
    with pytest.raises(NoScheduleError, match="time limit"):
        gridcommit.solve(days(), time_limit=1e-6)
    assert gridcommit.solve(days(), time_limit=600) == gridcommit.solve(days())


def test_a_later_attempt_solves_only_what_was_not_saved(monkeypatch):
    saved, solved, choose = [], [], pieces.choose
    monkeypatch.setattr(Context, "save_now_and_then", lambda self, state: saved.append(decode(encode(state))))
    monkeypatch.setattr(pieces, "choose", lambda case: solved.append(case) or choose(case))
    first = solve_case(days(), Context(threads=1))
    count = len(solved)
    assert solve_case(days(), Context(threads=1, checkpoint=saved[2])) == first
    assert len(solved) == 2 * count - 3


# The worker that is given the block that begins with this load dies, once. Every solve leaves a line.
KILLER = """
import os, signal
from pathlib import Path
from gridcommit.blocks import pieces

choose = pieces.choose

def choosing(case):
    log, line = Path(os.environ["GRIDCOMMIT_HOME"], "solves"), f"{case.loads[0].mw}\\n"
    with log.open("a") as stream:
        stream.write(line)
    if line.startswith("(47.0, 102.0") and log.read_text().count(line) == 1:
        os.kill(os.getpid(), signal.SIGKILL)
    return choose(case)

pieces.choose = choosing
"""


def test_on_workers_a_block_that_dies_is_redone_alone(tmp_path):
    with Valkey(tmp_path) as valkey:
        url = new_database("sqlite", tmp_path)
        settings = Settings(home=tmp_path, database_url=url, broker_url=valkey.url, lease_s=LEASE_S)
        with running_workers(settings, workers=2, coordinators=1, before=KILLER), Store(settings) as store:
            backend = LocalBackend(store)
            job = backend.wait(backend.submit(days(study={"gap": 0.02}), block=8), timeout_s=PATIENCE_S)
            assert (job.state, job.attempts) == ("succeeded", 1)
            result, log = backend.result(job), [line.message for line in store.jobs.log(job.id)]
    assert result.model_copy(update={"changes": None}) == gridcommit.solve(days(), threads=1)
    assert sum("sent again" in line for line in log) == 1
    blocks = [line for line in (tmp_path / "solves").read_text().splitlines() if re.match(r"\(4\d\.0, 10", line)]
    assert sorted(line[:3] for line in blocks) == ["(45", "(46", "(47", "(47", "(48"]


def test_a_cap_that_binds_only_at_part_load_has_its_price_before_the_blocks(monkeypatch):
    """At its full-load rate the coal unit would keep the cap, so the coarse pass gives it no price."""
    coal = {"max_mw": 200, "emission_t_per_h": {"CO2": {"constant": 40, "linear": 0.5}}}
    free_t = gridcommit.solve(days(14, coal)).emissions["CO2"]
    case = days(14, coal, emission_caps=[{"name": "cap", "pollutant": "CO2", "max_t": 0.9 * free_t}])
    prices, block = [], Relaxation.block

    def noting(self, index, *arguments):
        prices.append((index, self.prices.of_limits()["cap"]))
        return block(self, index, *arguments)

    monkeypatch.setattr(Relaxation, "block", noting)
    result = gridcommit.solve(case, threads=1)
    assert prices[0][1] == 0
    # The first block is no trial. Below about $5 a tonne the coal unit takes no notice.
    assert next(price for index, price in prices if index == 0) > 5
    assert result.emissions["CO2"] <= 0.9 * free_t + 1e-3


@pytest.mark.parametrize(("gap", "proves"), [(0.2, False), (1e-6, True)])
def test_blocks_are_asked_for_a_proof_only_while_the_whole_gap_is_open(monkeypatch, gap, proves):
    asked, drive = [], column_generation.drive

    def noting(work, strategy, fallback):
        asked.append(strategy)
        return drive(work, strategy, fallback)

    monkeypatch.setattr(column_generation, "drive", noting)
    case, block_h = cycling_case(1) if proves else (days(), 8)
    result = gridcommit.solve(case, block=block_h, method="column-generation", gap=gap, threads=1)
    assert (result.details["rounds"] > 1, column_generation.STRATEGY in asked) == (proves, proves)
    assert asked[0] is column_generation.QUICK_STEPS
