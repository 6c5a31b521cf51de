import errno
import json
import os
from pathlib import Path

import pytest

from gridcommit.errors import InputError
from gridcommit.formats import read, write
from gridcommit.results.checker import check
from gridcommit.results.files import parse_result, read_result, write_result
from gridcommit.results.finish import finish
from gridcommit.results.summary import summary
from tests.results.builders import alone, study

FIXTURES = Path(__file__).parent / "fixtures"


def test_a_result_survives_its_file(tmp_path):
    done = finish(*study())
    write_result(done, tmp_path / "result.json")
    assert read_result(tmp_path / "result.json") == done
    assert json.loads((tmp_path / "result.json").read_text()) == done.model_dump(mode="json")


def holds(new, old):
    return all(holds(new[key], value) for key, value in old.items()) if isinstance(old, dict) else new == old


def test_a_file_of_format_version_1_opens_and_passes_the_check():
    """The fixtures were written by the first release. Never write them again."""
    result = read_result(FIXTURES / "result-v1.json")
    assert holds(result.model_dump(mode="json"), json.loads((FIXTURES / "result-v1.json").read_text()))
    assert check(read(FIXTURES / "case-v1.json"), result).ok
    assert "$5,740.00" in summary(result)
    assert result.to_frames()["power"]["Gas"].tolist() == [60, 0]


@pytest.mark.parametrize("encoding", ["utf-8", "utf-8-sig", "utf-16"])
def test_another_tools_result_needs_only_units(encoding):
    result = parse_result('{"units": {"A": {"on": [1.0], "power": [40], "reserve": [5]}}, "by": "é"}'.encode(encoding))
    assert check(alone([40])[0], result).ok
    assert "feasible" in summary(result)
    assert result.to_frames()["power"]["A"].tolist() == [40]


@pytest.mark.parametrize(
    ("content", "words"),
    [
        (b'{"units": {\n', "line 2, column 1: this is not JSON"),
        (b"\xff\xd8\xff\xe0\x10", "not JSON"),
        (b"[" * 100_000, "not JSON"),
        (b'{"thermal_units": []}', "not a result"),
        (b"[]", "not a result"),
        (b'{"units": {}, "format_version": 2}', "Upgrade"),
        (b'{"units": {"A": {"power": [1]}, "A": {"power": [2]}}}', "'A' is given twice"),
        (b'{"units": {"A": {"power": [1, NaN]}}}', "units.A.power.1: Input should be a finite number"),
        (b'{"units": {"A": {"on": [1]}}}', "units.A.power: Field required"),
        (b'{"units": {}, "time": {"start": "2020-01-01T00:00", "timezone": "Mars"}}', "time zone"),
        (b'{"units": {}, "time": {"periods": 99999999999}}', "periods"),
    ],
    ids=lambda value: value if isinstance(value, str) else "",
)
def test_a_bad_file_is_named_with_its_fault(content, words, tmp_path):
    (tmp_path / "bad.json").write_bytes(content)
    with pytest.raises(InputError, match=r"bad\.json") as raised:
        read_result(tmp_path / "bad.json")
    assert words in str(raised.value)


def test_paths_that_do_not_work_are_input_errors(tmp_path):
    for path in (tmp_path / "nowhere" / "result.json", tmp_path):
        with pytest.raises(InputError, match="cannot be read"):
            read_result(path)
        with pytest.raises(InputError, match="cannot be written"):
            write_result(study()[1], path)


def test_a_full_disk_leaves_the_old_file_and_nothing_else(tmp_path, monkeypatch):
    def full(_):
        raise OSError(errno.ENOSPC, "No space left on device")

    folder = tmp_path / "out"
    folder.mkdir()
    (folder / "result.json").write_text("old")
    monkeypatch.setattr(os, "fsync", full)
    with pytest.raises(InputError, match="No space left"):
        write_result(study()[1], folder / "result.json")
    assert [(path.name, path.read_text()) for path in folder.iterdir()] == [("result.json", "old")]


def test_a_link_and_the_permissions_of_the_old_file_are_kept(tmp_path):
    real, link = tmp_path / "real.json", tmp_path / "link.json"
    real.touch(0o600)
    link.symlink_to(real)
    write_result(study()[1], link)
    assert (link.is_symlink(), real.stat().st_mode & 0o777, read_result(real).total_cost) == (True, 0o600, 5740)


def test_a_result_replaces_a_result_but_no_case_or_table(tmp_path):
    case, result = study()
    done = finish(case, result)
    write(case, tmp_path / "case.json")
    (tmp_path / "units.csv").write_text("name,max_mw")
    for name in ("case.json", "units.csv"):
        before = (tmp_path / name).read_bytes()
        with pytest.raises(InputError, match=name):
            write_result(done, tmp_path / name)
        assert (tmp_path / name).read_bytes() == before
    write_result(done.model_copy(update={"notes": ["earlier"]}), tmp_path / "result.json")
    write_result(done, tmp_path / "result.json")
    assert read_result(tmp_path / "result.json") == done
