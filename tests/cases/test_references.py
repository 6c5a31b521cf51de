"""The readers are right if the published files give their published values."""

import json

from pytest import approx

from gridcommit.case.changes import apply_options
from gridcommit.context import Context
from gridcommit.formats import read
from gridcommit.solving import solve_case
from tests.shared import SHARED, needs_shared

pytestmark = needs_shared


def solved(name, **options):
    return solve_case(apply_options(read(SHARED / "cases" / name), gap=1e-8, **options), Context(threads=1))


def test_rts_gmlc_gives_egrets_cost_under_its_assumptions():
    case = read(SHARED / "cases/rts-gmlc", start="2020-07-06", hours=24)
    fields = ("initial_mw", "start_limit_mw", "stop_limit_mw")
    settings = {f"thermal_units.{unit.name}.{field}": unit.min_mw for unit in case.thermal_units for field in fields}
    result = solve_case(apply_options(case, settings=settings | {"storage.*": None}, gap=0.005), Context(threads=1))
    assert result.status == "optimal"
    assert result.lower_bound <= 2_068_030 <= result.total_cost * 1.0001


def test_the_small_cases():
    for name, expected in json.loads((SHARED / "cases/small/expected.json").read_text()).items():
        result = solved(f"small/{name}", window_h=3 if name == "window_state.json" else None)
        assert (result.status == "infeasible") == (expected.get("status") == "infeasible"), name
        if "total_cost" in expected:
            assert result.total_cost == approx(expected["total_cost"]), name
        power = {unit: plan.power for unit, plan in result.units.items()}
        for field, found in (("power", power), ("flows", result.flows), ("prices", result.prices)):
            for key, series in expected.get(field, {}).items():
                assert found[key] == approx(series, abs=1e-4), name
