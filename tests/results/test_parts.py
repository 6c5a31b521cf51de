"""Results that are stored, read and exported in parts."""

import json
from pathlib import Path

import pandas as pd
import pytest

import gridcommit
from gridcommit.errors import InputError
from gridcommit.results import files
from gridcommit.results.export import write_parquet
from gridcommit.results.parts import json_lines, parse_blocks, periods_of
from gridcommit.results.tables import tables

UTILITY = Path(__file__).parents[2] / "examples" / "utility"


@pytest.fixture(scope="module")
def result():
    solved = gridcommit.solve(UTILITY, hours=6, gap=0.05)
    return solved.model_copy(update={"notes": ['a note\nwith lines and ": {']})


def split(text, size):
    return (text[first : first + size] for first in range(0, len(text), size))


@pytest.mark.parametrize("size", [1, 97, 10**9])
def test_the_text_is_json_and_is_read_back_however_it_is_split(result, size):
    text = b"".join(json_lines(result))
    assert json.loads(text) == json.loads(result.model_dump_json())
    assert parse_blocks(split(text, size)).model_dump() == result.model_dump()


def test_a_text_that_is_cut_short_is_no_result(result):
    text = b"".join(json_lines(result))
    with pytest.raises(ValueError, match="cut short"):
        parse_blocks([text[: text.index(b'\n "prices"')]])


@pytest.mark.parametrize("as_released", [False, True])
def test_some_periods_are_read_with_the_totals_of_the_whole(result, as_released):
    text = result.model_dump_json().encode() if as_released else b"".join(json_lines(result))
    part = parse_blocks([text], range(2, 5))
    assert part.model_dump() == periods_of(result, range(2, 5)).model_dump()
    assert part.time.timestamps() == result.time.timestamps()[2:5]
    assert (part.total_cost, part.accounts, part.demand) == (result.total_cost, result.accounts, result.demand[2:5])
    assert part.reasons == {name: letters[2:5] for name, letters in result.reasons.items()} != {}
    for name in ("on", "power", "prices", "flows"):
        assert [row[1:] for row in tables(part)[name].rows] == [row[1:] for row in tables(result)[name].rows[2:5]]


def test_a_large_file_is_read_by_lines_and_any_other_layout_whole(result, tmp_path, monkeypatch):
    path = tmp_path / "result.json"
    files.write_result(result, path)
    text = path.read_text()
    monkeypatch.setattr(files, "LARGE_BYTES", len(text) // 2)
    with monkeypatch.context() as patch:
        patch.delattr(files, "parse_result")
        assert files.read_result(path).model_dump() == result.model_dump()
    path.write_text(json.dumps(json.loads(text), indent=1))
    assert files.read_result(path).model_dump() == result.model_dump()
    path.write_text(text.replace(' "gap":', ' "method": "twice",\n "gap":', 1))
    with pytest.raises(InputError, match="'method' is given twice"):
        files.read_result(path)


def test_parquet_holds_every_table(result, tmp_path):
    write_parquet(result, tmp_path)
    assert {path.stem for path in tmp_path.iterdir()} == set(tables(result))
    power = pd.read_parquet(tmp_path / "power.parquet")
    assert {name: power[name].tolist() for name in result.units} == {n: u.power for n, u in result.units.items()}
    assert power["time"].tolist() == result.time.timestamps()
    assert list(pd.read_parquet(tmp_path / "violations.parquet").columns) == tables(result)["violations"].header


def test_parquet_replaces_an_earlier_export_and_nothing_else(result, tmp_path):
    write_parquet(result, tmp_path)
    write_parquet(result.model_copy(update={"flows": {}}), tmp_path)
    assert not (tmp_path / "flows.parquet").exists()
    pd.DataFrame({"mine": [1]}).to_parquet(tmp_path / "units.parquet")
    with pytest.raises(InputError, match="would be lost"):
        write_parquet(result, tmp_path)
    assert list(pd.read_parquet(tmp_path / "units.parquet").columns) == ["mine"]
