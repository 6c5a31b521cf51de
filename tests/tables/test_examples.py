"""The examples, and the reference that goes with them."""

import re
import tomllib
from pathlib import Path

import pytest

from gridcommit import examples, formats
from gridcommit.case.changes import apply_settings
from gridcommit.case.validate import validate
from gridcommit.context import Context
from gridcommit.errors import InputError
from gridcommit.formats.tables.columns import OTHER, PLAIN
from gridcommit.formats.tables.layout import READING_SETTINGS, TITLES
from gridcommit.solving import solve_case

ROOT = Path(__file__).resolve().parents[2]


@pytest.mark.parametrize("out", ["case", "case.xlsx", "case.json"])
@pytest.mark.parametrize("name", ["starter", "utility"])
def test_a_template_reads_as_its_example_with_nothing_assumed(tmp_path, name, out):
    examples.write(name, tmp_path / out)
    case = formats.read(tmp_path / out)
    assert case == examples.load(name)
    assert (case.notes, validate(case)) == ((), [])


def test_every_example_has_a_title():
    assert all(examples.describe(name) for name in examples.NAMES)


def test_an_unknown_example():
    with pytest.raises(InputError, match="starter, utility"):
        examples.load("../starter")


def test_every_file_of_an_example_is_packaged():
    patterns = tomllib.loads((ROOT / "pyproject.toml").read_text())["tool"]["setuptools"]["package-data"]
    files = [p for path in map(examples.path, examples.NAMES) for p in (path.iterdir() if path.is_dir() else [path])]
    assert {f"*{path.suffix}" for path in files} <= set(patterns["*"])


def test_the_utility_serves_all_load_under_a_binding_cap_and_some_congestion():
    result = solve_case(apply_settings(examples.load("utility"), {"study.gap": 0.01}), Context())
    assert result.status == "optimal"
    assert result.shed_mwh == pytest.approx(0, abs=1e-6)
    assert result.emissions["CO2"] == pytest.approx(205_000)
    assert 1 < result.limit_prices["CO2"] < 100
    assert 20 < result.mean_price < 60
    assert max(max(prices) for prices in result.congestion_prices.values()) > 1
    assert set(result.units["Dry Creek CC"].configuration) == {None, "1x1", "2x1"}
    assert result.costs["tolls"] > 0
    assert result.losses == pytest.approx([0.025 * mw for mw in result.flows["Border Tie"]])
    peaker = result.units["Eastgate CT 1"]
    assert any(mw > 1 for mw, on in zip(peaker.reserves["operating"], peaker.on, strict=True) if not on)
    loading = max(abs(mw) / result.lines[name].rating_mw for name, flows in result.flows.items() for mw in flows)
    assert loading == pytest.approx(1)


def test_the_reference_names_every_table_column_and_setting():
    named = set(re.findall(r"`([\w#]+)`", (ROOT / "docs/tables.md").read_text().replace("_N`", "_#`")))
    assert {*TITLES, *PLAIN, *OTHER, *READING_SETTINGS} - named == set()


def test_an_edited_example_is_not_replaced(tmp_path):
    out = tmp_path / "mine.json"
    examples.write("starter", out)
    examples.write("starter", out)
    out.write_text(out.read_text().replace("Coal", "Mine"))
    with pytest.raises(InputError, match="would be lost"):
        examples.write("starter", out)
    assert "Mine" in out.read_text()
