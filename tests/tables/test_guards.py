"""Archives, confinement, and input of any kind."""

import io
import os
import re
import stat
import tracemalloc
import zipfile
from contextlib import suppress
from random import Random

import pytest

from gridcommit import examples, formats, size_limits, workbooks
from gridcommit.errors import InputError
from gridcommit.formats.archive import unpack
from tests.tables.folders import BRANCHES, BUSES, LOAD, MATPOWER, UNITS, hourly, read, settings, write

ROUNDS = int(os.environ.get("FUZZ_ROUNDS", "300"))


def zipped(members, method=zipfile.ZIP_DEFLATED):
    stream = io.BytesIO()
    with zipfile.ZipFile(stream, "w", method) as archive:
        for name, data in members.items():
            archive.writestr(name, data)
    return stream.getvalue()


def link(name):
    member = zipfile.ZipInfo(name)
    member.external_attr = (stat.S_IFLNK | 0o777) << 16
    return member


@pytest.mark.parametrize("prefix", ["", "my case/", "a\\b\\"])
def test_a_zipped_folder(tmp_path, prefix):
    members = {f"{prefix}units.csv": UNITS, f"{prefix}load.csv": LOAD, "__MACOSX/._units.csv": "\0"}
    (tmp_path / "case.zip").write_bytes(zipped(members))
    assert formats.read(tmp_path / "case.zip") == read(tmp_path / "clean")


@pytest.mark.parametrize(
    ("data", "words"),
    [
        *((zipped({name: "x"}), "outside") for name in ("../out.csv", "a/../../out.csv", "..\\out.csv", "C:out.csv")),
        (zipped({link("units.csv"): "../out.csv"}), "link"),
        (zipped({"a": "x", "./a": "y"}), "twice"),
        (zipped({"a": "x", "a/b": "y"}), "cannot be unpacked"),
        (zipped({"a/" * 40 + "b": "x"}), "nested"),
        (zipped({"a": "x"}, zipfile.ZIP_BZIP2), "Deflate"),
        (zipped({"a": "x" * 99})[:-30], "damaged"),
    ],
    ids=lambda value: value if isinstance(value, str) else "",
)
def test_archives_write_nothing_outside_their_folder(tmp_path, data, words):
    (tmp_path / "case.zip").write_bytes(data)
    (tmp_path / "into").mkdir()
    with pytest.raises(InputError, match=words):
        unpack(tmp_path / "case.zip", tmp_path / "into")
    assert sorted(path.name for path in tmp_path.iterdir()) == ["case.zip", "into"]


def test_an_absolute_name_in_an_archive(tmp_path):
    (tmp_path / "case.zip").write_bytes(zipped({str(tmp_path / "out.csv"): "x"}))
    with pytest.raises(InputError, match="outside"):
        formats.read(tmp_path / "case.zip")
    assert not (tmp_path / "out.csv").exists()


@pytest.mark.parametrize(("limit", "most"), [("MAX_UNPACKED_BYTES", 100), ("MAX_ARCHIVE_FILES", 1)])
@pytest.mark.parametrize("name", ["case.zip", "case.xlsx"])
def test_limits_hold_for_archives_and_workbooks(tmp_path, monkeypatch, limit, most, name):
    (tmp_path / "case.zip").write_bytes(zipped({"units.csv": UNITS, "load.csv": LOAD}))
    examples.write("starter", tmp_path / "case.xlsx")
    monkeypatch.setattr(size_limits, limit, most)
    with pytest.raises(InputError, match=f"the limit is {most}"):
        formats.read(tmp_path / name)


def test_an_archive_that_understates_its_size(tmp_path):
    data = zipped({"a": "x" * 70_000}).replace((70_000).to_bytes(4, "little"), (10).to_bytes(4, "little"))
    (tmp_path / "case.zip").write_bytes(data)
    (tmp_path / "into").mkdir()
    with pytest.raises(InputError, match="damaged"):
        unpack(tmp_path / "case.zip", tmp_path / "into")
    assert (tmp_path / "into/a").stat().st_size <= 10


@pytest.mark.parametrize("way", ["relative", "absolute", "linked network", "linked table"])
def test_a_confined_case_reads_nothing_outside(tmp_path, way):
    units = "name,bus,max_mw,cost_per_mwh\nA,1,100,10\n"
    outside = write(tmp_path / "outside", units=units, **{"grid.m": MATPOWER})
    named = {"relative": "../outside/grid.m", "absolute": outside / "grid.m"}
    folder = write(tmp_path / "case", units=units, settings=settings(network_file=named.get(way, "")))
    if way.startswith("linked"):
        name = "grid.m" if way == "linked network" else "load.csv"
        (folder / name).unlink(missing_ok=True)
        (folder / name).symlink_to(outside / name)
    assert formats.read(folder).loads
    with pytest.raises(InputError, match="outside the case's folder"):
        formats.read(folder, confined_to=folder)


LONG = "period,load_mw\n" + "".join(f"{period},1\n" for period in range(1, 10_001))


@pytest.mark.parametrize(
    "tables",
    [
        {"units": UNITS + "\n" * 1_100_000},
        {"settings": settings(periods=10**9)},
        {"load": LONG, "maintenance": "unit\n" + "A\n" * 5001},
        {"load": LONG, "series": LONG, "units": "name,max_mw\n" + "".join(f"U{n},load_mw\n" for n in range(5001))},
        {"load": LONG, "buses": "name,load_share\n" + "".join(f"B{n},1\n" for n in range(5001))},
    ],
)
def test_small_files_that_stand_for_huge_cases(tmp_path, tables):
    with pytest.raises(InputError, match=r"the limit of|to 200,000"):
        read(tmp_path, **tables)


def crafted(path, rows="", strings="", before="", after=""):
    """A small workbook whose sheet of units is this XML below its header."""
    formats.write(read(path.parent / "plain"), path)
    with zipfile.ZipFile(path) as book:
        parts = {name: book.read(name).decode() for name in book.namelist()}
    sheet = parts["xl/worksheets/sheet2.xml"].replace("<sheetData>", f"{before}<sheetData>")
    parts["xl/worksheets/sheet2.xml"] = sheet.replace("</sheetData>", f"{rows}</sheetData>{after}")
    path.write_bytes(zipped(parts | {"xl/sharedStrings.xml": f"<sst>{strings}</sst>"}))
    return path


def test_what_a_sheet_declares_and_its_empty_cells_take_no_room(tmp_path):
    far = '<row r="1048576"><c r="XFD1048576" s="0"/></row>'
    path = crafted(tmp_path / "case.xlsx", far, before='<dimension ref="A1:XFD1048576"/>')
    assert formats.read(path) == read(tmp_path / "clean")


ROOM_BYTES = 10_000_000
BOMBS = {
    "far cells": {"rows": "".join(f'<row r="{n}"><c r="XFD{n}"><v>1</v></c></row>' for n in range(9, 9000))},
    "a long shared text, often used": {
        "rows": '<row><c t="s"><v>0</v></c></row>' * 50_000,
        "strings": f"<si><t>{'x' * 30_000}</t></si>",
    },
    "many shared texts": {"strings": "<si/>" * 200_000},
    "one endless text": {"strings": f"<si><t>{'x' * 9_000_000}</t></si>"},
    "one endless tag": {"rows": f'<row a="{"x" * 9_000_000}"/>'},
    "deep nesting": {"rows": "<a>" * 1_000_000},
    "a vast merged cell": {"after": '<mergeCells><mergeCell ref="B2:XFD999999999"/></mergeCells>'},
}


@pytest.mark.parametrize("bomb", BOMBS)
def test_a_small_workbook_is_refused_before_it_swells(tmp_path, monkeypatch, bomb):
    path = crafted(tmp_path / "case.xlsx", **BOMBS[bomb])
    monkeypatch.setattr(size_limits, "MAX_UNPACKED_BYTES", ROOM_BYTES)
    formats.read(crafted(tmp_path / "first.xlsx"))  # So that imports are not counted.
    tracemalloc.start()
    try:
        with pytest.raises(InputError, match=r"the limit|nested more than"):
            formats.read(path)
        assert tracemalloc.get_traced_memory()[1] < 2 * ROOM_BYTES
    finally:
        tracemalloc.stop()


@pytest.mark.parametrize(
    "tables",
    [
        {"series": "period" + ",11" * 500_000},
        {"series": "period" + (',"\n"' + ",11" * 1000) * 500},
        dict.fromkeys(("fuels", "storage", "groups"), "name\n" + "a\n" * 25_000),
    ],
    ids=["one row", "one row on many lines", "many tables"],
)
def test_csv_files_are_refused_before_they_swell(tmp_path, monkeypatch, tables):
    monkeypatch.setattr(size_limits, "MAX_UNPACKED_BYTES", ROOM_BYTES)
    with pytest.raises(InputError, match=r"cells in one row|the tables pass the limit"):
        read(tmp_path, **tables)


def test_a_table_too_large_for_a_sheet_is_not_cut():
    with pytest.raises(InputError, match="Write CSV instead"):
        workbooks.workbook_bytes({"a": [["x" * 40_000]]})


RICH = {
    "settings": settings(name="x", start="2030-07-08", hours=3, period_h=1, timezone="Europe/Paris", gap=0.01),
    "units": "name,bus,fuel,max_mw,heat_rate,start_cost_1,reserves,fuel_price_per_mmbtu\n"
    "A,N,gas,100,7,5,up,\nB,N,,9,8,,,3\n",
    "load": "date,hour_ending,north,south\n2030-07-08,1,5,6\n2030-07-08,2,5,6\n2030-07-08,3,5,6\n",
    "renewables": "name,bus,max_mw\nW,S1,50\n",
    "availability": hourly("W", 5, 6, 7),
    "fuel_prices": "date,gas\n2030-07-08,3\n",
    "series": "period,period_h,need\n1,1,1\n2,1,2\n3,1,3\n",
    "reserves": "name,requirement_mw\nup,need\n",
    "maintenance": "unit,from,to,max_mw\nA,2030-07-08 01:00,2030-07-08 02:00,50\nW,,,\n",
    "energy_budgets": "name,units,max_mwh,from\nwater,A; B,90,2030-07-08 01:00\n",
    "interfaces": "name,branches,max_mw\nI,L1=1; L2=-1,50\n",
    "buses": BUSES,
    "branches": BRANCHES,
}
SCRAPS = [
    *("", "0", "-1", "1e308", "1e-9", "1e999", "nan", "9" * 30, "9" * 5000, "1,234", "5%", "²", "\u0663", "none", "{}"),
    *('"', '""""""', '"""\\ud800"""', "\n", ",", ";", "\0", "#", "[" * 2000, "a=1", "true", "need", "A", "N", "north"),
    *("0001-01-01", "0002-01-01", "9999-12-31 24:00", "9997-12-31 23:00", "01/02/2030", "2030-07-08T01:00+23:59"),
    *("24:00", "25", "999", "47000", "time", "date", "hour", "period", "period_h", "periods", "year", "value", "name"),
    *("network", "losses", "study", "notes.2", "options", "options.a", "network_file", "encoding", "date_order", "to"),
    *(
        "status",
        "cost_per_h",
        "cost_mw_3",
        "start_tiers",
        "start_tiers.1",
        "first_period",
        "load_share",
        "../x",
        "fuel",
    ),
]


def test_only_input_errors_come_from_any_tables(tmp_path):
    assert read(tmp_path, **RICH).time.periods == 3
    accepted = 0
    for seed in range(ROUNDS):
        random, changed = Random(seed), {}
        for name in random.choices([*RICH, "settings", "settings", "load", "units"], k=random.choice([1, 1, 2, 4])):
            parts = re.split(r"([,\n])", changed.get(name, RICH[name]))
            at = random.randrange(0, len(parts), 2)
            if random.random() < 0.2:
                parts[at : at + random.choice([2, 4, 99])] = parts[at : at + 4] * random.choice([0, 2])
            else:
                parts[at] = random.choice(SCRAPS)
            changed[name] = "".join(parts)
        with suppress(InputError):
            accepted += bool(read(tmp_path, **RICH | changed))
    assert 0 < accepted < ROUNDS


def test_only_input_errors_come_from_any_archive_or_workbook(tmp_path):
    formats.write(read(tmp_path / "case"), tmp_path / "case.xlsx")
    with zipfile.ZipFile(tmp_path / "case.xlsx") as book:
        parts = {name: book.read(name) for name in book.namelist()}
    refused = 0
    for seed in range(ROUNDS // 4):
        random = Random(seed)
        if seed % 2:
            data = bytearray(zipped({"a/units.csv": UNITS, "a/load.csv": LOAD}))
            data[random.randrange(2, len(data))] = random.randrange(256)
        else:
            name = random.choice([name for name in parts if "sheet" in name or "workbook" in name])
            words = re.split(rb'(["<>])', parts[name])
            words[random.randrange(0, len(words), 2)] = random.choice([*SCRAPS, "b", "e", "d", "s", "A0"]).encode()
            data = zipped(parts | {name: b"".join(words)})
        (tmp_path / "fuzzed").write_bytes(data)
        try:
            formats.read(tmp_path / "fuzzed")
        except InputError:
            refused += 1
    assert 0 < refused < ROUNDS // 4
