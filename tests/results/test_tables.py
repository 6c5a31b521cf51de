import csv
import io

import openpyxl
import pandas as pd
import pytest
from openpyxl import load_workbook

from gridcommit import formats
from gridcommit.errors import InputError
from gridcommit.results.export import write_tables
from gridcommit.results.finish import finish
from gridcommit.results.result import Violation
from gridcommit.results.tables import ALWAYS
from gridcommit.workbooks import workbook_bytes
from tests.results.builders import result_of, study


def rows(path):
    with path.open(encoding="utf-8-sig", newline="") as stream:
        return list(csv.reader(stream))


def test_frames():
    frames = finish(*study()).to_frames()
    assert frames["power"].loc[pd.Timestamp("2020-07-06 02:00", tz="America/Denver"), "Wind"] == 44
    assert frames["power_by_fuel"]["gas"].tolist() == [60, 0]
    assert frames["units"].loc["Gas", ["make_whole", "emission_t.CO2"]].tolist() == [280, 61]
    assert frames["lines"].loc["tie", "peak_loading"] == pytest.approx(1)
    assert frames["limits"].loc["cap", "price"] == 7
    periods = frames["periods"]
    assert (periods["generation_mw"] + periods["shed_mw"]).tolist() == periods["demand_mw"].tolist()
    assert frames["violations"].empty
    assert "voltages" not in frames


def test_a_unit_may_be_named_like_an_index():
    power = result_of({"period": {"power": [5, 6]}, "time": {"power": [7, 8]}}).to_frames()["power"]
    assert power.to_dict() == {"period": {1: 5, 2: 6}, "time": {1: 7, 2: 8}}


def test_a_folder_and_a_workbook_hold_the_same_tables(tmp_path):
    done = finish(*study())
    write_tables(done, tmp_path / "new" / "out")
    write_tables(done, tmp_path / "out.XLSX")
    book = load_workbook(tmp_path / "out.XLSX")
    assert set(book.sheetnames) == {path.stem for path in (tmp_path / "new" / "out").iterdir()} == set(done.to_frames())
    assert rows(tmp_path / "new" / "out" / "prices.csv") == [
        ["period", "time", "north", "south"],
        ["1", "2020-07-06 00:00-06:00", "20", "50"],
        ["2", "2020-07-06 02:00-06:00", "0", "0"],
    ]
    assert list(book["prices"].values)[1] == (1, "2020-07-06 00:00-06:00", 20, 50)


def test_a_name_like_a_formula_stays_text(tmp_path):
    result = result_of({"=1+1": {"power": [5]}})
    write_tables(result, tmp_path / "out")
    write_tables(result, tmp_path / "out.xlsx")
    assert rows(tmp_path / "out" / "power.csv")[0] == ["period", "'=1+1"]
    assert load_workbook(tmp_path / "out.xlsx")["power"]["B1"].data_type == "s"


def test_a_second_export_leaves_no_table_of_the_first(tmp_path):
    write_tables(finish(*study()), tmp_path)
    (tmp_path / "mine.csv").write_text("mine")
    short = [Violation(limit="emission cap", where="cap", period=None, amount=4)]
    write_tables(result_of({}, status="infeasible", violations=short), tmp_path)
    assert {path.stem for path in tmp_path.iterdir()} == {*ALWAYS, "mine"}
    assert rows(tmp_path / "violations.csv")[1] == ["emission cap", "cap", "", "4"]


def test_a_cases_own_tables_are_not_overwritten(tmp_path):
    (tmp_path / "units.csv").write_text("name,max_mw")
    with pytest.raises(InputError, match=r"units\.csv.*would be lost"):
        write_tables(finish(*study()), tmp_path)
    assert [path.read_text() for path in tmp_path.iterdir()] == ["name,max_mw"]


def test_a_workbook_is_replaced_only_if_it_is_all_a_result(tmp_path):
    case, result = study()
    done, book = finish(case, result), tmp_path / "book.xlsx"
    formats.write(case, book)
    with pytest.raises(InputError, match="would be lost"):
        write_tables(done, book)
    assert formats.read(book) == case
    book.unlink()
    write_tables(done, book)
    write_tables(done, book)
    edited = load_workbook(book)
    edited.create_sheet("my charts")
    edited.save(book)
    with pytest.raises(InputError, match="sheet my charts"):
        write_tables(done, book)


def test_a_workbook_shows_whole_headers_and_few_digits_but_holds_all():
    rows = [["emergency_rating_mw", "price", "unit"], [1, 1234.5 + 1 / 3, "Ørsted"], [2, 7, "=1+1"]]
    sheet = openpyxl.load_workbook(io.BytesIO(workbook_bytes({"one": rows}, rounded=True)))["one"]
    assert [list(row) for row in sheet.values] == rows
    assert sheet.column_dimensions["A"].width > len(rows[0][0]) and sheet["A1"].font.name == sheet["A2"].font.name
    assert [cell.number_format for cell in sheet[3]] == ["General", "#,##0.00", "General"]
    assert [cell.alignment.horizontal for cell in sheet[1]] == ["right", "right", "left"]
