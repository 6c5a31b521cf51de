"""A stored case as tables, whose cells are settings."""

from functools import partial

import pytest

import gridcommit
from gridcommit.api.case_tables import case_tables, series_at
from gridcommit.case.changes import apply_settings
from gridcommit.case.slices import between
from gridcommit.case.validate import build_case
from gridcommit.errors import InputError
from gridcommit.examples import NAMES
from tests.cases.samples import full
from tests.dashboard.serving import week
from tests.studies.further_generator import further_data


def cells(case):
    """Each cell and its place, by the path of its setting."""
    return {
        ".".join(filter(None, (row["path"], column["path"]))): (cell, (*row["at"], *column["at"]))
        for table in case_tables(case)
        for row in table["rows"]
        for column, cell in zip(table["columns"], row["cells"], strict=True)
        if cell is not None
    }


def nested():
    data = week()
    data["thermal_units"][1]["configurations"] = [{"name": "1x1", "max_mw": 80}, {"name": "2x1", "max_mw": 150}]
    del data["thermal_units"][1]["heat_mmbtu_per_h"]
    data["reserves"] = [{"name": "spin", "requirement_mw": 5}]
    data["period_limits"] = [
        {"name": "both", "output": {"Turbine": 1}, "reserves": {"spin": {"Turbine": 2}}, "max": 99}
    ]
    return data


@pytest.mark.parametrize("name", [*NAMES, full, nested, *(partial(further_data, seed) for seed in range(12))])
def test_every_cell_set_to_its_own_text_changes_nothing(name):
    case = build_case(name()) if callable(name) else gridcommit.example(name)
    case = between(case, None, 3) if case.time.periods > 28 else case
    before = cells(case)
    settings = {path: cell for path, (cell, _) in before.items() if isinstance(cell, str)}
    assert len(settings) > 30
    assert cells(apply_settings(case, settings)) == before


def test_a_cell_changes_its_own_record_whatever_its_name():
    data, names = week(), ["G*", "G1", "G1.2", " odd [name] "]
    data["thermal_units"] = [data["thermal_units"][0] | {"name": name} for name in names]
    case = build_case(data)
    paths = [path for path in cells(case) if path.endswith(".heat_rate_mmbtu_per_mwh")]
    for index, path in enumerate(paths):
        rates = [unit.heat_mmbtu_per_h.linear for unit in apply_settings(case, {path: "7"}).thermal_units]
        assert rates == [7 if other == index else 10 for other in range(len(names))]
    assert len(paths) == len(names)


def test_a_series_is_summed_up_in_its_cell_and_fetched_alone():
    case = build_case(week())
    summary, at = cells(case)["load_points.town.mw"]
    assert summary == {"low": 70, "high": 130}
    assert series_at(case, at)[:2] == [("2026-07-06 00:00", "70"), ("2026-07-06 06:00", "110")]
    assert {value for _, value in series_at(case, cells(case)["units.Turbine.max_mw"][1])} == {"150"}
    with pytest.raises(InputError, match="no series here"):
        series_at(case, ("thermal_units", 0))
    case = build_case(nested())
    assert series_at(case, cells(case)["units.Turbine.configurations.1x1.max_mw"][1])[0][1] == "80"
