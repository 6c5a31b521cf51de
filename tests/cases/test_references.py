"""The RTS-GMLC reader against another tool's reading of the same folder."""

from gridcommit.context import Context
from gridcommit.formats import read
from gridcommit.solving import solve_case
from tests.options import with_options
from tests.shared import public


def test_rts_gmlc_gives_egrets_cost_under_its_assumptions():
    case = read(public("rts-gmlc"), start="2020-07-06", hours=24)
    fields = ("initial_mw", "start_limit_mw", "stop_limit_mw")
    settings = {f"thermal_units.{unit.name}.{field}": unit.min_mw for unit in case.thermal_units for field in fields}
    result = solve_case(with_options(case, set=settings | {"storage.*": None}, gap=0.005), Context(threads=1))
    assert result.status == "optimal"
    # Egret's figure is the cost of a schedule, not a proven optimum, so a checked schedule may be a little cheaper.
    assert result.lower_bound <= 2_068_030
    assert abs(result.total_cost / 2_068_030 - 1) <= 0.001
