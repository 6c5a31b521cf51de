"""Tables as planners have them, each with the cost that was worked out for it."""

from pathlib import Path

import pytest

import gridcommit
from gridcommit import formats
from gridcommit.cli.files import check
from gridcommit.errors import InputError

HERE = Path(__file__).parent


@pytest.mark.parametrize(
    ("name", "total_cost", "note"),
    [
        ("load_in_mwh", 800, ""),
        ("hour_column_on_quarter_hours", 500, "are hours from the start"),
        ("availability_zero", 5600, ""),
        ("load_ercot_total", 9120, "ERCOT (the total of COAST, EAST)"),
        ("load_plus_temperature", 18120, "Temp (F) (not load)"),
        ("hint_ramp_per_min", 7000, ""),
        ("ercot_dst_row", 8000, ""),
        ("ercot_operday", 9000, "TOTAL (the total of COAST, EAST)"),
        ("eia930_download", 61500, "Demand Forecast (MW) (a forecast)"),
        ("entsoe_download", 54660, "Forecast [MW] - BZN|NL (a forecast)"),
        ("fuels_header_fuel", 10920, ""),
        ("gas_trading_days", 314496, "the trading day before"),
        ("heat_points_are_rates", 28.5, "The heat falls as output rises"),
        ("solar_without_profile", 200, "PV can run flat out in every period"),
    ],
)
def test_the_cost_and_what_is_said(name, total_cost, note):
    result = gridcommit.solve(HERE / name, method="milp")
    assert result.total_cost == pytest.approx(total_cost)
    assert note in " ".join(result.notes)


def test_nine_thousand_dollars():
    result = gridcommit.solve(HERE / "thousands_comma", method="milp", set={"thermal_units.A.initial_h": -5})
    assert result.total_cost == pytest.approx(13840)


def test_incremental_heat_rates_need_the_heat_that_they_count_from():
    with pytest.raises(InputError, match="not the heat at the minimum output"):
        formats.read(HERE / "hint_incremental_heat_rate")


def test_a_planners_own_workbook_is_the_one_in_our_names():
    own, ours = (formats.read(HERE / f"planner_{name}.xlsx") for name in ("as_written", "in_our_names"))
    for mine, theirs in zip(own.thermal_units, ours.thermal_units, strict=True):
        assert mine.emission_t_per_mmbtu == pytest.approx(theirs.emission_t_per_mmbtu, rel=1e-5)
        assert mine.forced_outage_rate == pytest.approx(0.055)  # The other workbook has no such column.
    apart = {"notes": True, "thermal_units": {"__all__": {"emission_t_per_mmbtu", "forced_outage_rate"}}, "fuels": True}
    assert own.model_dump(exclude=apart) == ours.model_dump(exclude=apart)
    assert own.fuels == ours.fuels
    assert (own.time.periods, [load.name for load in own.loads]) == (73, ["COAST", "EAST", "NORTH"])


def test_check_shows_what_was_understood(capsys):
    check(str(HERE / "planner_as_written.xlsx"))
    lines = [" ".join(line.split()) for line in capsys.readouterr().out.splitlines()]
    assert "Span 2024-11-02 00:00 to 2024-11-05 00:00 (America/Chicago), 73 periods of 1 h" in lines
    assert "Peak 1,650 MW in period 16 (2024-11-02 15:00)" in lines
    assert "Capacity 2,125 MW at the peak: 2,125 thermal" in lines
    first = next(index for index, line in enumerate(lines) if line.startswith("unit fuel")) + 1
    # 10.4 MMBTU/MWh at 0.70 with 2.50 of other costs; and 6.9 at November's 2.90 with 2.80.
    assert lines[first : first + 2] == [
        "Elm Nuclear Uranium 400 400 400 9.78 10.4 0 -",
        "Pine CC1 Natural Gas 130 280 680 22.81 6.9 9,000 480",
    ]
    assert "- These columns of sheet Generators are not read: Plant, Technology, COD." in lines
