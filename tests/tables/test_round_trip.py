"""Converting loses nothing."""

import csv
import os
import tempfile
from datetime import UTC, datetime, timedelta, timezone
from pathlib import Path
from random import Random
from types import NoneType, UnionType
from typing import Annotated, Literal, Union, get_args, get_origin

import openpyxl
import pytest
from hypothesis import given
from hypothesis import strategies as st
from pydantic import JsonValue

from gridcommit import examples, formats
from gridcommit.case import Case, Load, ThermalUnit, Time
from gridcommit.case.fields import nested, period_fields, walk
from gridcommit.case.record import Record
from gridcommit.errors import InputError
from gridcommit.formats.tables import draft
from tests.shared import public
from tests.tables import folders

AWKWARD = [
    *("A", "a", "Unit 1", "unit_1", "007", "1.0", "1.234", "1,234", "1,5", "1.234.567", "1e5", "-5", "5%", "TRUE"),
    *("=1+1", "+a", "@SUM(A1)", "'=a", "''", '="a"', '"a"', '"', "a,b", "a;b", "a|b", "a=b", "a.b", " a", "a "),
    *("#", "# a", "#N/A", "[]", "{}", "none", "free", "Total", "total mw", "time", "Period", "period_h", "notes"),
    *("name", "value", "sep=;", "2030-01-01", "_x0041_", "\u00e9", "e\u0301", "\u00a0", "\u200b", "\u6c34", "\ufeffa"),
    *("CO2", "co2", "PM2.5", "x" * 300, "a\\b", "nan", "encoding", "a\nb", "\t", "\x01", "\x1a", "\r"),
]
NUMBERS = [0.0, 1.0, 0.5, 1.234, 12.5, 1234.0, 0.1 + 0.2, 1 / 3, 1e-300, 1.5e17, -1.234, -7.0, 45000.0]
STARTS = [
    None,
    datetime(2030, 7, 8),
    datetime(2030, 7, 8, 23, 30, 15, 250),
    datetime(1850, 1, 2),
    datetime(2030, 3, 10, 1),
    datetime(2030, 3, 10, 2, 30),
    datetime(2030, 11, 3),
    datetime(2030, 11, 3, 1),
    datetime(2030, 11, 3, 1, tzinfo=timezone(timedelta(hours=-7))),
    datetime(2030, 7, 8, tzinfo=UTC),
]


class Anything:
    """Cases drawn from the records' annotations alone, so that a new field is tried without a change here."""

    def __init__(self, seed):
        self.random = Random(seed)
        self.periods = self.random.choice([1, 2, 4])
        self.names = self.random.sample(AWKWARD, len(AWKWARD))

    def case(self):
        choice, data = self.random.choice, self.record(Case)
        unequal = tuple(choice([0.25, 1.0, 1 / 7]) for _ in range(self.periods))
        data["time"] = {
            "periods": self.periods,
            "period_h": choice([1.0, 1.0, 0.25, 1 / 12, 6.0, 24.0, 1 / 7, unequal]),
            "start": choice(STARTS),
            "timezone": choice([None, "America/Denver"]),
        }
        data["thermal_units"] = data.get("thermal_units") or [self.record(ThermalUnit)]
        if data.get("network") is not None and not data["network"].get("buses"):
            data["network"]["enabled"] = False
        return Case.model_validate(data)

    def record(self, kind):
        return {
            name: self.names.pop() if name == "name" and kind is not Case else self.field(kind, name, field)
            for name, field in kind.model_fields.items()
            if field.is_required() or self.random.random() < 0.7
        }

    def field(self, kind, name, field):
        if field.metadata and float in (field.annotation, *get_args(field.annotation)):
            return self.random.choice([0.125, 1 / 3])
        if name == "status":
            return [self.random.choice([True, False, None, None]) for _ in range(self.periods)]
        return self.value(field.annotation, name in period_fields(kind))

    def value(self, annotation, is_series=False):
        choice, origin, arguments = self.random.choice, get_origin(annotation), get_args(annotation)
        if annotation is JsonValue:
            return choice(
                [None, True, 3, 2**70, *NUMBERS[:4], choice(AWKWARD), "null", "Infinity", [1, "a"], {"a": {}}]
            )
        if origin is Annotated:
            return self.value(arguments[0])
        if origin is Literal:
            return choice(arguments)
        if origin in (Union, UnionType):
            arguments = (*arguments, arguments[0]) if NoneType in arguments else arguments
            return self.value(choice(arguments), is_series or float in arguments)
        if origin is tuple:
            count = self.periods if is_series else choice([0, 1, 1, 2]) if arguments[1] is ... else len(arguments)
            return [self.value(arguments[0]) for _ in range(count)]
        if origin is dict:
            return {choice(AWKWARD): self.value(arguments[1]) for _ in range(choice([0, 1, 2]))}
        if issubclass(annotation, Record):
            return (
                {}
                if not any(f.is_required() for f in annotation.model_fields.values()) and choice([1, 0, 0, 0])
                else self.record(annotation)
            )
        return choice(
            {str: AWKWARD, float: NUMBERS, int: [1, 2, 2**60], bool: [True, False], NoneType: [None], datetime: STARTS}[
                annotation
            ]
        )


@pytest.fixture
def without_rules(monkeypatch):
    """Random fields make no sense together, and need not in order to be kept."""
    monkeypatch.setattr(draft, "build_case", lambda data, locate: Case.model_validate(data))


SEEDS = int(os.environ.get("ROUND_TRIPS", "60"))


@pytest.mark.parametrize(("name", "seeds"), [("case", range(SEEDS)), ("case.xlsx", range(SEEDS // 4))])
def test_any_fields_and_names_come_back(tmp_path, without_rules, name, seeds):
    for seed in seeds:
        case = Anything(seed).case()
        formats.write(case, tmp_path / name)
        assert formats.read(tmp_path / name).model_dump() == case.model_dump(), f"seed {seed}"


def test_those_cases_vary_every_field():
    def kinds(kind):
        return {kind}.union(*map(kinds, nested(kind).values()))

    varied = {
        (type(record), name)
        for seed in range(100)
        for _, record in walk(Anything(seed).case())
        for name, field in type(record).model_fields.items()
        if getattr(record, name) != field.default
    }
    every = {(kind, name) for kind in kinds(Case) for name in kind.model_fields}
    assert every - varied == {(Case, "format"), (Case, "format_version")}


TEXT = st.text(st.characters(exclude_categories=["Cs", "Cc"]), min_size=1, max_size=8)


@given(TEXT, st.text(max_size=8), st.lists(st.floats(-1e18, 1e18), min_size=2, max_size=2))
def test_any_text_and_number_come_back(name, note, mw):
    unit = ThermalUnit(name=name, max_mw=(1.0, 2.0), min_mw=(0.0, 1.0), fuel=name)
    case = Case(notes=(note,), time=Time(periods=2), thermal_units=(unit,), loads=(Load(name=name, mw=mw),))
    with tempfile.TemporaryDirectory() as scratch:
        for path in (Path(scratch, "case"), Path(scratch, "case.xlsx")):
            formats.write(case, path)
            assert formats.read(path) == case


@pytest.mark.parametrize("name", examples.NAMES)
def test_examples_come_back(tmp_path, name):
    case = examples.load(name)
    formats.write(case, tmp_path / "case")
    assert formats.read(tmp_path / "case") == case


@pytest.mark.parametrize(
    ("source", "out"),
    [
        ("pglib-uc/rts_gmlc/2020-07-06.json", "case.xlsx"),
        ("ucjl/case14.json.gz", "case.xlsx"),
        ("ucjl/case14-storage.json.gz", "case"),
        ("pglib-opf/pglib_opf_case118_ieee.m", "case"),
        ("rts-gmlc", "case"),
    ],
)
def test_public_cases_come_back(tmp_path, source, out):
    span = {"start": "2020-07-06", "hours": 24} if source == "rts-gmlc" else {}
    case = formats.read(public(source), **span)
    formats.write(case, tmp_path / out)
    assert formats.read(tmp_path / out) == case


def test_names_like_formulas_stay_text(tmp_path):
    case = folders.read(tmp_path / "in", units="name,max_mw,cost_per_mwh\n=1+1,100,-5\n")
    formats.write(case, tmp_path / "out")
    formats.write(case, tmp_path / "out.xlsx")
    assert list(csv.reader((tmp_path / "out/units.csv").read_text().splitlines()))[1] == ["'=1+1", "100", "-5"]
    cell = openpyxl.load_workbook(tmp_path / "out.xlsx")["units"]["A2"]
    assert (cell.value, cell.data_type) == ("=1+1", "s")


def test_a_start_that_costs_nothing_is_written_as_a_cost(tmp_path):
    formats.write(examples.load("starter"), tmp_path)
    with (tmp_path / "units.csv").open() as file:
        assert [row["start_cost_1"] for row in csv.DictReader(file)] == ["9000", "3500", "600", "0"]


def test_writing_again_leaves_no_stale_table_and_spares_other_files(tmp_path):
    formats.write(examples.load("utility"), tmp_path / "out")
    (tmp_path / "out/_mine.csv").write_text("mine")
    formats.write(examples.load("starter"), tmp_path / "out")
    assert formats.read(tmp_path / "out") == examples.load("starter")
    assert (tmp_path / "out/_mine.csv").read_text() == "mine"


@pytest.mark.parametrize("name", ["units.csv", "Maintenance.CSV", "grid.m"])
def test_writing_never_replaces_what_a_user_wrote(tmp_path, name):
    formats.write(examples.load("starter"), tmp_path)
    (tmp_path / name).write_text("my work")
    before = {path: path.read_bytes() for path in tmp_path.iterdir()}
    with pytest.raises(InputError, match=f"would be lost: {name}"):
        formats.write(examples.load("utility"), tmp_path)
    assert {path: path.read_bytes() for path in tmp_path.iterdir()} == before


def test_a_workbook_that_was_saved_since_is_not_replaced(tmp_path):
    path, case = tmp_path / "case.xlsx", examples.load("starter")
    formats.write(case, path)
    formats.write(case, path)
    openpyxl.load_workbook(path).save(path)
    with pytest.raises(InputError, match="would be lost"):
        formats.write(case, path)


def test_a_file_in_the_place_of_the_folder(tmp_path):
    (tmp_path / "out").write_text("mine")
    with pytest.raises(InputError, match="cannot be written"):
        formats.write(examples.load("starter"), tmp_path / "out")
