"""The checker and an outside one give the same verdict on random pglib-uc schedules."""

import json
import random

import pytest

from benchmarks.outside import check_pglib
from gridcommit.formats import read
from gridcommit.results.checker import check
from tests.results.builders import result_of
from tests.shared import public

PERIODS = 8
THEIR_NAMES = {
    "status": "must run",
    "minimum output": "output limits",
    "maximum output": "output limits",
    "negative reserve": "output limits",
    "start limit": "start-up limit",
    "stop limit": "shut-down limit",
}


def mutated_plan(rng, unit):
    """A walk that keeps close to the unit's limits, and now and then steps over one."""
    low, high, ramp = unit["power_output_minimum"], unit["power_output_maximum"], unit["ramp_up_limit"]
    on, power, plan = unit["unit_on_t0"], unit["power_output_t0"], {"on": [], "power": [], "reserve": []}
    for _ in range(PERIODS):
        on = 1 - on if rng.random() < 0.25 else on
        power = min(max(power + rng.choice([0, 0, 1, -1, 1.01, -1.01]) * ramp, low), high) * on
        power += on * rng.choice([0] * 20 + [0.01, -0.01, 0.0005])
        for field, value in zip(plan, (on, power, on * rng.choice([0, 0, 0, 1, high - power])), strict=True):
            plan[field].append(value)
    return plan


@pytest.mark.parametrize("name", ["rts_gmlc/2020-01-27", "ca/Scenario400_reserves_5", "ferc/2015-01-01_lw"])
def test_the_same_faults_and_the_same_cost(name, tmp_path):
    source, rng = json.loads(public(f"pglib-uc/{name}.json").read_text()), random.Random(name)
    thermal = source["thermal_generators"]
    plans = {name: mutated_plan(rng, unit) for name, unit in thermal.items()}
    for name, unit in source["renewable_generators"].items():
        for bound in ("power_output_minimum", "power_output_maximum"):
            del unit[bound][PERIODS:]
        plans[name] = {"power": [mw + rng.choice([0, 0, 0.01]) for mw in unit["power_output_maximum"]]}
    for total, field in (("demand", "power"), ("reserves", "reserve")):
        sums = (sum(plan[field][t] for plan in plans.values() if field in plan) for t in range(PERIODS))
        source[total] = [mw + rng.choice([0, 0.005, 0.02]) for mw in sums]
    (tmp_path / "case.json").write_text(json.dumps({**source, "time_periods": PERIODS}))

    cost, expected = check_pglib.check(
        {**source, "time_periods": PERIODS}, {"units": plans, "total_cost": 0, "lower_bound": None}
    )
    verdict = check(read(tmp_path / "case.json"), result_of(plans))

    found = {
        f"{f'{f.where}, ' if f.where in plans else ''}period {f.period}: {THEIR_NAMES.get(f.limit, f.limit)}"
        for f in verdict.faults
    }
    assert found == set(expected[:-1])
    assert len({fault.split(": ")[1] for fault in found}) >= 7
    assert verdict.total_cost == pytest.approx(cost, rel=1e-9)
