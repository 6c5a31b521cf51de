from pathlib import Path

import pytest

from gridcommit.api.schemas import SweepTable
from gridcommit.api.tables import write_table
from gridcommit.cli.outputs import check_writable
from gridcommit.errors import InputError


def test_a_table_of_the_case_is_never_an_output(tmp_path):
    for name in "load.csv", "result.json":
        (tmp_path / name).write_text("kept")
    with pytest.raises(InputError, match="is an input"):
        check_writable(str(tmp_path / "load.csv"), str(tmp_path))
    check_writable(str(tmp_path / "result.json"), str(tmp_path))


@pytest.mark.parametrize("name", ["other.json", "other.json.gz", "other.xlsx", "other/units.csv"])
def test_neither_a_result_nor_a_sweep_replaces_another_case(cli, name):
    assert cli("example", "starter", name.partition("/")[0]).code == 0
    before = Path(name).read_bytes()
    assert cli("solve", "case.json", "--out", name).code == 2
    ran = cli("sweep", "case.json", "--vary", "load_scale=1", "--out", name)
    assert (ran.code, "would be lost" in ran.err, cli("sweeps", "--json").out.strip()) == (2, True, "[]")
    assert Path(name).read_bytes() == before


@pytest.mark.parametrize("name", ["table.csv", "table.json", "table.xlsx"])
def test_a_sweeps_table_replaces_an_earlier_one_but_no_result(cli, name):
    def table(cost):
        return SweepTable(columns=["total_cost", "lower_bound"], rows=[{"total_cost": cost, "lower_bound": 0}])

    write_table(table(1), path := Path(name))
    first = path.read_bytes()
    write_table(table(22), path)
    assert path.read_bytes() != first
    result = Path("result.xlsx" if name.endswith("xlsx") else "result.json")
    assert cli("solve", "case.json", "--out", result).code == 0
    with pytest.raises(InputError, match="would be lost"):
        write_table(table(1), result)
