import pytest

from gridcommit.cli.outputs import check_writable
from gridcommit.errors import InputError


def test_a_table_of_the_case_is_never_an_output(tmp_path):
    for name in "load.csv", "result.json":
        (tmp_path / name).write_text("kept")
    with pytest.raises(InputError, match="is an input"):
        check_writable(str(tmp_path / "load.csv"), str(tmp_path))
    check_writable(str(tmp_path / "result.json"), str(tmp_path))
